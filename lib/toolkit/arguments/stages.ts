// From the shaders of a kernel or a program to its layouts, and to what a caller must give it.
import { PipelineCacheKind } from '../../generated/ids.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { jobQueueOf } from '../jobs/job-queue.js';
import { mergeBindings, withArrayLengths, type Binding } from '../shaders/bindings.js';
import { deviceOf } from '../../objects/device/device.js';
import { createLayouts, type ShaderLayouts } from '../shaders/pipeline-layout.js';
import { signatureOf, type Signature, type VertexBuffer } from './signature.js';
import { DescriptorType, ObjectType } from '../../generated/enums.js';
import { rawHandle, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { sorted } from '../../runtime/host.js';
import { stageFlagOf } from '../shaders/reflect.js';
import { sizeOf, typeName, type Member, type ValueOf } from '../../spirv/data-types.js';
import { quote } from '../../runtime/describe.js';
import { bytesOf } from '../../runtime/values/bytes.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { isBytes } from '../memory/host-bytes.js';
import type { Pipeline, PipelineCache } from '../../generated/handles.js';
import type { ShaderOptions } from '../../glsl/compile.js';
import { usesOf, type EntryPoint, type StageName, type Variable } from '../../spirv/module.js';
import { pushBlockOf, slotOf, type PushBlock, type Shader } from '../shaders/shader.js';

/** One stage of a pipeline. */
export interface Stage {
  readonly shader: Shader;
  readonly entry: EntryPoint;
  /** What to call it in messages. */
  readonly owner: string;
}

/** The options that kernels and programs share. */
export interface PipelineOptions extends Partial<Omit<ShaderOptions, 'stage'>> {
  /** Specialization constants by name or id, workgroup sizes too. */
  constants?: Readonly<Record<string, number | bigint | boolean | undefined>>;
  /** The most elements of each run-time array of descriptors. The default is 32, or what the device allows. */
  arrayLengths?: Readonly<Record<string, number>>;
  /** Names it in timings and errors, and to a debugger. */
  label?: string;
  pipelineCache?: PipelineCache | null;
}

export const PIPELINE_OPTIONS = ['constants', 'arrayLengths', 'label', 'pipelineCache'] as const;

/** Each call writes all the descriptors of an array, so the usual length is modest. */
const LONGEST_USUAL_ARRAY = 32;
const CAPABILITY_ADDRESSES = 5347;

/** A text file has no NUL, unless it starts with the byte-order mark of UTF-16. */
function isText(bytes: Uint8Array): boolean {
  return bytes[0] >= 0xfe || (bytes.length > 4 && !bytes.subarray(0, 20).includes(0));
}

/** Whether a source has to be compiled. */
export function isGlsl(source: unknown, name: string): boolean {
  if (typeof source !== 'string' && !isBytes(source))
    throw typeFault('GLSL as a string, or SPIR-V as bytes', source, name);
  return typeof source === 'string' || isText(bytesOf(source, name));
}

export function checkNoDefines(defines: unknown): void {
  if (defines !== undefined)
    throw new Fault('type', 'has no effect on SPIR-V. Use constants, or compile it with them', 'options.defines');
}

export function findEntry(
  { entryPoints }: Shader,
  stage: StageName,
  name: string | undefined,
  path: string,
): EntryPoint {
  const ofStage = entryPoints.filter((each) => each.stage === stage);
  const found =
    name === undefined && ofStage.length === 1 ? ofStage[0] : ofStage.find((each) => each.name === (name ?? 'main'));
  if (found) return found;
  const [listed, kind] = [
    entryPoints.map((each) => `${quote(each.name)} (${each.stage})`).join(', '),
    stage.toLowerCase(),
  ];
  if (ofStage.length === 0) throw new Fault('type', `has no ${kind} entry point, only ${listed}`, path);
  throw typeFault(`the name of a ${kind} entry point: ${listed}`, name, 'options.entry');
}

function bindingsOf({ shader, entry, owner }: Stage, variables: readonly Variable[], valueOf: ValueOf): Binding[] {
  return variables
    .filter((variable) => variable.kind === 'resource')
    .map((each) => ({ ...slotOf(shader, each, valueOf), stages: stageFlagOf(entry), owner }));
}

/** The blocks of several stages as one. A member that two of them have under one name is given once. */
function mergePushBlocks(blocks: readonly PushBlock[], valueOf: ValueOf): PushBlock | undefined {
  if (blocks.length < 2) return blocks.at(0);
  const members: Member[] = [];
  for (const member of blocks.flatMap(({ type }) => type.members)) {
    const end = member.offset + sizeOf(member, valueOf);
    const other = members.find(
      (each) =>
        (member.name && each.name === member.name) ||
        (each.offset < end && member.offset < each.offset + sizeOf(each, valueOf)),
    );
    if (other === undefined) members.push(member);
    else if (
      other.offset !== member.offset ||
      other.name !== member.name ||
      typeName(other.type, valueOf) !== typeName(member.type, valueOf)
    ) {
      const [one, another] = [other, member].map(
        ({ type, name, offset }) => `${typeName(type, valueOf)} ${quote(name)} at byte ${offset}`,
      );
      throw broken(
        '',
        `the stages share their push constants, but one has ${one}, and the other ${another}. Declare the same block in both, or give offsets`,
      );
    }
  }
  const inOrder = sorted(members, (a, b) => a.offset - b.offset);
  const offset = Math.min(...blocks.map((block) => block.offset));
  const size = Math.max(...blocks.map((block) => block.offset + block.size)) - offset;
  return { name: blocks[0].name, type: { ...blocks[0].type, members: inOrder, last: inOrder.at(-1) }, offset, size };
}

function pushBlocksOf({ shader }: Stage, variables: readonly Variable[], valueOf: ValueOf): PushBlock[] {
  return variables
    .filter((variable) => variable.kind === 'pushConstants')
    .slice(0, 1)
    .map((each) => pushBlockOf(shader, each, valueOf));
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

/** The fewest that any device allows. */
const MOST_DYNAMIC_UNIFORMS = 8;

/** A draw then needs no new set for new values, only new offsets. */
function withDynamicUniforms(bindings: readonly Binding[]): Binding[] {
  const chosen = bindings
    .filter(({ descriptorType, isArray }) => descriptorType === DescriptorType.UNIFORM_BUFFER && !isArray)
    .slice(0, MOST_DYNAMIC_UNIFORMS);
  return bindings.map((each) =>
    chosen.includes(each) ? { ...each, descriptorType: DescriptorType.UNIFORM_BUFFER_DYNAMIC } : each,
  );
}

export interface StagesInterface {
  readonly signature: Signature;
  readonly layouts: ShaderLayouts;
  /** The stages that have push constants. */
  readonly pushStages: number;
}

/** `drawn` is for a program: the buffers that its inputs come from, and the names of those that it does not use. */
export function interfaceOf(
  queue: HandleRecord<'Queue'>,
  stages: readonly Stage[],
  valueOf: ValueOf,
  arrayLengths: unknown,
  drawn?: { used: readonly VertexBuffer[]; unused: readonly VertexBuffer[] },
): StagesInterface {
  const device = deviceOf(queue);
  const used = stages.map(({ entry }) => usesOf(entry));
  const merged = mergeBindings(stages.flatMap((stage, i) => bindingsOf(stage, used[i].resources, valueOf)));
  const sized = withArrayLengths(merged, arrayLengths, (binding) => usualLength(device, merged, binding));
  const bindings = drawn ? withDynamicUniforms(sized) : sized;
  const push = mergePushBlocks(
    stages.flatMap((stage, i) => pushBlocksOf(stage, used[i].pushConstants, valueOf)),
    valueOf,
  );
  const pushStages = stages.reduce(
    (all, { entry }, i) => all | (used[i].pushConstants.length > 0 ? stageFlagOf(entry) : 0),
    0,
  );
  const known = ({ shader }: Stage): Variable[] =>
    shader.variables.filter((variable) => variable.kind !== 'resource' || variable.descriptor);
  const blocks = stages.flatMap((stage) => pushBlocksOf(stage, known(stage), valueOf));
  const declared = {
    bindings: stages.flatMap((stage) => bindingsOf(stage, known(stage), valueOf)),
    push:
      blocks.length > 0
        ? { ...blocks[0], type: { ...blocks[0].type, members: blocks.flatMap(({ type }) => type.members) } }
        : undefined,
    vertexBuffers: drawn?.unused ?? [],
  };
  const signature = signatureOf(device, { bindings, push, vertexBuffers: drawn?.used ?? [] }, declared, {
    valueOf,
    scratch: jobQueueOf(queue).scratch,
    usesAddresses: stages.some(({ shader }) => shader.capabilities.has(CAPABILITY_ADDRESSES)),
    usualSampler: drawn ? 'smooth' : 'nearest',
    openArrays: new Set(bindings.filter((_, index) => merged[index].count === 0)),
  });
  const ranges = push ? [{ stageFlags: pushStages, offset: push.offset, size: push.size }] : [];
  return { signature, layouts: createLayouts(device, bindings, ranges), pushStages };
}

export function readPipelineCache(value: unknown, device: HandleRecord): PipelineCache | null {
  return value === undefined ? null : liveRecord(value, PipelineCacheKind, 'options.pipelineCache', device).object;
}

/** Where there can be a messenger, its messages then have the label. */
export function nameForDebugging(pipeline: Pipeline, objectName: string | undefined): void {
  const record = pipeline[RECORD];
  if (objectName === undefined || !scopeOf(record).hasExtension('VK_EXT_debug_utils')) return;
  scopeOf(record).expose(record);
  deviceOf(record).object.setDebugUtilsObjectNameEXT({
    objectType: ObjectType.PIPELINE,
    objectHandle: rawHandle(record),
    objectName,
  });
}

/** What is left to give once `Bound` is bound. A kernel whose arguments have no type takes any. */
export type Unbound<Args, Bound> = object extends Args ? Args : Omit<Args, keyof Bound>;

/** Null stands for no arguments. */
export type Arguments<Args> = object extends Args ? Args | null : Args;
