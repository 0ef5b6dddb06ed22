import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { BufferUsageFlags, DescriptorType } from '../../generated/enums.js';
import type { DescriptorBufferInfo } from '../../generated/structs.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { HostBytes } from '../jobs/host-bytes.js';
import { BackedBuffer } from '../memory/buffers.js';
import type { Slot } from '../shaders/shader.js';

/** Bytes among a dispatch's arguments, and the first binding that has them. */
export interface Input {
  readonly bytes: HostBytes;
  readonly slot: Slot;
}

/** Returns their index. Bytes that two bindings write share one, or one result would overwrite the other. */
export function addInput(inputs: Input[], bytes: HostBytes, slot: Slot): number {
  for (let i = 0; i < inputs.length; i++) {
    const earlier = inputs[i].bytes;
    if (slot.isReadonly || inputs[i].slot.isReadonly || !earlier.overlaps(bytes)) continue;
    if (earlier.offset === bytes.offset && earlier.length === bytes.length) return i;
    throw broken(bytes.name, `overlaps ${earlier.name}, and the shader may write both. Make one readonly, or copy it`);
  }
  return inputs.push({ bytes, slot }) - 1;
}

interface Copy {
  readonly host: BackedBuffer;
  /** What the shader uses in place of `host`, on a GPU with memory of its own. */
  local: BackedBuffer | null;
  readonly isWritten: boolean;
}

/** A buffer for each input of a dispatch. */
export class Scratch {
  bytes = 0;
  isStaged = false;
  readonly #copies: Copy[] = [];

  /** A range cannot be empty, and one byte gives the shader an array of length 0. */
  add(device: HandleRecord<'Device'>, { bytes, slot }: Input, isUnified: boolean): void {
    const [isStorage, size] = [slot.descriptorType === DescriptorType.STORAGE_BUFFER, bytes.length || 1];
    const usage = isStorage ? BufferUsageFlags.STORAGE_BUFFER : BufferUsageFlags.UNIFORM_BUFFER;
    const copy: Copy = {
      host: new BackedBuffer(device, size, usage, isStorage ? 'host' : 'upload'),
      local: null,
      isWritten: !slot.isReadonly,
    };
    this.#copies.push(copy);
    this.bytes += size;
    if (!isStorage || isUnified) return;
    copy.local = new BackedBuffer(device, size, usage, 'device');
    this.isStaged = true;
  }

  bufferAt(index: number): DescriptorBufferInfo {
    const { host, local } = this.#copies[index];
    return { buffer: (local ?? host).buffer, range: host.size };
  }

  load(inputs: readonly Input[]): void {
    for (let i = 0; i < inputs.length; i++) this.#copies[i].host.copy('write', inputs[i].bytes.range());
  }

  recordCopiesIn(cmd: CommandBuffer): void {
    for (const { host, local } of this.#copies)
      if (local) cmd.copyBuffer(host.buffer, local.buffer, [{ size: host.size }]);
  }

  recordCopiesOut(cmd: CommandBuffer): void {
    for (const { host, local, isWritten } of this.#copies)
      if (local && isWritten) cmd.copyBuffer(local.buffer, host.buffer, [{ size: host.size }]);
  }

  deliver(inputs: readonly Input[]): void {
    // If one array has been detached, none is changed.
    const targets = inputs.map(({ bytes, slot }) => (slot.isReadonly ? null : bytes.range()));
    targets.forEach((target, i) => target && this.#copies[i].host.copy('read', target));
  }

  destroy(): void {
    for (const { host, local } of this.#copies.splice(0)) {
      host.destroy();
      local?.destroy();
    }
  }
}
