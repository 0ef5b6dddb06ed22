import { addHold, removeHold } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';

/** Keeps objects in the driver, though the user destroys them, for another object that still reads them. */
export class Retainer {
  readonly #kept = new Map<HandleRecord, { times: number }>();

  keep(record: HandleRecord): void {
    const kept = this.#kept.get(record);
    if (kept !== undefined) kept.times++;
    else {
      this.#kept.set(record, { times: 1 });
      addHold(record, this);
    }
  }

  release(record: HandleRecord): void {
    const kept = this.#kept.get(record);
    if (kept === undefined || --kept.times > 0) return;
    this.#kept.delete(record);
    removeHold(record, this);
  }

  releaseAll(): void {
    const records = [...this.#kept.keys()];
    this.#kept.clear();
    for (const record of records) removeHold(record, this);
  }
}

const retainers = new WeakMap<HandleRecord, Retainer>();

/** The retainer of an object, whose kind must call `releaseKept` when it ends in the driver. */
export function retainerOf(owner: HandleRecord): Retainer {
  let retainer = retainers.get(owner);
  if (retainer === undefined) retainers.set(owner, (retainer = new Retainer()));
  return retainer;
}

export function releaseKept(owner: HandleRecord): void {
  retainers.get(owner)?.releaseAll();
}
