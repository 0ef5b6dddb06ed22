import { vkCmdBeginTransformFeedbackEXT } from '../../../generated/ids.js';
import { commandName } from '../../../runtime/api.js';
import type { ArrayAt } from '../../../runtime/arena.js';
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

/** @before vkCmdBeginTransformFeedbackEXT vkCmdEndTransformFeedbackEXT @safety */
export function checkFeedbackCounters(
  command: number,
  counterBufferCount: number,
  counterBuffers: ArrayAt<HandleRecord<'Buffer'> | null>,
  counterBufferOffsets: ArrayAt<number>,
): void {
  if (counterBuffers === 0) return;
  for (let i = 0; i < counterBufferCount; i++) {
    const size = optionalRecordIn(counterBuffers, i)?.state.size ?? Infinity;
    const offset = counterBufferOffsets === 0 ? 0 : sizeIn(counterBufferOffsets, i);
    if (offset + 4 <= size) continue;
    const rule = `pCounterBufferOffsets-${command === vkCmdBeginTransformFeedbackEXT ? '02370' : '02378'}`;
    const problem = `has ${size} bytes. Leave 4 for the counter at offset ${offset}`;
    throw brokenIn(commandName(command), rule, `counterBuffers[${i}]`, problem);
  }
}

/** @before vkCmdEndTransformFeedbackEXT @safety */
export function checkFeedbackActive(commandBuffer: HandleRecord<'CommandBuffer'>, owner: string): void {
  if (commandBuffer.state.recording!.isFeedingBack || isSharedWithNative(commandBuffer)) return;
  throw brokenIn(owner, 'None-02375', '', 'transform feedback is not active. Call beginTransformFeedbackEXT first');
}

/** @after vkCmdBeginTransformFeedback* vkCmdEndTransformFeedback* @safety */
export function noteFeedbackActive(commandBuffer: HandleRecord<'CommandBuffer'>, command: number): void {
  commandBuffer.state.recording!.isFeedingBack = commandName(command).startsWith('vkCmdBegin');
}
