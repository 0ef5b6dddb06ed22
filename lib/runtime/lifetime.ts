import { api, commandName } from './api.js';
import { arena, CONTROL_NEVER_REFUSE, putNull } from './arena.js';
import { endWhenCollected, forgetInstance, noteListeners } from './collection.js';
import { noteEnding } from './endings.js';
import { ValidationError } from './errors.js';
import { removeListener } from './events.js';
import { asOneCall, call, FRAME_ARGUMENTS, leave, noteEndedHandles, openCommandFrame } from './frame.js';
import {
  DESTROYED,
  HandleRecord,
  isAlive,
  kindName,
  Links,
  ofKind,
  putRecord,
  scopeOf,
  type Hold,
  type Kind,
  type Lifetime,
} from './record.js';
import { invoke } from './results.js';
import type { Scope } from './scope.js';
import { addTeardownRow, removeTeardownRow, resumeTeardown, suspendTeardown } from './teardown.js';

/** What lib/objects adds to a kind of handle. */
export interface Behaviour<Name extends string = string> {
  /** Makes the scope of an object that has function pointers of its own. */
  openScope?(record: HandleRecord<Name>, parent: HandleRecord): Scope;
  /** Runs before the children and the object are destroyed. It may refuse by throwing. */
  beforeDestroy?(record: HandleRecord<Name>): void;
  /** Runs when the object has ended for the user. */
  afterDestroy?(record: HandleRecord<Name>): void;
  /** Runs when it has ended in the driver, which may be later. */
  afterRelease?(record: HandleRecord<Name>): void;
}

type Maker<Name extends string> = new (record: HandleRecord<Name>) => HandleRecord<Name>['object'];

const makers: unknown[] = [];
const behaviours: (Behaviour | undefined)[] = [];
/** Objects that the user has destroyed and the driver not yet, with the scope that will do it. */
const lingering = new WeakMap<HandleRecord, Scope>();
let lingeringCount = 0;

/** It changes whenever an object is destroyed, so that a check of what is alive can be skipped until then. */
export const destructions = { count: 0 };

/** The same for the objects that work can reach unseen. */
export const unseenDestructions = { count: 0 };

/** `fill` becomes what makes the objects of a class. V8 compiles it in place, as it does not a subclass's constructor. */
export function defineClass<Name extends string, Class extends object>(
  kind: Kind<Name>,
  prototype: Class,
  fill: (this: Class, record: HandleRecord<Name>) => void,
): void {
  fill.prototype = prototype;
  makers[kind] = fill;
}

/** The kind's class must have been loaded. */
export function makerOf<Name extends string>(kind: Kind<Name>): Maker<Name> {
  return makers[kind] as Maker<Name>;
}

/** Several files may add to one kind. Their steps run in the order in which they were added. */
export function defineBehaviour<Name extends string>(kind: Kind<Name>, added: Behaviour<Name>): void {
  const [earlier = {}, later] = [behaviours[kind], added as Behaviour];
  if (earlier.openScope && later.openScope) throw new Error(`A ${kindName(kind)} can have only one scope.`);
  const both = { ...earlier, ...later };
  for (const step of ['beforeDestroy', 'afterDestroy', 'afterRelease'] as const) {
    const [first, second] = [earlier[step], later[step]];
    if (first && second)
      both[step] = (record): void => {
        first(record);
        second(record);
      };
  }
  behaviours[kind] = both;
}

export function linkTo(parent: HandleRecord, record: HandleRecord): void {
  const links = record.links;
  const family = parent.links;
  links.parent = parent;
  links.previous = family.lastChild;
  if (family.lastChild !== null) family.lastChild.links.next = record;
  family.lastChild = record;
}

export function unlink(record: HandleRecord): void {
  const links = record.links;
  const { parent, previous, next } = links;
  if (previous !== null) previous.links.next = next;
  if (next !== null) next.links.previous = previous;
  else if (parent !== null) parent.links.lastChild = previous;
  links.previous = links.next = null;
}

/** Newest first. */
export function childrenOf(record: HandleRecord): HandleRecord[] {
  const children: HandleRecord[] = [];
  for (let child = record.links.lastChild; child !== null; child = child.links.previous) children.push(child);
  return children;
}

function wrap<Name extends string>(kind: Kind<Name>, parent: HandleRecord, at: number): HandleRecord<Name> {
  const words = arena.i32;
  const record = new HandleRecord(kind, words[at >> 2], words[(at >> 2) + 1], parent.lifetime, null, new Links());
  const scope = behaviours[kind]?.openScope?.(record, parent);
  if (scope) record.lifetime = scope.lifetime;
  // A device belongs to its instance: a physical device is never destroyed.
  if (scope?.level === 'device') linkTo(scope.instance.root as HandleRecord, record);
  // A loader keeps no list of its instances, so that they can be collected.
  else if (scope?.level !== 'instance') linkTo(parent, record);
  record.object = new (makerOf(kind))(record);
  return record;
}

/** Takes charge of the object that the driver has just created and whose handle lies at `at`. */
export function adopt<Name extends string>(kind: Kind<Name>, parent: HandleRecord, at: number): HandleRecord<Name> {
  const record = wrap(kind, parent, at);
  const links = record.links;
  const command = api.kinds[kind].destroyCommand;
  const scope = scopeOf(record);
  const role = scope.root !== record ? 'child' : scope.level === 'device' ? 'device' : 'instance';
  if (command >= 0) links.teardownRow = addTeardownRow(record, parent, command, role);
  if (role === 'instance') endWhenCollected(scope);
  links.listeners = call.listeners;
  if (links.listeners !== null) noteListeners(scope.instance, links.listeners);
  call.listeners = null;
  return record;
}

/** The one record for an object that the driver owns, such as a queue. */
export function intern<Name extends string>(kind: Kind<Name>, parent: HandleRecord, at: number): HandleRecord<Name> {
  const known = (parent.links.interned ??= new Map<string, HandleRecord>());
  const key = `${kind} ${arena.u64[at >> 3]}`;
  const record = known.get(key) ?? wrap(kind, parent, at);
  known.set(key, record);
  return ofKind(record, kind);
}

function destroyInDriver(record: HandleRecord, scope: Scope): void {
  const root = scope.root as HandleRecord;
  const frame = openCommandFrame(scope, root, api.kinds[record.kind].destroyCommand, 48);
  try {
    // The allocator is the second argument for an instance or a device, and the third for their children.
    putNull(frame + FRAME_ARGUMENTS + 16);
    if (root === record) putNull(frame + FRAME_ARGUMENTS + 8);
    else putRecord(frame + FRAME_ARGUMENTS + 8, record);
    // A worker that is terminated during the call runs nothing after it, and must not destroy the object again.
    const order = suspendTeardown(record.links.teardownRow);
    try {
      invoke(frame);
    } catch (error) {
      resumeTeardown(record.links.teardownRow, order);
      throw error;
    }
    if (scope.root === record && scope.level === 'instance') forgetInstance(scope);
    forget(record);
  } finally {
    leave(frame);
  }
}

/** Follows the driver's destruction of an object. */
function forget(record: HandleRecord): void {
  const links = record.links;
  removeTeardownRow(links.teardownRow);
  links.teardownRow = -1;
  links.listeners?.forEach(removeListener);
  unlink(record);
  if (isAlive(record)) markDestroyed(record);
  behaviours[record.kind]?.afterRelease?.(record);
}

/** Ends a record, and with it the children that the driver owns. */
export function endRecord(record: HandleRecord, ending: Lifetime): void {
  const links = record.links;
  const scope = record.lifetime.scope;
  if (scope?.root === record) scope.lifetime.end('destroyed');
  record.lifetime = ending;
  noteEnding(record.recordedIn);
  links.interned = null;
  if (links.lastChild === null) return;
  for (const child of childrenOf(record)) {
    if (child.links.teardownRow >= 0) continue;
    unlink(child);
    endRecord(child, ending);
  }
}

function markDestroyed(record: HandleRecord): void {
  destructions.count = (destructions.count + 1) & 0x3fffffff;
  if (record.links.unseenWork !== null) unseenDestructions.count++;
  endRecord(record, DESTROYED);
  behaviours[record.kind]?.afterDestroy?.(record);
}

function isNeeded(record: HandleRecord): boolean {
  const links = record.links;
  if (links.holds !== null && links.holds.size > 0) return true;
  return lingeringCount > 0 && childrenOf(record).some((child) => lingering.has(child));
}

function destroyOrLinger(record: HandleRecord): void {
  const scope = scopeOf(record);
  const { unseenWork } = record.links;
  if (record.work !== null) for (const work of record.work) work.keep(record);
  if (unseenWork !== null) for (const work of unseenWork()) work.keep(record);
  if (!isNeeded(record)) return destroyInDriver(record, scope);
  lingering.set(record, scope);
  lingeringCount++;
  markDestroyed(record);
  noteEndedHandles();
  for (const hold of record.links.holds ?? []) hold.objectEnded?.(record);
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
  const scope = record.lifetime.scope;
  if (scope === null) return;
  const links = record.links;
  if (links.teardownRow < 0) {
    const owner = kindName((links.parent as HandleRecord).kind);
    const problem = `this ${kindName(record.kind)} belongs to its ${owner} and ends with it. Destroy that instead`;
    throw new ValidationError(commandName(api.kinds[record.kind].destroyCommand), problem);
  }
  if (links.holds !== null) for (const hold of links.holds) hold.beforeEnd?.();
  const behaviour = behaviours[record.kind];
  if (scope.root === record || behaviour?.beforeDestroy !== undefined) destroyInSteps(record, scope, behaviour);
  else if (record.work === null && links.unseenWork === null) destroyOrLinger(record);
  else destroyInSteps(record, scope, undefined);
}

function destroyInSteps(record: HandleRecord, scope: Scope, behaviour: Behaviour | undefined): void {
  (scope.root === record ? withoutRefusals : asOneCall)(scope, () => {
    behaviour?.beforeDestroy?.(record);
    for (const child of childrenOf(record)) if (child.links.teardownRow >= 0) destroyRecord(child);
    destroyOrLinger(record);
  });
}

export function addHold(record: HandleRecord, hold: Hold): void {
  (record.links.holds ??= new Set()).add(hold);
}

export function removeHold(record: HandleRecord, hold: Hold): void {
  record.links.holds?.delete(hold);
  for (let next: HandleRecord | null = record; next !== null; next = next.links.parent) {
    const [waiting, scope] = [next, lingering.get(next)];
    if (scope === undefined || isNeeded(waiting)) return;
    lingering.delete(waiting);
    lingeringCount--;
    withoutRefusals(scope, () => destroyInDriver(waiting, scope));
  }
}

/** Stops other threads' use of an object, for a command that needs it to itself. */
export function pauseHolds(record: HandleRecord): void {
  const holds = record.links.holds;
  if (holds !== null) for (const hold of holds) hold.pause?.();
}
