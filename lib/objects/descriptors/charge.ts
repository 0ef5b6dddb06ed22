import { DescriptorType } from '../../generated/enums.js';
import { sorted } from '../../runtime/host.js';
import { slotOf } from './resources.js';

export interface Binding {
  readonly binding: number;
  readonly type: DescriptorType;
  /** For a variable-count binding, the maximum. For an inline block, bytes. */
  readonly count: number;
  readonly isVariable: boolean;
  /** The types that a mutable binding may hold. */
  readonly mask: number;
  /** What each immutable sampler takes from a pool. */
  readonly samplerCosts: readonly number[] | null;
}

const HIGHEST_QUICK_BINDING = 63;

/** What a descriptor set layout was created with. Sets keep it, so the layout may be destroyed before them. */
export class LayoutState {
  readonly flags: number;
  /** In order of their numbers. */
  readonly bindings: readonly Binding[];
  readonly variable: Binding | undefined;
  /** The charge of a set with no variable count, if it is the same in every pool. */
  readonly usualCharge: Charge | null;
  /** For the quick path: by binding number, the type and count of a fixed binding of buffers, or else -1 and 0. */
  readonly bufferBindings: number[] = [];

  constructor(flags: number, bindings: readonly Binding[]) {
    this.flags = flags;
    this.bindings = sorted(bindings, (a, b) => a.binding - b.binding);
    this.variable = bindings.find(({ isVariable }) => isVariable);
    for (const { binding, type, count, isVariable } of this.bindings) {
      const holdsBuffers = type >= DescriptorType.UNIFORM_BUFFER && type <= DescriptorType.STORAGE_BUFFER_DYNAMIC;
      if (!holdsBuffers || isVariable || binding > HIGHEST_QUICK_BINDING || binding * 2 < this.bufferBindings.length)
        continue;
      while (this.bufferBindings.length < binding * 2) this.bufferBindings.push(-1, 0);
      this.bufferBindings.push(type, count);
    }
    this.usualCharge = bindings.some(({ type }) => type === DescriptorType.MUTABLE_EXT)
      ? null
      : chargeFor(this, 0, () => -1);
  }
}

/** What one set takes from its pool. It is the state of a descriptor set, and many sets share one. */
export class Charge {
  readonly layout: LayoutState;
  readonly variableCount: number;
  /** Pairs of a slot and an amount above 0, in order of slot. */
  readonly amounts: readonly number[];
  readonly inlineBindings: number;
  /** For a set from a `DescriptorAllocator`, that allocator's record of it. */
  readonly lease: unknown;

  constructor(
    layout: LayoutState,
    variableCount: number,
    amounts: readonly number[],
    inlineBindings: number,
    lease: unknown,
  ) {
    this.layout = layout;
    this.variableCount = variableCount;
    this.amounts = amounts;
    this.inlineBindings = inlineBindings;
    this.lease = lease;
  }
}

export function chargeFor(layout: LayoutState, variableCount: number, mutableSlot: (mask: number) => number): Charge {
  const totals = new Map<number, number>();
  let inlineBindings = 0;
  for (const { type, count, isVariable, mask, samplerCosts } of layout.bindings) {
    const elements = isVariable ? variableCount : count;
    if (elements === 0) continue;
    const slot = type === DescriptorType.MUTABLE_EXT ? mutableSlot(mask) : slotOf(type);
    const isYcbcrAware = samplerCosts !== null && type === DescriptorType.COMBINED_IMAGE_SAMPLER;
    const amount = isYcbcrAware ? samplerCosts.slice(0, elements).reduce((sum, cost) => sum + cost, 0) : elements;
    totals.set(slot, (totals.get(slot) ?? 0) + amount);
    if (type === DescriptorType.INLINE_UNIFORM_BLOCK) inlineBindings++;
  }
  const amounts: number[] = [];
  for (const [slot, amount] of sorted(totals, ([a], [b]) => a - b)) amounts.push(slot, amount);
  return new Charge(layout, layout.variable ? variableCount : 0, amounts, inlineBindings, null);
}

export function haveSameCounts(a: Charge, b: Charge): boolean {
  return a === b || (a.amounts.length === b.amounts.length && a.amounts.every((value, i) => value === b.amounts[i]));
}
