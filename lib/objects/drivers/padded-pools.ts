// Seen in the SwiftShader of Debian's Chromium. Tested by descriptors/pool-promises.test.ts.
// SwiftShader's pool is one heap of bytes, and it sizes a set against the specification in two ways. It takes a
// variable count of 0 to mean the binding's maximum, and it applies a count to a layout that has no variable binding.
// So the first gets a count of 1, and pools get room for that descriptor. The second gets its last binding's own count,
// since with 0 that binding can lose its immutable samplers.
import { DescriptorPoolCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { SetShape } from '../descriptors/set-shape.js';
import type { Shapes } from '../descriptors/sets.js';
import { passCounts } from './variable-counts.js';

/** The room is asked for as more sets, each of which adds a header to the heap. This many hold any descriptor. */
const HEADERS_FOR_EACH_SET = 64;
const MOST_HEADERS = 2 ** 24;

/** @before vkCreateDescriptorPool @when padsPools @follows readPool */
export function padPool(
  device: HandleRecord<'Device'>,
  createInfo: At<'DescriptorPoolCreateInfo'>,
  maxSets: number,
): void {
  if (!device.state.strictPools) return;
  DescriptorPoolCreateInfoReader.setMaxSets(
    createInfo,
    Math.max(maxSets, Math.min(MOST_HEADERS, maxSets * HEADERS_FOR_EACH_SET)),
  );
}

function countFor({ layout: { variable, bindings }, variableCount }: SetShape): number {
  return variable ? variableCount || Math.min(1, variable.count) : (bindings.at(-1)?.count ?? 0);
}

/** @before vkAllocateDescriptorSets @when padsPools */
export function rewriteCounts(
  device: HandleRecord<'Device'>,
  allocateInfo: At<'DescriptorSetAllocateInfo'>,
  shapes: Shapes,
  descriptorSetCount: number,
): void {
  if (!device.state.strictPools) return;
  passCounts(allocateInfo, shapes.slice(0, descriptorSetCount).map(countFor));
}
