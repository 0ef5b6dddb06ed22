// Keeps the jobs of one queue in the order of their calls. A job is submitted at once, unless a transfer ahead of it
// still has pieces to submit. While it waits, what it needs is not destroyed, just as if it had been submitted.
import { CommandBufferKind, DescriptorSetKind } from '../../generated/ids.js';
import { partOf, partsOf } from '../../objects/resources/parts.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { pin } from '../../runtime/lifetime.js';
import { HandleRecord, isKind, RECORD } from '../../runtime/record.js';
import { Flights, type Flight, type Job } from './flights.js';

const MOST_STAGED_BYTES = 32 * 2 ** 20;

/** These objects, and all that work reaches through them. */
function reachedFrom(roots: readonly unknown[]): HandleRecord[] {
  const found = new Set<HandleRecord>();
  const add = (values: readonly unknown[]): void => {
    for (const value of values) if (value instanceof HandleRecord) found.add(value);
  };
  add(roots);
  for (const record of found) {
    add([partOf(record), ...partsOf(record)]);
    if (isKind(record, CommandBufferKind)) add([record.links.parent, ...(record.state.recording?.uses ?? [])]);
    if (isKind(record, DescriptorSetKind))
      add([record.state.lease?.pool ?? record.lifetime.pool, ...Object.values(record.state.contents ?? [])]);
  }
  return [...found];
}

function ignore(): void {
  // The job's own caller hears of a failure.
}

export class Line {
  readonly queue: HandleRecord<'Queue'>;
  /** For memory that a pending job will write its result to: the end of the last such job. */
  readonly #writers = new WeakMap<ArrayBufferLike, Promise<void>>();
  readonly #flights: Flights;
  /** Resolves when every job so far has been submitted. Null if they have been. */
  #last: Promise<void> | null = null;
  #stagedBytes = 0;
  #onRoom: (() => void) | null = null;

  constructor(queue: HandleRecord<'Queue'>) {
    this.queue = queue;
    this.#flights = new Flights(queue);
  }

  /** Calls `submitAll` in its turn. If that returns a promise, later jobs wait for it. */
  takeTurn(needs: readonly unknown[], submitAll: () => Promise<void> | void): Promise<void> | void {
    const pending = this.#last === null ? submitAll() : this.#last.then(submitAll);
    if (!pending) return undefined;
    const unpin = pin(reachedFrom(needs));
    const last = pending.catch(ignore).then(() => {
      if (this.#last === last) this.#last = null;
      return void afterCleanUp(undefined, unpin);
    });
    this.#last = last;
    return pending;
  }

  #launchOrFail(flight: Flight): void {
    try {
      this.#flights.launch(flight);
    } catch (error) {
      flight.fail(error);
    }
  }

  submit(job: Job): Promise<void> {
    const flight = this.#flights.prepare(job);
    if (this.#last === null) this.#launchOrFail(flight);
    else {
      const needs = [
        job.commandBuffer,
        ...(job.semaphores?.waitSemaphores ?? []),
        ...(job.semaphores?.signalSemaphores ?? []),
      ];
      void this.takeTurn(
        needs.map((each) => each[RECORD]),
        () => this.#launchOrFail(flight),
      );
    }
    return flight.promise;
  }

  /** For a job whose turn it is, or that depends on no other. It throws if the submission fails. */
  submitNow(job: Job, stagedBytes = 0): Promise<void> {
    const flight = this.#flights.prepare(job);
    try {
      this.#flights.launch(flight);
    } catch (error) {
      flight.promise.catch(ignore);
      flight.fail(error);
      throw error;
    }
    this.#stagedBytes += stagedBytes;
    return flight.promise.finally(() => {
      this.#stagedBytes -= stagedBytes;
      this.#onRoom?.();
    });
  }

  /** For the job whose turn it is: undefined if it may stage that many bytes now, or else when to ask again. */
  roomFor(bytes: number): Promise<void> | undefined {
    if (this.#stagedBytes === 0 || this.#stagedBytes + bytes <= MOST_STAGED_BYTES) return undefined;
    return new Promise((resolve) => (this.#onRoom = resolve));
  }

  noteWriter(target: ArrayBufferLike, done: Promise<void>): void {
    const forget = (): void => void (this.#writers.get(target) === ended && this.#writers.delete(target));
    const ended = done.then(forget, forget);
    this.#writers.set(target, ended);
  }

  writerOf(source: ArrayBufferLike): Promise<void> | undefined {
    return this.#writers.get(source);
  }
}

const lines = new WeakMap<HandleRecord, Line>();

export function lineOf(queue: HandleRecord<'Queue'>): Line {
  let line = lines.get(queue);
  if (line === undefined) lines.set(queue, (line = new Line(queue)));
  return line;
}
