// The buffers through which one queue's jobs move bytes. They are used again while jobs keep coming, and then given back.
import { subAllocatorOf } from './sub-allocator.js';
import { BufferUsageFlags } from '../../generated/enums.js';
import { isAlive, RECORD, type HandleRecord } from '../../runtime/record.js';
import { BackedBuffer } from './buffers.js';

/** What the jobs of a queue may hold at once, unless a single one needs more. */
export const MOST_SCRATCH_BYTES = 128 * 2 ** 20;
/** An idle queue keeps this much, or the most that it has lately had in use. */
const LEAST_KEPT_BYTES = 2 ** 20;

/** `mirrored` is a host buffer with a twin in the GPU's own memory, and `upload` one that the host only writes. */
export type ScratchKind = 'host' | 'mirrored' | 'upload';

const KINDS = { host: 0, mirrored: 1, upload: 2 };

/** Sizes go in steps of an eighth, so that a buffer also serves calls that are a little smaller. */
function sizeClassOf(size: number): number {
  const step = size <= 2048 ? 256 : 2 ** (Math.floor(Math.log2(size)) - 3);
  return Math.max(1, Math.ceil(size / step)) * step;
}

export class Scratch {
  readonly host: BackedBuffer;
  readonly local: BackedBuffer | null = null;
  readonly key: number;
  readonly bytes: number;
  users = 1;
  readonly #pool: ScratchPool;

  constructor(pool: ScratchPool, device: HandleRecord<'Device'>, kind: ScratchKind, size: number) {
    const usage = kind === 'upload' ? BufferUsageFlags.UNIFORM_BUFFER : BufferUsageFlags.STORAGE_BUFFER;
    this.#pool = pool;
    this.key = size + KINDS[kind];
    this.bytes = kind === 'mirrored' ? size * 2 : size;
    this.host = new BackedBuffer(device, size, usage, kind === 'upload' ? kind : 'host');
    if (kind === 'mirrored') this.local = this.host.orAbandon(() => new BackedBuffer(device, size, usage, 'device'));
  }

  release(): void {
    if (--this.users === 0) this.#pool.giveBack(this);
  }

  setIdle(isIdle: boolean): void {
    this.host.setIdle(isIdle);
    this.local?.setIdle(isIdle);
  }

  destroy(): void {
    this.host.destroy();
    this.local?.destroy();
  }
}

export class ScratchPool {
  usedBytes = 0;
  readonly #device: HandleRecord<'Device'>;
  /** The oldest first. */
  readonly #idle = new Set<Scratch>();
  readonly #idleByKey = new Map<number, Scratch[]>();
  #idleBytes = 0;
  /** The most that was in use since the last `age`, and before it. */
  #peak = 0;
  #peakBefore = 0;

  constructor(device: HandleRecord<'Device'>) {
    this.#device = device;
    subAllocatorOf(device).caches.push(() => this.trim(0));
  }

  static bytesFor(kind: ScratchKind, size: number): number {
    return sizeClassOf(size) * (kind === 'mirrored' ? 2 : 1);
  }

  take(kind: ScratchKind, size: number): Scratch {
    const rounded = sizeClassOf(size);
    let scratch = this.#idleByKey.get(rounded + KINDS[kind])?.pop();
    if (scratch === undefined) {
      this.trim(MOST_SCRATCH_BYTES - this.usedBytes - ScratchPool.bytesFor(kind, size));
      scratch = new Scratch(this, this.#device, kind, rounded);
    } else {
      this.#idle.delete(scratch);
      this.#idleBytes -= scratch.bytes;
      scratch.users = 1;
      scratch.setIdle(false);
    }
    this.usedBytes += scratch.bytes;
    if (this.usedBytes > this.#peak) this.#peak = this.usedBytes;
    return scratch;
  }

  giveBack(scratch: Scratch): void {
    this.usedBytes -= scratch.bytes;
    const record = scratch.host.buffer[RECORD];
    // A program may let go of a recording while its work runs. Destruction waits for that, where reuse would not.
    if (!isAlive(record) || record.work?.some(({ hasEnded }) => !hasEnded)) return scratch.destroy();
    const alike = this.#idleByKey.get(scratch.key);
    if (alike) alike.push(scratch);
    else this.#idleByKey.set(scratch.key, [scratch]);
    scratch.setIdle(true);
    this.#idle.add(scratch);
    this.#idleBytes += scratch.bytes;
  }

  /** Destroys idle buffers until no more than `most` bytes are left of them. */
  trim(most = Math.max(LEAST_KEPT_BYTES, this.#peak, this.#peakBefore)): void {
    if (this.#idleBytes <= most) return;
    for (const scratch of this.#idle) {
      if (this.#idleBytes <= most) return;
      const alike = this.#idleByKey.get(scratch.key)!;
      alike.shift();
      if (alike.length === 0) this.#idleByKey.delete(scratch.key);
      this.#idle.delete(scratch);
      this.#idleBytes -= scratch.bytes;
      scratch.setIdle(false);
      scratch.destroy();
    }
  }

  /** Gives back what has not been needed since it was last called. */
  age(): void {
    [this.#peakBefore, this.#peak] = [this.#peak, 0];
    this.trim();
  }
}
