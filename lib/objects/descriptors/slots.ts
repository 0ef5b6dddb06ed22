import { DescriptorType } from '../../generated/enums.js';
import { sorted } from '../../runtime/host.js';

// A pool's counts are arrays with one slot for each resource. The core types' slots are their own values.

const TYPES = sorted(
  new Set(Object.values(DescriptorType).filter((value) => typeof value === 'number')),
  (a, b) => a - b,
);

export const SETS_SLOT: number = TYPES.length;
export const INLINE_BINDINGS_SLOT: number = TYPES.length + 1;
/** From here on, a pool has one slot for each list of mutable types. */
export const FIRST_MUTABLE_SLOT: number = TYPES.length + 2;

export function slotOf(type: DescriptorType): number {
  return type <= DescriptorType.INPUT_ATTACHMENT ? type : TYPES.indexOf(type);
}

/** Where mutable descriptors are charged that no entry of the pool serves. It has no capacity. */
export const UNSERVED_MUTABLE_SLOT: number = slotOf(DescriptorType.MUTABLE_EXT);

export function typeOfSlot(slot: number): DescriptorType {
  return slot >= FIRST_MUTABLE_SLOT ? DescriptorType.MUTABLE_EXT : TYPES[slot];
}

export function resourceName(slot: number): string {
  if (slot === SETS_SLOT) return 'sets';
  return slot === INLINE_BINDINGS_SLOT ? 'inlineUniformBlockBindings' : DescriptorType[typeOfSlot(slot)];
}

/** A list of mutable types as a set of bits, one for each slot. No list means every type. */
export const EVERY_TYPE = -1;

export function typeMask(types: ArrayLike<DescriptorType>): number {
  return Array.from(types).reduce((mask, type) => mask | (1 << slotOf(type)), 0);
}

export function typesInMask(mask: number): DescriptorType[] {
  return TYPES.filter((_, slot) => mask & (1 << slot));
}
