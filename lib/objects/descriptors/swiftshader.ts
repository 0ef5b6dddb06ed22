import { StructureType } from '../../generated/enums.js';
import {
  DescriptorPoolCreateInfoOffsets as PoolInfo,
  DescriptorSetAllocateInfoOffsets as AllocateInfo,
  DescriptorSetVariableDescriptorCountAllocateInfoOffsets as Counts,
} from '../../generated/offsets.js';
import { follow, pointTo } from '../../runtime/arena.js';
import { pointToOutput } from '../../runtime/outputs.js';
import { getUint32, putWord } from '../../runtime/values/numbers.js';
import type { DeviceState } from '../state.js';
import type { Charge } from './charge.js';

// SwiftShader's pool is one heap of bytes, and it sizes a set against the specification in two ways. It takes a
// variable count of 0 to mean the binding's maximum, and it applies a count to a layout that has no variable binding.
// So it is given a count of 1 for the first and 0 for the second, and its pools get room for that one descriptor.

/** The room is asked for as more sets, each of which adds a header to the heap. This many hold any descriptor. */
const HEADERS_FOR_EACH_SET = 64;
const MOST_HEADERS = 2 ** 24;

export function needsCountWorkaround({ isSwiftShader, strictPools, features }: DeviceState): boolean {
  return isSwiftShader && strictPools && features.has('descriptorBindingVariableDescriptorCount');
}

export function padPool(createInfoAt: number): void {
  const maxSets = getUint32(createInfoAt + PoolInfo.maxSets);
  putWord(createInfoAt + PoolInfo.maxSets, Math.max(maxSets, Math.min(MOST_HEADERS, maxSets * HEADERS_FOR_EACH_SET)));
}

export function rewriteCounts(allocateInfoAt: number, charges: readonly Charge[]): void {
  // No other struct can extend this one.
  const link =
    follow(allocateInfoAt + AllocateInfo.pNext) || pointToOutput(allocateInfoAt + AllocateInfo.pNext, Counts.sizeof);
  const countsAt =
    follow(link + Counts.pDescriptorCounts) || pointTo(link + Counts.pDescriptorCounts, charges.length * 4);
  putWord(link, StructureType.DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO);
  putWord(link + Counts.descriptorSetCount, charges.length);
  for (const [i, { layout, variableCount }] of charges.entries()) {
    putWord(countsAt + i * 4, variableCount || Math.min(1, layout.variable?.count ?? 0));
  }
}
