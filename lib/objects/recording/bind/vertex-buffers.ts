import type { ArrayAt, At } from '../../../runtime/arena.js';
import { optionalRecordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { sizeIn } from '../../../runtime/values/numbers.js';
import { checkDescriptions, OF_COMMAND } from '../../pipelines/vertex-input.js';
import { bufferMistake, bufferRules, checkBufferRange, isUsable, unlessWhole } from '../../resources/buffer-range.js';
import { bitsFrom, pastLimit } from './slots.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** Every device has at least this many. */
const FEWEST_VERTEX_BINDINGS = 16;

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

/** @after vkCmdBindVertexBuffers* @safety */
export function noteVertexBuffers(commandBuffer: CommandBuffer, firstBinding: number, bindingCount: number): void {
  commandBuffer.state.recording!.vertexBuffers |= bitsFrom(firstBinding, bindingCount);
}

type Buffer = HandleRecord<'Buffer'>;

const VERTICES = bufferRules('buffers', 'pBuffers-00628', 'pOffsets-00626');

const VERTICES_2 = bufferRules('buffers', 'pBuffers-03360', 'pSizes-03358', 'pOffsets-03357');

/** @before vkCmdBindVertexBuffers vkCmdBindVertexBuffers2 @safety */
export function checkVertexRanges(
  owner: string,
  bindingCount: number,
  buffers: ArrayAt<Buffer | null>,
  offsets: ArrayAt<number>,
  sizes?: ArrayAt<number>,
): void {
  for (let i = 0; i < bindingCount; i++) {
    const buffer = optionalRecordIn(buffers, i);
    if (buffer === null) continue;
    const offset = sizeIn(offsets, i);
    const size = sizes ? unlessWhole(sizeIn(sizes, i)) : 0;
    if (isUsable(buffer, offset + size)) continue;
    const rules = sizes === undefined ? VERTICES : VERTICES_2;
    // Without sizes, the second form has no rule for its offsets.
    checkBufferRange(buffer, sizes === 0 ? 0 : offset, 0, owner, rules, i);
    const mistake = sizes ? bufferMistake(buffer, offset, size, owner, rules, i) : undefined;
    if (mistake !== undefined) throw mistake;
  }
}

/** @before vkCmdSetVertexInputEXT @safety */
export function checkSetVertexInput(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  vertexBindingDescriptionCount: number,
  vertexBindingDescriptions: ArrayAt<At<'VertexInputBindingDescription2EXT'>>,
  vertexAttributeDescriptionCount: number,
  vertexAttributeDescriptions: ArrayAt<At<'VertexInputAttributeDescription2EXT'>>,
): void {
  checkDescriptions(
    commandBuffer.state.pool.device,
    OF_COMMAND,
    vertexBindingDescriptionCount,
    vertexBindingDescriptions,
    vertexAttributeDescriptionCount,
    vertexAttributeDescriptions,
  );
}
