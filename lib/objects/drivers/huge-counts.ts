// Seen in lavapipe 22 and 25, and for binding numbers in all the other test beds. Tested in drivers/limits.test.ts.
// They work out some sizes in 16 or 32 bits, and so take too little memory for a huge query pool, layout or set.
import { Result } from '../../generated/enums.js';
import { DescriptorSetLayoutBindingReader } from '../../generated/readers.js';
import { api } from '../../runtime/api.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';

const Binding = DescriptorSetLayoutBindingReader;

/** At 8 bytes each, with room for the pool itself. */
const MOST_QUERIES = 2 ** 29 - 1024;

/** A layout has a row for each number up to its highest, which is most of a gigabyte here. */
const MOST_BINDING_NUMBERS = 2 ** 24;

function noRoom(command: string, has: string, most: number): Error {
  return api.resultError(
    Result.ERROR_OUT_OF_HOST_MEMORY,
    command,
    `${has}, but the driver has room for ${most}. Use fewer`,
  );
}

/** @before vkCreateQueryPool @safety @when overflowsQueryPools */
export function checkQueryPoolSize(queryCount: number): void {
  if (queryCount > MOST_QUERIES)
    throw noRoom('vkCreateQueryPool', `createInfo.queryCount is ${queryCount}`, MOST_QUERIES);
}

/** @before vkAllocateDescriptorSets @safety @when mostInSet */
export function checkSetSizes(
  device: HandleRecord<'Device'>,
  descriptorSetCount: number,
  setLayouts: ArrayAt<HandleRecord<'DescriptorSetLayout'>>,
): void {
  const mostInSet = device.state.workarounds.mostInSet!;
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

/** @before vkCreateDescriptorSetLayout @safety @when overflowsBindingNumbers */
export function checkBindingNumbers(bindingCount: number, bindings: ArrayAt<At<'DescriptorSetLayoutBinding'>>): void {
  for (let i = 0; i < bindingCount; i++) {
    const count = Binding.binding(Binding.element(bindings, i)) + 1;
    if (count <= MOST_BINDING_NUMBERS) continue;
    const needs = `createInfo.bindings[${i}] needs ${count} binding numbers`;
    throw noRoom('vkCreateDescriptorSetLayout', needs, MOST_BINDING_NUMBERS);
  }
}
