// The submitted jobs of one queue. They end in order, so one wait at a time serves them all.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { Device } from '../../generated/classes/device.js';
import { Result } from '../../generated/enums.js';
import type { Fence } from '../../generated/handles.js';
import type { SubmitInfo } from '../../generated/structs.js';
import { deviceOf } from '../../objects/device/device.js';
import { waitBriefly } from '../../objects/sync/brief-waits.js';
import { unwatch, watch } from '../../runtime/abort.js';
import { ValidationError } from '../../runtime/errors.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';

export interface Job {
  readonly commandBuffer: CommandBuffer;
  readonly signal?: AbortSignal | undefined;
  /** The semaphores of its submission. */
  readonly semaphores?: SubmitInfo | undefined;
  /** Runs when its work has ended, unless it was aborted. */
  deliver?(): void;
  /** Runs once the work has ended, or can no longer be harmed, or was never submitted. */
  cleanUp(): void;
}

/** A job and its promise. */
export class Flight {
  readonly job: Job;
  readonly promise: Promise<void>;
  fence: Fence | null = null;
  next: Flight | null = null;
  #settlers: { resolve(): void; reject(reason: unknown): void } | null = null;
  #isClean = false;
  readonly #isTracked: boolean;

  constructor(job: Job, isTracked: boolean) {
    this.job = job;
    this.#isTracked = isTracked;
    this.promise = new Promise((resolve, reject) => (this.#settlers = { resolve, reject }));
    if (job.signal) watch(job.signal, this);
  }

  get isSettled(): boolean {
    return this.#settlers === null;
  }

  #settle(failure?: { reason: unknown }): void {
    if (failure) this.#settlers?.reject(failure.reason);
    else this.#settlers?.resolve();
    this.#settlers = null;
    if (this.job.signal) unwatch(this.job.signal, this);
  }

  #cleanUp(): void {
    if (this.#isClean) return;
    this.#isClean = true;
    this.fence?.destroy();
    this.job.cleanUp();
  }

  /** Follows the end of its work. */
  land(): void {
    try {
      if (!this.isSettled) this.job.deliver?.();
      this.#cleanUp();
      this.#settle();
    } catch (error) {
      this.fail(error);
    }
  }

  fail(reason: unknown): void {
    this.#settle({ reason: afterCleanUp(reason, () => this.#cleanUp()) });
  }

  /** Rejects it while its work may still run. Without `safety`, what that uses must stay until a later job lands. */
  abort(reason: unknown): void {
    if (this.#isTracked || this.fence === null) this.fail(reason);
    else this.#settle({ reason });
  }
}

export class Flights {
  readonly #queue: HandleRecord<'Queue'>;
  readonly #device: Device;
  readonly #isTracked: boolean;
  #first: Flight | null = null;
  #last: Flight | null = null;
  #isWatching = false;

  constructor(queue: HandleRecord<'Queue'>) {
    this.#queue = queue;
    this.#device = deviceOf(queue).object;
    this.#isTracked = scopeOf(queue).safety;
    deviceOf(queue).state.onSettle.add(() => this.#settleAll());
  }

  prepare(job: Job): Flight {
    return new Flight(job, this.#isTracked);
  }

  /** Submits it, unless it was aborted. If this throws, the flight is the caller's to fail. */
  launch(flight: Flight): void {
    if (flight.isSettled) return;
    const { commandBuffer, semaphores, signal } = flight.job;
    const commandBuffers = [commandBuffer];
    signal?.throwIfAborted();
    flight.fence = this.#device.createFence();
    this.#queue.object.submit([semaphores ? { ...semaphores, commandBuffers } : { commandBuffers }], flight.fence);
    if (this.#last !== null) this.#last.next = flight;
    this.#first ??= flight;
    this.#last = flight;
    if (this.#isWatching) return;
    this.#isWatching = true;
    if (!waitBriefly(this.#landWithin, this.#watchRest)) void this.#watch();
  }

  readonly #landWithin = (nanoseconds: number): boolean => {
    const flight = this.#first;
    if (flight === null || flight.isSettled) return true;
    try {
      if (this.#device.waitForFences([flight.fence!], true, nanoseconds) !== Result.SUCCESS) return false;
      this.#shift().land();
    } catch (error) {
      flight.abort(error);
    }
    return true;
  };

  readonly #watchRest = (): void => {
    if (this.#first === null) this.#isWatching = false;
    else void this.#watch();
  };

  #shift(): Flight {
    const flight = this.#first!;
    this.#first = flight.next;
    flight.next = null;
    if (this.#first === null) this.#last = null;
    return flight;
  }

  async #watch(): Promise<void> {
    // Nothing waits for aborted work alone: that would keep the process alive.
    for (
      let flight = this.#first;
      flight !== null;
      flight = flight.next ?? (flight === this.#last ? null : this.#first)
    ) {
      if (flight.isSettled) continue;
      const { signal } = flight.job;
      try {
        // oxlint-disable-next-line no-await-in-loop -- they end in order
        await this.#device.waitForFencesAsync([flight.fence!], true, Infinity, signal && { signal });
        while (this.#first !== null && this.#first !== flight) this.#shift().land();
        if (this.#first !== null) this.#shift().land();
      } catch (error) {
        flight.abort(error);
      }
    }
    while (this.#isTracked && this.#first !== null) this.#shift();
    this.#isWatching = false;
  }

  #hasEnded({ fence }: Flight): boolean {
    try {
      return this.#device.getFenceStatus(fence!) === Result.SUCCESS;
    } catch {
      return false;
    }
  }

  #settleAll(): void {
    while (this.#first !== null) {
      const flight = this.#shift();
      if (flight.isSettled) continue;
      if (this.#hasEnded(flight)) flight.land();
      else
        flight.abort(new ValidationError('vkWaitForFences', 'the device was destroyed while the promise was pending'));
    }
  }
}
