import { DescriptorType } from '../../generated/enums.js';
import type { DescriptorPoolCreateInfo, DescriptorPoolSize, InputChains } from '../../generated/structs.js';
import { Fault } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import { poolFlagsFor } from './allocation-rules.js';
import { addTo, type SetLayout } from './set-shape.js';
import { FIRST_MUTABLE_SLOT, INLINE_BINDINGS_SLOT, SETS_SLOT, typeOfSlot, typesInMask } from './slots.js';

export interface Demand {
  readonly layout: SetLayout;
  readonly sets: number;
  readonly variableCount: number;
}

export const LARGEST_COUNT = 0xffffffff;

/** The type lists of the mutable bindings, merged where they overlap, since a pool's lists may not. */
function disjointMasks(demands: readonly Demand[]): number[] {
  let masks: number[] = [];
  for (const { type, mask } of demands.flatMap(({ layout }) => layout.bindings)) {
    if (type !== DescriptorType.MUTABLE_EXT) continue;
    const merged = masks.reduce((union, other) => (other & mask ? union | other : union), mask);
    masks = [...masks.filter((other) => !(other & mask)), merged];
  }
  return masks;
}

export function poolInfoOf(demands: readonly Demand[]): DescriptorPoolCreateInfo {
  const masks = disjointMasks(demands);
  const totals = new Map<number, number>();
  let flags = 0;
  for (const { layout, sets, variableCount } of demands) {
    const { amounts, firstMutable } = layout.shapeFor(variableCount);
    for (let i = 0; i < amounts.length; i += 2) {
      const slot = i < firstMutable ? amounts[i] : FIRST_MUTABLE_SLOT + masks.findIndex((mask) => mask & amounts[i]);
      addTo(totals, slot, amounts[i + 1] * sets);
    }
    flags |= poolFlagsFor(layout);
  }
  const [maxSets, inlineBindings] = [totals.get(SETS_SLOT) ?? 0, totals.get(INLINE_BINDINGS_SLOT) ?? 0];
  // Mutable entries come first, so that the lists, which go by index, need no gaps.
  const mutable = [...totals.keys()].filter((slot) => slot >= FIRST_MUTABLE_SLOT);
  const slots = [...mutable, ...sorted(totals.keys(), (a, b) => a - b).filter((slot) => slot < SETS_SLOT)];
  const poolSizes: DescriptorPoolSize[] = slots.map((slot) => ({
    type: typeOfSlot(slot),
    descriptorCount: totals.get(slot),
  }));
  if (Math.max(...totals.values()) > LARGEST_COUNT) {
    throw new Fault('range', `the sets need more than ${LARGEST_COUNT} of one resource. Use several pools`, '');
  }
  const next: InputChains['DescriptorPoolCreateInfo'] = {};
  if (inlineBindings > 0)
    next.DescriptorPoolInlineUniformBlockCreateInfo = { maxInlineUniformBlockBindings: inlineBindings };
  if (mutable.length > 0) {
    const mutableDescriptorTypeLists = mutable.map((slot) => ({
      descriptorTypes: typesInMask(masks[slot - FIRST_MUTABLE_SLOT]),
    }));
    next.MutableDescriptorTypeCreateInfoEXT = { mutableDescriptorTypeLists };
  }
  return { flags, maxSets, poolSizes, ...(Object.keys(next).length > 0 && { next }) };
}
