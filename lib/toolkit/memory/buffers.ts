import { BufferUsageFlags, IndexType, MemoryPropertyFlags } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { BufferKind } from '../../generated/ids.js';
import { copyBytes, type Window } from '../../objects/resources/memory/transfer.js';
import { broken } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { Allocation, knowsDedicated, wantsDedicated } from './allocation.js';
import type { Access } from './memory-types.js';

const TRANSFERS = BufferUsageFlags.TRANSFER_SRC | BufferUsageFlags.TRANSFER_DST;
/** What an address may have to be a multiple of as scratch space or a table, which the memory requirements leave out. */
const ADDRESS_ALIGNMENT = 256;
const ZERO_BYTES = 2 ** 20;
let zeros: Uint8Array | undefined;

/** An `AllocatedBuffer` as the toolkit uses it. Its memory starts with whatever was there. */
export class BackedBuffer extends Allocation {
  readonly buffer: Buffer;
  readonly size: number;
  /** If it was made from an array of indices. */
  indexType: IndexType | undefined;
  /** How many bytes it was made from. */
  dataLength: number | undefined;
  readonly #device: HandleRecord<'Device'>;

  constructor(device: HandleRecord<'Device'>, size: number | bigint, usage: number, access: Access) {
    super(device, usage);
    this.#device = device;
    // What is not a 32-bit number gets its error from the command.
    this.buffer = device.object.createBuffer({
      size,
      usage: usage >>> 0 === usage ? (usage | TRANSFERS) >>> 0 : usage,
    });
    const { state } = this.buffer[RECORD];
    this.size = state.size;
    state.backing = this;
    this.orAbandon(() => this.#bind(device, access));
  }

  #bind(record: HandleRecord<'Device'>, purpose: Access): void {
    const [device, { buffer }] = [record.object, this];
    const full = knowsDedicated(record)
      ? device.getBufferMemoryRequirements2({ buffer }, ['MemoryDedicatedRequirements'])
      : null;
    const wish = full?.next.MemoryDedicatedRequirements;
    const needs = full?.memoryRequirements ?? device.getBufferMemoryRequirements(buffer);
    const hasAddress = (this.usage & BufferUsageFlags.SHADER_DEVICE_ADDRESS) !== 0;
    if (hasAddress) needs.alignment = Math.max(needs.alignment, ADDRESS_ALIGNMENT);
    // A heap of descriptors may need far more.
    const isHeap = wish !== undefined && (this.usage & BufferUsageFlags.DESCRIPTOR_HEAP_EXT) !== 0;
    const { block, offset } = this.place({
      needs,
      purpose,
      isImage: false,
      hasAddress,
      dedicatedTo: isHeap || wantsDedicated(wish) ? { buffer } : null,
    });
    device.bindBufferMemory(buffer, block.memory, offset);
  }

  get window(): Window {
    const placement = this.placements.at(0);
    if (this.isDestroyed || placement === undefined || placement.block.memory.destroyed)
      throw broken('the buffer', 'was destroyed, by itself or with its device');
    return { memory: placement.block.memory[RECORD], offset: placement.offset, size: this.size };
  }

  get isHostVisible(): boolean {
    return (this.window.memory.state.propertyFlags & MemoryPropertyFlags.HOST_VISIBLE) !== 0;
  }

  /** At once, whatever jobs use it. */
  copy(direction: 'read' | 'write', pieces: readonly Uint8Array[], start = 0): void {
    const { memory, offset } = this.window;
    copyBytes(memory, direction, pieces, offset + start);
  }

  clear(): void {
    const all = (zeros ??= new Uint8Array(ZERO_BYTES));
    const pieces = [all.subarray(0, this.size % ZERO_BYTES)];
    for (let left = this.size; left >= ZERO_BYTES; left -= ZERO_BYTES) pieces.push(all);
    this.copy('write', pieces);
  }

  destroy(): void {
    this.#device.state.unzeroed.delete(this.buffer[RECORD]);
    this.buffer.destroy();
    this.noteDestroyed();
  }
}

/** The record of a `Buffer`, or of an `AllocatedBuffer` or a copy of one. */
export function bufferRecord(value: unknown, name: string, device: HandleRecord): HandleRecord<'Buffer'> {
  const isAllocated = typeof (value as { write?: unknown } | null | undefined)?.write === 'function';
  const record = liveRecord(isAllocated ? (value as { buffer: unknown }).buffer : value, BufferKind, name, device);
  const { backing } = record.state;
  if (backing instanceof BackedBuffer && backing.isDestroyed) throw broken(name, 'is a Buffer that was destroyed');
  return record;
}
