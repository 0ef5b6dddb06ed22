import {
  DescriptorPoolCreateFlags as PoolFlags,
  DescriptorSetLayoutCreateFlags as LayoutFlags,
} from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import type { LayoutState } from './charge.js';

const NEVER_IN_A_POOL = LayoutFlags.PUSH_DESCRIPTOR | LayoutFlags.DESCRIPTOR_BUFFER_EXT;
const NEEDS_CHECKS = NEVER_IN_A_POOL | LayoutFlags.UPDATE_AFTER_BIND_POOL | LayoutFlags.HOST_ONLY_POOL_EXT;

/** The flags that a pool needs to hold sets of a layout. */
export function poolFlagsFor({ flags }: LayoutState): number {
  return (
    (flags & LayoutFlags.UPDATE_AFTER_BIND_POOL ? PoolFlags.UPDATE_AFTER_BIND : 0) |
    (flags & LayoutFlags.HOST_ONLY_POOL_EXT ? PoolFlags.HOST_ONLY_EXT : 0)
  );
}

/** Whether a layout has no variable count, and passes `checkAllocation`. */
export function suitsPool(layout: LayoutState, poolFlags: number): boolean {
  if (layout.variable !== undefined) return false;
  return (
    (layout.flags & NEEDS_CHECKS) === 0 ||
    ((layout.flags & NEVER_IN_A_POOL) === 0 && (poolFlagsFor(layout) & ~poolFlags) === 0)
  );
}

/** How the caller names the layout and the count at an index, and the list of counts. */
export interface AllocationPaths {
  layout(index: number): string;
  count(index?: number): string;
}

/** The numbered rules of `VkDescriptorSetAllocateInfo` and its chain, in the specification's order. */
export function checkAllocation(
  poolFlags: number,
  layouts: readonly LayoutState[],
  counts: ArrayLike<number>,
  paths: AllocationPaths,
): void {
  const refuse = (layoutFlag: number, poolFlag: number, problem: string, vuid: string): void => {
    const index = poolFlags & poolFlag ? -1 : layouts.findIndex(({ flags }) => flags & layoutFlag);
    if (index >= 0) throw broken(paths.layout(index), problem, vuid);
  };
  refuse(
    LayoutFlags.PUSH_DESCRIPTOR,
    0,
    'was created with PUSH_DESCRIPTOR, so it has no sets. Use cmd.pushDescriptorSet, or drop that flag',
    'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-00308',
  );
  refuse(
    LayoutFlags.UPDATE_AFTER_BIND_POOL,
    PoolFlags.UPDATE_AFTER_BIND,
    'was created with UPDATE_AFTER_BIND_POOL. Create the pool with UPDATE_AFTER_BIND',
    'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-03044',
  );
  const over = layouts.findIndex(({ variable }, i) => variable !== undefined && (counts[i] ?? 0) > variable.count);
  if (over >= 0) {
    const problem = `is ${counts[over]}, but the layout's variable-count binding holds at most ${layouts[over].variable?.count}`;
    throw broken(paths.count(over), problem, 'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-09380');
  }
  refuse(
    LayoutFlags.HOST_ONLY_POOL_EXT,
    PoolFlags.HOST_ONLY_EXT,
    'was created with HOST_ONLY_POOL_EXT. Create the pool with HOST_ONLY_EXT',
    'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-04610',
  );
  refuse(
    LayoutFlags.DESCRIPTOR_BUFFER_EXT,
    0,
    'was created with DESCRIPTOR_BUFFER_EXT, so it has no sets. Use a descriptor buffer, or drop that flag',
    'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-08009',
  );
  if (counts.length > 0 && layouts.length > 0 && counts.length !== layouts.length) {
    const problem = `has ${counts.length} counts, but needs one for each of the ${layouts.length} layouts, or none`;
    throw broken(
      paths.count(),
      problem,
      'VUID-VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045',
    );
  }
}
