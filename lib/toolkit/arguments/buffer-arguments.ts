// Reads what is given for a buffer of a shader: a buffer, a part of one, bytes, or values to pack.
import { BufferUsageFlags } from '../../generated/enums.js';
import { BufferKind } from '../../generated/ids.js';
import { checkOffset } from '../../objects/resources/memory/transfer.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord, type MaybeHandle } from '../../runtime/record.js';
import { bytesOf, type Bytes } from '../../runtime/values/bytes.js';
import { readOptions, type Members } from '../../runtime/values/structs.js';
import { receiveResults } from '../jobs/results.js';
import { bufferRecord } from '../memory/buffers.js';
import { HostBytes, isBytes } from '../memory/host-bytes.js';
import { isList, isPlainObject, Packer } from '../shaders/pack.js';
import { checkStorageBytes, numbersIn } from './array-types.js';
import type { Call } from './call.js';
import type { Signature, SlotPlan } from './signature.js';

type BufferRecord = HandleRecord<'Buffer'>;

export function isBuffer(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return (
    (value as MaybeHandle)![RECORD]?.kind === BufferKind ||
    (typeof (value as Members).write === 'function' && !ArrayBuffer.isView(value))
  );
}

/** A buffer, or a part of one, that is given for a use that needs `usage`. */
export function readBufferPart(
  device: HandleRecord,
  value: unknown,
  path: string,
  usage: BufferUsageFlags,
): [record: BufferRecord, offset: number, range: number] {
  const isWhole = isBuffer(value);
  // Spreading an AllocatedBuffer gives its members beside offset and range.
  const given = isWhole ? (value as Members) : readOptions(value, path, ['buffer', 'offset', 'range']);
  const record = bufferRecord(isWhole ? value : given.buffer, path, device);
  const { size } = record.state;
  if (!(record.state.usage & usage))
    throw broken(path, `lacks the usage ${BufferUsageFlags[usage]}. Allocate it with that`);
  const { offset: givenOffset, range: givenRange } = given;
  if (givenOffset === undefined && givenRange === undefined) return [record, 0, size];
  const offset = checkOffset(givenOffset ?? 0, `${path}.offset`);
  const range = (givenRange ?? Infinity) === Infinity ? size - offset : checkOffset(givenRange, `${path}.range`);
  if (range > 0 && offset + range <= size) return [record, offset, range];
  throw new Fault(
    'range',
    `takes ${Math.max(0, range)} bytes at offset ${offset}, but needs 1 or more within the buffer's ${size}`,
    path,
  );
}

function checkRange({ device }: Signature, { isStorage, leastBytes }: SlotPlan, range: number, path: string): void {
  const { kind, mostBytes } = isStorage ? device.state.storageBuffers : device.state.uniformBuffers;
  if (range < leastBytes)
    throw new Fault('range', `has ${range} bytes, but its block in the shader has ${leastBytes}`, path);
  if (range <= mostBytes) return;
  throw new Fault(
    'range',
    `has ${range} bytes, over the device's max${kind}BufferRange, ${mostBytes}. Work on it in parts`,
    path,
  );
}

function readPart(signature: Signature, call: Call, plan: SlotPlan, cell: number, value: unknown, path: string): void {
  const { device } = signature;
  const { usage, alignment } = plan.isStorage ? device.state.storageBuffers : device.state.uniformBuffers;
  const part = readBufferPart(device, value, path, usage);
  const [record, offset, range] = [part[0], part[1], part[2]];
  if (offset % alignment !== 0)
    throw new Fault('range', `is ${offset}, but the device needs a multiple of ${alignment}`, `${path}.offset`);
  checkRange(signature, plan, range, path);
  call.put(cell, record, offset, range);
  if (plan.dynamicIndex >= 0) call.dynamicOffsets[plan.dynamicIndex] = 0;
}

/** Bytes that two bindings may write share one buffer, or one result would overwrite the other. */
function addInput({ inputs }: Call, { slot, isStorage }: SlotPlan, cell: number, bytes: HostBytes): void {
  const { isReadonly, isWritten } = slot;
  for (const earlier of inputs) {
    if (isReadonly || earlier.isReadonly || !earlier.bytes.overlaps(bytes)) continue;
    if (earlier.bytes.offset === bytes.offset && earlier.bytes.length === bytes.length) {
      earlier.isWritten ||= isWritten;
      earlier.cells.push(cell);
      return;
    }
    if (isWritten && earlier.isWritten)
      throw broken(
        bytes.name,
        `overlaps ${earlier.bytes.name}, and the shader may write both. Make one readonly, or copy it`,
      );
  }
  inputs.push({ bytes, isStorage, isWritten, isReadonly, cells: [cell] });
}

function readStorageBytes(
  signature: Signature,
  call: Call,
  plan: SlotPlan,
  cell: number,
  value: unknown,
  path: string,
): void {
  const plain = 'an AllocatedBuffer, a Buffer, or { buffer, offset, range }';
  if (!call.takesStorageBytes) throw typeFault(`${plain} (only run takes bytes)`, value, path);
  if (!isBytes(value)) throw typeFault(`a typed array, ${plain}`, value, path);
  const bytes = new HostBytes(value, path);
  checkRange(signature, plan, bytes.length, path);
  checkStorageBytes(plan.slot, value, bytes.length, path, signature.valueOf);
  addInput(call, plan, cell, bytes);
}

/** Under a member's name, numbers are converted. Raw bytes are that only if they are too few to be the block. */
function isRaw({ fields, leastBytes }: SlotPlan, value: unknown, isMember: boolean): value is Bytes {
  if (!isBytes(value)) return false;
  if (!isMember || !isList(value) || fields[0].numberCount === 0) return true;
  return numbersIn(value) === undefined && value.length >= leastBytes;
}

function readUniform(
  signature: Signature,
  call: Call,
  plan: SlotPlan,
  cell: number,
  value: unknown,
  path: string,
  isMember: boolean,
): void {
  const { fields, dynamicIndex } = plan;
  const raw = isRaw(plan, value, isMember) ? bytesOf(value, path) : null;
  if (raw !== null) receiveResults(raw, path);
  checkRange(signature, plan, raw?.length ?? plan.leastBytes, path);
  // Some drivers read uniforms 16 bytes at a time, and robust access gives zeros for a part of those.
  const size = ((raw?.length ?? plan.leastBytes) + 15) & -16;
  const ring = call.steps?.ringFrom(signature.scratch);
  const at = ring?.reserve(size) ?? 0;
  const packer = ring?.packer ?? new Packer(size);
  if (raw !== null) packer.bytes.set(raw, at);
  else if (
    isMember &&
    !(isPlainObject(value) && fields[0].member.name in value && fields[0].member.type.kind !== 'struct')
  )
    packer.putField(fields[0], value, path, at);
  else packer.putFields(fields, value, path, at);
  if (ring === undefined) addInput(call, plan, cell, new HostBytes(packer.bytes, path));
  else call.put(cell, ring.buffer, dynamicIndex < 0 ? at : 0, size);
  if (dynamicIndex >= 0) call.dynamicOffsets[dynamicIndex] = at;
}

/** `isMember` says that it was given by the name of the block's only member. */
export function readBuffer(
  signature: Signature,
  call: Call,
  plan: SlotPlan,
  cell: number,
  value: unknown,
  path: string,
  isMember: boolean,
): void {
  const isPart =
    isBuffer(value) || (isPlainObject(value) && (isBuffer(value.buffer) || (plan.isStorage && 'buffer' in value)));
  if (isPart) readPart(signature, call, plan, cell, value, path);
  else if (plan.isStorage) readStorageBytes(signature, call, plan, cell, value, path);
  else readUniform(signature, call, plan, cell, value, path, isMember);
}

export function readVertexBuffer(
  { device, vertexBuffers }: Signature,
  call: Call,
  index: number,
  value: unknown,
  path: string,
): void {
  if (!isBuffer(value) && (typeof value !== 'object' || isList(value) || isBytes(value)))
    throw typeFault('a buffer, as from allocateBuffer(device, { data }), or { buffer, offset }', value, path);
  const part = readBufferPart(device, value, path, BufferUsageFlags.VERTEX_BUFFER);
  const { stride, end } = vertexBuffers[index];
  call.vertexBuffers[index] = part[0].object;
  call.vertexOffsets[index] = part[1];
  call.vertexCounts[index] = part[2] < end ? 0 : Math.floor((part[2] - end) / stride) + 1 || Infinity;
}

/** Checks a buffer that holds the arguments of a command, `length` bytes of them. */
export function readIndirect(
  device: HandleRecord,
  value: unknown,
  givenOffset: unknown,
  length: number,
  owner: string,
): [HandleRecord<'Buffer'>, number] {
  const [buffer, start, range] = readBufferPart(device, value, `${owner}.indirect`, BufferUsageFlags.INDIRECT_BUFFER);
  const offset = checkOffset(givenOffset ?? 0, `${owner}.offset`);
  if ((start + offset) % 4 !== 0)
    throw new Fault('range', `is ${start + offset}. Make it a multiple of 4`, `${owner}.offset`);
  if (offset + length <= range) return [buffer, start + offset];
  throw new Fault(
    'range',
    `has ${range} bytes, but needs ${length} at offset ${offset}, for ${length / 4} 32-bit counts`,
    `${owner}.indirect`,
  );
}
