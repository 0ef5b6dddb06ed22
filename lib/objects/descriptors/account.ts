import { DescriptorPoolCreateFlags as Flags, DescriptorType } from '../../generated/enums.js';
import type { Shortfall } from '../../runtime/errors.js';
import { Tenure } from '../../runtime/record.js';
import type { Scope } from '../../runtime/scope.js';
import { chargeFor, haveSameCounts, type Charge, type LayoutState } from './charge.js';
import { entryMask, type PoolRequest } from './pool-rules.js';
import {
  FIRST_MUTABLE_SLOT,
  INLINE_BINDINGS_SLOT,
  resourceName,
  SETS_SLOT,
  slotOf,
  UNSERVED_MUTABLE_SLOT,
} from './resources.js';

export interface ResourceUsage {
  used: number;
  capacity: number;
}

export interface PoolUsage {
  sets: ResourceUsage;
  inlineUniformBlockBindings: ResourceUsage;
  /** By the name of the type, for each type that the pool has. Inline uniform blocks are counted in bytes. */
  descriptors: { [Type in keyof typeof DescriptorType]?: ResourceUsage };
}

const ZEROS = Array.from({ length: FIRST_MUTABLE_SLOT }, () => 0);
const NO_MASKS: readonly number[] = [];

/** What a descriptor pool holds and has handed out, by this library's own count. It is the state of a pool. */
export class PoolAccount {
  readonly flags: number;
  /** The life of the sets allocated since the last reset. */
  tenure: Tenure;
  /** What the pool took from the device's update-after-bind budget. */
  budgetShare = 0;
  readonly #capacity = ZEROS.slice();
  readonly #used: number[];
  /** The type list of each mutable slot. They are disjoint, so a binding fits at most one. */
  #masks = NO_MASKS;
  #hasFreed = false;
  /** Since the last reset: the first set's charge, and whether any other has had different counts. */
  #firstCharge: Charge | null = null;
  #isMixed = false;

  constructor(scope: Scope, request: PoolRequest) {
    this.flags = request.flags;
    this.tenure = new Tenure(scope, '');
    const capacity = this.#capacity;
    capacity[SETS_SLOT] = request.maxSets;
    capacity[INLINE_BINDINGS_SLOT] = request.inlineBindings;
    for (let i = 0; i < request.sizes.length; i++) {
      const { type, descriptorCount } = request.sizes[i];
      capacity[type === DescriptorType.MUTABLE_EXT ? this.#addMutableSlot(entryMask(request, i)) : slotOf(type)] +=
        descriptorCount;
    }
    this.#used = capacity.length === ZEROS.length ? ZEROS.slice() : capacity.map(() => 0);
  }

  #addMutableSlot(mask: number): number {
    if (!this.#masks.includes(mask)) {
      this.#masks = [...this.#masks, mask];
      this.#capacity.push(0);
    }
    return FIRST_MUTABLE_SLOT + this.#masks.indexOf(mask);
  }

  chargeOf(layout: LayoutState, variableCount: number): Charge {
    if (layout.usualCharge !== null && (variableCount === 0 || !layout.variable)) return layout.usualCharge;
    return chargeFor(layout, variableCount, (mask) => {
      const index = this.#masks.findIndex((served) => (mask & ~served) === 0);
      return index < 0 ? UNSERVED_MUTABLE_SLOT : FIRST_MUTABLE_SLOT + index;
    });
  }

  /** Whether `count` sets fit in the declared capacity. If not, `shortfall` has the last word. */
  hasRoomFor({ amounts, inlineBindings }: Charge, count: number): boolean {
    const capacity = this.#capacity;
    const used = this.#used;
    for (let i = 0; i < amounts.length; i += 2) {
      if (used[amounts[i]] + amounts[i + 1] * count > capacity[amounts[i]]) return false;
    }
    if (inlineBindings > 0 && used[INLINE_BINDINGS_SLOT] + inlineBindings * count > capacity[INLINE_BINDINGS_SLOT])
      return false;
    return used[SETS_SLOT] + count <= capacity[SETS_SLOT];
  }

  #isLifted(slot: number): boolean {
    if (slot === INLINE_BINDINGS_SLOT) return false;
    return (
      (this.flags & (slot === SETS_SLOT ? Flags.ALLOW_OVERALLOCATION_SETS_NV : Flags.ALLOW_OVERALLOCATION_POOLS_NV)) !==
      0
    );
  }

  /** What the pool lacks for these sets: sets first, then the types in order. */
  shortfall(charges: readonly Charge[]): (Shortfall & { capacity: number })[] {
    const requested = this.#capacity.map(() => 0);
    for (const charge of charges) add(requested, charge, 1);
    const slots = [SETS_SLOT, ...[...requested.keys()].filter((slot) => slot !== SETS_SLOT)];
    return slots.flatMap((slot) => {
      const capacity = this.#capacity[slot];
      const available = Math.max(0, capacity - this.#used[slot]);
      const isShort = requested[slot] > available && !this.#isLifted(slot);
      return isShort ? [{ resource: resourceName(slot), requested: requested[slot], available, capacity }] : [];
    });
  }

  /** Whether the specification rules out a failure by fragmentation for these sets. */
  cannotFragment(charges: readonly Charge[]): boolean {
    const first = this.#firstCharge;
    return (
      !this.#hasFreed || (!this.#isMixed && first !== null && charges.every((charge) => haveSameCounts(charge, first)))
    );
  }

  take(charge: Charge, count: number): void {
    add(this.#used, charge, count);
    if (this.#firstCharge === charge || this.#isMixed) return;
    if (this.#firstCharge === null) this.#firstCharge = charge;
    else this.#isMixed = !haveSameCounts(charge, this.#firstCharge);
  }

  giveBack(charge: Charge): void {
    add(this.#used, charge, -1);
    this.#hasFreed = true;
  }

  /** Ends every set at once. `ending` completes "it was …". */
  clear(scope: Scope | null, ending: string): void {
    this.tenure.scope = null;
    this.tenure.ending = ending;
    if (scope !== null) this.tenure = new Tenure(scope, '');
    const used = this.#used;
    for (let slot = 0; slot < used.length; slot++) used[slot] = 0;
    this.#hasFreed = this.#isMixed = false;
    this.#firstCharge = null;
  }

  usage(): PoolUsage {
    const of = (slot: number): ResourceUsage => ({ used: this.#used[slot], capacity: this.#capacity[slot] });
    const descriptors: Record<string, ResourceUsage> = {};
    for (const slot of this.#capacity.keys()) {
      const { used, capacity } = of(slot);
      if (slot === SETS_SLOT || slot === INLINE_BINDINGS_SLOT || used + capacity === 0) continue;
      const total = (descriptors[resourceName(slot)] ??= { used: 0, capacity: 0 });
      total.used += used;
      total.capacity += capacity;
    }
    return { sets: of(SETS_SLOT), inlineUniformBlockBindings: of(INLINE_BINDINGS_SLOT), descriptors };
  }
}

function add(totals: number[], { amounts, inlineBindings }: Charge, count: number): void {
  totals[SETS_SLOT] += count;
  if (inlineBindings > 0) totals[INLINE_BINDINGS_SLOT] += inlineBindings * count;
  for (let i = 0; i < amounts.length; i += 2) totals[amounts[i]] += amounts[i + 1] * count;
}
