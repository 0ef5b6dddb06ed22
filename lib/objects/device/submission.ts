import { plainGetSemaphoreCounterValue, plainWaitForFences } from '../../generated/calls.js';
import { Result } from '../../generated/enums.js';
import { DeviceLostError } from '../../generated/errors.js';
import { addHold, removeHold } from '../../runtime/lifetime.js';
import { isAlive, scopeOf, type HandleRecord, type Work } from '../../runtime/record.js';
import { objectFor } from './driver-object.js';
import type { TimelineValue } from './schedule.js';

/** One batch of a submission. */
export class Batch implements Work {
  readonly submission: Submission;
  readonly queue: HandleRecord<'Queue'>;
  /** Its place among the batches of its queue. */
  readonly number: number;
  readonly alone: readonly Work[] = [this];

  constructor(submission: Submission, number: number) {
    this.submission = submission;
    this.queue = submission.queue;
    this.number = number;
  }

  get hasEnded(): boolean {
    return this.number <= this.submission.endedUpTo;
  }

  /** Asks the driver. A program may know of the end from a timeline, before the fence is signalled. */
  poll(): boolean {
    if (!this.hasEnded && !this.submission.poll()) this.submission.pollTimelines();
    return this.hasEnded;
  }

  keep(record: HandleRecord): void {
    // The fence is in use until the whole submission has ended.
    if (!(record === this.submission.fence ? this.submission.poll() : this.poll())) this.submission.keep(record);
  }
}

function isCoveredBy(earlier: Work, later: Work): boolean {
  return (earlier.queue === later.queue && earlier instanceof Batch) || earlier.hasEnded;
}

/** Something that uses `record` is over only when this is. */
export function addWork(record: { work: readonly Work[] | null }, work: Work): void {
  const earlier = record.work;
  if (earlier === null || (earlier.length === 1 && isCoveredBy(earlier[0], work))) record.work = work.alone;
  else record.work = [...earlier.filter((each) => !isCoveredBy(each, work)), work];
}

export function batchesOf(work: readonly Work[] | null): Batch[] {
  return (work ?? []).filter((each) => each instanceof Batch);
}

export function submissionsOf(work: readonly Work[] | null): Submission[] {
  return batchesOf(work).map(({ submission }) => submission);
}

export function hasEnded(work: readonly Work[] | null): boolean {
  return work === null || batchesOf(work).every((batch) => batch.poll());
}

/** One call that gave a queue work, and the fence that tells when all of it has ended. */
export class Submission {
  readonly queue: HandleRecord<'Queue'>;
  readonly fence: HandleRecord<'Fence'>;
  readonly isSparse: boolean;
  readonly last: Batch;
  /** The number of the last batch that is known to have ended. `Infinity` once the fence is signalled. */
  endedUpTo = -1;
  /** The signals that tell when its batches have ended. */
  signals: (TimelineValue & { number: number })[] | null = null;
  /** Objects that were destroyed while it used them. */
  kept: HandleRecord[] | null = null;
  readonly #owner: SubmissionOwner;

  constructor(
    owner: SubmissionOwner,
    queue: HandleRecord<'Queue'>,
    fence: HandleRecord<'Fence'>,
    lastNumber: number,
    isSparse: boolean,
  ) {
    this.#owner = owner;
    this.queue = queue;
    this.fence = fence;
    this.isSparse = isSparse;
    this.last = new Batch(this, lastNumber);
  }

  get hasEnded(): boolean {
    return this.endedUpTo === Infinity;
  }

  poll(): boolean {
    return this.wait(0);
  }

  /** Whether it has ended within that many nanoseconds. */
  wait(timeout: number): boolean {
    if (this.hasEnded) return true;
    const { device } = this.#owner;
    // The user may have destroyed the fence, which the driver keeps for us.
    const fence = objectFor(this.fence, device);
    try {
      if (plainWaitForFences(device, [fence], true, timeout) !== Result.SUCCESS) return false;
    } catch (error) {
      // The specification counts this as the end of the work.
      if (!(error instanceof DeviceLostError)) throw error;
    }
    this.end();
    return true;
  }

  pollTimelines(): void {
    for (const { timeline, value, number } of this.signals ?? []) {
      if (number <= this.endedUpTo || !isAlive(timeline.record) || scopeOf(this.queue).lost) continue;
      if (plainGetSemaphoreCounterValue(this.#owner.device, timeline.record.object) >= value) this.endedUpTo = number;
    }
  }

  keep(record: HandleRecord): void {
    (this.kept ??= []).push(record);
    addHold(record, this);
    this.#owner.pollLater();
  }

  /** Follows the signal of its fence. */
  end(): void {
    if (this.hasEnded) return;
    const { kept } = this;
    this.endedUpTo = Infinity;
    this.signals = this.kept = null;
    this.#owner.forget(this);
    for (const record of kept ?? []) removeHold(record, this);
  }
}

export interface SubmissionOwner {
  readonly device: HandleRecord<'Device'>;
  forget(submission: Submission): void;
  pollLater(): void;
}
