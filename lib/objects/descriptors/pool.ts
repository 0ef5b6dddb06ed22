import {
  decodeDescriptorPoolCreateInfo,
  decodeDescriptorPoolInlineUniformBlockCreateInfo,
  decodeMutableDescriptorTypeCreateInfoEXT,
} from '../../generated/decoders.js';
import { DescriptorPoolCreateFlags, DescriptorType, Result, StructureType } from '../../generated/enums.js';
import type { DescriptorSetLayout } from '../../generated/handles.js';
import { DescriptorPoolKind, DescriptorSetLayoutKind } from '../../generated/ids.js';
import { callCreateDescriptorPool, callResetDescriptorPool, type Supervisors } from '../../generated/supervision.js';
import { api } from '../../runtime/api.js';
import { checking } from '../../runtime/fault.js';
import { DestroyableHandle, ownRecord } from '../../runtime/handle.js';
import { defineBehaviour, defineClass } from '../../runtime/lifetime.js';
import { linksOf, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { makeApiVersion } from '../../runtime/scope.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { mapList } from '../../runtime/values/lists.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { chained } from '../chained.js';
import { deviceState, hasProperties2, type DeviceState } from '../state.js';
import { PoolAccount, type PoolUsage } from './account.js';
import { checkAllocation, type AllocationPaths } from './allocation-rules.js';
import type { LayoutState } from './charge.js';
import { checkPoolRequest, entryMask, type PoolRequest } from './pool-rules.js';
import { needsCountWorkaround, padPool } from './swiftshader.js';

const FIT_PATHS: AllocationPaths = {
  layout: (index) => `setLayouts[${index}]`,
  count: (index) => `variableCounts${index === undefined ? '' : `[${index}]`}`,
};

/** `VkDescriptorPool`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/VkDescriptorPool.html} */
export class DescriptorPool extends DestroyableHandle {
  private constructor(record: HandleRecord) {
    super();
    this[RECORD] = ownRecord(record);
  }

  static {
    defineClass(DescriptorPoolKind, (record) => new DescriptorPool(record));
  }

  /** What the pool holds and how much of it is in use, by this library's count. Each read is a new copy. */
  get usage(): PoolUsage {
    return (this[RECORD].state as PoolAccount).usage();
  }

  /**
   * Whether sets of these layouts can be allocated now. `'fits'` is the specification's guarantee;
   * `'may-fragment'` is within capacity, but after frees that leave the driver free to refuse.
   */
  checkFit(
    setLayouts: readonly DescriptorSetLayout[],
    variableCounts?: readonly number[] | Uint32Array | null,
  ): 'fits' | 'may-fragment' | 'exhausted' {
    return checking('checkFit', () => {
      const pool = liveRecord<PoolAccount>(this, DescriptorPoolKind, 'the pool');
      const layouts = mapList(
        setLayouts,
        'setLayouts',
        undefined,
        (layout, name) => liveRecord<LayoutState>(layout, DescriptorSetLayoutKind, name, pool).state,
      );
      const counts = mapList(variableCounts ?? [], 'variableCounts', 'Uint32Array', (count, name) =>
        checkInteger(count, 0, 0xffffffff, name),
      );
      const account = pool.state;
      checkAllocation(account.flags, layouts, counts, FIT_PATHS);
      const charges = layouts.map((layout, i) => account.chargeOf(layout, counts[i] ?? 0));
      if (account.shortfall(charges).length > 0) return 'exhausted';
      return charges.length === 0 || account.cannotFragment(charges) ? 'fits' : 'may-fragment';
    });
  }
}

defineBehaviour<PoolAccount>(DescriptorPoolKind, {
  afterDestroy(record) {
    record.state.clear(null, 'destroyed with its pool');
    (linksOf(record).parent as HandleRecord<DeviceState>).state.updateAfterBindUsed -= record.state.budgetShare;
  },
});

function readUpdateAfterBindLimit(device: HandleRecord): number {
  const scope = scopeOf(device);
  const hasIndexing = scope.version >= makeApiVersion(0, 1, 2, 0) || scope.hasExtension('VK_EXT_descriptor_indexing');
  if (!hasIndexing || !hasProperties2(scope)) return Infinity;
  const { next } = deviceState(device).physicalDevice.getProperties2(['PhysicalDeviceDescriptorIndexingProperties']);
  // Drivers without descriptor indexing leave it at 0.
  return next.PhysicalDeviceDescriptorIndexingProperties.maxUpdateAfterBindDescriptorsInAllPools || Infinity;
}

/** What an update-after-bind pool takes from the device's budget. An inline block counts as one descriptor. */
function budgetShare(device: HandleRecord, { sizes, inlineBindings }: PoolRequest): number {
  const state = deviceState(device);
  const share = sizes.reduce(
    (sum, size) => sum + (size.type === DescriptorType.INLINE_UNIFORM_BLOCK ? 0 : size.descriptorCount),
    inlineBindings,
  );
  const limit = (state.updateAfterBindLimit ??= readUpdateAfterBindLimit(device));
  if (!state.strictPools || state.updateAfterBindUsed + share <= limit) return share;
  const left = `the device has ${limit - state.updateAfterBindUsed} of ${limit} update-after-bind descriptors left`;
  const detail = `${left} (maxUpdateAfterBindDescriptorsInAllPools), ${share} requested. Make the pool smaller, or destroy another`;
  throw api.resultError(Result.ERROR_FRAGMENTATION, 'vkCreateDescriptorPool', detail);
}

const NO_LISTS: PoolRequest['lists'] = [];

export const poolSupervisors = {
  vkCreateDescriptorPool(self, frame, at): DescriptorPool {
    const { flags, maxSets, poolSizes } = decodeDescriptorPoolCreateInfo(at);
    const request: PoolRequest = {
      flags,
      maxSets,
      sizes: poolSizes as PoolRequest['sizes'],
      inlineBindings:
        chained(
          at,
          StructureType.DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
          decodeDescriptorPoolInlineUniformBlockCreateInfo,
        )?.maxInlineUniformBlockBindings ?? 0,
      lists:
        chained(at, StructureType.MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT, decodeMutableDescriptorTypeCreateInfoEXT)
          ?.mutableDescriptorTypeLists ?? NO_LISTS,
    };
    const state = self.state as DeviceState;
    checkPoolRequest(state.features, request);
    const account = new PoolAccount(scopeOf(self), flags, maxSets, request.inlineBindings);
    for (const [i, { type, descriptorCount }] of request.sizes.entries()) {
      if (type === DescriptorType.MUTABLE_EXT) account.addMutableCapacity(entryMask(request, i), descriptorCount);
      else account.addCapacity(type, descriptorCount);
    }
    if (flags & DescriptorPoolCreateFlags.UPDATE_AFTER_BIND) account.budgetShare = budgetShare(self, request);
    if (needsCountWorkaround(state)) padPool(at);
    const pool = callCreateDescriptorPool(self, frame);
    pool[RECORD].state = account;
    state.updateAfterBindUsed += account.budgetShare;
    return pool;
  },

  vkCreateDescriptorPoolRules(self, info): void {
    const inline =
      info?.next?.DescriptorPoolInlineUniformBlockCreateInfo ??
      info?.next?.DescriptorPoolInlineUniformBlockCreateInfoEXT;
    const mutable = info?.next?.MutableDescriptorTypeCreateInfoEXT ?? info?.next?.MutableDescriptorTypeCreateInfoVALVE;
    checkPoolRequest(deviceState(self).features, {
      flags: info?.flags ?? 0,
      maxSets: info?.maxSets ?? 0,
      sizes: mapList(info?.poolSizes ?? [], '', undefined, (size) => ({
        type: 0,
        descriptorCount: 0,
        ...(size as object),
      })),
      inlineBindings: inline?.maxInlineUniformBlockBindings ?? 0,
      lists: mutable?.mutableDescriptorTypeLists ?? NO_LISTS,
    });
  },

  vkResetDescriptorPool(self, frame, pool): void {
    callResetDescriptorPool(self, frame);
    (pool.state as PoolAccount).clear(scopeOf(self), 'ended by a reset of its pool');
  },
} satisfies Partial<Supervisors>;
