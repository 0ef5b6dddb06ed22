// Checks and packs the arguments of a dispatch or a draw.
import { endOf } from '../../spirv/data-types.js';
import { receiveResults } from '../jobs/results.js';
import { bytesOf } from '../../runtime/values/bytes.js';
import { isBytes } from '../memory/host-bytes.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import type { Given, Name } from './parameters.js';
import { checkFormat, readImage } from './image-arguments.js';
import { AccelerationStructureKHRKind, BufferViewKind, SamplerKind } from '../../generated/ids.js';
import { isPlainObject } from '../shaders/pack.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { readBuffer, readVertexBuffer } from './buffer-arguments.js';
import { DescriptorType } from '../../generated/enums.js';
import type { Call } from './call.js';
import { CELLS, type Signature, type SlotPlan } from './signature.js';

function readDescriptor(
  signature: Signature,
  call: Call,
  plan: SlotPlan,
  cell: number,
  value: unknown,
  path: string,
  isMember: boolean,
): void {
  const { device } = signature;
  switch (plan.slot.descriptorType) {
    case DescriptorType.STORAGE_BUFFER:
    case DescriptorType.UNIFORM_BUFFER:
    case DescriptorType.UNIFORM_BUFFER_DYNAMIC:
      return readBuffer(signature, call, plan, cell, value, path, isMember);
    case DescriptorType.SAMPLER:
      return call.put(
        cell,
        null,
        liveRecord(isPlainObject(value) ? value.sampler : value, SamplerKind, path, device),
        0,
      );
    case DescriptorType.UNIFORM_TEXEL_BUFFER:
    case DescriptorType.STORAGE_TEXEL_BUFFER: {
      const view = liveRecord(value, BufferViewKind, path, device);
      checkFormat(plan.slot, view.state.format, path);
      return call.put(cell, view, 0, 0);
    }
    case DescriptorType.ACCELERATION_STRUCTURE_KHR:
      return call.put(cell, liveRecord(value, AccelerationStructureKHRKind, path, device), 0, 0);
    default:
      return readImage(signature, call, plan, cell, value, path);
  }
}

function readArray(signature: Signature, call: Call, plan: SlotPlan, value: unknown, { path, isMember }: Name): void {
  const { slot, isOpen, start } = plan;
  const expected = `an array of ${isOpen ? '1 to ' : ''}${slot.count}`;
  if (!Array.isArray(value)) throw typeFault(expected, value, path);
  const given: unknown[] =
    value.some(Array.isArray) && slot.type.kind !== 'struct' ? value.flat() : [...(value as unknown[])];
  if (given.length === 0 || given.length > slot.count || (!isOpen && given.length < slot.count)) {
    const fix = isOpen && given.length > 0 ? '. Raise that in the option arrayLengths' : '';
    throw new Fault('type', `must be ${expected}, but has ${given.length}${fix}`, path);
  }
  for (const [i, each] of given.entries())
    readDescriptor(signature, call, plan, start + i * CELLS, each, `${path}[${i}]`, isMember);
  // Every descriptor of an array must be valid, used or not.
  const first = call.inputs.find(({ cells }) => cells.includes(start));
  for (let cell = start + given.length * CELLS; cell < start + slot.count * CELLS; cell += CELLS) {
    call.key.copyWithin(cell, start, start + CELLS);
    first?.cells.push(cell);
  }
}

function readWholePush({ push, pushFields, valueOf }: Signature, call: Call, value: unknown, path: string): void {
  if (!isBytes(value)) return call.push.putFields(pushFields, value, path, 0);
  const [bytes, { offset, size, type }] = [bytesOf(value, path), push!];
  const needed = endOf(type, valueOf) - offset;
  if (bytes.length < needed) throw new Fault('range', `has ${bytes.length} bytes, but the shader has ${needed}`, path);
  receiveResults(bytes, path);
  call.push.bytes.set(bytes.subarray(0, size), offset);
}

/** Puts into `call` whichever arguments are given. */
export function readArguments(signature: Signature, call: Call, { values, names }: Given): void {
  const { plans, pushFields, parameters } = signature;
  const { firstMember, firstVertexBuffer, count } = parameters;
  for (let index = 0; index <= count; index++) {
    const name = names[index];
    if (name === undefined) continue;
    const value = values[index];
    if (index === count) readWholePush(signature, call, value, name.path);
    else if (index >= firstVertexBuffer) readVertexBuffer(signature, call, index - firstVertexBuffer, value, name.path);
    else if (index >= firstMember) call.push.putField(pushFields[index - firstMember], value, name.path, 0);
    else if (plans[index].slot.isArray) readArray(signature, call, plans[index], value, name);
    else readDescriptor(signature, call, plans[index], plans[index].start, value, name.path, name.isMember);
  }
}
