import { ATTACHMENT_UNUSED } from '../../generated/constants.js';
import { ImageAspectFlags } from '../../generated/enums.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { isInside, outside } from './render-area.js';

/** @before vkCmdClearAttachments.attachments @safety */
export function checkClearedAttachment(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  aspectMask: number,
  colorAttachment: number,
): void {
  const { colorCount } = commandBuffer.state.pass;
  if (!(aspectMask & ImageAspectFlags.COLOR) || colorAttachment < colorCount) return;
  // Earlier versions of Vulkan allowed an unused one, and drivers still skip it.
  if (colorAttachment === ATTACHMENT_UNUSED || isExposed(commandBuffer)) return;
  const problem = `is ${colorAttachment}, but the subpass has ${colorCount} color attachments. Give an index into those`;
  throw broken('colorAttachment', problem, 'VUID-vkCmdClearAttachments-aspectMask-07271');
}

const OUTSIDE = 'VUID-vkCmdClearAttachments-pRects-00016';

/** @before vkCmdClearAttachments.rects @safety */
export function checkClearedRect(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  rect: At<'Rect2D'>,
  baseArrayLayer: number,
  layerCount: number,
): void {
  if (layerCount === 0)
    throw broken('layerCount', 'is 0. Make it 1 or more', 'VUID-vkCmdClearAttachments-layerCount-01934');
  const { width, height, layers } = commandBuffer.state.pass;
  const fits = isInside(rect, width, height);
  if ((fits && baseArrayLayer + layerCount <= layers) || isExposed(commandBuffer)) return;
  if (!fits)
    throw outside(rect, 'rect', 'the smallest attachment', width, height, [OUTSIDE, OUTSIDE, OUTSIDE, OUTSIDE]);
  const problem = `has ${layerCount} layers from layer ${baseArrayLayer}, but an attachment has ${layers}. Stay below that`;
  throw broken('', problem, 'VUID-vkCmdClearAttachments-pRects-06937');
}
