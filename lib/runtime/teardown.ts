import { native } from './native.js';
import { scopeOf, type HandleRecord } from './record.js';

// The teardown table lists what is left to destroy, in memory that the addon can read. A terminated worker runs no more
// JavaScript, and this is how its objects are freed. Mirrors `TeardownRow` in binding/teardown.h.
const ROW_BYTES = 56;
const [ORDER, DESTROY, OWNER, HANDLE, ROLE, EXTRA, REACHED] = [0, 8, 16, 24, 32, 40, 48];

export const ROLES = { child: 0, instance: 1, device: 2, event: 3, timeline: 4 } as const;

function viewsOf(buffer: ArrayBuffer): { numbers: Float64Array; words: Int32Array; wides: BigUint64Array } {
  return { numbers: new Float64Array(buffer), words: new Int32Array(buffer), wides: new BigUint64Array(buffer) };
}

let table = viewsOf(new ArrayBuffer(0));
const freeRows: number[] = [];
let rowCount = 0;
let lastOrder = 0;

function growTable(): void {
  const bigger = new Int32Array(Math.max(256 * ROW_BYTES, table.words.length * 2));
  bigger.set(table.words);
  table = viewsOf(bigger.buffer);
  native().useTeardownTable(bigger.buffer);
}

export function addTeardownRow(record: HandleRecord, owner: HandleRecord, destroyCommand: number): number {
  const row = freeRows.pop() ?? rowCount++;
  const at = row * ROW_BYTES;
  if (at >> 2 >= table.words.length) growTable();
  const { numbers, words } = table;
  numbers[(at + DESTROY) >> 3] = scopeOf(record).entryOf(destroyCommand);
  numbers[(at + ORDER) >> 3] = ++lastOrder;
  words[(at + OWNER) >> 2] = owner.low;
  words[(at + OWNER + 4) >> 2] = owner.high;
  words[(at + HANDLE) >> 2] = record.low;
  words[(at + HANDLE + 4) >> 2] = record.high;
  words[(at + ROLE) >> 2] = ROLES.child;
  return row;
}

/** `extra` is a device's `vkGetDeviceProcAddr`, or the value to signal on a timeline once it is at `reached`. */
export function setTeardownRole(record: HandleRecord, role: keyof typeof ROLES, extra = 0n, reached = 0n): void {
  const at = record.links.teardownRow * ROW_BYTES;
  const { words, wides } = table;
  words[(at + ROLE) >> 2] = ROLES[role];
  wides[(at + EXTRA) >> 3] = extra;
  wides[(at + REACHED) >> 3] = reached;
}

export function removeTeardownRow(row: number): void {
  table.numbers[(row * ROW_BYTES + ORDER) >> 3] = 0;
  freeRows.push(row);
}
