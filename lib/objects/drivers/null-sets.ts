// Seen in lavapipe 22. Tested in drivers/limits.test.ts.
// With graphicsPipelineLibrary a null set may be bound, but it allows for that only at the graphics bind point.
import { PipelineBindPoint } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';

/** @before vkCmdBindDescriptorSets @safety @when followsNullSets */
export function checkNullSets(
  pipelineBindPoint: number,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
): void {
  if (pipelineBindPoint !== PipelineBindPoint.COMPUTE) return;
  for (let i = 0; i < descriptorSetCount; i++) {
    if (optionalRecordIn(descriptorSets, i) !== null) continue;
    throw broken(
      `descriptorSets[${i}]`,
      'is null, which crashes this driver. Bind the other sets in calls of their own',
    );
  }
}
