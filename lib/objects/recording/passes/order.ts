import { decodeCommandBufferInheritanceRenderingInfo } from '../../../generated/decoders.js';
import { CommandBufferUsageFlags } from '../../../generated/enums.js';
import { vkCmdEndRendering, vkCmdEndRenderPass, vkCmdNextSubpass } from '../../../generated/ids.js';
import {
  CommandBufferInheritanceInfoReader,
  CommandBufferInheritanceRenderingInfoReader,
} from '../../../generated/readers.js';
import { commandName } from '../../../runtime/api.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import { recordIn } from '../../../runtime/frame.js';
import { scopeOf, type HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { checkWhole } from '../../device/dependencies.js';
import { brokenIn } from '../../device/mistakes.js';
import { checkInheritedViews } from '../../render-passes/framebuffer.js';
import { UNBOUNDED, type CurrentPass } from '../current-pass.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

const Inherited = CommandBufferInheritanceInfoReader;

export function continuesPass({ state }: CommandBuffer, flags: number): boolean {
  return state.isSecondary && (flags & CommandBufferUsageFlags.RENDER_PASS_CONTINUE) !== 0;
}

/** @before vkBeginCommandBuffer @safety */
export function checkInheritance(
  commandBuffer: CommandBuffer,
  flags: number,
  inheritanceInfo: At<'CommandBufferInheritanceInfo'> | 0,
): void {
  if (inheritanceInfo === 0 || !continuesPass(commandBuffer, flags)) return;
  if (Inherited.renderPass(inheritanceInfo) === null && !hasChain(inheritanceInfo)) {
    const problem =
      'needs a renderPass or next.CommandBufferInheritanceRenderingInfo, since flags has RENDER_PASS_CONTINUE';
    const rule = scopeOf(commandBuffer).hasFeature('dynamicRendering') ? '06002' : '09240';
    throw broken('beginInfo.inheritanceInfo', problem, `VUID-VkCommandBufferBeginInfo-flags-${rule}`);
  }
  const renderPass = Inherited.renderPass(inheritanceInfo);
  if (renderPass === null) return;
  const framebuffer = Inherited.framebuffer(inheritanceInfo);
  if (framebuffer !== null) {
    checkWhole(framebuffer);
    checkInheritedViews(framebuffer, renderPass.state.attachments);
  }
  const [subpass, count] = [Inherited.subpass(inheritanceInfo), renderPass.state.subpasses.length];
  if (subpass < count) return;
  const problem = `is ${subpass}, but the render pass has ${count} subpasses. Count them from 0`;
  throw broken('beginInfo.inheritanceInfo.subpass', problem, 'VUID-VkCommandBufferBeginInfo-flags-06001');
}

function inheritFormats(pass: CurrentPass, rendering: At<'CommandBufferInheritanceRenderingInfo'>): void {
  const info = decodeCommandBufferInheritanceRenderingInfo(rendering);
  const formats = [info.depthAttachmentFormat, info.stencilAttachmentFormat, ...(info.colorAttachmentFormats ?? [])];
  pass.setFormats(formats);
  if (formats.some(Boolean)) pass.samples = info.rasterizationSamples || UNBOUNDED;
}

/** @after vkBeginCommandBuffer @safety */
export function resetPass(
  commandBuffer: CommandBuffer,
  flags: number,
  inheritanceInfo: At<'CommandBufferInheritanceInfo'> | 0,
): void {
  const { pass } = commandBuffer.state;
  pass.leave();
  pass.cleared = null;
  pass.hasBegun = false;
  if (inheritanceInfo === 0 || !continuesPass(commandBuffer, flags)) return;
  const Rendering = CommandBufferInheritanceRenderingInfoReader;
  const renderPass = Inherited.renderPass(inheritanceInfo);
  const rendering = Rendering.find(inheritanceInfo);
  if (rendering === 0) pass.enter('inherited', UNBOUNDED, 0);
  else pass.enter('inherited', Rendering.colorAttachmentCount(rendering), Rendering.viewMask(rendering));
  if (renderPass === null) return void (rendering !== 0 && inheritFormats(pass, rendering));
  pass.enterSubpass(renderPass.state.subpasses, Inherited.subpass(inheritanceInfo));
  const framebuffer = Inherited.framebuffer(inheritanceInfo);
  if (framebuffer !== null) commandBuffer.state.recording!.use(framebuffer);
}

function checkWithoutPass(commandBuffer: CommandBuffer, command: number): void {
  if (isSharedWithNative(commandBuffer)) return;
  const { isSecondary } = commandBuffer.state;
  const name = commandName(command);
  const fix = isSecondary
    ? 'Begin this secondary buffer with RENDER_PASS_CONTINUE'
    : 'Call beginRenderPass or beginRendering first';
  throw brokenIn(name, 'renderpass', '', `no render pass is active. ${fix}`);
}

/** @before vkCmd*:inside @safety */
export function checkInsidePass(commandBuffer: CommandBuffer, command: number): void {
  if (commandBuffer.state.pass.origin === 'none') checkWithoutPass(commandBuffer, command);
}

function refuseInPass(commandBuffer: CommandBuffer, command: number, rule: string): void {
  if (isSharedWithNative(commandBuffer)) return;
  const { origin } = commandBuffer.state.pass;
  const fix =
    origin === 'inherited'
      ? 'Record this in a buffer without RENDER_PASS_CONTINUE'
      : `Call ${origin.replace('begin', 'end')} first`;
  throw brokenIn(commandName(command), rule, '', `a render pass is active. ${fix}`);
}

/** @before vkCmd*:outside @safety */
export function checkOutsidePass(commandBuffer: CommandBuffer, command: number): void {
  if (commandBuffer.state.pass.origin !== 'none') refuseInPass(commandBuffer, command, 'renderpass');
}

/** @before vkCmdDispatch vkCmdDispatchBase vkCmdDispatchIndirect @safety */
export function checkDispatchOutsidePass(commandBuffer: CommandBuffer, command: number): void {
  if (commandBuffer.state.pass.origin !== 'none' && !scopeOf(commandBuffer).hasFeature('tileShading'))
    refuseInPass(commandBuffer, command, 'None-10672');
}

/** @before vkEndCommandBuffer @safety */
export function checkPassEnded(commandBuffer: CommandBuffer, command: number): void {
  const { pass } = commandBuffer.state;
  if (pass.origin === 'none' || pass.origin === 'inherited') return;
  refuseInPass(commandBuffer, command, 'commandBuffer-00060');
}

function notBegunBy({ state }: CommandBuffer, owner: string, otherKind: string, inherited: string): Fault {
  const { origin } = state.pass;
  const ofSecondary = 'this secondary buffer only continues the render pass. Call this on the buffer that began it';
  if (origin === 'inherited') return brokenIn(owner, inherited, '', ofSecondary);
  const problem = `the render pass was begun by ${origin}. End it with ${origin.replace('begin', 'end')}`;
  return brokenIn(owner, otherKind, '', problem);
}

/** @before vkCmdNextSubpass* @safety */
export function checkNextSubpass(commandBuffer: CommandBuffer, command: number): void {
  const { origin, subpass, subpasses } = commandBuffer.state.pass;
  if ((origin === 'beginRenderPass' && subpass + 1 < subpasses.length) || isSharedWithNative(commandBuffer)) return;
  const [name, rule] = [commandName(command), command === vkCmdNextSubpass ? 'None-00909' : 'None-03102'];
  if (origin !== 'beginRenderPass') throw notBegunBy(commandBuffer, name, rule, 'bufferlevel');
  throw brokenIn(name, rule, '', `subpass ${subpass} is the last of the render pass. Call endRenderPass instead`);
}

/** @after vkCmdNextSubpass* @safety */
export function noteNextSubpass(commandBuffer: CommandBuffer): void {
  const { pass } = commandBuffer.state;
  if (pass.subpass + 1 < pass.subpasses.length) pass.enterSubpass(pass.subpasses, pass.subpass + 1);
  commandBuffer.state.recording!.graphics.checkAgain();
}

/** @before vkCmdEndRenderPass* @safety */
export function checkEndOfPass(commandBuffer: CommandBuffer, command: number): void {
  const { origin, subpass, subpasses } = commandBuffer.state.pass;
  if ((origin === 'beginRenderPass' && subpass + 1 === subpasses.length) || isSharedWithNative(commandBuffer)) return;
  const [name, isFirstForm] = [commandName(command), command === vkCmdEndRenderPass];
  if (origin !== 'beginRenderPass')
    throw notBegunBy(commandBuffer, name, isFirstForm ? 'None-06170' : 'None-06171', 'bufferlevel');
  const problem = `the render pass is in subpass ${subpass} of ${subpasses.length}. Call nextSubpass to reach the last`;
  throw brokenIn(name, isFirstForm ? 'None-00910' : 'None-03103', '', problem);
}

/** @before vkCmdEndRendering* @safety */
export function checkEndOfRendering(commandBuffer: CommandBuffer, command: number): void {
  if (commandBuffer.state.pass.origin === 'beginRendering' || isSharedWithNative(commandBuffer)) return;
  throw command === vkCmdEndRendering
    ? notBegunBy(commandBuffer, commandName(command), 'None-06161', 'commandBuffer-06162')
    : notBegunBy(commandBuffer, commandName(command), 'None-10610', 'commandBuffer-10611');
}

/** @after vkCmdEndRender* @safety */
export function noteEndOfPass(commandBuffer: CommandBuffer): void {
  commandBuffer.state.pass.leave();
  commandBuffer.state.recording!.graphics.checkAgain();
}

/** @before vkCmdExecuteCommands @safety */
export function checkContinuedPass(
  commandBuffer: CommandBuffer,
  commandBufferCount: number,
  commandBuffers: ArrayAt<CommandBuffer>,
): void {
  const isInPass = commandBuffer.state.pass.origin !== 'none';
  for (let i = 0; i < commandBufferCount; i++) {
    const { origin, hasBegun } = recordIn(commandBuffers, i).state.pass;
    if ((isInPass ? !hasBegun : origin !== 'inherited') || isSharedWithNative(commandBuffer)) continue;
    if (isInPass) {
      const problem = 'begins a pass of its own, but one is active. End that first';
      throw broken(`commandBuffers[${i}]`, problem, 'VUID-vkCmdExecuteCommands-pCommandBuffers-00096');
    }
    const problem = 'continues a render pass, but none is active. Call beginRenderPass or beginRendering first';
    throw broken(`commandBuffers[${i}]`, problem, 'VUID-vkCmdExecuteCommands-pCommandBuffers-00100');
  }
}
