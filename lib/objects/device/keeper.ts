import { addHold, removeHold } from '../../runtime/lifetime.js';
import type { HandleRecord, Hold } from '../../runtime/record.js';

/** Keeps objects in the driver, though the user destroys them, for another object that still reads them. */
export class Keeper implements Hold {
  /** How many times each is kept. */
  readonly #counts = new Map<HandleRecord, number>();

  keep(record: HandleRecord): void {
    this.#counts.set(record, (this.#counts.get(record) ?? 0) + 1);
    addHold(record, this);
  }

  release(record: HandleRecord): void {
    const count = this.#counts.get(record) ?? 0;
    if (count > 1) this.#counts.set(record, count - 1);
    else if (this.#counts.delete(record)) removeHold(record, this);
  }

  releaseAll(): void {
    const records = [...this.#counts.keys()];
    this.#counts.clear();
    for (const record of records) removeHold(record, this);
  }

  objectEnded(): void {
    // That is what it is for.
  }

  pause(): void {
    // It has no thread.
  }
}

const keepers = new WeakMap<HandleRecord, Keeper>();

/** The keeper of an object, whose kind must call `releaseKept` when it ends in the driver. */
export function keeperOf(owner: HandleRecord): Keeper {
  if (!keepers.has(owner)) keepers.set(owner, new Keeper());
  return keepers.get(owner)!;
}

export function releaseKept(owner: HandleRecord): void {
  keepers.get(owner)?.releaseAll();
}
