// Seen in lavapipe 22 and 25. Tested in late-reads.test.ts.
// It works out some sizes in 16 or 32 bits, and so takes too little memory for a huge query pool or set.
import { Result } from '../../generated/enums.js';
import { api } from '../../runtime/api.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';

/** At 8 bytes each, with room for the pool itself. */
const MOST_QUERIES = 2 ** 29 - 1024;

function noRoom(command: string, has: string, most: number): Error {
  return api.resultError(
    Result.ERROR_OUT_OF_HOST_MEMORY,
    command,
    `${has}, but lavapipe has room for ${most}. Use fewer`,
  );
}

/** @before vkCreateQueryPool @safety */
export function checkQueryPoolSize(device: HandleRecord<'Device'>, queryCount: number): void {
  if (queryCount > MOST_QUERIES && device.state.workarounds.overflowsQueryPools)
    throw noRoom('vkCreateQueryPool', `createInfo.queryCount is ${queryCount}`, MOST_QUERIES);
}

/** @before vkAllocateDescriptorSets @safety */
export function checkSetSizes(
  device: HandleRecord<'Device'>,
  descriptorSetCount: number,
  setLayouts: ArrayAt<HandleRecord<'DescriptorSetLayout'>>,
): void {
  const { mostInSet } = device.state.workarounds;
  if (mostInSet === null) return;
  for (let i = 0; i < descriptorSetCount; i++) {
    const { descriptorCount } = recordIn(setLayouts, i).state;
    if (descriptorCount > mostInSet)
      throw noRoom(
        'vkAllocateDescriptorSets',
        `allocateInfo.setLayouts[${i}] has ${descriptorCount} descriptors`,
        mostInSet,
      );
  }
}
