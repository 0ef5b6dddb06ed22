import { DescriptorBindingFlags, DescriptorSetLayoutCreateFlags, DescriptorType } from '../../generated/enums.js';
import { sorted } from '../../runtime/host.js';
import type { HandleRecord, Work } from '../../runtime/record.js';
import { INLINE_BINDINGS_SLOT, SETS_SLOT, slotOf } from './slots.js';

export interface Binding {
  readonly binding: number;
  readonly type: DescriptorType;
  /** For a variable-count binding, the maximum. For an inline block, bytes. */
  readonly count: number;
  readonly stages: number;
  /** Its `DescriptorBindingFlags`. */
  readonly flags: number;
  readonly isVariable: boolean;
  /** The types that a mutable binding may hold. */
  readonly mask: number;
  /** What each immutable sampler takes from a pool. */
  readonly samplerCosts: readonly number[] | null;
  /** Where its descriptors start in a set's contents. -1 if they are not kept: inline bytes, and bindless bindings. */
  start: number;
}

export const MAY_CHANGE_IN_USE: number =
  DescriptorBindingFlags.UPDATE_AFTER_BIND | DescriptorBindingFlags.UPDATE_UNUSED_WHILE_PENDING;

/** Whether work may use descriptors of it that were written after its submission, or leave any of them unused. */
export function isBindless({ flags }: Binding): boolean {
  return (flags & (MAY_CHANGE_IN_USE | DescriptorBindingFlags.PARTIALLY_BOUND)) !== 0;
}

export function isDynamic(type: DescriptorType): boolean {
  return type === DescriptorType.UNIFORM_BUFFER_DYNAMIC || type === DescriptorType.STORAGE_BUFFER_DYNAMIC;
}

function isKept(binding: Binding): boolean {
  const isPartial = (binding.flags & DescriptorBindingFlags.PARTIALLY_BOUND) !== 0;
  return (
    binding.type !== DescriptorType.INLINE_UNIFORM_BLOCK &&
    !(isBindless(binding) && (isPartial || binding.count > 1) && !isDynamic(binding.type))
  );
}

declare module '../../runtime/record.js' {
  interface States {
    DescriptorSetLayout: SetLayout;
    DescriptorSet: SetState;
  }
}

/** Far past any driver's limit, so that an absurd count takes no memory. */
const MOST_DYNAMIC = 2 ** 21;

const LOW_NUMBERS = 64;

/** Contents start with this much room, since growing from none makes garbage. */
const FIRST_PLACES = 16;

/** What a descriptor set layout was created with. Sets keep it, so the layout may be destroyed before them. */
export class SetLayout {
  readonly flags: number;
  /** In order of their numbers. */
  readonly bindings: readonly Binding[];
  readonly variable: Binding | undefined;
  /** At most, with an inline block as one. */
  readonly descriptorCount: number;
  readonly hasArrays: boolean;
  readonly hasBindless: boolean;
  readonly hasSamplers: boolean;
  /** The places of its dynamic buffers in a set's contents, in the order of their offsets. */
  readonly dynamicPlaces: number[] = [];
  readonly dynamicTypes: DescriptorType[] = [];
  readonly immutableSamplers: readonly HandleRecord[];
  /** Equal for layouts that are defined alike. */
  readonly definition: string;
  /** The shape of a set with no variable count. */
  readonly plainShape: SetShape;
  /** A sparse array in one layout would slow the lookups in all. So high numbers are in a map. */
  readonly #byLowNumber: (Binding | undefined)[];
  readonly #byNumber: ReadonlyMap<number, Binding>;
  readonly #unwritten: Contents;
  /** By the low bits of their variable counts. */
  readonly #recentShapes: SetShape[] = [];

  constructor(flags: number, bindings: readonly Binding[], immutableSamplers: readonly HandleRecord[]) {
    this.flags = flags;
    this.bindings = sorted(bindings, (a, b) => a.binding - b.binding);
    this.variable = bindings.find(({ isVariable }) => isVariable);
    const numbered = flags & DescriptorSetLayoutCreateFlags.PER_STAGE_NV ? [] : this.bindings;
    this.#byNumber = new Map(numbered.filter(({ count }) => count > 0).map((each) => [each.binding, each]));
    const length = Math.min(LOW_NUMBERS, (numbered.at(-1)?.binding ?? 0) + 1);
    this.#byLowNumber = Array.from({ length }, (_, number) => this.#byNumber.get(number));
    let end = 0;
    for (const binding of this.bindings.filter(isKept)) {
      binding.start = end;
      end += binding.count * 2;
      if (isDynamic(binding.type))
        for (let place = binding.start; place < end && place - binding.start < MOST_DYNAMIC; place += 2) {
          this.dynamicPlaces.push(place);
          this.dynamicTypes.push(binding.type);
        }
    }
    this.#unwritten = Array.from({ length: Math.min(end, FIRST_PLACES) });
    this.hasSamplers = bindings.some(({ type }) => type <= DescriptorType.COMBINED_IMAGE_SAMPLER);
    this.descriptorCount = bindings.reduce(
      (sum, { type, count }) => sum + (type === DescriptorType.INLINE_UNIFORM_BLOCK ? 1 : count),
      0,
    );
    this.hasArrays = bindings.some(({ count }) => count > 1);
    this.hasBindless = bindings.some(isBindless);
    this.immutableSamplers = immutableSamplers;
    this.definition = this.bindings
      .filter(({ count }) => count > 0)
      .map(({ binding, type, count, stages }) => `${binding} ${type} ${count} ${stages}`)
      .join();
    this.plainShape = new SetShape(this, 0);
  }

  newContents(): Contents {
    return this.#unwritten.slice();
  }

  shapeFor(variableCount: number): SetShape {
    if (variableCount === 0 || this.variable === undefined) return this.plainShape;
    const known: SetShape | undefined = this.#recentShapes[variableCount & 255];
    if (known !== undefined && known.variableCount === variableCount) return known;
    return (this.#recentShapes[variableCount & 255] = new SetShape(this, variableCount));
  }

  /** The binding with this number, if it has any descriptors. */
  bindingAt(number: number): Binding | undefined {
    return number < this.#byLowNumber.length ? this.#byLowNumber[number] : this.#byNumber.get(number);
  }
}

/** A layout and a variable count, and so what one set takes from its pool. */
export class SetShape {
  readonly layout: SetLayout;
  readonly variableCount: number;
  /** Pairs of a slot and an amount above 0. From `firstMutable` on, a list of types stands for the slot, which differs from pool to pool. */
  readonly amounts: readonly number[];
  readonly firstMutable: number;
  /** Equal for shapes that have the same counts. */
  readonly counts: string;
  /** What the sets of this shape share until they are written, unless an allocator hands them out. */
  readonly state: SetState;

  constructor(layout: SetLayout, variableCount: number) {
    const [totals, mutableTotals] = [new Map([[SETS_SLOT, 1]]), new Map<number, number>()];
    for (const { type, count, isVariable, mask, samplerCosts } of layout.bindings) {
      const elements = isVariable ? variableCount : count;
      const costs = type === DescriptorType.COMBINED_IMAGE_SAMPLER ? samplerCosts?.slice(0, elements) : undefined;
      if (elements === 0) continue;
      if (type === DescriptorType.MUTABLE_EXT) addTo(mutableTotals, mask, elements);
      else addTo(totals, slotOf(type), costs?.reduce((sum, cost) => sum + cost) ?? elements);
      if (type === DescriptorType.INLINE_UNIFORM_BLOCK) addTo(totals, INLINE_BINDINGS_SLOT, 1);
    }
    this.layout = layout;
    this.variableCount = variableCount;
    this.amounts = [...pairsOf(totals), ...pairsOf(mutableTotals)];
    this.firstMutable = totals.size * 2;
    this.counts = `${this.firstMutable} ${this.amounts.join()}`;
    this.state = new SetState(this, null, null);
  }
}

/** What a `DescriptorAllocator` knows of one of the driver's sets, which it hands out again and again. */
export interface Lease {
  readonly pool: HandleRecord;
  work: readonly Work[] | null;
}

export class SetState {
  readonly shape: SetShape;
  readonly lease: Lease | null;
  /**
   * Two places for each descriptor that was written: its resource, and its sampler or its largest dynamic offset.
   * V8 keeps a sparse array in proportion to what it holds. Null in the state that unwritten sets share.
   */
  readonly contents: Contents | null;
  /** The last program that found it complete, and the recording in which that one used it. */
  checkedFor: object | null = null;
  checkedIn = 0;
  /** For the bindings of one image, by half their place: the layout that each was written with. */
  imageLayouts: number[] | null = null;
  /** A write makes the recordings that have bound it invalid. */
  timesWritten = 0;
  /** It was copied from a bindless binding, so its contents say too little. */
  hasUnknowns = false;

  constructor(shape: SetShape, lease: Lease | null, contents: Contents | null) {
    this.shape = shape;
    this.lease = lease;
    this.contents = contents;
  }
}

/** Null is a null descriptor, and a hole was never written. */
export type Contents = (HandleRecord | number | null | undefined)[];

export function addTo(totals: Map<number, number>, key: number, amount: number): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

function pairsOf(totals: Map<number, number>): number[] {
  return sorted(totals, ([a], [b]) => a - b).flat();
}
