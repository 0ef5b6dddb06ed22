import { isNull } from '../runtime/arena.js';
import { broken } from '../runtime/fault.js';
import { call } from '../runtime/frame.js';
import type { Handle } from '../runtime/handle.js';
import { RECORD, type HandleRecord } from '../runtime/record.js';
import { mapList } from '../runtime/values/lists.js';

// What freeing descriptor sets and freeing command buffers have in common.

/** The list's name, and the VUIDs for an element that is there twice and for one from another pool. */
export interface FreeRules {
  readonly name: string;
  readonly repeated: string;
  readonly foreign: string;
}

/** The records of the list's elements that are not null. The call's handles are the device, the pool, and these. */
export function checkFreeable(
  count: number,
  listAt: number,
  rules: FreeRules,
  isFromPool: (record: HandleRecord) => boolean,
): HandleRecord[] {
  const records: HandleRecord[] = [];
  const seen = count > 1 ? new Set<HandleRecord>() : undefined;
  let foreign = -1;
  for (let i = 0; i < count; i++) {
    if (isNull(listAt + i * 8)) continue;
    const record = call.records[call.firstRecord + 2 + records.length];
    if (seen?.has(record))
      throw broken(`${rules.name}[${i}]`, 'is in the list twice, and would be freed twice. Keep one', rules.repeated);
    seen?.add(record);
    if (foreign < 0 && !isFromPool(record)) foreign = i;
    records.push(record);
  }
  if (foreign >= 0)
    throw broken(`${rules.name}[${foreign}]`, 'was allocated from another pool. Pass that pool', rules.foreign);
  return records;
}

export function checkNoneEnded(list: unknown, name: string, vuid: string): void {
  mapList(list, name, undefined, (element, path) => {
    const tenure = (element as Handle | null)?.[RECORD].tenure;
    if (tenure?.scope === null) throw broken(path, `cannot be freed: it was ${tenure.ending}`, vuid);
  });
}
