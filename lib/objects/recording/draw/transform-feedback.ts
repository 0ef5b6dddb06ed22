import { vkCmdBeginTransformFeedbackEXT } from '../../../generated/ids.js';
import type { ArrayAt } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import { optionalRecordIn, recordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { sizeIn } from '../../../runtime/values/numbers.js';
import { brokenIn } from '../../device/mistakes.js';
import { propertiesOf } from '../../device/properties.js';
import { bufferRules, checkBufferRange, unlessWhole } from '../../resources/buffer-range.js';
import { bitsFrom, pastLimit } from '../bind/slots.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

function checkSlots({ state }: CommandBuffer, name: string, first: number, count: number, vuid: string): void {
  const limit = propertiesOf(
    state.pool.device,
    'PhysicalDeviceTransformFeedbackPropertiesEXT',
  ).maxTransformFeedbackBuffers;
  if (first + count > limit) throw pastLimit(name, first, count, limit, vuid);
}

/** @before vkCmdBindTransformFeedbackBuffersEXT @safety */
export function checkFeedbackSlots(commandBuffer: CommandBuffer, firstBinding: number, bindingCount: number): void {
  const vuid = 'VUID-vkCmdBindTransformFeedbackBuffersEXT-firstBinding-02357';
  checkSlots(commandBuffer, 'firstBinding', firstBinding, bindingCount, vuid);
}

/** @after vkCmdBindTransformFeedbackBuffers* @safety */
export function noteFeedbackBuffers(commandBuffer: CommandBuffer, firstBinding: number, bindingCount: number): void {
  commandBuffer.state.recording!.feedbackBuffers |= bitsFrom(firstBinding, bindingCount);
}

/** @before vkCmdBeginTransformFeedbackEXT vkCmdEndTransformFeedbackEXT @safety */
export function checkCounterSlots(
  commandBuffer: CommandBuffer,
  command: number,
  firstCounterBuffer: number,
  counterBufferCount: number,
  counterBuffers: ArrayAt<HandleRecord<'Buffer'> | null>,
): void {
  const isBegin = command === vkCmdBeginTransformFeedbackEXT;
  const vuid = isBegin
    ? 'VUID-vkCmdBeginTransformFeedbackEXT-firstCounter-02369'
    : 'VUID-vkCmdEndTransformFeedbackEXT-firstCounterBuffer-02377';
  checkSlots(commandBuffer, 'firstCounterBuffer', firstCounterBuffer, counterBufferCount, vuid);
  if (counterBuffers === 0) return;
  for (let i = 0; i < counterBufferCount; i++) {
    const binding = firstCounterBuffer + i;
    if (commandBuffer.state.recording!.feedbackBuffers & (1 << binding)) continue;
    if (optionalRecordIn(counterBuffers, i) === null || isSharedWithNative(commandBuffer)) continue;
    const problem = `counts for binding ${binding}, which has no buffer. Call bindTransformFeedbackBuffersEXT first`;
    throw brokenIn('vkCmdBeginTransformFeedbackEXT', 'firstCounter-09630', `counterBuffers[${i}]`, problem);
  }
}

/** @before vkCmdDrawIndirectByteCountEXT @safety */
export function checkVertexStride(vertexStride: number): void {
  if (vertexStride > 0) return;
  const problem = 'is 0. Give the bytes that were captured for each vertex';
  throw broken('vertexStride', problem, 'VUID-vkCmdDrawIndirectByteCountEXT-vertexStride-02289');
}

type Buffer = HandleRecord<'Buffer'>;

const FEEDBACK = bufferRules('buffers', 'pBuffers-02364', 'pOffsets-02363', 'pOffsets-02358');

/** @before vkCmdBindTransformFeedbackBuffersEXT @safety */
export function checkFeedbackRanges(
  owner: string,
  bindingCount: number,
  buffers: ArrayAt<Buffer>,
  offsets: ArrayAt<number>,
  sizes: ArrayAt<number>,
): void {
  for (let i = 0; i < bindingCount; i++) {
    const size = sizes === 0 ? 0 : unlessWhole(sizeIn(sizes, i));
    checkBufferRange(recordIn(buffers, i), sizeIn(offsets, i), size, owner, FEEDBACK, i);
  }
}

/** @before vkCmdBeginTransformFeedbackEXT vkCmdEndTransformFeedbackEXT @safety */
export function checkFeedbackCounters(
  command: number,
  counterBufferCount: number,
  counterBuffers: ArrayAt<Buffer | null>,
  counterBufferOffsets: ArrayAt<number>,
): void {
  if (counterBuffers === 0) return;
  for (let i = 0; i < counterBufferCount; i++) {
    const size = optionalRecordIn(counterBuffers, i)?.state.size ?? Infinity;
    const offset = counterBufferOffsets === 0 ? 0 : sizeIn(counterBufferOffsets, i);
    if (offset + 4 <= size) continue;
    const vuid =
      command === vkCmdBeginTransformFeedbackEXT
        ? 'VUID-vkCmdBeginTransformFeedbackEXT-pCounterBufferOffsets-02370'
        : 'VUID-vkCmdEndTransformFeedbackEXT-pCounterBufferOffsets-02378';
    throw broken(`counterBuffers[${i}]`, `has ${size} bytes. Leave 4 for the counter at offset ${offset}`, vuid);
  }
}
