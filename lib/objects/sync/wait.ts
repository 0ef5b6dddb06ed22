// A wait that is safe on another thread blocks there, and wakes the event loop the moment it ends. The others, and
// those beyond the number of threads, are polled from the event loop, where they cannot race with anything.
import { Result } from '../../generated/enums.js';
import { commandName } from '../../runtime/api.js';
import { putNull } from '../../runtime/arena.js';
import { clearTimeout, now, setImmediate, setTimeout } from '../../runtime/host.js';
import { isAlive, kindName, type HandleRecord } from '../../runtime/record.js';
import { checkResult, reportRefusals } from '../../runtime/results.js';
import type { Job } from '../../runtime/saved-call.js';
import { lostError } from '../../runtime/scope.js';
import { getSize, putWord } from '../../runtime/values/numbers.js';
import { PendingCall } from '../device/pending.js';
import { warnOnce } from '../device/warnings.js';
import { waitBriefly } from './brief-waits.js';

const MAX_THREADS = 8;
/** How long a thread stays in the driver at a time, and so the longest that stopping it takes. */
const SLICE_NANOSECONDS = 20_000_000;
const LONGEST_POLL_DELAY = 16;
/** A promise cannot know that its wait is endless, so it only warns, after this many milliseconds. */
const PATIENCE = 3000;
const LONGEST_TIMER = 2 ** 31 - 1;

export interface WaitPlan<T> {
  /** Where the timeout lies in the frame. */
  readonly timeoutOffset: number;
  /** Makes the call and returns its outcome. */
  attempt(frame: number): T;
  isTimeout(outcome: T): boolean;
  readonly timedOut: T;
  /** Whether an attempt changes nothing. */
  readonly onlyReads: boolean;
  /** Whether another thread may block in the call now. Its outcome is then its `VkResult`. */
  mayBlock(): boolean;
  /** Whether what has been submitted so far ends it. */
  willEnd(): boolean;
  /** Whether it can still end although the user has destroyed some of its objects. */
  canEnd(): boolean;
  /** Runs when it has ended without a timeout, before the promise settles. */
  onEnd?(outcome: T): void;
  /** Completes "it has waited for …" if nothing that was submitted so far can end it. */
  doubt?(): string | undefined;
}

/** `willSignal` says, for each object, whether submitted work signals it. */
export function planFor(
  objects: readonly HandleRecord[],
  needsAll: boolean,
  willSignal: (index: number) => boolean,
): Pick<WaitPlan<Result>, 'isTimeout' | 'timedOut' | 'onlyReads' | 'willEnd' | 'canEnd'> {
  const canSignal = (object: HandleRecord, index: number): boolean => isAlive(object) || willSignal(index);
  return {
    isTimeout: (result) => result === Result.TIMEOUT,
    timedOut: Result.TIMEOUT,
    onlyReads: true,
    willEnd: () => (needsAll ? objects.every((_, i) => willSignal(i)) : objects.some((_, i) => willSignal(i))),
    canEnd: () => (needsAll ? objects.every(canSignal) : objects.some(canSignal)),
  };
}

const polled = new Set<Wait<unknown>>();
let threadsInUse = 0;
let pollTimer: NodeJS.Timeout | undefined;
let isPollQueued = false;
let lastActivity = 0;

function pollAll(): void {
  clearTimeout(pollTimer);
  pollTimer = undefined;
  const start = now();
  for (const wait of polled) wait.poll();
  schedulePoll(now() - start);
}

/** Polls often just after something has happened, then less, and never for more than a twentieth of the time. */
function schedulePoll(lastCost: number): void {
  if (polled.size === 0 || pollTimer !== undefined) return;
  const quiet = now() - lastActivity;
  const delay = Math.max(1, Math.min(LONGEST_POLL_DELAY, quiet / 8), Math.min(lastCost * 20, quiet));
  pollTimer = setTimeout(pollAll, delay).unref();
}

/** Something has happened that may end a wait, or may let a thread take it. */
export function pollSoon(): void {
  if (polled.size === 0) return;
  lastActivity = now();
  if (isPollQueued) return;
  isPollQueued = true;
  setImmediate(() => {
    isPollQueued = false;
    pollAll();
  });
}

class Wait<T> extends PendingCall<T> {
  readonly #plan: WaitPlan<T>;
  #job: Job | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(frame: number, plan: WaitPlan<T>, milliseconds: number, signal: AbortSignal | undefined) {
    super(frame, signal);
    this.#plan = plan;
    const mayEndSoon = milliseconds >= 1 && plan.willEnd() && plan.mayBlock();
    if (
      !mayEndSoon ||
      !waitBriefly(
        (nanoseconds) => this.#endsWithin(nanoseconds),
        () => this.#continue(),
      )
    )
      this.#continue();
    if (milliseconds < Infinity) this.#expireAt(now() + milliseconds);
    else if (this.scope.safety && plan.doubt?.()) this.#timer = setTimeout(() => this.#warnIfStuck(), PATIENCE).unref();
  }

  #endsWithin(nanoseconds: number): boolean {
    return this.isSettled || (!this.#job && this.#plan.mayBlock() && this.#check(nanoseconds));
  }

  #warnIfStuck(): void {
    const doubt = this.#plan.doubt?.();
    if (doubt)
      warnOnce(
        'endless-promise',
        `${commandName(this.saved.command)}: a promise has waited ${PATIENCE / 1000} s for ${doubt}.`,
      );
  }

  #expireAt(deadline: number): void {
    const left = deadline - now();
    if (left > 0) {
      this.#timer = setTimeout(() => this.#expireAt(deadline), Math.min(Math.ceil(left), LONGEST_TIMER));
      return;
    }
    if (this.#check()) return;
    this.settle(() => this.#plan.timedOut);
    this.abandon();
  }

  protected override settle(outcome: () => T): void {
    clearTimeout(this.#timer);
    super.settle(outcome);
  }

  override release(): void {
    polled.delete(this);
    super.release();
  }

  /** Once nobody wants the outcome, it goes on only to free objects that were destroyed while the GPU used them. */
  #isNeeded(): boolean {
    return !this.isSettled || (!this.records.every(isAlive) && this.#plan.canEnd());
  }

  #continue(): void {
    if (this.isReleased || this.#job) return;
    if (!this.#isNeeded()) return this.release();
    if (threadsInUse < MAX_THREADS && this.#plan.mayBlock() && this.#startThread()) return;
    if (polled.has(this)) return;
    polled.add(this);
    lastActivity = now();
    if (polled.size === 1) {
      clearTimeout(pollTimer);
      pollTimer = undefined;
    }
    schedulePoll(0);
  }

  #startThread(): boolean {
    try {
      this.#job = this.saved.start(true, () => this.#threadEnded() || this.#continue());
    } catch {
      // The system has no thread to spare; polling needs none.
      return false;
    }
    threadsInUse++;
    polled.delete(this);
    return true;
  }

  /** Settles with the outcome of `use`, unless that is a timeout. True if the wait is over. */
  #endWith(use: (frame: number) => T): boolean {
    try {
      const outcome = this.saved.restore(use);
      if (this.#plan.isTimeout(outcome)) return false;
      this.#plan.onEnd?.(outcome);
      this.settle(() => outcome);
    } catch (error) {
      this.reject(error);
    }
    if (this.#job) this.#job.cancel();
    else this.release();
    return true;
  }

  #threadEnded(): boolean {
    const { refusals } = this.#job as Job;
    this.#job = undefined;
    threadsInUse--;
    pollSoon();
    if (this.saved.result === Result.TIMEOUT && refusals.length === 0) return false;
    return this.#endWith((frame) => {
      reportRefusals(frame, refusals, false);
      return checkResult(frame) as T;
    });
  }

  #check(nanoseconds = 0): boolean {
    return this.#endWith((frame) => {
      putWord(frame + this.#plan.timeoutOffset, nanoseconds);
      const outcome = this.#plan.attempt(frame);
      // A lost device takes no more work.
      if (this.scope.lost && this.#plan.isTimeout(outcome) && !this.#plan.willEnd())
        throw lostError(this.saved.command);
      return outcome;
    });
  }

  poll(): void {
    if (!this.#check()) this.#continue();
  }

  interrupt(): void {
    this.#job?.cancel();
  }

  abandon(): void {
    if (this.#job && !this.#isNeeded()) this.#job.cancel();
    this.#continue();
  }

  pause(): void {
    if (this.isReleased) return;
    const job = this.#job;
    job?.join();
    if ((job && this.#threadEnded()) || this.#check()) return;
    polled.add(this);
    pollSoon();
  }

  objectEnded(record: HandleRecord): void {
    if (this.#plan.canEnd()) return;
    // It may have been signalled already. An acquire is not tried: it would hand out an image that is gone.
    if (this.#plan.onlyReads && this.#check()) return;
    this.rejectAsDestroyed(`its ${kindName(record.kind)}`);
    this.abandon();
  }
}

/** The promise twin of the current call. */
export function waitAsync<T>(frame: number, plan: WaitPlan<T>, signal: AbortSignal | undefined): Promise<T> {
  signal?.throwIfAborted();
  const timeoutAt = frame + plan.timeoutOffset;
  const nanoseconds = getSize(timeoutAt);
  putNull(timeoutAt);
  const outcome = plan.attempt(frame);
  if (!plan.isTimeout(outcome)) plan.onEnd?.(outcome);
  if (nanoseconds === 0 || !plan.isTimeout(outcome)) return Promise.resolve(outcome);
  putWord(timeoutAt, SLICE_NANOSECONDS);
  return new Wait(frame, plan, nanoseconds / 1e6, signal).promise;
}
