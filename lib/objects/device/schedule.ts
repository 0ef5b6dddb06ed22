import type { HandleRecord } from '../../runtime/record.js';
import { setTeardownRole } from '../../runtime/teardown.js';
import { isInDriver } from './driver-object.js';
import type { Timeline } from './timeline.js';

export interface TimelineValue {
  readonly timeline: Timeline;
  readonly value: bigint;
}

interface Step {
  /** The number of its batch on its queue. */
  readonly number: number;
  readonly waits: readonly TimelineValue[];
  readonly signals: readonly TimelineValue[];
  /** One that its commands wait for, and that is not set. */
  event?: HandleRecord<'Event'>;
}

function isUnmet({ timeline, value }: TimelineValue): boolean {
  return !timeline.willReach(value);
}

/**
 * The submitted work of a device that is blocked: it waits, or stands behind work that waits, for a timeline value
 * or an event that nothing will signal unless JavaScript does. This tells work that is stuck from work that is slow.
 */
export class Schedule {
  readonly #blocked = new Map<HandleRecord, Step[]>();
  /** What JavaScript could signal next to let blocked work go on, and that no work would signal itself. */
  releases: readonly TimelineValue[] = [];

  /** The first wait that holds up a queue's batches, up to and including the one with this number. */
  blockerOf(queue: HandleRecord, number: number): TimelineValue | undefined {
    const head = this.#blocked.get(queue)?.[0];
    return head && head.number <= number ? head.waits.find(isUnmet) : undefined;
  }

  /** What the first blocked batch of each queue waits for. */
  unmetWaits(): TimelineValue[] {
    return [...this.#blocked.values()].flatMap(
      (steps) => steps.find(({ waits }) => waits.some(isUnmet))?.waits.filter(isUnmet) ?? [],
    );
  }

  /** The event that holds up a queue's batches, up to and including the one with this number. */
  eventBefore(queue: HandleRecord, number: number): HandleRecord<'Event'> | undefined {
    const head = this.#blocked.get(queue)?.[0];
    return head && head.number <= number ? head.event : undefined;
  }

  /** Whether any batch waits for an event, or will when its turn comes. */
  get waitsForEvent(): boolean {
    for (const steps of this.#blocked.values()) if (steps.some(({ event }) => event)) return true;
    return false;
  }

  /** Follows the setting of the event with this state. A queue cannot set one that it is waiting for. */
  noteEventSet(state: HandleRecord<'Event'>['state'], setter?: HandleRecord): void {
    if (this.#blocked.size === 0) return;
    for (const [queue, steps] of this.#blocked)
      for (const step of steps) if (queue !== setter && step.event?.state === state) step.event = undefined;
    this.advance();
  }

  add(queue: HandleRecord, batch: Step): void {
    for (const { timeline, value } of batch.waits) if (value > timeline.highestWait) timeline.highestWait = value;
    for (const { timeline, value } of batch.signals) {
      const values = timeline.blockedSignals;
      let place = values.length;
      while (place > 0 && values[place - 1] > value) place--;
      values.splice(place, 0, value);
    }
    const batches = this.#blocked.get(queue) ?? [];
    // A submission's events are noted before the timelines of its earlier batches.
    let place = batches.length;
    while (place > 0 && batches[place - 1].number > batch.number) place--;
    batches.splice(place, 0, batch);
    this.#blocked.set(queue, batches);
    this.advance();
  }

  /** Follows a new batch, a signal from the host, or the sharing of a semaphore. */
  advance(): void {
    for (let hasMoved = true; hasMoved;) {
      hasMoved = false;
      for (const [queue, batches] of this.#blocked) {
        while (batches.length > 0 && !batches[0].event && !batches[0].waits.some(isUnmet)) {
          for (const { timeline, value } of batches.shift()!.signals) {
            timeline.blockedSignals.splice(timeline.blockedSignals.indexOf(value), 1);
            if (value > timeline.reachable) timeline.reachable = value;
            hasMoved = true;
          }
        }
        if (batches.length === 0) this.#blocked.delete(queue);
      }
    }
    if (this.#blocked.size + this.releases.length > 0) this.#planReleases();
  }

  #planReleases(): void {
    const live = this.unmetWaits().filter(({ timeline }) => isInDriver(timeline.record));
    const ofHostAlone = live.filter(({ timeline }) => timeline.blockedSignals.length === 0);
    // Where work also signals the timeline, a wait below all such values can be waiting for the host in between.
    const between = live.filter(({ timeline, value }) => value < timeline.blockedSignals[0]);
    // Failing that, the work waits for itself, and any signal will break the circle.
    const isCircle = between.length === 0 && [...this.#blocked.values()].every(([head]) => !head.event);
    for (const { timeline } of this.releases)
      if (isInDriver(timeline.record)) setTeardownRole(timeline.record, 'child');
    this.releases =
      ofHostAlone.length > 0
        ? ofHostAlone.map(({ timeline }) => ({ timeline, value: timeline.highestWait }))
        : (isCircle ? live : between).slice(0, 1);
    for (const { timeline, value } of this.releases)
      setTeardownRole(timeline.record, 'timeline', value, timeline.reachable);
  }
}
