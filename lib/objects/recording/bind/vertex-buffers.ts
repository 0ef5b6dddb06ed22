import { vkCmdBindVertexBuffers2 } from '../../../generated/ids.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { optionalRecordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { sizeIn } from '../../../runtime/values/numbers.js';
import { checkDescriptions, OF_COMMAND } from '../../pipelines/vertex-input.js';
import { checkRangeEnd } from '../../resources/buffer-range.js';
import { bitsFrom } from '../bind-point.js';

/** @after vkCmdBindVertexBuffers* @safety */
export function noteVertexBuffers(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  firstBinding: number,
  bindingCount: number,
): void {
  commandBuffer.state.recording!.vertexBuffers |= bitsFrom(firstBinding, bindingCount);
}

/** @before vkCmdBindVertexBuffers2 vkCmdBindTransformFeedbackBuffersEXT @safety */
export function checkBoundSizes(
  owner: string,
  command: number,
  bindingCount: number,
  buffers: ArrayAt<HandleRecord<'Buffer'> | null>,
  offsets: ArrayAt<number>,
  sizes: ArrayAt<number>,
): void {
  if (sizes === 0) return;
  const rule = command === vkCmdBindVertexBuffers2 ? 'pSizes-03358' : 'pOffsets-02363';
  for (let i = 0; i < bindingCount; i++) {
    const buffer = optionalRecordIn(buffers, i);
    if (buffer !== null) checkRangeEnd(buffer, sizeIn(offsets, i), sizeIn(sizes, i), owner, rule, 'buffers', i);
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
