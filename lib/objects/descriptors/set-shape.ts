import { DescriptorSetLayoutCreateFlags, DescriptorType } from '../../generated/enums.js';
import { sorted } from '../../runtime/host.js';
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
}

declare module '../../runtime/record.js' {
  interface States {
    DescriptorSetLayout: SetLayout;
    DescriptorSet: SetState;
  }
}

/** What a descriptor set layout was created with. Sets keep it, so the layout may be destroyed before them. */
export class SetLayout {
  readonly flags: number;
  /** In order of their numbers. */
  readonly bindings: readonly Binding[];
  readonly variable: Binding | undefined;
  /** The shape of a set with no variable count. */
  readonly plainShape: SetShape;
  /** Sparse if the numbers are. */
  readonly #byNumber: Binding[] = [];
  /** By the low bits of their variable counts. */
  readonly #recentShapes: SetShape[] = [];

  constructor(flags: number, bindings: readonly Binding[]) {
    this.flags = flags;
    this.bindings = sorted(bindings, (a, b) => a.binding - b.binding);
    this.variable = bindings.find(({ isVariable }) => isVariable);
    if (!(flags & DescriptorSetLayoutCreateFlags.PER_STAGE_NV))
      for (const binding of this.bindings) if (binding.count > 0) this.#byNumber[binding.binding] = binding;
    this.plainShape = new SetShape(this, 0);
  }

  shapeFor(variableCount: number): SetShape {
    if (variableCount === 0 || this.variable === undefined) return this.plainShape;
    const known: SetShape | undefined = this.#recentShapes[variableCount & 255];
    if (known?.variableCount === variableCount) return known;
    return (this.#recentShapes[variableCount & 255] = new SetShape(this, variableCount));
  }

  /** The binding with this number, if it has any descriptors. */
  bindingAt(number: number): Binding | undefined {
    return this.#byNumber[number];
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
  /** What the sets of this shape share, unless an allocator hands them out. */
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
    this.state = new SetState(this, null);
  }
}

export class SetState {
  readonly shape: SetShape;
  /** For a set from a `DescriptorAllocator`, that allocator's record of it. */
  readonly lease: object | null;

  constructor(shape: SetShape, lease: object | null) {
    this.shape = shape;
    this.lease = lease;
  }
}

export function addTo(totals: Map<number, number>, key: number, amount: number): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

function pairsOf(totals: Map<number, number>): number[] {
  return sorted(totals, ([a], [b]) => a - b).flat();
}
