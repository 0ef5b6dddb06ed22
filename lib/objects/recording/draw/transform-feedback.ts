import { vkCmdBeginTransformFeedbackEXT } from '../../../generated/ids.js';
import type { ArrayAt } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import { optionalRecordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { sizeIn } from '../../../runtime/values/numbers.js';
import { brokenIn } from '../../device/mistakes.js';
import { bitsFrom } from '../bind-point.js';

/** @after vkCmdBindTransformFeedbackBuffers* @safety */
export function noteFeedbackBuffers(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  firstBinding: number,
  bindingCount: number,
): void {
  commandBuffer.state.recording!.feedbackBuffers |= bitsFrom(firstBinding, bindingCount);
}

/** @before vkCmdBeginTransformFeedbackEXT @safety */
export function checkCounterSlots(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  firstCounterBuffer: number,
  counterBufferCount: number,
  counterBuffers: ArrayAt<HandleRecord<'Buffer'> | null>,
): void {
  if (counterBuffers === 0) return;
  for (let i = 0; i < counterBufferCount; i++) {
    const binding = firstCounterBuffer + i;
    if (commandBuffer.state.recording!.feedbackBuffers & (1 << binding)) continue;
    if (optionalRecordIn(counterBuffers, i) === null || isSharedWithNative(commandBuffer)) continue;
    const problem = `counts for binding ${binding}, which has no buffer. Call bindTransformFeedbackBuffersEXT first`;
    throw brokenIn('vkCmdBeginTransformFeedbackEXT', 'firstCounter-09630', `counterBuffers[${i}]`, problem);
  }
}

type Buffer = HandleRecord<'Buffer'>;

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
