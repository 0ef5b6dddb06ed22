// The pending jobs of one queue. Each is in the driver's queue when its call returns, and they end in order.
import { Result } from '../../generated/enums.js';
import { DeviceLostError } from '../../generated/errors.js';
import type { Fence } from '../../generated/handles.js';
import { deviceOf } from '../../objects/device/device.js';
import { waitForOtherQueues } from '../../objects/device/job-order.js';
import type { QueuedJobs } from '../../objects/device/queue.js';
import { Retainer } from '../../objects/device/retainer.js';
import { submitTail } from '../../objects/device/tail.js';
import { waitBriefly } from '../../objects/sync/brief-waits.js';
import { ValidationError } from '../../runtime/errors.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { setTimeout } from '../../runtime/host.js';
import { isAlive, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { MOST_SCRATCH_BYTES, ScratchPool } from '../memory/scratch-pool.js';
import type { KeptRecordings } from './kept-recordings.js';
import { PendingJob, type Job } from './pending-job.js';

const MOST_JOBS = 256;
/** A job may take three command buffers. */
const MOST_JOBS_IF_SUBMIT_BLOCKS = 20;
/** How often a queue gives back what its jobs have not needed, and looks after jobs that nobody awaits. */
const TIDY_MILLISECONDS = 250;
/** Before taking this much, it is worth asking whether an earlier job has left some. */
const LARGE_BYTES = 2 ** 20;

export class JobQueue implements QueuedJobs {
  readonly queue: HandleRecord<'Queue'>;
  readonly device: HandleRecord<'Device'>;
  readonly scratch: ScratchPool;
  /** Those of its kernels and allocators. */
  readonly keptRecordings = new Set<KeptRecordings>();
  readonly #mostJobs: number;
  readonly #spareFences: Fence[] = [];
  #first: PendingJob | null = null;
  #last: PendingJob | null = null;
  #count = 0;
  #isWatching = false;
  #isTidyDue = false;
  /** The number of the queue's last batch when the timer last came. */
  #tidiedAt = 0;

  constructor(queue: HandleRecord<'Queue'>) {
    this.queue = queue;
    this.device = deviceOf(queue);
    this.scratch = new ScratchPool(this.device);
    this.#mostJobs = this.device.state.workarounds.blocksInSubmit ? MOST_JOBS_IF_SUBMIT_BLOCKS : MOST_JOBS;
    this.device.state.jobQueues.push(queue);
    this.device.state.onSettle.add(() => this.#settleAll());
  }

  get isEmpty(): boolean {
    return this.#first === null;
  }

  /** What other native code submits is not heard of, so nothing may be put off for long. */
  get isShared(): boolean {
    return isSharedWithNative(this.queue) || isSharedWithNative(this.device);
  }

  /** Whether the queue's batches up to this one cannot end until JavaScript acts. */
  isBlocked(number: number): boolean {
    const { schedule } = this.device.state;
    return (schedule.blockerOf(this.queue, number) ?? schedule.eventBefore(this.queue, number)) !== undefined;
  }

  /** Whether all pending jobs are of this caller. */
  hasOnly(caller: string): boolean {
    let job = this.#first;
    while (job?.job.caller === caller) job = job.next;
    return job === null;
  }

  hasRoomFor(bytes: number): boolean {
    return this.#count < this.#mostJobs && this.scratch.usedBytes + bytes <= MOST_SCRATCH_BYTES;
  }

  /** Call it before a job takes that many bytes of scratch. It waits for the oldest jobs while the backlog is full. */
  makeRoom(bytes: number): void {
    submitTail();
    if (bytes >= LARGE_BYTES) this.landEnded();
    while (this.#first !== null && !this.hasRoomFor(bytes) && !this.isBlocked(this.#first.number)) {
      this.#landWithin(this.#first, Infinity);
      this.landEnded();
    }
  }

  #lastThrough(number: number): PendingJob | null {
    let last: PendingJob | null = null;
    for (let job = this.#first; job !== null && job.number <= number && !this.isBlocked(job.number); job = job.next)
      last = job;
    return last;
  }

  lastThrough(number: number): number {
    return this.#lastThrough(number)?.number ?? 0;
  }

  waitThrough(number: number): void {
    const last = this.#lastThrough(number);
    try {
      if (last !== null) this.device.object.waitForFences([last.fence], true, Infinity);
    } catch (error) {
      // Its promise tells of that.
      if (!(error instanceof DeviceLostError)) throw error;
    }
  }

  landThrough(number: number): void {
    const last = this.#lastThrough(number);
    if (last !== null) this.#landWithin(last, Infinity);
  }

  landEnded(): void {
    while (this.#first !== null && this.#landWithin(this.#first, 0));
  }

  /** Lands the jobs up to this one, if it ends within that many nanoseconds. */
  #landWithin(job: PendingJob, nanoseconds: number): boolean {
    try {
      if (this.device.object.waitForFences([job.fence], true, nanoseconds) !== Result.SUCCESS) return false;
    } catch (error) {
      if (!(error instanceof DeviceLostError)) throw error;
      this.#abortThrough(job, error);
    }
    this.#landThrough(job);
    return true;
  }

  #abortThrough(last: PendingJob, reason: unknown): void {
    for (let job = this.#first; job !== null && !last.hasLanded && job !== last.next; job = job.next) job.abort(reason);
  }

  #landThrough(last: PendingJob): void {
    while (!last.hasLanded) {
      const job = this.#first!;
      this.#first = job.next;
      job.next = null;
      if (--this.#count === 0) this.#last = null;
      this.#spareFences.push(job.fence);
      job.land();
    }
    if (this.#count === 0) this.scratch.trim();
  }

  #takeFence(): Fence {
    const device = this.device.object;
    const spare = this.#spareFences.at(-1);
    if (spare !== undefined) device.resetFences([spare]);
    const fence = spare === undefined ? device.createFence() : this.#spareFences.pop()!;
    fence[RECORD].state.isOfJob = true;
    return fence;
  }

  #launch(job: Job): PendingJob {
    const { queue } = this;
    const { commandBuffers, semaphores, signal } = job;
    let fence: Fence | undefined;
    try {
      signal?.throwIfAborted();
      // Where it is not known what jobs use, those of other queues may share anything with this one.
      if (!scopeOf(this.device)?.safety || this.device.state.running.hasUnseen)
        waitForOtherQueues(queue, Boolean(semaphores?.waitSemaphores?.length), () => Infinity);
      fence = this.#takeFence();
      queue.object.submit([semaphores ? { ...semaphores, commandBuffers } : { commandBuffers }], fence);
    } catch (error) {
      if (fence) afterCleanUp(error, () => fence!.destroy());
      throw afterCleanUp(error, () => job.cleanUp());
    }
    const pending = new PendingJob(this, queue, job, fence);
    if (semaphores?.signalSemaphores?.length) queue.state.lastSignal = pending.number;
    if (this.#last === null) this.#first = pending;
    else this.#last.next = pending;
    this.#last = pending;
    this.#count++;
    this.#tidyLater();
    return pending;
  }

  /** If it throws, the job has been cleaned up. */
  submit(job: Job): Promise<void> {
    const promise = this.#launch(job).promise();
    if (!this.#isWatching) {
      this.#isWatching = true;
      if (!waitBriefly(this.#landSoon, this.#watch)) this.#watch();
    }
    return promise;
  }

  /** For work of the library's own, which has no promise and does not keep the process alive. */
  submitUnawaited(job: Job, uses: readonly HandleRecord[] = []): void {
    const retainer = new Retainer();
    // The program cannot know when it may destroy these.
    if (!scopeOf(this.device).safety) for (const record of uses) retainer.keep(record);
    const cleanUp = (): void => {
      retainer.releaseAll();
      job.cleanUp();
    };
    this.#launch({ ...job, cleanUp });
  }

  #firstAwaited(): PendingJob | null {
    let job = this.#first;
    while (job !== null && !job.isAwaited) job = job.next;
    return job;
  }

  readonly #landSoon = (nanoseconds: number): boolean => {
    const job = this.#firstAwaited();
    try {
      // In a burst, one wait for the last job saves asking about each.
      return (
        job === null || (job !== this.#last && this.#landWithin(this.#last!, 0)) || this.#landWithin(job, nanoseconds)
      );
    } catch (error) {
      job?.abort(error);
      return true;
    }
  };

  readonly #watch = (): void => {
    if (this.#firstAwaited() === null) this.#isWatching = false;
    else void this.#watchEach();
  };

  async #watchEach(): Promise<void> {
    for (let job = this.#firstAwaited(); job !== null; job = this.#firstAwaited()) {
      const { signal } = job.job;
      try {
        // oxlint-disable-next-line no-await-in-loop -- they end in order
        await this.device.object.waitForFencesAsync([job.fence], true, Infinity, signal && { signal });
        this.#landThrough(job);
        this.landEnded();
      } catch (error) {
        job.abort(error);
        if (error instanceof DeviceLostError) afterCleanUp(error, () => this.landEnded());
      }
    }
    this.#isWatching = false;
  }

  #tidyLater(): void {
    if (!this.#isTidyDue) JobQueue.#setTimer(new WeakRef(this));
    this.#isTidyDue = true;
  }

  /** It must not keep an instance that the program has dropped. */
  static #setTimer(weak: WeakRef<JobQueue>): void {
    const tidy = (): void => {
      const jobs = weak.deref();
      if (jobs) afterCleanUp(undefined, () => jobs.#tidy());
    };
    setTimeout(tidy, TIDY_MILLISECONDS).unref();
  }

  #tidy(): void {
    this.#isTidyDue = false;
    if (!isAlive(this.device)) return;
    const newest = this.#last?.number ?? this.queue.state.batches;
    const isQuiet = this.#first === null && newest === this.#tidiedAt;
    this.#tidiedAt = newest;
    for (const kept of this.keptRecordings) kept.age(isQuiet);
    if (isQuiet) return this.giveBack();
    this.#tidyLater();
    this.landEnded();
    this.scratch.age();
  }

  /** Destroys all that it keeps for later jobs. */
  giveBack(): void {
    this.scratch.trim(0);
    for (const fence of this.#spareFences.splice(0)) fence.destroy();
  }

  #settleAll(): void {
    afterCleanUp(undefined, () => this.landEnded());
    if (this.#last === null) return;
    this.#abortThrough(
      this.#last,
      new ValidationError('vkWaitForFences', 'the device was destroyed while the promise was pending'),
    );
  }
}

export function jobQueueOf(queue: HandleRecord<'Queue'>): JobQueue {
  return (queue.state.jobs ??= new JobQueue(queue)) as JobQueue;
}
