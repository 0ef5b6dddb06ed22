import { DescriptorPoolCreateFlags as Flags, type DescriptorType } from '../../generated/enums.js';
import { ANY_MARK, noteEnding } from '../../runtime/endings.js';
import type { Shortfall } from '../../runtime/errors.js';
import { Lifetime } from '../../runtime/record.js';
import type { Scope } from '../../runtime/scope.js';
import type { SetShape } from './set-shape.js';
import {
  FIRST_MUTABLE_SLOT,
  INLINE_BINDINGS_SLOT,
  resourceName,
  SETS_SLOT,
  slotOf,
  UNSERVED_MUTABLE_SLOT,
} from './slots.js';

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

declare module '../../runtime/record.js' {
  interface States {
    DescriptorPool: PoolAccount;
  }
}

/** A resource that some sets need more of than the pool has left. */
export type Lack = Shortfall & { capacity: number };

/** What a descriptor pool holds and has handed out, by this library's own count. */
export class PoolAccount {
  readonly flags: number;
  /** The life of the sets allocated since the last reset. */
  lifetime: Lifetime;
  /** What the pool took from the device's update-after-bind budget. */
  budgetShare = 0;
  private readonly capacity = ZEROS.slice();
  /** Below 0 where more is taken than there is. It is the same list as `capacity` while no set is taken. */
  private left = this.capacity;
  /** The type list of each mutable slot. They are disjoint, so a binding fits at most one. */
  private masks = NO_MASKS;
  private hasFreed = false;
  /** Since the last reset: the first set's shape, and whether any other has had different counts. */
  private firstShape: SetShape | null = null;
  private isMixed = false;

  constructor(scope: Scope, flags: number, maxSets: number, inlineBindings: number) {
    this.flags = flags;
    this.lifetime = new Lifetime(scope);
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
    }
    this.capacity[FIRST_MUTABLE_SLOT + this.masks.indexOf(mask)] += count;
  }

  private mutableSlot(mask: number): number {
    for (let i = 0; i < this.masks.length; i++) if ((mask & ~this.masks[i]) === 0) return FIRST_MUTABLE_SLOT + i;
    return UNSERVED_MUTABLE_SLOT;
  }

  /** Subtracts what some sets of one shape take from `left`. False if that leaves less than nothing. */
  private subtract(left: number[], { amounts, firstMutable }: SetShape, sets: number): boolean {
    let isWithin = true;
    for (let i = 0; i < amounts.length; i += 2) {
      const slot = i < firstMutable ? amounts[i] : this.mutableSlot(amounts[i]);
      if ((left[slot] -= amounts[i + 1] * sets) < 0) isWithin = false;
    }
    return isWithin;
  }

  /** Counts sets as in use, or with a negative count undoes that. False if the pool is now over its capacity. */
  take(shape: SetShape, sets: number): boolean {
    if (this.left === this.capacity) this.left = this.capacity.slice();
    return this.subtract(this.left, shape, sets);
  }

  /** Follows the driver's allocation of a set. */
  noteShape(shape: SetShape): void {
    if (this.isMixed || shape === this.firstShape) return;
    if (this.firstShape === null) this.firstShape = shape;
    else this.isMixed = shape.counts !== this.firstShape.counts;
  }

  noteRefusal(): void {
    this.hasFreed = this.isMixed = true;
  }

  free(shape: SetShape): void {
    this.take(shape, -1);
    this.hasFreed = true;
  }

  private isLifted(slot: number): boolean {
    if (slot === INLINE_BINDINGS_SLOT) return false;
    return (
      (this.flags & (slot === SETS_SLOT ? Flags.ALLOW_OVERALLOCATION_SETS_NV : Flags.ALLOW_OVERALLOCATION_POOLS_NV)) !==
      0
    );
  }

  /** What the pool lacks for these sets: sets first, then the types in order. */
  shortfall(shapes: readonly SetShape[]): Lack[] {
    const requested = this.capacity.map(() => 0);
    for (const shape of shapes) this.subtract(requested, shape, -1);
    const slots = [SETS_SLOT, ...[...requested.keys()].filter((slot) => slot !== SETS_SLOT)];
    return slots.flatMap((slot) => {
      const capacity = this.capacity[slot];
      const available = Math.max(0, this.left[slot]);
      const isShort = requested[slot] > available && !this.isLifted(slot);
      return isShort ? [{ resource: resourceName(slot), requested: requested[slot], available, capacity }] : [];
    });
  }

  /** Whether the specification rules out a failure by fragmentation for these sets. */
  cannotFragment(shapes: readonly SetShape[]): boolean {
    return !this.hasFreed || (!this.isMixed && shapes.every(({ counts }) => counts === this.firstShape?.counts));
  }

  /** Ends every set at once. `ending` completes "it was …". */
  clear(scope: Scope | null, ending: string): void {
    this.lifetime.end(ending);
    noteEnding(ANY_MARK);
    if (scope !== null) this.lifetime = new Lifetime(scope);
    this.left = this.capacity;
    this.hasFreed = this.isMixed = false;
    this.firstShape = null;
  }

  usage(): PoolUsage {
    const of = (slot: number): ResourceUsage => ({
      used: this.capacity[slot] - this.left[slot],
      capacity: this.capacity[slot],
    });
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
