import type { Device } from '../../generated/classes/device.js';
import { BufferUsageFlags } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { BufferKind, DeviceKind } from '../../generated/ids.js';
import { copyBytes, transfer, type Window } from '../../objects/memory/transfer.js';
import { broken, checking, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { readOptions } from '../../runtime/values/structs.js';
import { Allocation, knowsDedicated, wantsDedicated } from './allocation.js';
import type { Access } from './memory-types.js';

export interface BufferOptions {
  size: number | bigint;
  /** The two transfer usages are added. */
  usage: BufferUsageFlags;
  /**
   * `'host'`, the default, can be written and read from JavaScript. `'device'` is fastest for the GPU. `'upload'` can
   * only be written, and is the GPU's own memory where the host can reach that.
   */
  access?: Access;
}

/** A buffer with its memory. */
export interface AllocatedBuffer extends Disposable {
  readonly buffer: Buffer;
  readonly size: number;
  /** Only with the usage `SHADER_DEVICE_ADDRESS`. */
  readonly address?: bigint;
  /** Copies `data` into a host or upload buffer. */
  write(data: Bytes, offset?: number | bigint): void;
  /** Fills `target` from a host buffer, and returns it. */
  read<Target extends Bytes>(target: Target, offset?: number | bigint): Target;
  destroy(): void;
}

const TRANSFERS = BufferUsageFlags.TRANSFER_SRC | BufferUsageFlags.TRANSFER_DST;
/** What an address may have to be a multiple of as scratch space or a table, which the memory requirements leave out. */
const ADDRESS_ALIGNMENT = 256;
const ZERO_BYTES = 2 ** 20;
let zeros: Uint8Array | undefined;

/** An `AllocatedBuffer` as the toolkit uses it. Its memory starts with whatever was there. */
export class BackedBuffer extends Allocation {
  readonly buffer: Buffer;
  readonly size: number;

  constructor(device: HandleRecord<'Device'>, size: number | bigint, usage: number, access: Access) {
    super(device, usage);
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

  /** From or to its first bytes. */
  copy(direction: 'read' | 'write', pieces: readonly Uint8Array[]): void {
    const { memory, offset } = this.window;
    copyBytes(memory, direction, pieces, offset);
  }

  clear(): void {
    const all = (zeros ??= new Uint8Array(ZERO_BYTES));
    const pieces = [all.subarray(0, this.size % ZERO_BYTES)];
    for (let left = this.size; left >= ZERO_BYTES; left -= ZERO_BYTES) pieces.push(all);
    this.copy('write', pieces);
  }

  destroy(): void {
    this.buffer.destroy();
    this.noteDestroyed();
  }
}

/** The record of a `Buffer`, or of an `AllocatedBuffer` or a copy of one. */
export function bufferRecord(value: unknown, name: string, device: HandleRecord): HandleRecord<'Buffer'> {
  const isAllocated = typeof (value as Partial<AllocatedBuffer> | null | undefined)?.write === 'function';
  const record = liveRecord(isAllocated ? (value as AllocatedBuffer).buffer : value, BufferKind, name, device);
  const { backing } = record.state;
  if (backing instanceof BackedBuffer && backing.isDestroyed) throw broken(name, 'is a Buffer that was destroyed');
  return record;
}

function readBufferOptions(options: unknown): Required<BufferOptions> {
  const { size, usage, access = 'host' } = readOptions(options, 'options', ['size', 'usage', 'access']);
  if (access !== 'host' && access !== 'device' && access !== 'upload')
    throw typeFault("'host' or 'device', or 'upload' for writing alone", access, 'options.access');
  if (size === undefined) throw typeFault('a number of bytes', size, 'options.size');
  if (usage === undefined) throw typeFault('a combination of BufferUsageFlags', usage, 'options.usage');
  if (usage === 0) throw broken('options.usage', 'must have at least one bit of BufferUsageFlags');
  return { size, usage, access } as Required<BufferOptions>;
}

function publicFace(device: HandleRecord<'Device'>, backed: BackedBuffer, access: Access): AllocatedBuffer {
  const { buffer, size, usage } = backed;
  const copy = <View extends Bytes>(direction: 'read' | 'write', view: View, offset: unknown): View => {
    transfer(direction, view, offset, () => {
      // A CPU driver's memory could be mapped, and would hide the mistake until a real GPU meets it.
      if (access === 'host' || (access === 'upload' && direction === 'write')) return backed.window;
      const fix = `Allocate it with access: 'host', or use a CommandAllocator's ${direction === 'read' ? 'download' : 'upload'}`;
      throw broken('the buffer', `has ${access} access. ${fix}`);
    });
    return view;
  };
  const destroy = (): void => backed.destroy();
  const allocated: AllocatedBuffer = {
    buffer,
    size,
    write: (data, offset): void => void copy('write', data, offset),
    read: (target, offset) => copy('read', target, offset),
    destroy,
    [Symbol.dispose]: destroy,
  };
  if (!(usage & BufferUsageFlags.SHADER_DEVICE_ADDRESS) || !device.state.features.has('bufferDeviceAddress'))
    return allocated;
  return Object.assign(allocated, { address: device.object.getBufferDeviceAddress({ buffer }) });
}

/** Creates a buffer, and binds memory of a type that suits its access. One that the host can write starts as zeros. */
export function allocateBuffer(device: Device, options: BufferOptions): AllocatedBuffer {
  return checking('allocateBuffer', () => {
    liveRecord(device, DeviceKind, 'device');
    const { size, usage, access } = readBufferOptions(options);
    const record = liveRecord(device, DeviceKind, 'device');
    const backed = new BackedBuffer(record, size, usage, access);
    return backed.orAbandon(() => {
      if (access !== 'device') backed.clear();
      return publicFace(record, backed, access);
    });
  });
}
