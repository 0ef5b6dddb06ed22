import { DescriptorPoolCreateFlags as Flags, DescriptorType } from '../../generated/enums.js';
import type { DescriptorPoolSize, MutableDescriptorTypeListEXT } from '../../generated/structs.js';
import { broken } from '../../runtime/fault.js';
import { checkMutableLists } from './mutable-lists.js';
import { EVERY_TYPE, typeMask } from './resources.js';

/** A pool's create info with its chain folded in. */
export interface PoolRequest {
  readonly flags: number;
  readonly maxSets: number;
  readonly sizes: readonly Required<DescriptorPoolSize>[];
  readonly inlineBindings: number;
  readonly lists: readonly MutableDescriptorTypeListEXT[];
}

const OVERALLOCATION = Flags.ALLOW_OVERALLOCATION_SETS_NV | Flags.ALLOW_OVERALLOCATION_POOLS_NV;

/** The types that the mutable entry at `index` serves. */
export function entryMask({ lists }: PoolRequest, index: number): number {
  return index < lists.length ? typeMask(lists[index].descriptorTypes ?? []) : EVERY_TYPE;
}

function checkOverlap(request: PoolRequest): void {
  const firstWithMask = new Map<number, number>();
  for (const [i, { type }] of request.sizes.entries()) {
    if (type !== DescriptorType.MUTABLE_EXT) continue;
    const mask = entryMask(request, i);
    for (const [otherMask, other] of firstWithMask) {
      if (otherMask === mask || (otherMask & mask) === 0) continue;
      const problem = `and poolSizes[${other}] are mutable entries whose types overlap in part. Make their lists equal or disjoint (no list means every type)`;
      throw broken(`createInfo.poolSizes[${i}]`, problem, 'VUID-VkDescriptorPoolCreateInfo-pPoolSizes-04787');
    }
    if (!firstWithMask.has(mask)) firstWithMask.set(mask, i);
  }
}

/** The numbered rules of `VkDescriptorPoolCreateInfo` and the structs in it, in the specification's order. */
export function checkPoolRequest(features: ReadonlySet<string>, request: PoolRequest): void {
  const { flags, maxSets, sizes } = request;
  if (maxSets === 0 && !(flags & Flags.ALLOW_OVERALLOCATION_SETS_NV && features.has('descriptorPoolOverallocation'))) {
    throw broken(
      'createInfo.maxSets',
      'is 0. Make it the number of sets that the pool is to hold',
      'VUID-VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227',
    );
  }
  if (flags & OVERALLOCATION && !features.has('descriptorPoolOverallocation')) {
    throw broken(
      'createInfo.flags',
      'allows overallocation. Enable the descriptorPoolOverallocation feature, or drop the flag',
      'VUID-VkDescriptorPoolCreateInfo-flags-09228',
    );
  }
  if (flags & Flags.HOST_ONLY_EXT && flags & Flags.UPDATE_AFTER_BIND) {
    throw broken(
      'createInfo.flags',
      'has both HOST_ONLY_EXT and UPDATE_AFTER_BIND. Keep one',
      'VUID-VkDescriptorPoolCreateInfo-flags-04607',
    );
  }
  const mutable = sizes.findIndex(({ type }) => type === DescriptorType.MUTABLE_EXT);
  if (mutable >= 0 && !features.has('mutableDescriptorType')) {
    throw broken(
      `createInfo.poolSizes[${mutable}].type`,
      'is MUTABLE_EXT. Enable the mutableDescriptorType feature',
      'VUID-VkDescriptorPoolCreateInfo-mutableDescriptorType-04608',
    );
  }
  if (flags & Flags.HOST_ONLY_EXT && !features.has('mutableDescriptorType')) {
    throw broken(
      'createInfo.flags',
      'has HOST_ONLY_EXT. Enable the mutableDescriptorType feature, or drop the flag',
      'VUID-VkDescriptorPoolCreateInfo-flags-04609',
    );
  }
  if (mutable >= 0) checkOverlap(request);
  const inline = sizes.findIndex(({ type }) => type === DescriptorType.INLINE_UNIFORM_BLOCK);
  if (inline >= 0 && request.inlineBindings === 0) {
    const problem =
      'is INLINE_UNIFORM_BLOCK. Set next.DescriptorPoolInlineUniformBlockCreateInfo.maxInlineUniformBlockBindings to 1 or more';
    throw broken(`createInfo.poolSizes[${inline}].type`, problem, 'VUID-VkDescriptorPoolCreateInfo-pPoolSizes-09424');
  }
  if (request.lists.length > 0)
    checkMutableLists(
      request.lists,
      sizes.map(({ type }) => type),
      'poolSizes',
    );
  const empty = sizes.findIndex(({ descriptorCount }) => descriptorCount === 0);
  if (empty >= 0) {
    throw broken(
      `createInfo.poolSizes[${empty}].descriptorCount`,
      'is 0. Make it 1 or more, or leave the entry out',
      'VUID-VkDescriptorPoolSize-descriptorCount-00302',
    );
  }
  const odd =
    inline < 0
      ? -1
      : sizes.findIndex(
          ({ type, descriptorCount }) => type === DescriptorType.INLINE_UNIFORM_BLOCK && descriptorCount % 4 !== 0,
        );
  if (odd >= 0) {
    const problem = `is ${sizes[odd].descriptorCount}, but inline uniform blocks are counted in bytes. Make it a multiple of 4`;
    throw broken(`createInfo.poolSizes[${odd}].descriptorCount`, problem, 'VUID-VkDescriptorPoolSize-type-02218');
  }
}
