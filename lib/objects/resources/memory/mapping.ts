import { plainMapMemory, plainUnmapMemory } from '../../../generated/calls.js';
import { Result } from '../../../generated/enums.js';
import { api } from '../../../runtime/api.js';
import { startAwaiting, stopAwaiting } from '../../../runtime/events.js';
import { addHold, removeHold } from '../../../runtime/lifetime.js';
import { native } from '../../../runtime/native.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { deviceOf } from '../../device/device.js';

declare module '../../../runtime/record.js' {
  interface States {
    DeviceMemory: Mapping;
  }
}

/** An `ArrayBuffer` over mapped memory. If its memory is transferred out of reach, it holds the mapping open. */
class View {
  buffer: ArrayBuffer | null = null;
  isReleased = false;
}

/**
 * The state of a `DeviceMemory`. The driver maps all of it, once, and that mapping serves `mapMemory`, `read` and
 * `write` together.
 */
export class Mapping {
  /** `Infinity` if it is not known. */
  readonly size: number;
  readonly propertyFlags: number;
  readonly isTileMemory: boolean;
  /** All bits where an address needs no flag, as with VK_EXT_buffer_device_address. */
  allocateFlags = -1;
  /** Between the user's `mapMemory` and `unmapMemory`. */
  isUserMapped = false;
  readonly #memory: HandleRecord<'DeviceMemory'>;
  /** The part that the driver has mapped. It is less than all only for a placed mapping. */
  #mapped: { address: number; offset: number; size: number } | null = null;
  #view: View | null = null;
  readonly #escaped = new Set<View>();

  constructor(memory: HandleRecord<'DeviceMemory'>, size: number, propertyFlags: number, isTileMemory: boolean) {
    this.#memory = memory;
    this.size = size;
    this.propertyFlags = propertyFlags;
    this.isTileMemory = isTileMemory;
  }

  get isMapped(): boolean {
    return this.#mapped !== null;
  }

  /** Whether the driver has all of a range mapped. */
  maps(offset: number, size: number): boolean {
    const mapped = this.#mapped;
    return mapped !== null && offset >= mapped.offset && offset + size <= mapped.offset + mapped.size;
  }

  /** The address of a range, which is mapped if need be; undefined if it lies outside a placed mapping. */
  addressOf(offset: number, size: number): number | undefined {
    if (this.#mapped === null)
      this.adopt(plainMapMemory(deviceOf(this.#memory), this.#memory.object, 0, Infinity), 0, this.size);
    return this.maps(offset, size) ? this.#mapped!.address + offset - this.#mapped!.offset : undefined;
  }

  adopt(address: bigint, offset: number, size: number): void {
    if (address === 0n)
      throw api.resultError(Result.ERROR_MEMORY_MAP_FAILED, 'vkMapMemory', 'the driver returned NULL');
    this.#mapped = { address: Number(address), offset, size };
  }

  /** Null if the runtime forbids external buffers. */
  openView(address: number, size: number): ArrayBuffer | null {
    const view = new View();
    const finished = (): void => {
      view.isReleased = true;
      if (this.#escaped.delete(view)) removeHold(this.#memory, view);
    };
    const id = startAwaiting({ refusals: [], finished });
    try {
      view.buffer = native().externalBuffer(address, size, id);
    } finally {
      if (view.buffer === null) stopAwaiting(id);
    }
    this.isUserMapped = view.buffer !== null;
    this.#view = view;
    return view.buffer;
  }

  closeView(): void {
    const view = this.#view;
    this.#view = null;
    if (!view?.buffer) return;
    const isDetached = native().detach(view.buffer);
    view.buffer = null;
    if (isDetached || view.isReleased) return;
    this.#escaped.add(view);
    addHold(this.#memory, view);
  }

  /** Has the driver unmap the memory through `unmap`, unless a view that got away still needs it. True if unmapped. */
  unmap(unmap: () => void = (): void => plainUnmapMemory(deviceOf(this.#memory), this.#memory.object)): boolean {
    this.closeView();
    if (this.#mapped !== null && this.#escaped.size === 0) {
      unmap();
      this.#mapped = null;
    }
    this.isUserMapped = false;
    return this.#mapped === null;
  }
}
