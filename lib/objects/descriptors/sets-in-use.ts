import { DescriptorSetKind } from '../../generated/ids.js';
import { argumentRecords } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { partOf, partsOf } from '../resources/parts.js';
import { waitForUnstuckUse } from '../sync/reuse.js';
import { addWork, batchesOf, type Batch } from '../sync/submission.js';

// Submitted work reads a set as it runs, so it would see half a write, or objects that nothing keeps for it.

type DescriptorSet = HandleRecord<'DescriptorSet'>;

function addWorkToParts(record: HandleRecord | null, batch: Batch): void {
  if (record === null || record.kind === DescriptorSetKind) return;
  if (!batchesOf(record.work).some(({ queue, number }) => queue === batch.queue && number > batch.number))
    addWork(record, batch);
  for (const part of [partOf(record), ...partsOf(record)]) addWorkToParts(part, batch);
}

function prepareUsedSet(set: DescriptorSet): void {
  const { shape, checkedIn } = set.state;
  // Tables may change while they are in use, and what they hold is kept for any work that has one.
  if (shape.layout.hasTables) return;
  // So may a set that no shader has used.
  if (checkedIn !== 0) waitForUnstuckUse(set, 'a set that is updated', 'VUID-vkUpdateDescriptorSets-None-03047');
  for (const batch of batchesOf(set.work).filter(({ hasEnded }) => !hasEnded)) {
    for (const record of argumentRecords()) addWorkToParts(record, batch);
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
