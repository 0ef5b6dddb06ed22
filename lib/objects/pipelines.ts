import { PipelineCacheCreateFlags, PipelineCreateFlags, StructureType } from '../generated/enums.js';
import type { Pipeline, PipelineCache } from '../generated/handles.js';
import { PipelineKind } from '../generated/ids.js';
import {
  ComputePipelineCreateInfoOffsets as Compute,
  GraphicsPipelineCreateInfoOffsets as Graphics,
  PipelineCacheCreateInfoOffsets,
  PipelineShaderStageCreateInfoOffsets as Stage,
} from '../generated/offsets.js';
import {
  callCreateComputePipelines,
  callCreateGraphicsPipelines,
  callCreatePipelineCache,
  callMergePipelineCaches,
  type Supervisors,
} from '../generated/supervision.js';
import { follow, isNull } from '../runtime/arena.js';
import { broken } from '../runtime/fault.js';
import { argumentAt, argumentRecords } from '../runtime/frame.js';
import { nodeModule, queueMicrotask } from '../runtime/host.js';
import { pauseHolds } from '../runtime/lifetime.js';
import { createdHandles, pointToOutput } from '../runtime/outputs.js';
import { RECORD, type HandleRecord } from '../runtime/record.js';
import { reportRefusals } from '../runtime/results.js';
import type { Job } from '../runtime/saved-call.js';
import { findInChain } from '../runtime/values/chains.js';
import { getUint32 } from '../runtime/values/numbers.js';
import { PendingCall } from './sync/pending.js';

/** The state of a pipeline cache that the driver does not lock. */
const EXCLUSIVE = 'exclusive';
const PIPELINES_POSITION = 5;

function checkStage(at: number, path: string): void {
  const inChain = [
    StructureType.SHADER_MODULE_CREATE_INFO,
    StructureType.PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT,
  ];
  if (!isNull(at + Stage.module) || inChain.some((sType) => findInChain(at, sType) !== 0)) return;
  throw broken(
    `${path}.module`,
    'is required, unless next holds the code or its identifier',
    'VUID-VkPipelineShaderStageCreateInfo-stage-08771',
  );
}

// A chain can make these members optional in many ways, so only the plain case is checked here.

function checkCompute(count: number, infosAt: number): void {
  for (let i = 0, at = infosAt; i < count; i++, at += Compute.sizeof) {
    if (findInChain(at, StructureType.PIPELINE_BINARY_INFO_KHR) === 0)
      checkStage(at + Compute.stage, `createInfos[${i}].stage`);
    if (isNull(at + Compute.layout) && findInChain(at, StructureType.PIPELINE_CREATE_FLAGS_2_CREATE_INFO) === 0) {
      throw broken(`createInfos[${i}].layout`, 'is required', 'VUID-VkComputePipelineCreateInfo-None-11367');
    }
  }
}

const MAKE_STATE_OPTIONAL = [
  StructureType.PIPELINE_CREATE_FLAGS_2_CREATE_INFO,
  StructureType.GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT,
  StructureType.PIPELINE_LIBRARY_CREATE_INFO_KHR,
  StructureType.PIPELINE_BINARY_INFO_KHR,
];

function checkGraphics(count: number, infosAt: number): void {
  for (let i = 0, at = infosAt; i < count; i++, at += Graphics.sizeof) {
    const isLibrary = getUint32(at + Graphics.flags) & PipelineCreateFlags.LIBRARY_KHR;
    if (isLibrary || MAKE_STATE_OPTIONAL.some((sType) => findInChain(at, sType) !== 0)) continue;
    const [path, stages] = [`createInfos[${i}]`, getUint32(at + Graphics.stageCount)];
    if (stages === 0)
      throw broken(`${path}.stages`, 'must not be empty', 'VUID-VkGraphicsPipelineCreateInfo-stageCount-09530');
    for (let j = 0; j < stages; j++)
      checkStage(follow(at + Graphics.pStages) + j * Stage.sizeof, `${path}.stages[${j}]`);
    if (isNull(at + Graphics.layout))
      throw broken(`${path}.layout`, 'is required', 'VUID-VkGraphicsPipelineCreateInfo-layout-06602');
    if (isNull(at + Graphics.pRasterizationState) && isNull(at + Graphics.pDynamicState)) {
      throw broken(
        `${path}.rasterizationState`,
        'is required, unless all of it is dynamic',
        'VUID-VkGraphicsPipelineCreateInfo-pRasterizationState-06601',
      );
    }
  }
}

const queued = new Set<Compilation>();
const running = new Set<Compilation>();

function startQueued(): void {
  for (const compilation of queued) {
    if (running.size >= nodeModule('os').availableParallelism()) return;
    const { cache } = compilation;
    if (cache?.state !== EXCLUSIVE || ![...running].some((other) => other.cache === cache)) compilation.start();
  }
}

/** Pipelines being created on another thread. */
class Compilation extends PendingCall<Pipeline[]> {
  readonly cache: HandleRecord | null;
  readonly #count: number;
  #job: Job | undefined;

  constructor(frame: number, cache: HandleRecord | null, count: number, signal: AbortSignal | undefined) {
    super(frame, signal);
    this.cache = cache;
    this.#count = count;
    queued.add(this);
    startQueued();
  }

  start(): void {
    queued.delete(this);
    try {
      this.#job = this.saved.start(false, () => {
        this.#finish();
        startQueued();
      });
      running.add(this);
    } catch (error) {
      this.reject(error);
      this.release();
    }
  }

  #finish(): void {
    const { refusals } = this.#job as Job;
    this.#job = undefined;
    running.delete(this);
    let pipelines: Pipeline[] = [];
    try {
      this.saved.restore((frame) => {
        const at = follow(argumentAt(frame, PIPELINES_POSITION));
        try {
          pipelines = createdHandles(frame, PipelineKind, this.scope.root as HandleRecord, at, this.#count);
        } finally {
          reportRefusals(frame, refusals, false);
        }
      });
      if (!this.isSettled) this.settle(() => pipelines.splice(0));
    } catch (error) {
      this.reject(error);
    }
    for (const unwanted of pipelines) unwanted.destroy();
    this.release();
  }

  /** A driver cannot be stopped while it compiles, so the pipelines are destroyed when they arrive. */
  abandon(): void {
    if (queued.delete(this)) this.release();
  }

  interrupt(): void {
    this.rejectAsDestroyed('the device');
    this.abandon();
  }

  pause(): void {
    if (!this.#job) return;
    this.#job.join();
    this.#finish();
    queueMicrotask(startQueued);
  }

  objectEnded(): void {
    // The driver keeps the object until the pipelines are made.
  }
}

function compileAsync(
  frame: number,
  cache: HandleRecord | null,
  count: number,
  signal: AbortSignal | undefined,
): Promise<Pipeline[]> {
  signal?.throwIfAborted();
  pointToOutput(argumentAt(frame, PIPELINES_POSITION), count * 8);
  return new Compilation(frame, cache, count, signal).promise;
}

export const pipelineSupervisors = {
  vkCreatePipelineCache(self, frame, createInfoAt): PipelineCache {
    const cache = callCreatePipelineCache(self, frame);
    const flags = getUint32(createInfoAt + PipelineCacheCreateInfoOffsets.flags);
    if (flags & PipelineCacheCreateFlags.EXTERNALLY_SYNCHRONIZED) cache[RECORD].state = EXCLUSIVE;
    return cache;
  },

  vkMergePipelineCaches(self, frame, dstCache): void {
    for (const cache of argumentRecords()) if (cache === dstCache || cache.state === EXCLUSIVE) pauseHolds(cache);
    callMergePipelineCaches(self, frame);
  },

  vkCreateComputePipelines(self, frame, cache, count, infosAt): Pipeline[] {
    checkCompute(count, infosAt);
    if (cache?.state === EXCLUSIVE) pauseHolds(cache);
    return callCreateComputePipelines(self, frame);
  },

  vkCreateGraphicsPipelines(self, frame, cache, count, infosAt): Pipeline[] {
    checkGraphics(count, infosAt);
    if (cache?.state === EXCLUSIVE) pauseHolds(cache);
    return callCreateGraphicsPipelines(self, frame);
  },

  vkCreateComputePipelinesAsync(_self, frame, cache, count, infosAt, signal): Promise<Pipeline[]> {
    checkCompute(count, infosAt);
    return compileAsync(frame, cache, count, signal);
  },

  vkCreateGraphicsPipelinesAsync(_self, frame, cache, count, infosAt, signal): Promise<Pipeline[]> {
    checkGraphics(count, infosAt);
    return compileAsync(frame, cache, count, signal);
  },
} satisfies Partial<Supervisors>;
