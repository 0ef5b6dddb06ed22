import type { Pipeline } from '../../generated/handles.js';
import { PipelineKind } from '../../generated/ids.js';
import { follow } from '../../runtime/arena.js';
import { nodeModule, queueMicrotask } from '../../runtime/host.js';
import { createdHandles } from '../../runtime/outputs.js';
import type { HandleRecord } from '../../runtime/record.js';
import { reportRefusals } from '../../runtime/results.js';
import type { Job } from '../../runtime/saved-call.js';
import { PendingCall } from '../device/pending.js';
import { noteInterfaces, type PipelineInterfaces } from './pipeline-interface.js';

const queued = new Set<Compilation>();
const running = new Set<Compilation>();

function startQueued(): void {
  for (const compilation of queued) {
    if (running.size >= nodeModule('os').availableParallelism()) return;
    const { cache } = compilation;
    if (!cache?.state.isExclusive || ![...running].some((other) => other.cache === cache)) compilation.start();
  }
}

/** Pipelines being created on another thread. */
class Compilation extends PendingCall<Pipeline[]> {
  readonly cache: HandleRecord<'PipelineCache'> | null;
  readonly #interfaces: PipelineInterfaces;
  readonly #count: number;
  readonly #pipelinesOffset: number;
  #job: Job | undefined;

  constructor(
    frame: number,
    cache: HandleRecord<'PipelineCache'> | null,
    interfaces: PipelineInterfaces,
    count: number,
    pipelinesOffset: number,
    signal: AbortSignal | undefined,
  ) {
    super(frame, signal);
    this.cache = cache;
    this.#interfaces = interfaces;
    this.#count = count;
    this.#pipelinesOffset = pipelinesOffset;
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
        const at = follow(frame + this.#pipelinesOffset);
        try {
          pipelines = createdHandles(frame, PipelineKind, this.scope.root as HandleRecord, at, this.#count);
          noteInterfaces(pipelines, this.#interfaces);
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
}

/** @instead vkCreateComputePipelinesAsync vkCreateGraphicsPipelinesAsync */
export function compileLater(
  frame: number,
  pipelineCache: HandleRecord<'PipelineCache'> | null,
  interfaces: PipelineInterfaces,
  createInfoCount: number,
  pipelinesOffset: number,
  signal: AbortSignal | undefined,
): Promise<Pipeline[]> {
  signal?.throwIfAborted();
  return new Compilation(frame, pipelineCache, interfaces, createInfoCount, pipelinesOffset, signal).promise;
}
