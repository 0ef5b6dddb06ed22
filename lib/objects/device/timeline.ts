import type { HandleRecord } from '../../runtime/record.js';

/** What is known of a timeline semaphore's future. */
export class Timeline {
  readonly record: HandleRecord<'Semaphore'>;
  /** The value that it reaches with no further help. */
  reachable: bigint;
  /** The values that blocked work will signal, in rising order. */
  readonly blockedSignals: bigint[] = [];
  highestWait = 0n;

  constructor(record: HandleRecord<'Semaphore'>, initialValue: bigint) {
    this.record = record;
    this.reachable = initialValue;
  }

  /** The highest value that has been signalled or submitted to be. */
  get promised(): bigint {
    const last = this.blockedSignals.at(-1) ?? 0n;
    return last > this.reachable ? last : this.reachable;
  }

  willReach(value: bigint): boolean {
    return value <= this.reachable || this.record.state.isShared;
  }
}
