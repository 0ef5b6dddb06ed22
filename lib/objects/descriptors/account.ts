import { DescriptorPoolCreateFlags as Flags, DescriptorType } from '../../generated/enums.js';
import type { Shortfall } from '../../runtime/errors.js';
import { Tenure } from '../../runtime/record.js';
import type { Scope } from '../../runtime/scope.js';
import { suitsPool } from './allocation-rules.js';
import { chargeFor, haveSameCounts, type Charge, type LayoutState } from './charge.js';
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

/** An array of doubles from the start, since one count above 2^31 would otherwise slow down every later pool. */
const ZEROS = Array.from({ length: FIRST_MUTABLE_SLOT }, () => 0.5).fill(0);
const NO_MASKS: readonly number[] = [];

/** What a descriptor pool holds and has handed out, by this library's own count. It is the state of a pool.
 * Its members are `private` rather than `#private`, which V8 initialises in a slow step of its own. */
export class PoolAccount {
  readonly flags: number;
  /** The life of the sets allocated since the last reset. */
  tenure: Tenure;
  /** What the pool took from the device's update-after-bind budget. */
  budgetShare = 0;
  private readonly capacity = ZEROS.slice();
  /** Shared until the first set is taken. */
  private used = ZEROS;
  /** The type list of each mutable slot. They are disjoint, so a binding fits at most one. */
  private masks = NO_MASKS;
  private hasFreed = false;
  /** Since the last reset: the first set's charge, and whether any other has had different counts. */
  private firstCharge: Charge | null = null;
  private isMixed = false;
  /** A run of sets with one charge that are not yet in `used`, and how long it may get. */
  private runCharge: Charge | null = null;
  private runLength = 0;
  private runRoom = 0;

  constructor(scope: Scope, flags: number, maxSets: number, inlineBindings: number) {
    this.flags = flags;
    this.tenure = new Tenure(scope, '');
    this.capacity[SETS_SLOT] = maxSets;
    this.capacity[INLINE_BINDINGS_SLOT] = inlineBindings;
  }

  addCapacity(type: DescriptorType, count: number): void {
    this.capacity[slotOf(type)] += count;
  }

  addMutableCapacity(mask: number, count: number): void {
    if (!this.masks.includes(mask)) {
      this.masks = [...this.masks, mask];
      this.capacity.push(0);
      this.used = [...this.used, 0];
    }
    this.capacity[FIRST_MUTABLE_SLOT + this.masks.indexOf(mask)] += count;
  }

  chargeOf(layout: LayoutState, variableCount: number): Charge {
    if (layout.usualCharge !== null && (variableCount === 0 || !layout.variable)) return layout.usualCharge;
    return chargeFor(layout, variableCount, (mask) => {
      const index = this.masks.findIndex((served) => (mask & ~served) === 0);
      return index < 0 ? UNSERVED_MUTABLE_SLOT : FIRST_MUTABLE_SLOT + index;
    });
  }

  /**
   * Takes sets that break no rule and fit the declared capacity, ahead of the driver's call; or else returns false.
   * For the charge that it met last, the room is already worked out, and the counts are brought up to date later.
   */
  takeIfPlain(charge: Charge, count: number): boolean {
    if (charge !== this.runCharge) this.startRun(charge);
    if (this.runLength + count > this.runRoom) return false;
    this.runLength += count;
    return true;
  }

  /** Undoes `takeIfPlain`, for sets that the driver refused. */
  untake(count: number): void {
    this.runLength -= count;
  }

  private startRun(charge: Charge): void {
    this.endRun();
    const { capacity, used } = this;
    const { amounts, inlineBindings } = charge;
    let room = suitsPool(charge.layout, this.flags) ? capacity[SETS_SLOT] - used[SETS_SLOT] : 0;
    if (inlineBindings > 0)
      room = Math.min(room, (capacity[INLINE_BINDINGS_SLOT] - used[INLINE_BINDINGS_SLOT]) / inlineBindings);
    for (let i = 0; i < amounts.length; i += 2)
      room = Math.min(room, (capacity[amounts[i]] - used[amounts[i]]) / amounts[i + 1]);
    this.runCharge = charge;
    this.runRoom = Math.max(0, Math.min(room, 2 ** 29)) | 0;
  }

  /** Brings the counts up to date. Whatever reads or changes them calls this first. */
  private endRun(): void {
    const charge = this.runCharge;
    const count = this.runLength;
    this.runCharge = null;
    this.runLength = 0;
    if (charge !== null && count > 0) this.take(charge, count);
  }

  private isLifted(slot: number): boolean {
    if (slot === INLINE_BINDINGS_SLOT) return false;
    return (
      (this.flags & (slot === SETS_SLOT ? Flags.ALLOW_OVERALLOCATION_SETS_NV : Flags.ALLOW_OVERALLOCATION_POOLS_NV)) !==
      0
    );
  }

  /** What the pool lacks for these sets: sets first, then the types in order. */
  shortfall(charges: readonly Charge[]): (Shortfall & { capacity: number })[] {
    this.endRun();
    const requested = this.capacity.map(() => 0);
    for (const charge of charges) add(requested, charge, 1);
    const slots = [SETS_SLOT, ...[...requested.keys()].filter((slot) => slot !== SETS_SLOT)];
    return slots.flatMap((slot) => {
      const capacity = this.capacity[slot];
      const available = Math.max(0, capacity - this.used[slot]);
      const isShort = requested[slot] > available && !this.isLifted(slot);
      return isShort ? [{ resource: resourceName(slot), requested: requested[slot], available, capacity }] : [];
    });
  }

  /** Whether the specification rules out a failure by fragmentation for these sets. */
  cannotFragment(charges: readonly Charge[]): boolean {
    this.endRun();
    const first = this.firstCharge;
    return (
      !this.hasFreed || (!this.isMixed && first !== null && charges.every((charge) => haveSameCounts(charge, first)))
    );
  }

  take(charge: Charge, count: number): void {
    this.endRun();
    if (this.firstCharge !== charge) this.noteNewCharge(charge);
    add(this.used, charge, count);
  }

  private noteNewCharge(charge: Charge): void {
    if (this.used === ZEROS) this.used = ZEROS.slice();
    if (this.firstCharge === null) this.firstCharge = charge;
    else this.isMixed ||= !haveSameCounts(charge, this.firstCharge);
  }

  giveBack(charge: Charge): void {
    this.endRun();
    add(this.used, charge, -1);
    this.hasFreed = true;
  }

  /** Ends every set at once. `ending` completes "it was …". */
  clear(scope: Scope | null, ending: string): void {
    this.tenure.scope = null;
    this.tenure.ending = ending;
    if (scope !== null) this.tenure = new Tenure(scope, '');
    const used = this.used;
    if (this.firstCharge !== null) for (let slot = 0; slot < used.length; slot++) used[slot] = 0;
    this.hasFreed = this.isMixed = false;
    this.firstCharge = this.runCharge = null;
    this.runLength = 0;
  }

  usage(): PoolUsage {
    this.endRun();
    const of = (slot: number): ResourceUsage => ({ used: this.used[slot], capacity: this.capacity[slot] });
    const descriptors: Record<string, ResourceUsage> = {};
    for (const slot of this.capacity.keys()) {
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
