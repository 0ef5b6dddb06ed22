import { ShaderStageFlags, type DescriptorType } from '../../generated/enums.js';
import { checking, Fault } from '../../runtime/fault.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import { scalarName, sizeOf, typeName, type StructType } from '../../spirv/data-types.js';
import { usesOf, type EntryPoint, type PushConstants } from '../../spirv/module.js';
import { constantsOf } from './constants.js';
import { locateAll, type Located } from './locations.js';
import { scalarIn } from './scalars.js';
import { defaultValueOf, inOrder, pushBlockOf, readShader, slotOf, type Shader } from './shader.js';

interface ReflectedMember {
  name: string;
  /** As GLSL writes it. */
  type: string;
  /** From the start of its block or struct. */
  offset: number;
  /** 0 for a run-time array. */
  size: number;
  /** The bytes from one element of an array to the next. */
  arrayStride?: number;
  /** The bytes from one column of a matrix to the next, or with `rowMajor` from one row. */
  matrixStride?: number;
  rowMajor?: boolean;
  /** Those of a struct, or of the structs in an array. */
  members?: ReflectedMember[];
}

interface ReflectedBinding {
  set: number;
  binding: number;
  /** The variable's, or else its block's. Empty in a module without names. */
  name: string;
  descriptorType: DescriptorType;
  /** 0 for a run-time array. */
  descriptorCount: number;
  readonly: boolean;
  /** Those of a uniform or storage buffer. */
  members?: ReflectedMember[];
}

interface ReflectedPushConstants {
  offset: number;
  size: number;
  members: ReflectedMember[];
}

/** An entry point, with what it statically uses. */
interface ReflectedEntryPoint {
  name: string;
  stage: ShaderStageFlags;
  /** With the defaults of any constants. Null for a stage that has none, or a size that the shader computes. */
  workgroupSize: [number, number, number] | null;
  inputs: Located[];
  pushConstants: ReflectedPushConstants | null;
  bindings: ReflectedBinding[];
}

export interface ShaderReflection {
  entryPoints: ReflectedEntryPoint[];
  /** The specialization constants. `type` is as GLSL writes it, and `value` the default. */
  constants: { id: number; name: string; type: string; value: number | bigint | boolean }[];
}

export function stageFlagOf({ stage }: EntryPoint): ShaderStageFlags {
  return stage === undefined ? ShaderStageFlags.ALL : ShaderStageFlags[stage];
}

/** Types can share their parts, so that a small module has more members than could be listed. */
const MOST_MEMBERS = 100_000;

function reflectMembers({ members }: StructType, budget = { left: MOST_MEMBERS }): ReflectedMember[] {
  if ((budget.left -= members.length) < 0)
    throw new Fault('range', `has a block with over ${MOST_MEMBERS} members`, 'code');
  return members.map((member) => {
    const { name, type, offset, matrixStride, isRowMajor } = member;
    let inner = type;
    while (inner.kind === 'array') inner = inner.element;
    return {
      name,
      type: typeName(type, defaultValueOf),
      offset,
      size: sizeOf(member, defaultValueOf),
      ...(type.kind === 'array' && { arrayStride: type.stride }),
      ...(inner.kind === 'matrix' && { matrixStride, rowMajor: isRowMajor }),
      ...(inner.kind === 'struct' && { members: reflectMembers(inner, budget) }),
    };
  });
}

function reflectPushConstants(shader: Shader, variable: PushConstants): ReflectedPushConstants {
  const { offset, size, type } = pushBlockOf(shader, variable, defaultValueOf);
  return { offset, size, members: reflectMembers(type) };
}

function reflectEntryPoint(shader: Shader, entry: EntryPoint): ReflectedEntryPoint {
  const { resources, pushConstants, inputs } = usesOf(entry);
  const [x, y, z] = entry.workgroupSize?.map(defaultValueOf) ?? [];
  return {
    name: entry.name,
    stage: stageFlagOf(entry),
    workgroupSize: x === undefined || y === undefined || z === undefined ? null : [x, y, z],
    inputs: locateAll(shader, entry, inputs, defaultValueOf),
    pushConstants: pushConstants.length > 0 ? reflectPushConstants(shader, pushConstants[0]) : null,
    bindings: inOrder(resources).map((resource) => {
      const { set, binding, descriptorType, count, isReadonly, type } = slotOf(shader, resource, defaultValueOf);
      const members = type.kind === 'struct' && { members: reflectMembers(type) };
      return {
        set,
        binding,
        name: resource.name,
        descriptorType,
        descriptorCount: count,
        readonly: isReadonly,
        ...members,
      };
    }),
  };
}

/** The entry points of a SPIR-V module with their interfaces, and its specialization constants. */
export function reflectShader(code: Bytes): ShaderReflection {
  return checking('reflectShader', () => {
    const shader = readShader(code, 'code');
    return {
      entryPoints: shader.entryPoints.map((entry) => reflectEntryPoint(shader, entry)),
      constants: constantsOf(shader).map(({ id, name, type, words }) => ({
        id,
        name,
        type: scalarName(type),
        value: scalarIn(words, type),
      })),
    };
  });
}
