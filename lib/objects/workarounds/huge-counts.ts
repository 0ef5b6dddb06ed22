// Seen in lavapipe 22 and 25, and for binding numbers in RADV 25 and SwiftShader. Tested in driver-limits.test.ts.
// They work out some sizes in 16 or 32 bits, and so take too little memory for a huge query pool, layout or set.
import { Result } from '../../generated/enums.js';
import { DescriptorSetLayoutBindingReader } from '../../generated/readers.js';
import { api, commandName } from '../../runtime/api.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';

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

/** @before vkCreateDescriptorSetLayout vkGetDescriptorSetLayoutSupport @safety */
export function checkBindingNumbers(
  device: HandleRecord<'Device'>,
  command: number,
  bindingCount: number,
  bindings: ArrayAt<At<'DescriptorSetLayoutBinding'>>,
): void {
  if (!device.state.workarounds.overflowsBindingNumbers) return;
  const { element, binding } = DescriptorSetLayoutBindingReader;
  for (let i = 0; i < bindingCount; i++) {
    const number = binding(element(bindings, i));
    if (number >= MOST_BINDING_NUMBERS)
      throw noRoom(
        commandName(command),
        `createInfo.bindings[${i}] needs ${number + 1} binding numbers`,
        MOST_BINDING_NUMBERS,
      );
  }
}
