import type { Scratch, ScratchPool } from '../memory/scratch-pool.js';

import { RECORD, type HandleRecord } from '../../runtime/record.js';

import { Packer } from '../shaders/pack.js';

const FIRST_CHUNK_BYTES = 2 ** 10;
const LARGEST_CHUNK_BYTES = 2 ** 18;

/** Holds the uniform values of one recording, one after another. */
export class UniformRing {
  /** Values are packed here, at the offsets that `reserve` gives, and reach the buffer with `flush`. */
  packer: Packer = new Packer(0);
  buffer: HandleRecord<'Buffer'> | null = null;
  readonly #pool: ScratchPool;
  readonly #alignment: number;
  readonly #chunks: Scratch[] = [];
  #flushed = 0;
  #used = 0;

  constructor(pool: ScratchPool, alignment: number) {
    this.#pool = pool;
    this.#alignment = Math.max(16, alignment);
  }

  reserve(size: number): number {
    const { length } = this.packer.bytes;
    if (this.#used + size > length)
      this.#grow(Math.max(size, FIRST_CHUNK_BYTES, Math.min(LARGEST_CHUNK_BYTES, length * 4)));
    const offset = this.#used;
    this.#used += (size + this.#alignment - 1) & -this.#alignment;
    return offset;
  }

  #grow(size: number): void {
    this.flush();
    const chunk = this.#pool.take('upload', size);
    this.#chunks.push(chunk);
    this.buffer = chunk.host.buffer[RECORD];
    this.packer = new Packer(size);
    this.#used = this.#flushed = 0;
  }

  flush(): void {
    if (this.#flushed === this.#used) return;
    this.#chunks.at(-1)!.host.copy('write', [this.packer.bytes.subarray(this.#flushed, this.#used)], this.#flushed);
    this.#flushed = this.#used;
  }

  release(): void {
    for (const chunk of this.#chunks.splice(0)) chunk.release();
    this.packer = new Packer(0);
    this.#used = this.#flushed = 0;
  }
}
