import { toError } from '../../runtime/fault.js';

import { unwatch, watch } from '../../runtime/abort.js';

import type { Fence } from '../../generated/handles.js';

import type { HandleRecord } from '../../runtime/record.js';

import { expectResult, forgetResult, type JobResult, type Producer } from './results.js';

import type { SubmitInfo } from '../../generated/structs.js';

import type { CommandBuffer } from '../../generated/classes/command-buffer.js';

export interface Job {
  /** For errors in delivering its results. */
  readonly caller: string;
  readonly commandBuffers: readonly CommandBuffer[];
  readonly signal?: AbortSignal | undefined;
  /** The semaphores of its submission. */
  readonly semaphores?: SubmitInfo | undefined;
  readonly results?: readonly JobResult[] | undefined;
  /** Runs once its work has ended, or when it could not be submitted. */
  cleanUp(): void;
}

const NO_RESULTS: readonly JobResult[] = [];

/** A submitted job and its promise. An abort settles that, and the job stays pending until its work has ended. */
export class PendingJob implements Producer {
  readonly job: Job;
  readonly queue: HandleRecord<'Queue'>;
  readonly fence: Fence;
  /** That of its batch on the queue. */
  readonly number: number;
  next: PendingJob | null = null;
  hasLanded = false;
  readonly #jobs: { landThrough(number: number): void };
  #settlers: { resolve(): void; reject(reason: unknown): void } | null = null;

  constructor(jobs: { landThrough(number: number): void }, queue: HandleRecord<'Queue'>, job: Job, fence: Fence) {
    this.#jobs = jobs;
    this.job = job;
    this.queue = queue;
    this.fence = fence;
    this.number = queue.state.batches;
  }

  /** Whether anyone waits for it. */
  get isAwaited(): boolean {
    return this.#settlers !== null;
  }

  promise(): Promise<void> {
    const { signal, results = NO_RESULTS } = this.job;
    if (signal) watch(signal, this);
    for (const result of results) expectResult(result, this);
    return new Promise((resolve, reject) => (this.#settlers = { resolve, reject }));
  }

  finish(): boolean {
    this.#jobs.landThrough(this.number);
    return this.hasLanded;
  }

  #settle(failure?: { reason: unknown }): void {
    const settlers = this.#settlers;
    if (settlers === null) return;
    const { signal, results = NO_RESULTS } = this.job;
    this.#settlers = null;
    if (signal) unwatch(signal, this);
    for (const result of results) forgetResult(result);
    if (failure) settlers.reject(failure.reason);
    else settlers.resolve();
  }

  #deliver(results: readonly JobResult[]): void {
    // If one array has been detached, none is changed.
    const targets = results.map(({ bytes, start, size }) => bytes.range(start, size));
    for (let i = 0; i < results.length; i++) results[i].source.host.copy('read', targets[i]);
  }

  /** Follows the end of its work. */
  land(): void {
    const { job } = this;
    let failure: { reason: unknown } | undefined;
    this.hasLanded = true;
    try {
      if (this.isAwaited && job.results) this.#deliver(job.results);
    } catch (error) {
      failure = { reason: toError(error, job.caller) };
    }
    try {
      job.cleanUp();
    } catch (error) {
      failure ??= { reason: error };
    }
    this.#settle(failure);
  }

  abort(reason: unknown): void {
    this.#settle({ reason });
  }
}
