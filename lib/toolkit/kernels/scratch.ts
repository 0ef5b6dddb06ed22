import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { BufferUsageFlags, DescriptorType } from '../../generated/enums.js';
import type { DescriptorBufferInfo } from '../../generated/structs.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { HostBytes } from '../jobs/host-bytes.js';
import { BackedBuffer } from '../memory/buffers.js';
import type { Slot } from '../shaders/shader.js';

/** Bytes that the caller gave, in a buffer. */
interface Copy {
  readonly bytes: HostBytes;
  readonly host: BackedBuffer;
  /** What the shader uses in place of `host`, on a GPU with memory of its own. */
  local: BackedBuffer | null;
  readonly isWritten: boolean;
}

/** The buffers that stand in for the bytes among one dispatch's arguments. */
export class Scratch {
  readonly #device: HandleRecord<'Device'>;
  readonly #isUnified: boolean;
  readonly #copies: Copy[] = [];

  constructor(device: HandleRecord<'Device'>, isUnified: boolean) {
    this.#device = device;
    this.#isUnified = isUnified;
  }

  get isStaged(): boolean {
    return this.#copies.some(({ local }) => local !== null);
  }

  get results(): HostBytes[] {
    return this.#copies.filter(({ isWritten }) => isWritten).map(({ bytes }) => bytes);
  }

  /** Bytes that are written through two bindings share a buffer, or one result would overwrite the other. */
  #earlierCopyOf(bytes: HostBytes, isWritten: boolean): Copy | undefined {
    const earlier = this.#copies.find(
      (copy) => copy.bytes === bytes || (isWritten && copy.isWritten && copy.bytes.overlaps(bytes)),
    );
    if (earlier === undefined || (earlier.bytes.offset === bytes.offset && earlier.bytes.length === bytes.length))
      return earlier;
    throw broken(
      bytes.name,
      `overlaps ${earlier.bytes.name}, and the shader may write both. Make one readonly, or copy it`,
    );
  }

  #copy(bytes: HostBytes, { descriptorType, isReadonly }: Slot): Copy {
    const isStorage = descriptorType === DescriptorType.STORAGE_BUFFER;
    const usage = isStorage ? BufferUsageFlags.STORAGE_BUFFER : BufferUsageFlags.UNIFORM_BUFFER;
    const size = bytes.length || 1;
    const host = new BackedBuffer(this.#device, size, usage, isStorage ? 'host' : 'upload');
    const copy: Copy = { bytes, host, local: null, isWritten: !isReadonly };
    this.#copies.push(copy);
    host.copy('write', bytes.range());
    if (isStorage && !this.#isUnified) copy.local = new BackedBuffer(this.#device, size, usage, 'device');
    return copy;
  }

  /** Reads the bytes now. A range cannot be empty, and one byte gives the shader an array of length 0. */
  bufferFor(bytes: HostBytes, slot: Slot): DescriptorBufferInfo {
    const { host, local } = this.#earlierCopyOf(bytes, !slot.isReadonly) ?? this.#copy(bytes, slot);
    return { buffer: (local ?? host).buffer, range: host.size };
  }

  recordCopiesIn(cmd: CommandBuffer): void {
    for (const { host, local } of this.#copies)
      if (local) cmd.copyBuffer(host.buffer, local.buffer, [{ size: host.size }]);
  }

  recordCopiesOut(cmd: CommandBuffer): void {
    for (const { host, local, isWritten } of this.#copies)
      if (local && isWritten) cmd.copyBuffer(local.buffer, host.buffer, [{ size: host.size }]);
  }

  deliver(): void {
    const written = this.#copies.filter(({ isWritten }) => isWritten);
    // If one array has been detached, none is changed.
    const targets = written.map(({ bytes }) => bytes.range());
    written.forEach(({ host }, index) => host.copy('read', targets[index]));
  }

  destroy(): void {
    for (const { host, local } of this.#copies.splice(0)) {
      host.destroy();
      local?.destroy();
    }
  }
}
