import { native } from './native.js';
import { scopeOf, type HandleRecord } from './record.js';

// The teardown table lists what is left to destroy, in memory that the addon can read. A terminated worker runs no more
// JavaScript, and this is how its objects are freed. Mirrors `TeardownRow` in binding/teardown.h.
const ROW_BYTES = 56;
const [ORDER, DESTROY, OWNER, HANDLE, ROLE, INSTANCE, EXTRA, REACHED] = [0, 8, 16, 24, 32, 36, 40, 48];

const ROLES = { child: 0, instance: 1, device: 2, event: 3, timeline: 4, queue: 5 } as const;

type Role = keyof typeof ROLES;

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

/** `command` destroys the object, or waits for it if it is a queue. */
export function addTeardownRow(record: HandleRecord, owner: HandleRecord, command: number, role: Role): number {
  const scope = scopeOf(record);
  const destroy = scope.entryOf(command);
  const row = freeRows.pop() ?? rowCount++;
  const at = row * ROW_BYTES;
  if (at >> 2 >= table.words.length) growTable();
  const { numbers, words } = table;
  numbers[(at + DESTROY) >> 3] = destroy;
  words[(at + OWNER) >> 2] = owner.low;
  words[(at + OWNER + 4) >> 2] = owner.high;
  words[(at + HANDLE) >> 2] = record.low;
  words[(at + HANDLE + 4) >> 2] = record.high;
  words[(at + ROLE) >> 2] = ROLES[role];
  words[(at + INSTANCE) >> 2] = scope.instance.id;
  // Last, since a worker can be terminated at any moment, and this is what makes the row count.
  numbers[(at + ORDER) >> 3] = ++lastOrder;
  return row;
}

/** `extra` is a device's `vkGetDeviceProcAddr`, or the value to signal on a timeline once it is at `reached`. */
export function setTeardownRole(record: HandleRecord, role: Role, extra = 0n, reached = 0n): void {
  const at = record.links.teardownRow * ROW_BYTES;
  const { words, wides } = table;
  wides[(at + EXTRA) >> 3] = extra;
  wides[(at + REACHED) >> 3] = reached;
  words[(at + ROLE) >> 2] = ROLES[role];
}

export function removeTeardownRow(row: number): void {
  table.numbers[(row * ROW_BYTES + ORDER) >> 3] = 0;
  freeRows.push(row);
}

/** Takes a row out of the teardown while its object is being destroyed, and returns what `resumeTeardown` needs. */
export function suspendTeardown(row: number): number {
  const order = table.numbers[(row * ROW_BYTES + ORDER) >> 3];
  table.numbers[(row * ROW_BYTES + ORDER) >> 3] = 0;
  return order;
}

export function resumeTeardown(row: number, order: number): void {
  table.numbers[(row * ROW_BYTES + ORDER) >> 3] = order;
}

/** Has the addon destroy all that is left of the instance whose scope had this id. */
export function tearDownInstance(id: number): void {
  const { numbers, words } = table;
  const rows: number[] = [];
  for (let row = 0; row < rowCount; row++) {
    const at = row * ROW_BYTES;
    if (numbers[(at + ORDER) >> 3] !== 0 && words[(at + INSTANCE) >> 2] === id) rows.push(row);
  }
  const [copy, length] = [new Int32Array((rows.length * ROW_BYTES) / 4), ROW_BYTES / 4];
  for (const [i, row] of rows.entries()) copy.set(words.subarray(row * length, (row + 1) * length), i * length);
  rows.forEach(removeTeardownRow);
  native().destroyRows(copy.buffer);
}
