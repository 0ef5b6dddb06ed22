import { unwatch, watch } from '../../runtime/abort.js';
import { commandName } from '../../runtime/api.js';
import { ValidationError } from '../../runtime/errors.js';
import { argumentRecords, call } from '../../runtime/frame.js';
import { setInterval } from '../../runtime/host.js';
import { addHold, removeHold } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { SavedCall } from '../../runtime/saved-call.js';
import type { Scope } from '../../runtime/scope.js';

const all = new Set<PendingCall<unknown>>();
let unsettled = 0;
/** Does nothing but keep the process alive. */
let anchor: NodeJS.Timeout | undefined;

function countUnsettled(change: number): void {
  unsettled += change;
  anchor ??= setInterval(() => undefined, 2 ** 30);
  if (unsettled > 0) anchor.ref();
  else anchor.unref();
}

export function pendingCallsOf(scope: Scope): PendingCall<unknown>[] {
  return [...all].filter((pending) => pending.scope === scope);
}

/** The current call, carried on as a promise. Until it is released, the driver keeps every object in it. */
export abstract class PendingCall<T> {
  readonly promise: Promise<T>;
  readonly scope = call.scope as Scope;
  protected readonly saved: SavedCall;
  protected readonly records: readonly HandleRecord[] = [...new Set(argumentRecords())];
  #settlers: { resolve(value: T): void; reject(reason: unknown): void } | undefined;
  readonly #signal: AbortSignal | undefined;

  constructor(frame: number, signal: AbortSignal | undefined) {
    this.saved = new SavedCall(frame);
    this.promise = new Promise<T>((resolve, reject) => {
      this.#settlers = { resolve, reject };
    });
    this.#signal = signal;
    if (signal) watch(signal, this);
    for (const record of this.records) addHold(record, this);
    all.add(this);
    countUnsettled(1);
  }

  get isSettled(): boolean {
    return this.#settlers === undefined;
  }

  get isReleased(): boolean {
    return !all.has(this);
  }

  /** Settles the promise with what `outcome` returns or throws, unless it is settled already. */
  protected settle(outcome: () => T): void {
    const settlers = this.#settlers;
    if (!settlers) return;
    this.#settlers = undefined;
    if (this.#signal) unwatch(this.#signal, this);
    countUnsettled(-1);
    try {
      settlers.resolve(outcome());
    } catch (error) {
      settlers.reject(error);
    }
  }

  reject(reason: unknown): void {
    this.settle(() => {
      throw reason;
    });
  }

  /** Rejects because `what`, such as "the device", was destroyed. */
  rejectAsDestroyed(what: string): void {
    if (!this.isSettled)
      this.reject(
        new ValidationError(commandName(this.saved.command), `${what} was destroyed while the promise was pending`),
      );
  }

  /** Lets go of the objects. No other thread may be using them. */
  release(): void {
    if (all.delete(this)) for (const record of this.records) removeHold(record, this);
  }

  abort(reason: unknown): void {
    this.reject(reason);
    this.abandon();
  }

  /** The signal was aborted, and the promise has been rejected. */
  abstract abandon(): void;

  abstract pause(): void;

  /** Asks its thread to stop, without waiting for it. */
  abstract interrupt(): void;
}
