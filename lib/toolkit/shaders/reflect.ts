import { Format, ShaderStageFlags, type DescriptorType } from '../../generated/enums.js';
import { checking } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import { scalarName, sizeOf, type DataType } from '../../spirv/data-types.js';
import { usesOf, type EntryPoint, type PushConstants } from '../../spirv/module.js';
import { constantsOf } from './constants.js';
import { scalarIn } from './scalars.js';
import { defaultValueOf, inOrder, pushBlockOf, readShader, slotOf, type Shader } from './shader.js';

interface ReflectedBinding {
  set: number;
  binding: number;
  /** The variable's, or else its block's. Empty in a module without names. */
  name: string;
  descriptorType: DescriptorType;
  /** 0 for a run-time array. */
  descriptorCount: number;
  readonly: boolean;
}

interface ReflectedInput {
  location: number;
  name: string;
  /** That of a scalar, a vector, or one column or element. `UNDEFINED` for a struct. */
  format: Format;
  locationCount: number;
}

interface ReflectedPushConstants {
  offset: number;
  size: number;
  members: { name: string; offset: number; size: number }[];
}

/** An entry point, with what it statically uses. */
interface ReflectedEntryPoint {
  name: string;
  stage: ShaderStageFlags;
  /** With the defaults of any constants. Null for a stage that has none, or a size that the shader computes. */
  workgroupSize: [number, number, number] | null;
  inputs: ReflectedInput[];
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

function formatOf(type: DataType, channels = 1): Format {
  if ('element' in type) return formatOf(type.element, type.kind === 'vector' ? type.length.value : 1);
  if (type.kind !== 'scalar') return Format.UNDEFINED;
  const layout = ['R', 'G', 'B', 'A']
    .slice(0, channels)
    .map((channel) => `${channel}${type.bytes * 8}`)
    .join('');
  const numbers = type.base === 'float' ? 'SFLOAT' : type.base === 'int' ? 'SINT' : 'UINT';
  return Format[`${layout}_${numbers}` as keyof typeof Format] ?? Format.UNDEFINED;
}

function reflectPushConstants(shader: Shader, variable: PushConstants): ReflectedPushConstants {
  const { offset, size, type } = pushBlockOf(shader, variable, defaultValueOf);
  const members = type.members.map((each) => ({
    name: each.name,
    offset: each.offset,
    size: sizeOf(each, defaultValueOf),
  }));
  return { offset, size, members };
}

function reflectEntryPoint(shader: Shader, entry: EntryPoint): ReflectedEntryPoint {
  const { resources, pushConstants, inputs } = usesOf(entry);
  const [x, y, z] = entry.workgroupSize?.map(defaultValueOf) ?? [];
  return {
    name: entry.name,
    stage: stageFlagOf(entry),
    workgroupSize: x === undefined || y === undefined || z === undefined ? null : [x, y, z],
    inputs: sorted(inputs, (a, b) => a.location - b.location).map(({ id, location, locationCount }) => {
      const { name, type } = shader.details.variables.get(id)!;
      return { location, name, format: formatOf(type), locationCount };
    }),
    pushConstants: pushConstants.length > 0 ? reflectPushConstants(shader, pushConstants[0]) : null,
    bindings: inOrder(resources).map((resource) => {
      const { set, binding, descriptorType, count, isReadonly } = slotOf(shader, resource, defaultValueOf);
      return { set, binding, name: resource.name, descriptorType, descriptorCount: count, readonly: isReadonly };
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
