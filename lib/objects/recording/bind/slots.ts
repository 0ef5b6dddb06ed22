// Drivers keep vertex buffers, viewports, scissors and the state of attachments in arrays of a fixed size.
import { ATTACHMENT_UNUSED } from '../../../generated/constants.js';
import { decodeRenderingInputAttachmentIndexInfo } from '../../../generated/decoders.js';
import { RenderingAttachmentLocationInfoReader } from '../../../generated/readers.js';
import { commandName } from '../../../runtime/api.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { putWord } from '../../../runtime/values/numbers.js';
import { warnOnce } from '../../device/warnings.js';
import { checkInputCount, checkLocations, checkRectangles } from '../../pipelines/chained-state.js';
import { checkViewportSides } from '../../pipelines/viewports.js';
import { checkColorCount } from '../../render-passes/attachments.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** A bit for each of these bindings. Those from 32 up, which few drivers have, are not tracked. */
export function bitsFrom(first: number, count: number): number {
  return first < 32 ? (count < 32 ? (1 << count) - 1 : -1) << first : 0;
}

export function pastLimit(name: string, first: number, count: number, limit: number, vuid: string): Fault {
  return broken(name, `is ${first} with ${count} to set, but the device has ${limit}. Stay below that`, vuid);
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

type Viewports = ArrayAt<At<'Viewport'>>;

/** @before vkCmdSetViewport vkCmdSetViewportWithCount @safety */
export function checkSetViewportSides(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  viewportCount: number,
  viewports: Viewports,
): void {
  checkViewportSides(commandBuffer.state.pool.device, viewportCount, viewports, 'viewports');
}

const Locations = RenderingAttachmentLocationInfoReader;

/** @before vkCmdSetRenderingAttachmentLocations @safety */
export function checkSetLocations(
  commandBuffer: CommandBuffer,
  locationInfo: At<'RenderingAttachmentLocationInfo'>,
): void {
  const path = 'locationInfo.colorAttachmentLocations';
  checkLocations(commandBuffer, locationInfo, path);
  const { origin, colorCount } = commandBuffer.state.pass;
  const count = Locations.colorAttachmentCount(locationInfo);
  if (origin !== 'beginRendering' || count >= colorCount) return;
  const problem = `has ${count} elements. Give one for each of the pass's ${colorCount} colour attachments`;
  throw broken(path, problem, 'VUID-vkCmdSetRenderingAttachmentLocations-pLocationInfo-09510');
}

/** @before vkCmdSetRenderingInputAttachmentIndices @safety */
export function checkSetInputs(
  commandBuffer: CommandBuffer,
  inputAttachmentIndexInfo: At<'RenderingInputAttachmentIndexInfo'>,
): void {
  checkInputCount(commandBuffer, inputAttachmentIndexInfo, 'inputAttachmentIndexInfo');
  const info = decodeRenderingInputAttachmentIndexInfo(inputAttachmentIndexInfo);
  const limit = commandBuffer.state.pool.device.limits.maxPerStageDescriptorInputAttachments;
  const indices = [
    ...(info.colorAttachmentInputIndices ?? []),
    info.depthInputAttachmentIndex,
    info.stencilInputAttachmentIndex,
  ];
  const stray = indices.find((index) => index !== ATTACHMENT_UNUSED && (index ?? 0) >= limit);
  if (stray === undefined) return;
  const problem = `has the index ${stray}. Stay below maxPerStageDescriptorInputAttachments, ${limit}`;
  const vuid = 'VUID-VkRenderingInputAttachmentIndexInfo-pDepthInputAttachmentIndex-12274';
  throw broken('inputAttachmentIndexInfo', problem, vuid);
}

/** @before vkCmdSetDiscardRectangleEXT @safety */
export function checkSetRectangles(
  commandBuffer: CommandBuffer,
  firstDiscardRectangle: number,
  discardRectangleCount: number,
): void {
  const [end, vuid] = [
    firstDiscardRectangle + discardRectangleCount,
    'VUID-vkCmdSetDiscardRectangleEXT-firstDiscardRectangle-00585',
  ];
  checkRectangles(commandBuffer.state.pool.device, end, 'discardRectangles', vuid);
}
