import { lengthOf } from '../../objects/resources/memory/transfer.js';
import { Fault } from '../../runtime/fault.js';
import { types } from '../../runtime/host.js';
import { piecesOf, type Bytes } from '../../runtime/values/bytes.js';

export function isBytes(value: unknown): value is Bytes {
  return ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value);
}

/** The caller's bytes, which a job may read or write after its call has returned. */
export class HostBytes {
  readonly name: string;
  readonly buffer: ArrayBufferLike;
  readonly offset: number;
  readonly length: number;
  readonly #pieces: readonly Uint8Array[];

  constructor(value: unknown, name: string) {
    this.name = name;
    this.#pieces = piecesOf(value, name);
    this.buffer = this.#pieces[0].buffer;
    this.offset = this.#pieces[0].byteOffset;
    this.length = lengthOf(this.#pieces);
  }

  overlaps({ buffer, offset, length }: HostBytes): boolean {
    return buffer === this.buffer && offset < this.offset + this.length && this.offset < offset + length;
  }

  range(start = 0, length = this.length): readonly Uint8Array[] {
    if (lengthOf(this.#pieces) !== this.length)
      throw new Fault('type', 'was detached or shrunk while the promise was pending. Wait for that first', this.name);
    if (length === this.length) return this.#pieces;
    return this.#pieces.map((piece) => {
      const from = start - (piece.byteOffset - this.offset);
      return piece.subarray(Math.max(0, from), Math.max(0, from + length));
    });
  }
}
