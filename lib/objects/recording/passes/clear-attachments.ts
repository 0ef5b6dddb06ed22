import { ImageAspectFlags } from '../../../generated/enums.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import { recordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { bottomOf, isInside, outside, rightOf } from '../../render-passes/render-area.js';
import type { CurrentPass } from '../current-pass.js';

/** @before vkCmdClearAttachments.attachments @safety */
export function checkClearedAttachment(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  aspectMask: number,
  colorAttachment: number,
): void {
  const { colorCount } = commandBuffer.state.pass;
  if (!(aspectMask & ImageAspectFlags.COLOR) || colorAttachment < colorCount) return;

  if (isSharedWithNative(commandBuffer)) return;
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
  const { width, height, layers } = commandBuffer.state.pass;
  const fits = isInside(rect, width, height);
  if ((fits && baseArrayLayer + layerCount <= layers) || isSharedWithNative(commandBuffer)) return;
  if (!fits)
    throw outside(rect, 'rect', 'the smallest attachment', width, height, [OUTSIDE, OUTSIDE, OUTSIDE, OUTSIDE]);
  const problem = `has ${layerCount} layers from layer ${baseArrayLayer}, but an attachment has ${layers}. Stay below that`;
  throw broken('', problem, 'VUID-vkCmdClearAttachments-pRects-06937');
}

function clearedInCallersPass({ state: { pass } }: HandleRecord<'CommandBuffer'>): CurrentPass['cleared'] {
  if (pass.origin !== 'inherited' && pass.origin !== 'none') return null;
  return (pass.cleared ??= { width: 0, height: 0, layers: 0, colorCount: 0 });
}

/** @after vkCmdClearAttachments.attachments @safety */
export function noteClearedAttachment(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  aspectMask: number,
  colorAttachment: number,
): void {
  const cleared = clearedInCallersPass(commandBuffer);
  if (cleared !== null && aspectMask & ImageAspectFlags.COLOR)
    cleared.colorCount = Math.max(cleared.colorCount, colorAttachment + 1);
}

/** @after vkCmdClearAttachments.rects @safety */
export function noteClearedRect(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  rect: At<'Rect2D'>,
  baseArrayLayer: number,
  layerCount: number,
): void {
  const cleared = clearedInCallersPass(commandBuffer);
  if (cleared === null) return;
  cleared.width = Math.max(cleared.width, rightOf(rect));
  cleared.height = Math.max(cleared.height, bottomOf(rect));
  cleared.layers = Math.max(cleared.layers, baseArrayLayer + layerCount);
}

const NEEDS_OF_CLEARS = [
  ['width', 'pixels across', OUTSIDE],
  ['height', 'pixels down', OUTSIDE],
  ['layers', 'layers', 'VUID-vkCmdClearAttachments-pRects-06937'],
  ['colorCount', 'color attachments', 'VUID-vkCmdClearAttachments-aspectMask-07271'],
] as const;

/** @before vkCmdExecuteCommands @safety */
export function checkSecondaryClears(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  commandBufferCount: number,
  commandBuffers: ArrayAt<HandleRecord<'CommandBuffer'>>,
): void {
  const { pass } = commandBuffer.state;
  for (let i = 0; i < commandBufferCount; i++) {
    const { cleared } = recordIn(commandBuffers, i).state.pass;
    if (cleared === null) continue;
    const [need, unit, vuid] = NEEDS_OF_CLEARS.find(([name]) => cleared[name] > pass[name]) ?? [];
    if (need === undefined || isSharedWithNative(commandBuffer)) continue;
    const problem = `has a clear that needs ${cleared[need]} ${unit}, but this pass has ${pass[need]}. Keep it inside`;
    throw broken(`commandBuffers[${i}]`, problem, vuid);
  }
}
