import { DescriptorPoolCreateFlags as Flags, DescriptorType, Result } from '../../generated/enums.js';
import { DescriptorPoolInlineUniformBlockCreateInfoReader, DescriptorPoolSizeReader } from '../../generated/readers.js';
import { api } from '../../runtime/api.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, locate } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { makeApiVersion } from '../../runtime/scope.js';
import { hasChain } from '../../runtime/values/chains.js';
import { hasProperties2, type DeviceState } from '../device/device.js';
import { PoolAccount } from './account.js';
import { checkMutableLists, mutableListsOf, type TypeLists } from './mutable-lists.js';
import { EVERY_TYPE, typeMask } from './slots.js';

type Sizes = ArrayAt<At<'DescriptorPoolSize'>>;

const Size = DescriptorPoolSizeReader;
const OVERALLOCATION = Flags.ALLOW_OVERALLOCATION_SETS_NV | Flags.ALLOW_OVERALLOCATION_POOLS_NV;

function checkFlags({ features }: DeviceState, flags: number, maxSets: number): void {
  if (flags & OVERALLOCATION && !features.has('descriptorPoolOverallocation') && maxSets > 0) {
    const problem = 'allows overallocation. Enable the descriptorPoolOverallocation feature, or drop the flag';
    throw broken('createInfo.flags', problem, 'VUID-VkDescriptorPoolCreateInfo-flags-09228');
  }
  if (maxSets === 0 && !(flags & Flags.ALLOW_OVERALLOCATION_SETS_NV && features.has('descriptorPoolOverallocation'))) {
    const problem = 'is 0. Make it the number of sets that the pool is to hold';
    throw broken('createInfo.maxSets', problem, 'VUID-VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227');
  }
  if (!(flags & Flags.HOST_ONLY_EXT)) return;
  if (flags & Flags.UPDATE_AFTER_BIND) {
    const problem = 'has both HOST_ONLY_EXT and UPDATE_AFTER_BIND. Keep one';
    throw broken('createInfo.flags', problem, 'VUID-VkDescriptorPoolCreateInfo-flags-04607');
  }
  if (features.has('mutableDescriptorType')) return;
  const problem = 'has HOST_ONLY_EXT. Enable the mutableDescriptorType feature, or drop the flag';
  throw broken('createInfo.flags', problem, 'VUID-VkDescriptorPoolCreateInfo-flags-04609');
}

function checkSize({ features }: DeviceState, type: DescriptorType, count: number, inlineBindings: number): void {
  if (type === DescriptorType.MUTABLE_EXT && !features.has('mutableDescriptorType')) {
    const problem = 'is MUTABLE_EXT. Enable the mutableDescriptorType feature';
    throw broken('type', problem, 'VUID-VkDescriptorPoolCreateInfo-mutableDescriptorType-04608');
  }
  if (count === 0) {
    const problem = 'is 0. Make it 1 or more, or leave the entry out';
    throw broken('descriptorCount', problem, 'VUID-VkDescriptorPoolSize-descriptorCount-00302');
  }
  if (type !== DescriptorType.INLINE_UNIFORM_BLOCK) return;
  if (inlineBindings === 0) {
    const problem =
      'is INLINE_UNIFORM_BLOCK. Set next.DescriptorPoolInlineUniformBlockCreateInfo.maxInlineUniformBlockBindings to 1 or more';
    throw broken('type', problem, 'VUID-VkDescriptorPoolCreateInfo-pPoolSizes-09424');
  }
  if (count % 4 === 0) return;
  const problem = `is ${count}, but inline uniform blocks are counted in bytes. Make it a multiple of 4`;
  throw broken('descriptorCount', problem, 'VUID-VkDescriptorPoolSize-type-02218');
}

function addMutableEntries(account: PoolAccount, lists: TypeLists, sizes: Sizes, count: number): void {
  const types = Array.from({ length: count }, (_, i) => Size.type(Size.element(sizes, i)));
  const firstWithMask = new Map<number, number>();
  checkMutableLists(lists, types, 'poolSizes');
  for (const [i, type] of types.entries()) {
    if (type !== DescriptorType.MUTABLE_EXT) continue;
    const mask = i < lists.length ? typeMask(lists[i]) : EVERY_TYPE;
    for (const [otherMask, other] of firstWithMask) {
      if (otherMask === mask || (otherMask & mask) === 0) continue;
      const problem = `and poolSizes[${other}] are mutable entries whose types overlap in part. Make their lists equal or disjoint (no list means every type)`;
      throw broken(`createInfo.poolSizes[${i}]`, problem, 'VUID-VkDescriptorPoolCreateInfo-pPoolSizes-04787');
    }
    if (!firstWithMask.has(mask)) firstWithMask.set(mask, i);
    account.addMutableCapacity(mask, Size.descriptorCount(Size.element(sizes, i)));
  }
}

function readUpdateAfterBindLimit(device: HandleRecord<'Device'>): number {
  const scope = scopeOf(device);
  const hasIndexing = scope.version >= makeApiVersion(0, 1, 2, 0) || scope.hasExtension('VK_EXT_descriptor_indexing');
  if (!hasIndexing || !hasProperties2(scope)) return Infinity;
  const { next } = device.state.physicalDevice.getProperties2(['PhysicalDeviceDescriptorIndexingProperties']);
  // Drivers without descriptor indexing leave it at 0.
  return next.PhysicalDeviceDescriptorIndexingProperties.maxUpdateAfterBindDescriptorsInAllPools || Infinity;
}

function checkBudget(device: HandleRecord<'Device'>, share: number): number {
  const { state } = device;
  const limit = (state.updateAfterBindLimit ??= readUpdateAfterBindLimit(device));
  if (!state.strictPools || state.updateAfterBindUsed + share <= limit) return share;
  const left = `the device has ${limit - state.updateAfterBindUsed} of ${limit} update-after-bind descriptors left`;
  const detail = `${left} (maxUpdateAfterBindDescriptorsInAllPools), ${share} requested. Make the pool smaller, or destroy another`;
  throw api.resultError(Result.ERROR_FRAGMENTATION, 'vkCreateDescriptorPool', detail);
}

/** @before vkCreateDescriptorPool */
export function readPool(
  device: HandleRecord<'Device'>,
  createInfo: At<'DescriptorPoolCreateInfo'>,
  flags: number,
  maxSets: number,
  poolSizeCount: number,
  poolSizes: Sizes,
): PoolAccount {
  const Inline = DescriptorPoolInlineUniformBlockCreateInfoReader;
  const inline = Inline.find(createInfo);
  const inlineBindings = inline === 0 ? 0 : Inline.maxInlineUniformBlockBindings(inline);
  checkFlags(device.state, flags, maxSets);
  const account = new PoolAccount(scopeOf(device), flags, maxSets, inlineBindings);
  // To the update-after-bind budget, an inline block is one descriptor.
  let descriptors = inlineBindings;
  let hasMutable = false;
  for (let i = 0; i < poolSizeCount; i++) {
    const type = Size.type(Size.element(poolSizes, i));
    const count = Size.descriptorCount(Size.element(poolSizes, i));
    try {
      checkSize(device.state, type, count, inlineBindings);
    } catch (error) {
      throw locate(error, 'createInfo.poolSizes', i);
    }
    if (type === DescriptorType.MUTABLE_EXT) hasMutable = true;
    else account.addCapacity(type, count);
    if (type !== DescriptorType.INLINE_UNIFORM_BLOCK) descriptors += count;
  }
  if (hasMutable || hasChain(createInfo))
    addMutableEntries(account, mutableListsOf(createInfo), poolSizes, poolSizeCount);
  if (flags & Flags.UPDATE_AFTER_BIND) account.budgetShare = checkBudget(device, descriptors);

  return account;
}

/** @after vkCreateDescriptorPool */
export function notePool(
  device: HandleRecord<'Device'>,
  made: HandleRecord<'DescriptorPool'>,
  account: PoolAccount,
): void {
  made.state = account;
  account.lifetime.pool = made;
  device.state.updateAfterBindUsed += account.budgetShare;
}
