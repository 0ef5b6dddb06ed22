import { isAlive, type HandleRecord } from '../../runtime/record.js';

/** Up to this many recordings are looked over whenever another begins. */
const FEW = 64;

interface Held {
  /** Lets go of its buffers if it can never be submitted again. */
  releaseIfInvalid(): void;
  release(): void;
}

/** The recordings of a device that hold sets and buffers of short cuts. Those are used again once it has ended. */
export class Recordings {
  readonly #open = new Map<Held, HandleRecord<'CommandBuffer'>>();
  #sweepAt = 0;

  /** `held` is the buffer's `shortCuts`. */
  add(held: Held, buffer: HandleRecord<'CommandBuffer'>): void {
    if (this.#open.size >= this.#sweepAt) this.sweep();
    this.#open.set(held, buffer);
  }

  end(held: Held): void {
    if (this.#open.delete(held)) held.release();
  }

  /** Follows the destruction of a kernel, a program or an allocator. */
  sweepWell(): void {
    this.sweep();
    for (const held of this.#open.keys()) held.releaseIfInvalid();
  }

  sweep(): void {
    for (const [held, buffer] of this.#open)
      if (!isAlive(buffer) || buffer.state.phase === 'initial' || buffer.state.shortCuts !== held) this.end(held);
    this.#sweepAt = this.#open.size < FEW ? 0 : this.#open.size * 2;
  }
}

const byDevice = new WeakMap<HandleRecord, Recordings>();

export function recordingsOf(device: HandleRecord<'Device'>): Recordings {
  let recordings = byDevice.get(device);
  if (recordings === undefined) byDevice.set(device, (recordings = new Recordings()));
  return recordings;
}
