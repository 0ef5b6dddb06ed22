// From a kernel's source to its pipeline, and to what a caller must give it.
import { DescriptorType, ShaderStageFlags } from '../../generated/enums.js';
import type { Pipeline } from '../../generated/handles.js';
import { compileGlsl, SHADER_OPTIONS, type GivenShaderOptions } from '../../glsl/compile.js';
import { quote } from '../../runtime/describe.js';
import { afterCleanUp, Fault, typeFault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { bytesOf } from '../../runtime/values/bytes.js';
import { optional, readOptions } from '../../runtime/values/structs.js';
import type { ValueOf } from '../../spirv/data-types.js';
import { usesOf, type EntryPoint, type Variable } from '../../spirv/module.js';
import { isBytes } from '../jobs/host-bytes.js';
import { mergeBindings, withArrayLengths, type Binding } from '../shaders/bindings.js';
import { specialize } from '../shaders/constants.js';
import { createLayouts, type ShaderLayouts } from '../shaders/pipeline-layout.js';
import { pushBlockOf, readShader, slotOf, type PushBlock, type Shader } from '../shaders/shader.js';
import type { Signature } from './arguments.js';
import { Parameters } from './parameters.js';

export interface Program extends Signature {
  readonly pipeline: Pipeline;
  readonly layouts: ShaderLayouts;
  readonly workgroupSize: readonly (number | undefined)[];
  readonly valueOf: ValueOf;
}

const { COMPUTE } = ShaderStageFlags;
/** Each run writes all the descriptors of an array, so the usual length is modest. */
const LONGEST_USUAL_ARRAY = 32;

/** A text file has no NUL, unless it starts with the byte-order mark of UTF-16. */
function isText(bytes: Uint8Array): boolean {
  return bytes[0] >= 0xfe || (bytes.length > 4 && !bytes.subarray(0, 20).includes(0));
}

function readSource(source: unknown, options: GivenShaderOptions): Shader {
  if (typeof source !== 'string' && !isBytes(source))
    throw typeFault('GLSL as a string, or SPIR-V as bytes', source, 'source');
  if (typeof source === 'string' || isText(bytesOf(source, 'source')))
    return readShader(compileGlsl('createKernel', source, { ...options, stage: options.stage ?? 'compute' }), 'source');
  if (options.defines !== undefined)
    throw new Fault('type', 'has no effect on SPIR-V. Use constants, or compile it with them', 'options.defines');
  return readShader(source, 'source');
}

function findEntry({ entryPoints }: Shader, name: string | undefined): EntryPoint {
  const kernels = entryPoints.filter(({ stage }) => stage === 'COMPUTE');
  const found =
    name === undefined && kernels.length === 1 ? kernels[0] : kernels.find((each) => each.name === (name ?? 'main'));
  if (found) return found;
  const listed = entryPoints.map((each) => `${quote(each.name)} (${each.stage})`).join(', ');
  if (kernels.length === 0) throw new Fault('type', `has no compute entry point, only ${listed}`, 'source');
  throw typeFault(`the name of a compute entry point: ${listed}`, name, 'options.entry');
}

function interfaceOf(
  shader: Shader,
  variables: readonly Variable[],
  valueOf: ValueOf,
): { bindings: Binding[]; push: PushBlock | undefined } {
  const push = variables.find((variable) => variable.kind === 'pushConstants');
  const resources = variables.filter((variable) => variable.kind === 'resource');
  return {
    bindings: resources.map((each) => ({ ...slotOf(shader, each, valueOf), stages: COMPUTE, owner: 'the shader' })),
    push: push && pushBlockOf(shader, push, valueOf),
  };
}

/** Shares out what the device's limit leaves among the open arrays that count against it. */
function usualLength({ state: { limits } }: HandleRecord<'Device'>, all: readonly Binding[], binding: Binding): number {
  const limitOf = ({ descriptorType }: Binding): keyof typeof limits & `maxPerStageDescriptor${string}` => {
    const name = DescriptorType[descriptorType];
    if (name.endsWith('_BUFFER') && !name.includes('TEXEL'))
      return name.startsWith('STORAGE') ? 'maxPerStageDescriptorStorageBuffers' : 'maxPerStageDescriptorUniformBuffers';
    return name.startsWith('STORAGE') ? 'maxPerStageDescriptorStorageImages' : 'maxPerStageDescriptorSampledImages';
  };
  const rivals = all.filter((other) => limitOf(other) === limitOf(binding));
  const hasSampler = DescriptorType[binding.descriptorType].endsWith('SAMPLER');
  const limit = Math.min(limits[limitOf(binding)], hasSampler ? limits.maxPerStageDescriptorSamplers : Infinity);
  const left = rivals.reduce((rest, { count }) => rest - count, limit);
  return Math.max(
    1,
    Math.min(LONGEST_USUAL_ARRAY, Math.floor(left / rivals.filter(({ count }) => count === 0).length)),
  );
}

export function createProgram(device: HandleRecord<'Device'>, source: unknown, options: unknown): Program {
  const given = readOptions(options, 'options', ['constants', 'entry', 'arrayLengths', ...SHADER_OPTIONS]);
  const shader = readSource(source, given);
  const entry = findEntry(shader, optional(given.entry, 'string', 'options.entry'));
  const { info: specializationInfo, valueOf } = specialize(shader, given.constants);
  const { resources, pushConstants } = usesOf(entry);
  const { bindings: declared, push } = interfaceOf(shader, [...resources, ...pushConstants], valueOf);
  const merged = mergeBindings(declared);
  const bindings = withArrayLengths(merged, given.arrayLengths, (binding) => usualLength(device, merged, binding));
  const known = shader.variables.filter((variable) => variable.kind !== 'resource' || variable.descriptor);
  const parameters = new Parameters({ bindings, push }, interfaceOf(shader, known, valueOf), valueOf);
  const layouts = createLayouts(
    device,
    bindings,
    push ? [{ stageFlags: COMPUTE, offset: push.offset, size: push.size }] : [],
  );
  try {
    const module = device.object.createShaderModule({ code: shader.code });
    try {
      const stage = { stage: COMPUTE, module, name: entry.name, specializationInfo };
      const [pipeline] = device.object.createComputePipelines(null, [{ layout: layouts.layout, stage }]);
      const openArrays = new Set(bindings.filter((_, index) => merged[index].count === 0));
      const workgroupSize = entry.workgroupSize?.map(valueOf) ?? [];
      return { pipeline, layouts, parameters, bindings, push, openArrays, workgroupSize, valueOf };
    } finally {
      module.destroy();
    }
  } catch (error) {
    throw afterCleanUp(error, () => layouts.destroy());
  }
}
