// Seen in RADV 25.0, and mended in 26. Tested by descriptors/pool-promises.test.ts.
// RADV looks up a binding's flags by its number rather than its position. It then misses that the count is variable,
// and sizes each set by the maximum. So it is given the bindings in order, with empty ones in the gaps.
import {
  decodeDescriptorSetLayoutBindingFlagsCreateInfo,
  decodeDescriptorSetLayoutCreateInfo,
} from '../../generated/decoders.js';
import { encodeDescriptorSetLayoutCreateInfo } from '../../generated/encoders.js';
import { DescriptorBindingFlags } from '../../generated/enums.js';
import { DescriptorSetLayoutBindingFlagsCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { mutableListsOf } from '../descriptors/mutable-lists.js';

/** RADV itself takes memory for each number up to the highest, so no program goes near this. */
const MOST_BINDINGS = 2 ** 18;

/** @before vkCreateDescriptorSetLayout vkGetDescriptorSetLayoutSupport @follows readSetLayout */
export function fillBindingGaps(device: HandleRecord<'Device'>, createInfo: At<'DescriptorSetLayoutCreateInfo'>): void {
  const flagsInfo = device.state.workarounds.fillsBindingGaps
    ? DescriptorSetLayoutBindingFlagsCreateInfoReader.find(createInfo)
    : 0;
  if (flagsInfo === 0) return;
  const flags = decodeDescriptorSetLayoutBindingFlagsCreateInfo(flagsInfo).bindingFlags ?? [];
  if (!flags.some((each) => each & DescriptorBindingFlags.VARIABLE_DESCRIPTOR_COUNT)) return;
  const info = decodeDescriptorSetLayoutCreateInfo(createInfo);
  const given = info.bindings ?? [];
  const positions = new Map(given.map(({ binding = 0 }, i) => [binding, i]));
  const length = given.reduce((most, { binding = 0 }) => Math.max(most, binding + 1), 0);
  if (length > MOST_BINDINGS || given.every(({ binding }, i) => binding === i)) return;
  const byNumber = <T>(values: ArrayLike<T>, gap: (number: number) => T): T[] =>
    Array.from({ length }, (_, number) => values[positions.get(number) ?? -1] ?? gap(number));
  const lists = byNumber(mutableListsOf(createInfo), () => []).map((descriptorTypes) => ({ descriptorTypes }));
  const next = {
    DescriptorSetLayoutBindingFlagsCreateInfo: { bindingFlags: byNumber<number>(flags, () => 0) },
    MutableDescriptorTypeCreateInfoEXT: lists.some(({ descriptorTypes }) => descriptorTypes.length > 0)
      ? { mutableDescriptorTypeLists: lists }
      : null,
  };
  encodeDescriptorSetLayoutCreateInfo(
    createInfo,
    { flags: info.flags, bindings: byNumber(given, (binding) => ({ binding })), next },
    'createInfo',
  );
}
