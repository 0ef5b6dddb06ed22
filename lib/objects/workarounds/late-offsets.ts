import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint32In } from '../../runtime/values/numbers.js';
import type { Recording } from '../commands/recording.js';

// Seen in lavapipe 22 and 25. Tested in late-writes.test.ts.
// The CPU drivers read a set only as the work runs, and add the offsets that it was bound with to what it holds then.

type DescriptorSet = HandleRecord<'DescriptorSet'>;

function highestFor(recording: Recording, set: DescriptorSet): number[] {
  const known = recording.highestOffsets?.get(set);
  if (known !== undefined) return known;
  const highest = set.state.shape.layout.dynamicPlaces.map(() => 0);
  (recording.highestOffsets ??= new Map()).set(set, highest);
  return highest;
}

/** @after vkCmdBindDescriptorSets vkCmdBindDescriptorSets2 @safety @when addsOffsetsLate */
export function noteDynamicOffsets(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<DescriptorSet | null>,
  dynamicOffsetCount: number,
  dynamicOffsets: ArrayAt<number>,
): void {
  for (let i = 0, given = 0; i < descriptorSetCount && given < dynamicOffsetCount; i++) {
    const set = optionalRecordIn(descriptorSets, i);
    if (set === null || set.state.shape.layout.dynamicPlaces.length === 0) continue;
    const highest = highestFor(commandBuffer.state.recording!, set);
    for (let j = 0; j < highest.length; j++) highest[j] = Math.max(highest[j], uint32In(dynamicOffsets, given++));
  }
}

/** At the submission. */
export function checkHighestOffsets(bySet: NonNullable<Recording['highestOffsets']>, vuid: string): void {
  for (const [{ state }, highest] of bySet) {
    const { dynamicPlaces, hasTables } = state.shape.layout;
    // A descriptor that no shader uses may change in such a set.
    if (state.contents === null || hasTables) continue;
    for (let i = 0; i < highest.length; i++) {
      const largest = state.contents[dynamicPlaces[i] + 1];
      if (typeof largest !== 'number' || highest[i] <= (largest < 0 ? -largest - 1 : largest)) continue;
      const problem = `a set was written after it was bound with the offset ${highest[i]}, which now leaves its buffer`;
      throw broken('', `${problem}. Write it first, and record the command buffer again`, vuid);
    }
  }
}
