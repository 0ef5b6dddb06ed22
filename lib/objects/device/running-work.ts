import { plainResetFences } from '../../generated/calls.js';
import type { Fence } from '../../generated/handles.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { setTimeout } from '../../runtime/host.js';
import { isAlive, RECORD, type HandleRecord, type Work } from '../../runtime/record.js';
import { queuesOf } from './queue.js';
import { addWork, batchesOf, Submission, type SubmissionOwner } from './submission.js';

/** How many submissions may gather before it is worth asking which have ended. */
const FEWEST_TO_POLL = 16;
const LONGEST_POLL_DELAY = 100;

/** The submissions of a device that are not known to have ended. */
export class RunningWork implements SubmissionOwner {
  readonly device: HandleRecord<'Device'>;
  /** In the order they were made, with some that have ended. A `Set` would keep those alive until a full collection. */
  #recent: Submission[] = [];
  #runningCount = 0;
  /** The latest work of each queue that has bound a set whose descriptors are not all known. */
  readonly ofBindless: { work: readonly Work[] | null } = { work: null };
  /** The latest work of each queue, whose end comes after that of all before it but sparse binding. */
  readonly #latest: { work: readonly Work[] | null } = { work: null };
  /** Whether any object can be reached unseen, through its address or a bindless binding. */
  hasUnseen = false;
  readonly #sparse = new Set<Submission>();
  readonly #spareFences: Fence[] = [];
  readonly #spentFences: Fence[] = [];
  #pollAt = FEWEST_TO_POLL;
  #isPollDue = false;

  constructor(device: HandleRecord<'Device'>) {
    this.device = device;
  }

  /** In the order they were made. */
  get submissions(): Submission[] {
    return this.#recent.filter(({ hasEnded }) => !hasEnded);
  }

  /** For an object that any work might reach. */
  readonly anyWork = (): readonly Work[] => [
    ...(this.#latest.work ?? []),
    ...[...this.#sparse].map(({ last }) => last),
  ];
  /** For an object that was written to such a set. */
  readonly bindlessWork = (): readonly Work[] => this.ofBindless.work ?? [];

  /** A fence for a submission that has none. It stays spare until `add` is given it. */
  spareFence(): Fence {
    const spare = this.#spareFences;
    if (spare.length === 0 && this.#spentFences.length > 0) {
      plainResetFences(this.device, this.#spentFences);
      spare.push(...this.#spentFences.splice(0));
    }
    if (spare.length === 0) {
      spare.push(this.device.object.createFence());
      spare[0][RECORD].state.isOurs = true;
    }
    return spare[spare.length - 1];
  }

  add(queue: HandleRecord<'Queue'>, fence: HandleRecord<'Fence'>, lastNumber: number, isSparse: boolean): Submission {
    if (fence.state.isOurs) this.#spareFences.pop();
    const submission = new Submission(this, queue, fence, lastNumber, isSparse);
    this.#recent.push(submission);
    this.#runningCount++;
    if (isSparse) this.#sparse.add(submission);
    else addWork(this.#latest, submission.last);
    fence.state.submission = submission;
    fence.work = submission.last.alone;
    return submission;
  }

  forget(submission: Submission): void {
    if (--this.#runningCount * 2 + FEWEST_TO_POLL < this.#recent.length) this.#recent = this.submissions;
    if (submission.isSparse) this.#sparse.delete(submission);
    if (submission.fence.state.isOurs) this.#spentFences.push(submission.fence.object);
  }

  /** Asks which submissions have ended, which destroys what they kept. */
  poll(): void {
    const busy = new Set<HandleRecord>();
    asOneCall(null, () => {
      // Where the latest has ended, that settles its whole queue with one question.
      for (const { submission: latest, queue } of batchesOf(this.#latest.work)) {
        if (!latest.poll()) continue;
        for (const earlier of this.#recent) if (earlier.queue === queue && !earlier.isSparse) earlier.end();
      }
      for (const submission of this.#recent)
        if (!busy.has(submission.queue) && !submission.poll()) busy.add(submission.queue);
    });
    this.#pollAt = Math.max(FEWEST_TO_POLL, this.#runningCount * 2);
  }

  /** Keeps the list short in a program that never waits through us, or never yields to the event loop. */
  pollIfMany(): void {
    if (this.#runningCount >= this.#pollAt) this.poll();
  }

  /** Follows a wait that covered these queues' work. */
  noteIdle(queue?: HandleRecord<'Queue'>): void {
    for (const { state } of queue ? [queue] : queuesOf(this.device)) {
      state.idleAfter = state.batches;
      state.presents?.end();
    }
    for (const submission of this.#recent) if (queue === undefined || submission.queue === queue) submission.end();
  }

  /** Follows a signal of the fence of `ended`, which comes after those of the earlier submissions to its queue. */
  noteEnd(ended: Submission): void {
    for (const submission of this.#recent) {
      if (ended.hasEnded) return;
      if (submission === ended || (submission.queue === ended.queue && !submission.isSparse && !ended.isSparse))
        submission.end();
    }
  }

  pollLater(delay = 1): void {
    if (this.#isPollDue) return;
    this.#isPollDue = true;
    setTimeout(() => {
      this.#isPollDue = false;
      if (!isAlive(this.device)) return;
      // A driver that is short of memory may answer next time.
      afterCleanUp(undefined, () => this.poll());
      if (this.#recent.some(({ kept }) => kept)) this.pollLater(Math.min(LONGEST_POLL_DELAY, delay * 2));
    }, delay).unref();
  }
}
