import { api, commandName } from './api.js';
import { arena, CONTROL_NEVER_REFUSE, putNull } from './arena.js';
import { ValidationError } from './errors.js';
import { removeListener } from './events.js';
import { asOneCall, call, disturb, FRAME_ARGUMENTS, leave, openCommandFrame } from './frame.js';
import { addLedgerRow, removeLedgerRow } from './ledger.js';
import { quickStubs } from './native.js';
import { endQuick, QUICK_ARGUMENTS, quickHandle, quickWide, startQuick } from './quick.js';
import { DESTROYED, HandleRecord, isAlive, kindName, Links, linksOf, putRecord, scopeOf } from './record.js';
import type { Hold, Tenure } from './record.js';
import { checkCall, invokeFrame } from './results.js';
import type { Scope } from './scope.js';

/** What lib/objects adds to a kind of handle. */
export interface Behaviour<State = unknown> {
  /** Makes the scope of an object that has function pointers of its own. */
  openScope?(record: HandleRecord<State>, parent: HandleRecord): Scope;
  /** Runs before the children and the object are destroyed. It may refuse by throwing. */
  beforeDestroy?(record: HandleRecord<State>): void;
  afterDestroy?(record: HandleRecord<State>): void;
}

const wrappers: ((record: HandleRecord) => object)[] = [];
const behaviours: (Behaviour | undefined)[] = [];
/** Objects that the user has destroyed and the driver not yet, with the scope that will do it. */
const lingering = new Map<HandleRecord, Scope>();

export function defineClass(kind: number, wrap: (record: HandleRecord) => object): void {
  wrappers[kind] = wrap;
}

export function defineBehaviour<State>(kind: number, behaviour: Behaviour<State>): void {
  behaviours[kind] = behaviour as Behaviour;
}

export function linkTo(parent: HandleRecord, record: HandleRecord): void {
  const links = linksOf(record);
  const family = linksOf(parent);
  links.parent = parent;
  links.previous = family.lastChild;
  if (family.lastChild !== null) linksOf(family.lastChild).next = record;
  family.lastChild = record;
}

export function unlink(record: HandleRecord): void {
  const links = linksOf(record);
  const { parent, previous, next } = links;
  if (previous !== null) linksOf(previous).next = next;
  if (next !== null) linksOf(next).previous = previous;
  else if (parent !== null) linksOf(parent).lastChild = previous;
  links.previous = links.next = null;
}

/** Newest first. */
export function childrenOf(record: HandleRecord): HandleRecord[] {
  const children: HandleRecord[] = [];
  for (let child = linksOf(record).lastChild; child !== null; child = linksOf(child).previous) children.push(child);
  return children;
}

function wrap(kind: number, parent: HandleRecord, at: number): HandleRecord {
  const words = arena.i32;
  const record = new HandleRecord(kind, words[at >> 2], words[(at >> 2) + 1], parent.tenure, null, new Links());
  const scope = behaviours[kind]?.openScope?.(record, parent);
  if (scope) record.tenure = scope.tenure;
  // A device belongs to its instance: a physical device is never destroyed.
  linkTo(scope?.level === 'device' ? (scope.instance.root as HandleRecord) : parent, record);
  record.object = wrappers[kind](record);
  return record;
}

/** Takes charge of the object that the driver has just created and whose handle lies at `at`. */
export function adopt(kind: number, parent: HandleRecord, at: number): HandleRecord {
  const record = wrap(kind, parent, at);
  const links = linksOf(record);
  const command = api.kinds[kind].destroyCommand;
  if (command >= 0) links.ledgerRow = addLedgerRow(record, parent, command);
  links.listeners = call.listeners;
  call.listeners = null;
  return record;
}

/** The one record for an object that the driver owns, such as a queue. */
export function intern(kind: number, parent: HandleRecord, at: number): HandleRecord {
  const known = (linksOf(parent).interned ??= new Map<string, HandleRecord>());
  const key = `${kind} ${arena.u64[at >> 3]}`;
  const record = known.get(key) ?? wrap(kind, parent, at);
  known.set(key, record);
  return record;
}

function destroyInDriver(record: HandleRecord, scope: Scope): void {
  const frame = openCommandFrame(scope, api.kinds[record.kind].destroyCommand, FRAME_ARGUMENTS + 24);
  try {
    let at = frame + FRAME_ARGUMENTS;
    if (scope.root !== record) {
      putRecord(at, scope.root as HandleRecord);
      at += 8;
    }
    putRecord(at, record);
    putNull(at + 8);
    invokeFrame(frame);
    checkCall(frame);
    forget(record);
  } finally {
    leave(frame);
  }
}

/** Follows the driver's destruction of an object. */
function forget(record: HandleRecord): void {
  const links = linksOf(record);
  removeLedgerRow(links.ledgerRow);
  links.ledgerRow = -1;
  links.listeners?.forEach(removeListener);
  unlink(record);
  if (isAlive(record)) markDestroyed(record);
}

/** Destroys a device's child that nothing else depends on. False if the general path has to. */
function destroyQuickly(record: HandleRecord, links: Links): boolean {
  const device = links.parent as HandleRecord;
  const command = api.kinds[record.kind].destroyCommand;
  if (links.holds !== null || links.lastChild !== null || startQuick(device, device.kind, command) === null)
    return false;
  quickHandle(QUICK_ARGUMENTS + 2, record);
  quickWide(QUICK_ARGUMENTS + 4, 0, 0);
  quickStubs[api.commands[command][0]]();
  forget(record);
  disturb();
  endQuick();
  return true;
}

/** Ends a record, and with it the children that the driver owns. */
export function endRecord(record: HandleRecord, ending: Tenure): void {
  const links = linksOf(record);
  const scope = record.tenure.scope;
  if (scope?.root === record) scope.tenure.scope = null;
  record.tenure = ending;
  links.interned = null;
  if (links.lastChild === null) return;
  for (const child of childrenOf(record)) {
    if (linksOf(child).ledgerRow >= 0) continue;
    unlink(child);
    endRecord(child, ending);
  }
}

function markDestroyed(record: HandleRecord): void {
  endRecord(record, DESTROYED);
  behaviours[record.kind]?.afterDestroy?.(record);
}

function isNeeded(record: HandleRecord): boolean {
  const links = linksOf(record);
  if (links.holds !== null && links.holds.size > 0) return true;
  return lingering.size > 0 && childrenOf(record).some((child) => lingering.has(child));
}

function destroyOrLinger(record: HandleRecord): void {
  const scope = scopeOf(record);
  if (!isNeeded(record)) return destroyInDriver(record, scope);
  lingering.set(record, scope);
  markDestroyed(record);
  disturb();
  for (const hold of linksOf(record).holds ?? []) hold.objectEnded(record);
}

/** Runs clean-up that must not stop half way: the layer's errors become messages and refuse nothing. */
export function withoutRefusals(scope: Scope, cleanUp: () => void): void {
  asOneCall(scope, () => {
    arena.i32[CONTROL_NEVER_REFUSE]++;
    try {
      cleanUp();
    } finally {
      arena.i32[CONTROL_NEVER_REFUSE]--;
    }
  });
}

export function destroyRecord(record: HandleRecord): void {
  const scope = record.tenure.scope;
  if (scope === null) return;
  const links = linksOf(record);
  if (links.ledgerRow < 0) {
    const owner = kindName((links.parent as HandleRecord).kind);
    const problem = `this ${kindName(record.kind)} belongs to its ${owner} and ends with it. Destroy that instead`;
    throw new ValidationError(commandName(api.kinds[record.kind].destroyCommand), problem);
  }
  const behaviour = behaviours[record.kind];
  if (scope.root === record || behaviour?.beforeDestroy !== undefined) destroyInSteps(record, scope, behaviour);
  else if (!destroyQuickly(record, links)) destroyOrLinger(record);
}

function destroyInSteps(record: HandleRecord, scope: Scope, behaviour: Behaviour | undefined): void {
  (scope.root === record ? withoutRefusals : asOneCall)(scope, () => {
    behaviour?.beforeDestroy?.(record);
    for (const child of childrenOf(record)) if (linksOf(child).ledgerRow >= 0) destroyRecord(child);
    destroyOrLinger(record);
  });
}

export function addHold(record: HandleRecord, hold: Hold): void {
  (linksOf(record).holds ??= new Set()).add(hold);
}

export function removeHold(record: HandleRecord, hold: Hold): void {
  linksOf(record).holds?.delete(hold);
  for (let next: HandleRecord | null = record; next !== null; next = linksOf(next).parent) {
    const [waiting, scope] = [next, lingering.get(next)];
    if (scope === undefined || isNeeded(waiting)) return;
    lingering.delete(waiting);
    withoutRefusals(scope, () => destroyInDriver(waiting, scope));
  }
}

/** Stops other threads' use of an object, for a command that needs it to itself. */
export function pauseHolds(record: HandleRecord): void {
  const holds = linksOf(record).holds;
  if (holds !== null) for (const hold of holds) hold.pause();
}
