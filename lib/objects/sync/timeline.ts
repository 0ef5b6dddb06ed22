import type { Device } from '../../generated/classes/device.js';
import type { HandleRecord } from '../../runtime/record.js';
import { setTeardownRole } from '../../runtime/teardown.js';
import { deviceOf } from '../device/device.js';

const FEWEST_TO_PRUNE = 64;

/**
 * The values that submitted work waits for and will signal. It is the state of a timeline semaphore. With it, a
 * device being destroyed can tell work that is slow from work that waits for JavaScript.
 */
export class Timeline {
  readonly #record: HandleRecord<'Semaphore'>;
  #waits: bigint[] = [];
  #signals: bigint[] = [];
  #highestWait = 0n;
  #pruneAt = FEWEST_TO_PRUNE;
  /** The highest value that the semaphore will reach with no further help. */
  promised: bigint;

  constructor(record: HandleRecord<'Semaphore'>, initialValue: bigint) {
    this.#record = record;
    this.promised = initialValue;
  }

  get isAwaited(): boolean {
    return this.#waits.length > 0;
  }

  #device(): Device {
    return deviceOf(this.#record).object;
  }

  #prune(): void {
    const current = this.#device().getSemaphoreCounterValue(this.#record.object);
    this.#waits = this.#waits.filter((value) => value > current);
    this.#signals = this.#signals.filter((value) => value > current);
    this.#pruneAt = Math.max(FEWEST_TO_PRUNE, (this.#waits.length + this.#signals.length) * 2);
  }

  /** Call before submitting, since it can fail. */
  tidy(): void {
    if (this.#waits.length + this.#signals.length >= this.#pruneAt) this.#prune();
  }

  noteWait(value: bigint): void {
    this.#waits.push(value);
    if (value <= this.#highestWait) return;
    this.#highestWait = value;
    setTeardownRole(this.#record, 'timeline', value);
  }

  noteSignal(value: bigint, isPending: boolean): void {
    if (isPending) this.#signals.push(value);
    if (value > this.promised) this.promised = value;
  }

  /** Signals the highest awaited value below every pending signal, and so none that the GPU will reach itself. */
  release(beforeSignal: () => void): void {
    this.#prune();
    const blocked = this.#waits.filter((wait) => this.#signals.every((signal) => wait < signal));
    if (blocked.length === 0) return;
    beforeSignal();
    const value = blocked.reduce((a, b) => (a > b ? a : b));
    this.#device().signalSemaphore({ semaphore: this.#record.object, value });
  }
}
