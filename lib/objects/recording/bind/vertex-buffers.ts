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

/** @before vkCmdBindVertexBuffers2 @safety */
export function checkVertexSizes(
  owner: string,
  bindingCount: number,
  buffers: ArrayAt<HandleRecord<'Buffer'> | null>,
  offsets: ArrayAt<number>,
  sizes: ArrayAt<number>,
): void {
  if (sizes === 0) return;
  for (let i = 0; i < bindingCount; i++) {
    const buffer = optionalRecordIn(buffers, i);
    if (buffer !== null)
      checkRangeEnd(buffer, sizeIn(offsets, i), sizeIn(sizes, i), owner, 'pSizes-03358', 'buffers', i);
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
