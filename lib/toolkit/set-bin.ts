import type { Device } from '../generated/classes/device.js';
import { FragmentationError, FragmentedPoolError, OutOfPoolMemoryError } from '../generated/errors.js';
import { poolInfoOf } from '../objects/descriptors/pool-info.js';
import type { DescriptorPool } from '../objects/descriptors/pool.js';
import { SetState, type Lease } from '../objects/descriptors/set-shape.js';
import { hasMaintenance1 } from '../objects/device/device.js';
import { hasEnded } from '../objects/device/submission.js';
import { VulkanError } from '../runtime/errors.js';
import { afterCleanUp } from '../runtime/fault.js';
import { RECORD, scopeOf, type HandleRecord, type Work } from '../runtime/record.js';

const FIRST_POOL_SETS = 8;
const MAX_POOL_SETS = 1024;
/** Large sets get small pools, since the update-after-bind budget is charged for what a pool could hold. */
const MAX_POOL_DESCRIPTORS = 16_384;

interface Chunk {
  readonly pool: DescriptorPool;
  /** Lowered to `allocated` if the driver refuses early. */
  capacity: number;
  allocated: number;
}

/** One of the driver's sets. It is handed out again and again, each time as a new object. */
export class Slot implements Lease {
  readonly low: number;
  readonly high: number;
  readonly state: SetState;
  readonly bin: SetBin;
  readonly chunk: Chunk;
  readonly pool: HandleRecord;
  work: readonly Work[] | null = null;

  constructor({ low, high, state }: HandleRecord<'DescriptorSet'>, bin: SetBin, chunk: Chunk) {
    this.low = low;
    this.high = high;
    this.state = new SetState(state.shape, this, state.shape.layout.newContents());
    this.bin = bin;
    this.chunk = chunk;
    this.pool = chunk.pool[RECORD];
  }
}

/** The pools and sets of one layout and variable count. Its sets are all alike, so its pools are exact. */
export class SetBin {
  readonly layout: HandleRecord<'DescriptorSetLayout'>;
  readonly variableCount: number;
  chunks: Chunk[] = [];
  readonly #device: Device;
  readonly #maxSets: number;
  /** Slots before `#fresh` have been handed out since the last reset; those released since are in `#released`. */
  #slots: Slot[] = [];
  #fresh = 0;
  /** A stack that never shrinks, so that a steady loop allocates nothing. */
  #released: Slot[] = [];
  #releasedCount = 0;
  /** Released sets that work was still using when their turn came. */
  readonly #busy: Slot[] = [];

  constructor(device: Device, layout: HandleRecord<'DescriptorSetLayout'>, variableCount: number) {
    this.#device = device;
    this.layout = layout;
    this.variableCount = variableCount;
    const { amounts } = layout.state.shapeFor(variableCount);
    // One of the amounts is the set itself.
    const descriptors = amounts.reduce((sum, value, i) => sum + (i % 2) * value, -1);
    this.#maxSets = Math.max(1, Math.min(MAX_POOL_SETS, Math.floor(MAX_POOL_DESCRIPTORS / descriptors)));
  }

  get liveSets(): number {
    return this.#fresh - this.#releasedCount - this.#busy.length;
  }

  #nextSpare(): Slot | undefined {
    if (this.#releasedCount > 0) return this.#released[--this.#releasedCount];
    return this.#fresh < this.#slots.length ? this.#slots[this.#fresh++] : undefined;
  }

  /** A set that the driver has already made and that no work still uses, if there is one. */
  takeSpare(): Slot | undefined {
    const slot = this.#nextSpare();
    return slot !== undefined && slot.work === null ? slot : this.#takeIdle(slot);
  }

  #takeIdle(first: Slot | undefined): Slot | undefined {
    // The driver is asked once about each submission, however many sets it uses.
    let running: Slot['work'] = null;
    for (let slot = first; slot !== undefined; slot = this.#nextSpare()) {
      if (slot.work === null || (slot.work !== running && hasEnded(slot.work))) {
        slot.work = null;
        return slot;
      }
      running = slot.work;
      this.#busy.push(slot);
    }
    // The first to be set aside is the likeliest to be free.
    if (this.#busy.length === 0 || this.#busy[0].work === running || !hasEnded(this.#busy[0].work)) return undefined;
    for (const slot of this.#busy.splice(0)) this.release(slot);
    return this.takeSpare();
  }

  release(slot: Slot): void {
    this.#released[this.#releasedCount++] = slot;
  }

  releaseAll(): void {
    this.#fresh = this.#releasedCount = this.#busy.length = 0;
  }

  #createPool(sets: number): Chunk {
    try {
      const info = poolInfoOf([{ layout: this.layout.state, sets, variableCount: this.variableCount }]);
      return { pool: this.#device.createDescriptorPool(info), capacity: sets, allocated: 0 };
    } catch (error) {
      if (error instanceof FragmentationError && sets > 1) return this.#createPool(1);
      throw error;
    }
  }

  #allocateFrom(chunk: Chunk): Slot {
    const counts = { DescriptorSetVariableDescriptorCountAllocateInfo: { descriptorCounts: [this.variableCount] } };
    const [set] = this.#device.allocateDescriptorSets({
      descriptorPool: chunk.pool,
      setLayouts: [this.layout.object],
      next: this.layout.state.variable ? counts : null,
    });
    const slot = new Slot(set[RECORD], this, chunk);
    chunk.allocated++;
    this.#fresh = this.#slots.push(slot);
    return slot;
  }

  #allocateFromNewPool(): Slot {
    const held = this.chunks.reduce((sum, { capacity }) => sum + capacity, 0);
    const chunk = this.#createPool(Math.min(this.#maxSets, Math.max(FIRST_POOL_SETS, held)));
    try {
      const slot = this.#allocateFrom(chunk);
      this.chunks.push(chunk);
      return slot;
    } catch (error) {
      throw afterCleanUp(error, () => chunk.pool.destroy());
    }
  }

  #meansPoolIsSpent(error: unknown): boolean {
    if (error instanceof OutOfPoolMemoryError || error instanceof FragmentedPoolError) return true;
    return error instanceof VulkanError && !hasMaintenance1(scopeOf(this.#device[RECORD]));
  }

  /** A new set from the driver. There must be no spare one. */
  takeNew(): Slot {
    const last = this.chunks.at(-1);
    const open = last && last.allocated < last.capacity ? last : undefined;
    try {
      return open ? this.#allocateFrom(open) : this.#allocateFromNewPool();
    } catch (error) {
      if (!this.#meansPoolIsSpent(error)) throw error;
      if (open) open.capacity = open.allocated;
      return this.#allocateFromNewPool();
    }
  }

  /** Destroys the pools that have no set in use. */
  trim(): void {
    const spare = new Set([
      ...this.#released.slice(0, this.#releasedCount),
      ...this.#busy,
      ...this.#slots.slice(this.#fresh),
    ]);
    const live = this.#slots.filter((slot) => !spare.has(slot));
    const busy = new Set(live.map(({ chunk }) => chunk));
    try {
      for (const chunk of this.chunks) if (!busy.has(chunk)) chunk.pool.destroy();
    } finally {
      // With `safety: false`, the layer refuses a pool that the GPU still uses, and that one is kept.
      this.chunks = this.chunks.filter(({ pool }) => !pool.destroyed);
      this.#slots = [...live, ...[...spare].filter(({ chunk }) => !chunk.pool.destroyed)];
      this.#fresh = live.length;
      this.#released = [];
      this.#releasedCount = this.#busy.length = 0;
    }
  }
}
