import { BufferUsageFlags, DescriptorType } from '../../generated/enums.js';
import { BufferKind } from '../../generated/ids.js';
import type { DescriptorBufferInfo } from '../../generated/structs.js';
import { checkOffset } from '../../objects/memory/transfer.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord, type MaybeHandle } from '../../runtime/record.js';
import { readOptions, type Members } from '../../runtime/values/structs.js';
import { endOf, type StructType, type ValueOf } from '../../spirv/data-types.js';
import { HostBytes, isBytes } from '../jobs/host-bytes.js';
import { BackedBuffer, bufferRecord } from '../memory/buffers.js';
import { isList, isPlainObject, Packer } from '../shaders/pack.js';
import type { Slot } from '../shaders/shader.js';

export interface Reading {
  readonly device: HandleRecord<'Device'>;
  readonly valueOf: ValueOf;
  /** False where nothing could copy a result back. */
  readonly takesStorageBytes: boolean;
}

function isBuffer(value: unknown): boolean {
  return (
    (value as MaybeHandle)?.[RECORD]?.kind === BufferKind || (isPlainObject(value) && typeof value.write === 'function')
  );
}

function checkRange({ device }: Reading, isStorage: boolean, range: number, path: string): void {
  const limit = isStorage ? 'maxStorageBufferRange' : 'maxUniformBufferRange';
  if (range <= device.state.limits[limit]) return;
  const problem = `has ${range} bytes, over the device's ${limit}, ${device.state.limits[limit]}`;
  throw new Fault('range', `${problem}. Work on it in parts`, path);
}

function readPart(reading: Reading, isStorage: boolean, value: unknown, path: string): DescriptorBufferInfo {
  // Spreading an AllocatedBuffer gives its members beside offset and range.
  const given = isBuffer(value)
    ? { ...(isPlainObject(value) && value), buffer: value }
    : readOptions(value, path, ['buffer', 'offset', 'range']);
  const { object: buffer, state } = bufferRecord(given.buffer, path, reading.device);
  const usage = isStorage ? 'STORAGE_BUFFER' : 'UNIFORM_BUFFER';
  if (state.backing instanceof BackedBuffer && !(state.backing.usage & BufferUsageFlags[usage]))
    throw broken(path, `lacks the usage ${usage}. Allocate it with that`);
  const { offset: givenOffset, range: givenRange = Infinity } = given as Members;
  const offset = checkOffset(givenOffset ?? 0, `${path}.offset`);
  const range = givenRange === Infinity ? state.size - offset : checkOffset(givenRange, `${path}.range`);
  if (range <= 0 || offset + range > state.size)
    throw new Fault(
      'range',
      `takes ${Math.max(0, range)} bytes at offset ${offset}, but needs 1 or more within the buffer's ${state.size}`,
      path,
    );
  const alignment =
    reading.device.state.limits[isStorage ? 'minStorageBufferOffsetAlignment' : 'minUniformBufferOffsetAlignment'];
  if (offset % alignment !== 0)
    throw new Fault('range', `is ${offset}, but the device needs a multiple of ${alignment}`, `${path}.offset`);
  checkRange(reading, isStorage, range, path);
  return { buffer, offset, range };
}

/** `isMember` says that it was given by the name of the block's only member. */
export function readBuffer(
  reading: Reading,
  slot: Slot,
  value: unknown,
  path: string,
  isMember: boolean,
): DescriptorBufferInfo | HostBytes {
  const isStorage = slot.descriptorType === DescriptorType.STORAGE_BUFFER;
  const isPart = isPlainObject(value) && (isBuffer(value.buffer) || (isStorage && 'buffer' in value));
  if (isPart || isBuffer(value)) return readPart(reading, isStorage, value, path);
  const block = slot.type as StructType;
  const size = endOf(block, reading.valueOf);
  let bytes = isBytes(value) ? new HostBytes(value, path) : undefined;
  if (isStorage && (bytes === undefined || !reading.takesStorageBytes)) {
    const plain = 'an AllocatedBuffer, a Buffer, or { buffer, offset, range }';
    throw typeFault(
      reading.takesStorageBytes ? `a typed array, ${plain}` : `${plain} (only run takes bytes)`,
      value,
      path,
    );
  }
  // Numbers that the shader keeps further apart than a typed array does.
  const isSpread = !isStorage && isMember && isList(value) && bytes !== undefined && bytes.length < size;
  if (bytes === undefined || isSpread) {
    checkRange(reading, false, size, path);
    // Some drivers read uniforms 16 bytes at a time, and robust access gives zeros for a part of those.
    const packer = new Packer(Math.ceil(size / 16) * 16, reading.valueOf);
    const [member] = block.members;
    if (isMember && !(isPlainObject(value) && member.name in value && member.type.kind !== 'struct'))
      packer.putMember(member, value, path);
    else packer.putStruct(block, value, path);
    bytes = new HostBytes(packer.bytes, path);
  }
  if (bytes.length < size)
    throw new Fault('range', `has ${bytes.length} bytes, but its block in the shader has ${size}`, path);
  checkRange(reading, isStorage, bytes.length, path);
  return bytes;
}
