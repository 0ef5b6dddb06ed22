import { WriteDescriptorSetReader } from '../../../generated/readers.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { locate } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { givenLayout } from '../../descriptors/pipeline-layout.js';
import { checkStructWrite, noteStructWrite, pushedLayout } from '../../descriptors/writes.js';
import { pointsOf } from '../bind-point.js';

const Write = WriteDescriptorSetReader;

const PUSH_RULES = ['set-00364', 'set-00365'] as const;

/** @before vkCmdPushDescriptorSet vkCmdPushDescriptorSet2 */
export function checkPush(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  owner: string,
  path: string,
  layout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  descriptorWriteCount: number,
  descriptorWrites: ArrayAt<At<'WriteDescriptorSet'>>,
  infoStruct?: At<string>,
): void {
  const { plainShape } = pushedLayout(givenLayout(layout, infoStruct), set, path, owner, PUSH_RULES);
  for (let i = 0; i < descriptorWriteCount; i++) {
    try {
      checkStructWrite(commandBuffer.state.pool.device, plainShape, Write.element(descriptorWrites, i), owner);
    } catch (error) {
      throw locate(error, `${path}descriptorWrites`, i);
    }
  }
}

/** @after vkCmdPushDescriptorSet vkCmdPushDescriptorSet2 @safety */
export function notePush(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  layout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  descriptorWriteCount: number,
  descriptorWrites: ArrayAt<At<'WriteDescriptorSet'>>,
  pipelineBindPoint?: number,
  stageFlags?: number,
  infoStruct?: At<string>,
): void {
  const { pool, recording } = commandBuffer.state;
  const target = givenLayout(layout, infoStruct);
  // Each bind point has descriptors of its own, which the push adds to.
  for (let points = pointsOf(pipelineBindPoint, stageFlags); points !== 0; points &= points - 1) {
    const pushed = recording!.pushTo(points & -points, set, target);
    for (let i = 0; i < descriptorWriteCount; i++)
      noteStructWrite(pool.device, pushed, Write.element(descriptorWrites, i));
    recording!.usePushed(pushed);
  }
}
