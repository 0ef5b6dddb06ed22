import { Result } from '../../generated/enums.js';
import { DeviceKind, vkMapMemory, vkUnmapMemory } from '../../generated/ids.js';
import { callMapMemory, callUnmapMemory } from '../../generated/supervision.js';
import { api } from '../../runtime/api.js';
import { startAwaiting, stopAwaiting } from '../../runtime/events.js';
import { argumentAt, enter, FRAME_ARGUMENTS, leave } from '../../runtime/frame.js';
import { addHold, removeHold } from '../../runtime/lifetime.js';
import { native } from '../../runtime/native.js';
import { putRecord, type HandleRecord, type Hold } from '../../runtime/record.js';
import { putSize, putWord } from '../../runtime/values/numbers.js';
import { deviceOf } from '../state.js';

/** An `ArrayBuffer` over mapped memory. If its memory is transferred out of reach, it holds the mapping open. */
class View implements Hold {
  buffer: ArrayBuffer | null = null;
  isReleased = false;

  objectEnded(): void {
    // The driver keeps the memory until the garbage collector has released the view.
  }

  pause(): void {
    // Only JavaScript uses it.
  }
}

/**
 * The state of a `DeviceMemory`. The driver maps all of it, once, and that mapping serves `mapMemory`, `read` and
 * `write` together.
 */
export class Mapping {
  readonly size: number;
  readonly propertyFlags: number;
  /** Between the user's `mapMemory` and `unmapMemory`. */
  isUserMapped = false;
  readonly #memory: HandleRecord;
  /** The part that the driver has mapped. It is less than all only for a placed mapping. */
  #mapped: { address: number; offset: number; size: number } | null = null;
  #view: View | null = null;
  readonly #escaped = new Set<View>();

  constructor(memory: HandleRecord, size: number, propertyFlags: number) {
    this.#memory = memory;
    this.size = size;
    this.propertyFlags = propertyFlags;
  }

  #call<T>(command: number, finish: (device: HandleRecord, frame: number) => T): T {
    const device = deviceOf(this.#memory);
    const frame = enter(device, DeviceKind, command, FRAME_ARGUMENTS + 48);
    try {
      putRecord(argumentAt(frame, 1), this.#memory);
      putSize(argumentAt(frame, 2), 0, 'offset');
      putSize(argumentAt(frame, 3), Infinity, 'size');
      putWord(argumentAt(frame, 4), 0);
      return finish(device, frame);
    } finally {
      leave(frame);
    }
  }

  /** The address of a range, which is mapped if need be; undefined if it lies outside a placed mapping. */
  addressOf(offset: number, size: number): number | undefined {
    if (this.#mapped === null)
      this.#call(vkMapMemory, (device, frame) => this.adopt(callMapMemory(device, frame), 0, this.size));
    const mapped = this.#mapped;
    if (mapped === null || offset < mapped.offset || offset + size > mapped.offset + mapped.size) return undefined;
    return mapped.address + offset - mapped.offset;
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
  unmap(unmap: () => void = (): void => this.#call(vkUnmapMemory, callUnmapMemory)): boolean {
    this.closeView();
    if (this.#mapped !== null && this.#escaped.size === 0) {
      unmap();
      this.#mapped = null;
    }
    this.isUserMapped = false;
    return this.#mapped === null;
  }
}
