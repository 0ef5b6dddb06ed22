import { QueueFlags } from '../../generated/enums.js';

import { queueFlagsOf } from '../../objects/device/queue.js';

import { readShader } from '../shaders/shader.js';

import { compileGlsl, SHADER_OPTIONS } from '../../glsl/compile.js';

import { recordingsOf } from '../recording/recordings.js';

import { stageFlagOf } from '../shaders/reflect.js';

import { afterCleanUp, broken } from '../../runtime/fault.js';

import { checkStagesAgree, outputsOf, vertexInputOf } from './vertex-input.js';

import { specialize } from '../shaders/constants.js';

import { optional, readOptions } from '../../runtime/values/structs.js';

import { deviceOf } from '../../objects/device/device.js';

import type { GraphicsPipelineCreateInfo } from '../../generated/structs.js';

import { readState, STATE_OPTIONS, type TargetFormats } from './pipeline-state.js';

import type { Pipeline, PipelineCache, ShaderModule } from '../../generated/handles.js';

import { SetSource } from '../arguments/written-sets.js';

import { Binder } from '../arguments/binder.js';

import {
  checkNoDefines,
  findEntry,
  interfaceOf,
  isGlsl,
  nameForDebugging,
  PIPELINE_OPTIONS,
  readPipelineCache,
  type Stage,
  type StagesInterface,
} from '../arguments/stages.js';

import { isAlive, type HandleRecord } from '../../runtime/record.js';

/** What a program and those bound from it share: its shaders, its layouts, and a pipeline for each kind of targets. */
export class ProgramPipelines {
  readonly device: HandleRecord<'Device'>;
  readonly interface: StagesInterface;
  readonly label: string | undefined;
  readonly binder: Binder;
  isDestroyed = false;
  readonly #source: SetSource;
  readonly #modules: ShaderModule[] = [];
  readonly #cache: PipelineCache | null;
  readonly #createInfoFor: (targets: TargetFormats) => GraphicsPipelineCreateInfo;
  readonly #pipelines = new Map<string, Pipeline>();

  constructor(queue: HandleRecord<'Queue'>, stages: readonly Stage[], given: GivenProgramOptions) {
    const device = (this.device = deviceOf(queue));
    const [vertex, fragment] = [stages[0], stages.at(1)];
    this.label = optional(given.label, 'string', 'options.label');
    this.#cache = readPipelineCache(given.pipelineCache, device);
    const { info: specializationInfo, valueOf } = specialize(
      stages.map(({ shader }) => shader),
      given.constants,
    );
    if (fragment) checkStagesAgree(vertex, fragment, valueOf);
    const input = vertexInputOf(device, vertex, valueOf, given.interleaved, given.attributes);
    const stateFor = readState(device, given, fragment ? outputsOf(fragment, valueOf) : []);
    this.interface = interfaceOf(queue, stages, valueOf, given.arrayLengths, input);
    const { signature, layouts } = this.interface;
    this.#source = new SetSource(signature, layouts.setLayouts);
    this.binder = new Binder(this.#source);
    try {
      for (const { shader } of stages) this.#modules.push(device.object.createShaderModule({ code: shader.code }));
    } catch (error) {
      throw afterCleanUp(error, () => this.destroy());
    }
    const infos = stages.map(({ entry }, i) => ({
      stage: stageFlagOf(entry),
      module: this.#modules[i],
      name: entry.name,
      specializationInfo,
    }));
    this.#createInfoFor = (targets): GraphicsPipelineCreateInfo => ({
      vertexInputState: input.state,
      ...stateFor(targets),
      stages: infos,
      layout: layouts.layout,
    });
  }

  checkAlive(binder: Binder): void {
    if (this.isDestroyed || binder.isDestroyed || !isAlive(this.device))
      throw broken('', 'the program, or its device, was destroyed');
  }

  /** The cache is only an aid, and the program may be done with it. */
  get #liveCache(): PipelineCache | null {
    return this.#cache?.destroyed === false ? this.#cache : null;
  }

  #keep({ key }: TargetFormats, pipeline: Pipeline): Pipeline {
    this.#pipelines.set(key, pipeline);
    nameForDebugging(pipeline, this.label);
    return pipeline;
  }

  pipelineFor(targets: TargetFormats): Pipeline {
    return (
      this.#pipelines.get(targets.key) ??
      this.#keep(
        targets,
        this.device.object.createGraphicsPipelines(this.#liveCache, [this.#createInfoFor(targets)])[0],
      )
    );
  }

  async prepare(targets: TargetFormats): Promise<Pipeline> {
    if (!this.#pipelines.has(targets.key)) {
      const [pipeline] = await this.device.object.createGraphicsPipelinesAsync(this.#liveCache, [
        this.#createInfoFor(targets),
      ]);
      // A draw may have made its own meanwhile.
      if (this.isDestroyed || this.#pipelines.has(targets.key)) pipeline.destroy();
      else this.#keep(targets, pipeline);
    }
    this.checkAlive(this.binder);
    return this.#pipelines.get(targets.key)!;
  }

  destroy(): void {
    if (this.isDestroyed) return;
    this.isDestroyed = true;
    this.binder.destroyFamily();
    this.#source.destroy();
    for (const each of [...this.#pipelines.values(), ...this.#modules, this.interface.layouts]) each.destroy();
    recordingsOf(this.device).sweepWell();
  }
}

export const PROGRAM_OPTIONS = [
  'vertex',
  'fragment',
  'interleaved',
  'attributes',
  ...STATE_OPTIONS,
  ...PIPELINE_OPTIONS,
  ...SHADER_OPTIONS.filter((name) => name !== 'stage'),
] as const;

export type GivenProgramOptions = Record<(typeof PROGRAM_OPTIONS)[number], unknown>;

function readStage(given: GivenProgramOptions, stage: 'vertex' | 'fragment'): Stage {
  const [source, name] = [given[stage], `options.${stage}`];
  const shader = readShader(
    isGlsl(source, name) ? compileGlsl('createProgram', source, { ...given, stage }, name) : source,
    name,
  );
  return { shader, entry: findEntry(shader, stage === 'vertex' ? 'VERTEX' : 'FRAGMENT', undefined, name), owner: name };
}

export function checkCanDraw(device: HandleRecord<'Device'>): void {
  if (!device.state.features.has('dynamicRendering'))
    throw broken('', 'needs the feature dynamicRendering. Enable it, as openDevice does wherever the device has it');
}

export function pipelinesOf(queue: HandleRecord<'Queue'>, options: unknown): ProgramPipelines {
  if (!(queueFlagsOf(queue) & QueueFlags.GRAPHICS))
    throw broken('queue', 'cannot draw. Open the device with queueFlags: QueueFlags.GRAPHICS');
  checkCanDraw(deviceOf(queue));
  const given = readOptions(options, 'options', PROGRAM_OPTIONS);
  const names = given.fragment === undefined ? (['vertex'] as const) : (['vertex', 'fragment'] as const);
  if (!names.some((name) => isGlsl(given[name], `options.${name}`))) checkNoDefines(given.defines);
  return new ProgramPipelines(
    queue,
    names.map((name) => readStage(given, name)),
    given,
  );
}
