import {
  DescriptorPoolCreateFlags as PoolFlags,
  DescriptorSetLayoutCreateFlags as LayoutFlags,
} from '../../generated/enums.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { SetLayout, SetShape } from './set-shape.js';

/** The flags that a pool needs to hold sets of a layout. */
export function poolFlagsFor({ flags }: SetLayout): number {
  return (
    (flags & LayoutFlags.UPDATE_AFTER_BIND_POOL ? PoolFlags.UPDATE_AFTER_BIND : 0) |
    (flags & LayoutFlags.HOST_ONLY_POOL_EXT ? PoolFlags.HOST_ONLY_EXT : 0)
  );
}

/** How the caller names the layout and the count at an index, and the list of counts. */
export interface AllocationPaths {
  layout(index: number): string;
  count(index?: number): string;
}

/** What keeps a layout's sets out of a pool with these flags. */
function unsuitedLayout({ flags }: SetLayout, poolFlags: number, path: string): Fault | undefined {
  if (flags & LayoutFlags.PUSH_DESCRIPTOR) {
    const problem = 'was created with PUSH_DESCRIPTOR, so it has no sets. Use cmd.pushDescriptorSet, or drop that flag';
    return broken(path, problem, 'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-00308');
  }
  if (flags & LayoutFlags.UPDATE_AFTER_BIND_POOL && !(poolFlags & PoolFlags.UPDATE_AFTER_BIND)) {
    const problem = 'was created with UPDATE_AFTER_BIND_POOL. Create the pool with UPDATE_AFTER_BIND';
    return broken(path, problem, 'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-03044');
  }
  if (flags & LayoutFlags.HOST_ONLY_POOL_EXT && !(poolFlags & PoolFlags.HOST_ONLY_EXT)) {
    const problem = 'was created with HOST_ONLY_POOL_EXT. Create the pool with HOST_ONLY_EXT';
    return broken(path, problem, 'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-04610');
  }
  if (!(flags & LayoutFlags.DESCRIPTOR_BUFFER_EXT)) return undefined;
  const problem =
    'was created with DESCRIPTOR_BUFFER_EXT, so it has no sets. Use a descriptor buffer, or drop that flag';
  return broken(path, problem, 'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-08009');
}

function countTooHigh(count: number, { variable }: SetLayout, path: string): Fault {
  const problem = `is ${count}, but the layout's variable-count binding holds at most ${variable?.count}`;
  return broken(path, problem, 'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-09380');
}

/** The shape of the set at `index` of an allocation, if a pool with these flags may hold it. */
export function checkedShape(
  poolFlags: number,
  layout: SetLayout,
  count: number,
  paths: AllocationPaths,
  index: number,
): SetShape {
  if (layout.flags !== 0 && unsuitedLayout(layout, poolFlags, ''))
    throw unsuitedLayout(layout, poolFlags, paths.layout(index));
  if (count > 0 && layout.variable !== undefined && count > layout.variable.count)
    throw countTooHigh(count, layout, paths.count(index));
  return layout.shapeFor(count);
}

export function checkCountsMatch(counts: number, layouts: number, paths: AllocationPaths): void {
  if (counts === 0 || layouts === 0 || counts === layouts) return;
  const problem = `has ${counts} counts, but needs one for each of the ${layouts} layouts, or none`;
  throw broken(
    paths.count(),
    problem,
    'VUID-VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045',
  );
}
