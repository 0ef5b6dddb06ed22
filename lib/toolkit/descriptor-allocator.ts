import type { Device } from '../generated/classes/device.js';
import type { DescriptorSet, DescriptorSetLayout } from '../generated/handles.js';
import { DescriptorSetKind, DescriptorSetLayoutKind, DeviceKind } from '../generated/ids.js';
import { wrapSet } from '../objects/descriptors/sets.js';
import { broken, checking, toError } from '../runtime/fault.js';
import { asOneCall, noteEndedHandles } from '../runtime/frame.js';
import { isAlive, Lifetime, RECORD, type HandleRecord } from '../runtime/record.js';
import { allowProxies, unproxied } from '../runtime/unproxied.js';
import { liveRecord } from '../runtime/values/handles.js';
import { checkInteger } from '../runtime/values/numbers.js';
import { readOptions } from '../runtime/values/structs.js';
import { checkDemand } from './pool-sizes.js';
import { SetBin, Slot } from './set-bin.js';

const RELEASED = new Lifetime(null, 'released to its allocator');

/** Hands out descriptor sets of any layout, from pools that it sizes, grows and recycles itself. */
export class DescriptorAllocator {
  readonly #device: HandleRecord<'Device'>;
  /** By layout, then by variable count. */
  readonly #bins = new Map<unknown, Map<number, SetBin>>();
  #lastBin: SetBin | undefined;
  /** The life of the sets handed out since the last reset. */
  #lifetime: Lifetime;
  #sweepAt = 16;
  readonly #end = (): void => {
    this.#endSets('destroyed with its allocator');
    this.#bins.clear();
    this.#lastBin = undefined;
    this.#device.state.onDestroy.delete(this.#end);
  };

  constructor(device: Device) {
    allowProxies(this);
    this.#device = checking('DescriptorAllocator', () => liveRecord(device, DeviceKind, 'device'));
    this.#lifetime = new Lifetime(this.#device.lifetime.scope);
    this.#device.state.onDestroy.add(this.#end);
  }

  #allBins(): SetBin[] {
    return [...this.#bins.values()].flatMap((bins) => [...bins.values()]);
  }

  #endSets(ending: string): void {
    this.#lifetime.end(ending);
    noteEndedHandles();
  }

  /** `capacity` is how many sets the pools could hold, in use or not. */
  get stats(): { pools: number; liveSets: number; capacity: number } {
    const bins = unproxied(this).#allBins();
    const chunks = bins.flatMap((bin) => bin.chunks);
    return {
      pools: chunks.length,
      liveSets: bins.reduce((sum, bin) => sum + bin.liveSets, 0),
      capacity: chunks.reduce((sum, chunk) => sum + chunk.capacity, 0),
    };
  }

  /** A set of `layout`. A recycled one still holds its old descriptors, so write all that you use. */
  allocate(layout: DescriptorSetLayout, options?: { variableCount?: number } | null): DescriptorSet {
    const self = unproxied(this);
    const record = layout?.[RECORD];
    let bin = self.#lastBin;
    if (bin === undefined || bin.layout !== record || bin.variableCount !== 0)
      bin = self.#lastBin = self.#bins.get(record)?.get(0);
    const { scope } = self.#lifetime;
    const isUsual =
      bin !== undefined && options === undefined && record.lifetime.scope === scope && scope?.lost === false;
    const slot = (isUsual ? bin?.takeSpare() : undefined) ?? self.#take(layout, options);
    return wrapSet(slot.low, slot.high, self.#lifetime, slot.state);
  }

  #checkAlive(): void {
    if (this.#lifetime.scope === null) throw broken('', 'the allocator, or its device, was destroyed');
  }

  #take(layout: unknown, options: unknown): Slot {
    return checking('DescriptorAllocator.allocate', () => {
      const { variableCount } = readOptions(options, 'options', ['variableCount']);
      const count = checkInteger(variableCount ?? 0, 0, 0xffffffff, 'options.variableCount');
      this.#checkAlive();
      const record = liveRecord(layout, DescriptorSetLayoutKind, 'layout', this.#device);
      const bin = this.#binFor(record, record.state.variable ? count : 0);
      const { scope } = this.#lifetime;
      // On a lost device it is the driver call that throws.
      return (scope?.lost ? undefined : bin.takeSpare()) ?? asOneCall(scope, () => bin.takeNew());
    });
  }

  #binFor(layout: HandleRecord<'DescriptorSetLayout'>, variableCount: number): SetBin {
    const known = this.#bins.get(layout)?.get(variableCount);
    if (known) return known;
    checkDemand(layout.state, variableCount, 'layout', 'options.variableCount');
    if (this.#bins.size >= this.#sweepAt) {
      // Nothing can use the pools of a destroyed layout again.
      this.#trim((bin) => !isAlive(bin.layout));
      this.#sweepAt = Math.max(16, this.#bins.size * 2);
    }
    const bin = new SetBin(this.#device.object, layout, variableCount);
    this.#bins.set(layout, (this.#bins.get(layout) ?? new Map<number, SetBin>()).set(variableCount, bin));
    return bin;
  }

  /** Takes a set back, to hand out again once submitted work is done with it. The object is dead from here on. */
  release(set: DescriptorSet): void {
    const self = unproxied(this);
    const record = set?.[RECORD];
    const slot = record?.lifetime === self.#lifetime && isAlive(record) ? record.state.lease : null;
    if (!(slot instanceof Slot)) throw self.#releaseError(set);
    record.lifetime = RELEASED;
    slot.bin.release(slot);
    noteEndedHandles();
  }

  #releaseError(set: unknown): unknown {
    const caller = 'DescriptorAllocator.release';
    checking(caller, () => liveRecord(set, DescriptorSetKind, 'set'));
    return toError(
      broken('set', 'is not from this allocator. Release it to its own, or use freeDescriptorSets'),
      caller,
    );
  }

  /** Releases every set. */
  reset(): void {
    const self = unproxied(this);
    const { scope } = self.#lifetime;
    checking('DescriptorAllocator.reset', () => self.#checkAlive());
    self.#endSets('released by a reset of its allocator');
    self.#lifetime = new Lifetime(scope);
    for (const bins of self.#bins.values()) for (const bin of bins.values()) bin.releaseAll();
  }

  #trim(isWanted: (bin: SetBin) => boolean): void {
    this.#lastBin = undefined;
    asOneCall(null, () => {
      for (const bin of this.#allBins().filter(isWanted)) {
        bin.trim();
        const siblings = this.#bins.get(bin.layout);
        if (bin.chunks.length === 0) siblings?.delete(bin.variableCount);
        if (siblings?.size === 0) this.#bins.delete(bin.layout);
      }
    });
  }

  /** Destroys the pools that have no set in use. */
  trim(): void {
    unproxied(this).#trim(() => true);
  }

  /** Destroys all pools, which ends their sets. Calling it again does nothing. */
  destroy(): void {
    const self = unproxied(this);
    if (self.#lifetime.scope === null) return;
    self.reset();
    self.trim();
    self.#end();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }
}
