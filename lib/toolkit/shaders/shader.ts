// A module as the toolkit sees it: its bindings and push constants with their names and types.
import { DescriptorType } from '../../generated/enums.js';
import { broken, Fault, locate, typeFault } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import { bytesOf } from '../../runtime/values/bytes.js';
import { evaluate } from '../../spirv/arithmetic.js';
import { endOf, type DataType, type StructType, type ValueOf } from '../../spirv/data-types.js';
import { readDetails, type Details } from '../../spirv/details.js';
import { MAX_SPIRV_BYTES } from '../../spirv/instructions.js';
import type { PushConstants, Resource, SpirvModule } from '../../spirv/module.js';
import { readSpirv } from '../../spirv/read.js';
import { writtenVariables } from '../../spirv/written.js';

export interface Shader extends SpirvModule {
  readonly code: Uint8Array;
  readonly details: Details;
  /** The ids of the variables that its code can write. */
  readonly written: ReadonlySet<number>;
}

export interface Slot {
  readonly set: number;
  readonly binding: number;
  /** What to call it in messages. */
  readonly label: string;
  /** The variable's, the block's, a sole member's, and its numbers. */
  readonly names: readonly string[];
  /** The name that stands for the block's only member, if there is one. */
  readonly memberName: string | undefined;
  readonly descriptorType: DescriptorType;
  readonly isArray: boolean;
  /** 0 for a run-time array, or one whose length the shader computes. */
  readonly count: number;
  /** As the shader declares it. */
  readonly isReadonly: boolean;
  /** As its code shows. */
  readonly isWritten: boolean;
  /** That of one descriptor. */
  readonly type: DataType;
  /** Those of all the variables that share the binding. */
  readonly types: readonly DataType[];
}

export interface PushBlock {
  readonly name: string;
  readonly type: StructType;
  readonly offset: number;
  readonly size: number;
}

export const defaultValueOf: ValueOf = (constant) => evaluate(constant, ({ value }) => value);

export function readShader(value: unknown, name: string): Shader {
  if (typeof value === 'string') throw typeFault('SPIR-V bytes (vk.compileShader makes them from GLSL)', value, name);
  const given = bytesOf(value, name);
  // The copy is aligned, and cannot change.
  const code = given.length > MAX_SPIRV_BYTES ? given : given.slice();
  try {
    return { ...readSpirv(code), code, details: readDetails(code), written: writtenVariables(code) };
  } catch (error) {
    throw locate(error, name);
  }
}

const { STORAGE_BUFFER, STORAGE_IMAGE, STORAGE_TEXEL_BUFFER } = DescriptorType;

export function slotOf({ details, written }: Shader, resource: Resource, valueOf: ValueOf): Slot {
  const { set, binding, descriptor, length } = resource;
  const variable = details.variables.get(resource.id)!;
  let [type, count] = [variable.type, 1];
  for (; type.kind === 'array'; type = type.element) count *= valueOf(type.length) ?? 0;
  const number = set === 0 ? `${binding}` : `${set}.${binding}`;
  if (descriptor === undefined)
    throw broken('', `binding ${number} has a type that reflection does not know. Use the plain API`);
  const block = type.kind === 'struct' ? type : undefined;
  const memberName = (!variable.name && block?.members.length === 1 && block.members[0].name) || undefined;
  const names = [variable.name, memberName ?? '', block?.name ?? '', number, `${set}.${binding}`].filter(Boolean);
  const descriptorType = DescriptorType[descriptor];
  const isStorage = [STORAGE_BUFFER, STORAGE_IMAGE, STORAGE_TEXEL_BUFFER].includes(descriptorType);
  const isReadonly = !isStorage || variable.isReadonly || (block?.members.every((each) => each.isReadonly) ?? false);
  const isArray = length !== null;
  return {
    set,
    binding,
    label: names[0],
    names: [...new Set(names)],
    memberName,
    descriptorType,
    isArray,
    count,
    isReadonly,
    isWritten: !isReadonly && written.has(resource.id),
    type,
    types: [type],
  };
}

export function inOrder<T extends { set: number; binding: number }>(bindings: Iterable<T>): T[] {
  return sorted(bindings, (a, b) => a.set - b.set || a.binding - b.binding);
}

export function pushBlockOf({ details }: Shader, { id, start }: PushConstants, valueOf: ValueOf): PushBlock {
  const { name, type } = details.variables.get(id)!;
  if (type.kind !== 'struct') throw new Fault('type', 'the push constants are not a block', '');
  const offset = start - (start % 4);
  return { name, type, offset, size: Math.ceil(endOf(type, valueOf) / 4) * 4 - offset };
}
