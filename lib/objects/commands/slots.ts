import { commandName } from '../../runtime/api.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { putWord } from '../../runtime/values/numbers.js';
import { warnOnce } from '../device/warnings.js';
import { checkColorCount } from '../render-passes/attachments.js';

// Drivers keep vertex buffers, viewports, scissors and the state of attachments in arrays of a fixed size.

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** Every device has at least this many. */
const FEWEST_VERTEX_BINDINGS = 16;

/** A bit for each of these bindings. Those from 32 up, which few drivers have, are not tracked. */
export function bitsFrom(first: number, count: number): number {
  return first < 32 ? (count < 32 ? (1 << count) - 1 : -1) << first : 0;
}

export function pastLimit(name: string, first: number, count: number, limit: number, vuid: string): Fault {
  return broken(name, `is ${first} with ${count} to set, but the device has ${limit}. Stay below that`, vuid);
}

/** @before vkCmdBindVertexBuffers vkCmdBindVertexBuffers2 @safety */
export function checkVertexSlots(
  commandBuffer: CommandBuffer,
  owner: string,
  firstBinding: number,
  bindingCount: number,
): void {
  if (firstBinding + bindingCount <= FEWEST_VERTEX_BINDINGS) return;
  const limit = commandBuffer.state.pool.device.limits.maxVertexInputBindings;
  if (firstBinding + bindingCount <= limit) return;
  const rule = owner === 'vkCmdBindVertexBuffers' ? '00625' : '03356';
  throw pastLimit('firstBinding', firstBinding, bindingCount, limit, `VUID-${owner}-firstBinding-${rule}`);
}

/** `rules` are for a device with `multiViewport`, and for one without. */
function checkViewports({ state }: CommandBuffer, name: string, first: number, count: number, rules: string[]): void {
  const { limits, features } = state.pool.device;
  if (first + count <= limits.maxViewports) return;
  const rule = rules[Number(first > 0 && !features.has('multiViewport'))];
  throw pastLimit(`first${name}`, first, count, limits.maxViewports, `VUID-vkCmdSet${name}-first${name}-${rule}`);
}

const [VIEWPORT_RULES, SCISSOR_RULES] = [
  ['01223', '01224'],
  ['00592', '00593'],
];

/** @before vkCmdSetViewport @safety */
export function checkViewportSlots(commandBuffer: CommandBuffer, firstViewport: number, viewportCount: number): void {
  if (firstViewport + viewportCount > 1)
    checkViewports(commandBuffer, 'Viewport', firstViewport, viewportCount, VIEWPORT_RULES);
}

/** @before vkCmdSetScissor @safety */
export function checkScissorSlots(commandBuffer: CommandBuffer, firstScissor: number, scissorCount: number): void {
  if (firstScissor + scissorCount > 1)
    checkViewports(commandBuffer, 'Scissor', firstScissor, scissorCount, SCISSOR_RULES);
}

/** @before vkCmdSetViewportWithCount vkCmdSetScissorWithCount @safety */
export function checkRectangleCount(
  commandBuffer: CommandBuffer,
  viewportCount: number = 0,
  scissorCount: number = 0,
): void {
  const count = viewportCount + scissorCount;
  if (count <= 1) return;
  const limit = commandBuffer.state.pool.device.limits.maxViewports;
  if (count <= limit) return;
  const [name, vuid] = viewportCount
    ? ['viewports', 'VUID-vkCmdSetViewportWithCount-viewportCount-03394']
    : ['scissors', 'VUID-vkCmdSetScissorWithCount-scissorCount-03397'];
  throw broken(name, `has ${count}. Keep to maxViewports, ${limit}`, vuid);
}

/** @before vkCmdSetColorWriteEnableEXT @safety */
export function checkWriteEnables(commandBuffer: CommandBuffer, attachmentCount: number): void {
  const vuid = 'VUID-vkCmdSetColorWriteEnableEXT-attachmentCount-06656';
  checkColorCount(commandBuffer, attachmentCount, 'colorWriteEnables', vuid);
}

/**
 * Vulkan has no rule against the state of attachments that cannot exist, and no draw could use it.
 * @before vkCmdSetColorBlendEnableEXT vkCmdSetColorBlendEquationEXT vkCmdSetColorBlendAdvancedEXT vkCmdSetColorWriteMaskEXT @safety
 */
export function dropSpareAttachments(
  commandBuffer: CommandBuffer,
  command: number,
  firstAttachment: number,
  attachmentCount: number,
  frame: number,
  attachmentCountOffset: number,
): void {
  const limit = commandBuffer.state.pool.device.limits.maxColorAttachments;
  if (firstAttachment + attachmentCount <= limit) return;
  warnOnce(
    'spare-attachments',
    `${commandName(command)} sets attachments past the device's ${limit}, which are dropped.`,
  );
  putWord(frame + attachmentCountOffset, Math.max(0, limit - firstAttachment));
}
