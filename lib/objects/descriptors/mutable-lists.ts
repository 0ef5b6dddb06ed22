import { decodeMutableDescriptorTypeCreateInfoEXT } from '../../generated/decoders.js';
import { DescriptorType } from '../../generated/enums.js';
import { MutableDescriptorTypeCreateInfoEXTReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';

const NEVER_MUTABLE: readonly (readonly [DescriptorType, string])[] = [
  [DescriptorType.MUTABLE_EXT, 'VUID-VkMutableDescriptorTypeListEXT-pDescriptorTypes-04600'],
  [DescriptorType.STORAGE_BUFFER_DYNAMIC, 'VUID-VkMutableDescriptorTypeListEXT-pDescriptorTypes-04601'],
  [DescriptorType.UNIFORM_BUFFER_DYNAMIC, 'VUID-VkMutableDescriptorTypeListEXT-pDescriptorTypes-04602'],
  [DescriptorType.INLINE_UNIFORM_BLOCK, 'VUID-VkMutableDescriptorTypeListEXT-pDescriptorTypes-04603'],
  [DescriptorType.TENSOR_ARM, 'VUID-VkMutableDescriptorTypeListEXT-pDescriptorTypes-09696'],
];

export type TypeLists = readonly (readonly DescriptorType[])[];

const NO_LISTS: TypeLists = [];

/** The lists in the chain of a layout's or a pool's create info. */
export function mutableListsOf(createInfo: At<string>): TypeLists {
  const link = MutableDescriptorTypeCreateInfoEXTReader.find(createInfo);
  const lists = link === 0 ? null : decodeMutableDescriptorTypeCreateInfoEXT(link).mutableDescriptorTypeLists;
  return lists?.map(({ descriptorTypes }) => Array.from(descriptorTypes ?? [])) ?? NO_LISTS;
}

/** Checks type lists against the types of the bindings or pool sizes, in `owner`, that they correspond to. */
export function checkMutableLists(
  lists: TypeLists,
  types: readonly DescriptorType[],
  owner: 'bindings' | 'poolSizes',
): void {
  const entries = lists.slice(0, types.length).map((listed, i) => ({
    path: `createInfo.next.MutableDescriptorTypeCreateInfoEXT.mutableDescriptorTypeLists[${i}].descriptorTypes`,
    other: `${owner}[${i}]`,
    listed,
    isMutable: types[i] === DescriptorType.MUTABLE_EXT,
  }));
  const isForLayout = owner === 'bindings';
  type Entry = (typeof entries)[number];
  const refuse = (test: (entry: Entry) => boolean, problem: (entry: Entry) => string, vuid: string): void => {
    const entry = entries.find(test);
    if (entry) throw broken(entry.path, problem(entry), vuid);
  };
  refuse(
    ({ isMutable, listed }) => isForLayout && isMutable && listed.length === 0,
    ({ other }) => `is empty, but ${other} is MUTABLE_EXT. List the types that it may hold`,
    'VUID-VkMutableDescriptorTypeListEXT-descriptorTypeCount-04597',
  );
  refuse(
    ({ isMutable, listed }) => isMutable && new Set(listed).size < listed.length,
    () => 'has a type twice. List each once',
    'VUID-VkMutableDescriptorTypeListEXT-pDescriptorTypes-04598',
  );
  refuse(
    ({ isMutable, listed }) => isForLayout && !isMutable && listed.length > 0,
    ({ other }) => `must be empty, since ${other} is not MUTABLE_EXT`,
    'VUID-VkMutableDescriptorTypeListEXT-descriptorTypeCount-04599',
  );
  for (const [type, vuid] of NEVER_MUTABLE) {
    refuse(
      ({ listed }) => listed.includes(type),
      () => `has ${DescriptorType[type]}, which a mutable descriptor cannot hold. Remove it`,
      vuid,
    );
  }
}
