import { encodeDescriptorSetVariableDescriptorCountAllocateInfo } from '../../generated/encoders.js';
import { DescriptorSetVariableDescriptorCountAllocateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { replaceChain } from '../../runtime/values/chains.js';

/** Gives the driver these variable counts in place of the caller's. No other struct can extend the allocate info. */
export function passCounts(allocateInfo: At<'DescriptorSetAllocateInfo'>, descriptorCounts: readonly number[]): void {
  const size = DescriptorSetVariableDescriptorCountAllocateInfoReader.sizeof;
  replaceChain(allocateInfo, size, encodeDescriptorSetVariableDescriptorCountAllocateInfo, { descriptorCounts });
}
