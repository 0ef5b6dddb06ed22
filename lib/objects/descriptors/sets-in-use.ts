// Submitted work reads a set as it runs, so it would see half a write, or objects that nothing keeps for it.
import { DescriptorSetKind } from '../../generated/ids.js';
import { argumentRecords } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { soleDependencyOf, dependenciesOf } from '../device/dependencies.js';
import { addWork, batchesOf, type Batch } from '../device/submission.js';
import { waitForUnstuckUse } from '../sync/reuse.js';

type DescriptorSet = HandleRecord<'DescriptorSet'>;

function addWorkToDependencies(record: HandleRecord | null, batch: Batch): void {
  if (record === null || record.kind === DescriptorSetKind) return;
  if (!batchesOf(record.work).some(({ queue, number }) => queue === batch.queue && number > batch.number))
    addWork(record, batch);
  for (const dependency of [soleDependencyOf(record), ...dependenciesOf(record)])
    addWorkToDependencies(dependency, batch);
}

function prepareUsedSet(set: DescriptorSet): void {
  const { shape, checkedIn } = set.state;
  // A bindless binding may change while it is in use, and what it holds is kept for any work that has one.
  if (shape.layout.hasBindless) return;
  // A set that no shader has used may change too.
  if (checkedIn !== 0) waitForUnstuckUse(set, 'a set that is updated', 'VUID-vkUpdateDescriptorSets-None-03047');
  for (const batch of batchesOf(set.work).filter(({ hasEnded }) => !hasEnded)) {
    for (const record of argumentRecords()) addWorkToDependencies(record, batch);
  }
}

/**
 * @before vkUpdateDescriptorSets.descriptorWrites vkUpdateDescriptorSets.descriptorCopies
 *   vkUpdateDescriptorSetWithTemplate @safety
 */
export function waitToUpdate(dstSet?: DescriptorSet | null, descriptorSet?: DescriptorSet): void {
  const set = (dstSet ?? descriptorSet)!;
  const { work } = set;
  if (work !== null && !(work.length === 1 && work[0].hasEnded)) prepareUsedSet(set);
}
