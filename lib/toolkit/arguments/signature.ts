// What a kernel or a program takes, worked out once from its shaders.
import { Parameters } from './parameters.js';
import { DescriptorType } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import { quote } from '../../runtime/describe.js';
import { sorted } from '../../runtime/host.js';
import { endOf, sizeOf, type StructType, type ValueOf } from '../../spirv/data-types.js';
import type { ScratchPool } from '../memory/scratch-pool.js';
import type { HandleRecord } from '../../runtime/record.js';
import { defaultValueOf, type PushBlock, type Slot } from '../shaders/shader.js';
import { fieldsOf, type Field } from '../shaders/pack.js';

/** A buffer of vertices or of instances. */
export interface VertexBuffer {
  readonly name: string;
  readonly stride: number;
  readonly isPerInstance: boolean;
  /** Where the last attribute of one element ends. */
  readonly end: number;
}

/** Each descriptor has this many cells in a key: its resource, and two values that go with it. */
export const CELLS = 3;

export interface SlotPlan {
  readonly slot: Slot;
  /** Its first cell in a key. */
  readonly start: number;
  readonly isStorage: boolean;
  /** Whether it is an array whose length the shader leaves open, and that takes fewer elements too. */
  readonly isOpen: boolean;
  /** Its place among the dynamic offsets, or -1. */
  readonly dynamicIndex: number;
  /** The bytes that a buffer needs for it. */
  readonly leastBytes: number;
  /** The members of a uniform block. */
  readonly fields: readonly Field[];
}

export interface Interface {
  readonly bindings: readonly Slot[];
  readonly push: PushBlock | undefined;
  readonly vertexBuffers?: readonly VertexBuffer[];
}

export interface Signature {
  readonly device: HandleRecord<'Device'>;
  /** Where uniform values get their buffers. */
  readonly scratch: ScratchPool;
  readonly parameters: Parameters;
  readonly plans: readonly SlotPlan[];
  readonly cellCount: number;
  readonly dynamicCount: number;
  readonly push: PushBlock | undefined;
  readonly pushFields: readonly Field[];
  readonly vertexBuffers: readonly VertexBuffer[];
  readonly valueOf: ValueOf;
  /** Then all its images are used in `GENERAL`, since two of them may be one. */
  readonly hasStorageImage: boolean;
  readonly usesAddresses: boolean;
  /** For a combined sampler that is left out. */
  readonly usualSampler: 'nearest' | 'smooth';
}

/** GLSL lays out a block for the defaults of its constants, so a longer array runs into the member after it. */
function checkNoOverlap({ members }: StructType, valueOf: ValueOf): void {
  const inOrder = sorted(members, (a, b) => a.offset - b.offset);
  for (const [i, member] of inOrder.entries()) {
    const [size, next] = [sizeOf(member, valueOf), inOrder.at(i + 1)];
    if (next === undefined || member.offset + size <= next.offset || size <= sizeOf(member, defaultValueOf)) continue;
    const problem = `make ${quote(member.name)} ${size} bytes long, so that it overlaps ${quote(next.name)}`;
    throw broken('options.constants', `${problem}. Make it the block's last member, or raise the constant's default`);
  }
}

function blocksOf({ types }: Slot): StructType[] {
  return types.filter((type) => type.kind === 'struct');
}

export function signatureOf(
  device: HandleRecord<'Device'>,
  used: Interface,
  declared: Interface,
  traits: Pick<Signature, 'valueOf' | 'scratch' | 'usesAddresses' | 'usualSampler'> & { openArrays: ReadonlySet<Slot> },
): Signature {
  const [{ bindings, push, vertexBuffers = [] }, { valueOf, scratch, usesAddresses, usualSampler, openArrays }] = [
    used,
    traits,
  ];
  let [cellCount, dynamicCount] = [0, 0];
  const plans = bindings.map((slot): SlotPlan => {
    const { descriptorType, type, set, binding } = slot;
    const aliases = declared.bindings.filter((other) => other.set === set && other.binding === binding);
    const isStorage = descriptorType === DescriptorType.STORAGE_BUFFER;
    for (const block of blocksOf(slot)) checkNoOverlap(block, valueOf);
    return {
      slot: { ...slot, types: [...new Set([...slot.types, ...aliases.flatMap(({ types }) => types)])] },
      start: (cellCount += slot.count * CELLS) - slot.count * CELLS,
      isStorage,
      isOpen: openArrays.has(slot),
      dynamicIndex: descriptorType === DescriptorType.UNIFORM_BUFFER_DYNAMIC ? dynamicCount++ : -1,
      leastBytes: Math[isStorage ? 'min' : 'max'](...blocksOf(slot).map((block) => endOf(block, valueOf))),
      fields: type.kind === 'struct' && !isStorage ? fieldsOf(type, valueOf) : [],
    };
  });
  if (push) checkNoOverlap(push.type, valueOf);
  return {
    device,
    scratch,
    parameters: new Parameters(used, declared, valueOf),
    plans,
    cellCount,
    dynamicCount,
    push,
    pushFields: push ? fieldsOf(push.type, valueOf) : [],
    vertexBuffers,
    valueOf,
    hasStorageImage: bindings.some(({ descriptorType }) => descriptorType === DescriptorType.STORAGE_IMAGE),
    usesAddresses,
    usualSampler,
  };
}
