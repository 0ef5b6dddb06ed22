import { api } from '../api.js';
import { arena, putNull, type ArrayAt } from '../arena.js';
import { tagOf, withArticle } from '../describe.js';
import { broken, Fault, ruleFault, typeFault } from '../fault.js';
import { call, optionalRecordIn } from '../frame.js';
import { HandleRecord, isAlive, kindName, ofKind, putRecord, RECORD, type Kind, type MaybeHandle } from '../record.js';
import type { Scope } from '../scope.js';
import { putUint64 } from './numbers.js';

function noun(kind: number): string {
  return withArticle(kindName(kind));
}

/** For a kind of handle: the toolkit's object that has one, the member that shows it to be such, and the one to add. */
const WRAPPERS: Record<string, readonly [string, string, string] | undefined> = {
  Buffer: ['AllocatedBuffer', 'buffer', 'buffer'],
  Image: ['AllocatedImage', 'image', 'image'],
  ImageView: ['AllocatedImage', 'image', 'view'],
};

function wrongKind(kind: number, value: unknown, name: string, index?: number): Fault {
  const wrapper = WRAPPERS[kindName(kind)];
  const members = value as Partial<Record<string, MaybeHandle>> | null | undefined;
  if (wrapper && members?.destroy && members[wrapper[1]]?.[RECORD])
    return new Fault('type', `must be ${noun(kind)}, but got an ${wrapper[0]}. Add .${wrapper[2]}`, name, index);
  const looksRight =
    typeof value === 'object' && value !== null && tagOf(value) === kindName(kind) && 'handle' in value;
  if (!looksRight) return typeFault(noun(kind), value, name, index);
  const problem =
    `is ${noun(kind)} of another copy of vulkan-napi. Either two are installed (see npm ls vulkan-napi), ` +
    `or one was bundled, or loaded again after a reset of the module cache. Use one copy`;
  return new Fault('type', problem, name, index);
}

/** Throws unless `record` is a live object of this kind that a command of `user` may take. */
function checkRecord(
  record: unknown,
  kind: number,
  user: Scope | null,
  value: unknown,
  name: string,
  index?: number,
): HandleRecord {
  if (!(record instanceof HandleRecord) || record.kind !== kind) throw wrongKind(kind, value, name, index);
  const { scope, ending } = record.lifetime;
  if (scope === null) throw ruleFault('parameter', name, `is ${noun(kind)} that was ${ending}`, name, index);
  if (user !== null && !user.accepts(scope)) {
    const owner = scope.level === 'device' && user.level === 'device' ? 'device' : 'instance';
    throw ruleFault('parent', name, `is ${noun(kind)} of another ${owner}. Use one made by this ${owner}`, name, index);
  }
  return record;
}

function putChecked(at: number, record: HandleRecord): void {
  putRecord(at, record);
  call.mayLackDependencies = true;
  call.records[(arena.positions[at >> 3] = call.recordCount++)] = record;
}

/** As `putHandle`, where the caller has read the value's record. */
export function putHandleOf(
  record: unknown,
  at: number,
  value: unknown,
  kind: number,
  name: string,
  index?: number,
): void {
  putChecked(at, checkRecord(record, kind, call.scope, value, name, index));
}

export function putHandle(at: number, value: unknown, kind: number, name: string, index?: number): void {
  putHandleOf((value as MaybeHandle)?.[RECORD], at, value, kind, name, index);
}

/** For hand-written code: the record of a live handle, which must be of the same device as `beside` if given. */
export function liveRecord<Name extends string>(
  value: unknown,
  kind: Kind<Name>,
  name: string,
  beside?: HandleRecord,
): HandleRecord<Name> {
  return ofKind(checkRecord((value as MaybeHandle)?.[RECORD], kind, beside?.lifetime.scope ?? null, value, name), kind);
}

/** Checks the raw handle at `at`, which the user must have read from the `handle` of a live object. */
export function checkRawHandle(at: number, kind: number, name: string): void {
  const raw = arena.u64[at >> 3];
  const record = call.scope?.findExposed(kind, raw);
  if (record) return putChecked(at, checkRecord(record, kind, call.scope, raw, name));
  throw new Fault('rule', `holds 0x${raw.toString(16)}, which is not the handle of a live ${kindName(kind)}`, name);
}

/** A handle of any kind, as an object or raw, whose kind is given by the enum at `typeAt`. */
export function putObjectHandle(
  at: number,
  value: unknown,
  typeAt: number,
  table: 'objectType' | 'debugReportType',
  name: string,
  isOptional = false,
): void {
  const type = arena.i32[typeAt >> 2];
  if ((type === 0 || isOptional) && (value === undefined || value === null || value === 0n)) return putNull(at);
  // With no type, it is only a number to show beside a name.
  if (type === 0 && isOptional && typeof value === 'bigint') return putUint64(at, value, name);
  const kind = type === 0 ? -1 : api.kinds.findIndex((row) => row[table] === type);
  if (kind < 0) throw new Fault('rule', `needs the objectType of its object, but that is ${type}`, name);
  if (typeof value === 'bigint') {
    putUint64(at, value, name);
    checkRawHandle(at, kind, name);
  } else {
    putHandle(at, value, kind, name);
  }
}

/** For a list of handles to free. Any null element is skipped. */
export function checkEachOnce<Name extends string>(
  list: ArrayAt<HandleRecord<Name> | null>,
  count: number,
  name: string,
  vuid: string,
): void {
  const seen = count > 8 ? new Set<HandleRecord>() : undefined;
  for (let i = 0; i < count; i++) {
    const record = optionalRecordIn(list, i);
    if (record === null) continue;
    let isRepeat = seen?.has(record) ?? false;
    seen?.add(record);
    if (!seen) for (let j = 0; j < i; j++) isRepeat ||= optionalRecordIn(list, j) === record;
    if (isRepeat) throw broken(`${name}[${i}]`, 'is in the list twice, and would be freed twice. Keep one', vuid);
  }
}

const sharedWithNative = new WeakSet<HandleRecord>();

export function noteSharedWithNative(record: HandleRecord): void {
  sharedWithNative.add(record);
}

/** Whether an object is alive and other native code may use it unseen. */
export function isSharedWithNative(record: HandleRecord): boolean {
  return sharedWithNative.has(record) && isAlive(record);
}
