import { api } from './api.js';
import { arena } from './arena.js';
import type { Scope } from './scope.js';

/**
 * The key under which a handle object keeps its record.
 * @internal
 */
export const RECORD: unique symbol = Symbol('record');

/** What lib/objects keeps for each kind of object. The file that owns a kind adds it here. */
export interface States {}
/** The public class of each kind. The generated code adds them. */
export interface Classes {}

type StateOf<Name> = Name extends keyof States ? States[Name] : unknown;
type ClassOf<Name> = Name extends keyof Classes ? Classes[Name] : object;

/** The number of a kind of handle, which tells the compiler its name. */
export type Kind<Name extends string = string> = number & { readonly name?: Name };

/** The life that a group of handles shares. Ending it ends them all at once, as resetting a pool does. */
export class Lifetime {
  scope: Scope | null;
  /** That of its scope, or 0 once it has ended. V8 compares numbers faster than objects. */
  declare scopeId: number;
  /** Completes "it was …" in the error for a dead handle. */
  ending: string;
  /** The pool whose sets share it. */
  pool: HandleRecord | null = null;

  constructor(scope: Scope | null, ending = '') {
    this.scope = scope;
    this.scopeId = scope?.id ?? 0;
    this.ending = ending;
  }

  end(ending: string): void {
    this.scope = null;
    this.scopeId = 0;
    this.ending = ending;
  }
}

export const DESTROYED = new Lifetime(null, 'destroyed');
export const FREED = new Lifetime(null, 'freed');

/** Something outside a call that needs an object to stay: a pending promise, or a view that got away. */
export type Hold = object & {
  /** The user has destroyed `record`. The driver's object stays until the hold lets go. */
  objectEnded?(record: HandleRecord): void;
  /** The user is about to destroy the object, which can still be used here. */
  beforeEnd?(): void;
  /** No other thread may be using the object when this returns. */
  pause?(): void;
};

/** A part of a submission to a queue. */
export interface Work {
  readonly queue: HandleRecord;
  /** A list of just this, which the objects that no other queue uses share. */
  readonly alone: readonly Work[];
  /** As far as is known without asking the driver. */
  readonly hasEnded: boolean;
  /** Keeps the driver's object until the work ends, if it has not. */
  keep(record: HandleRecord): void;
}

/** A record's place in the tree of parents and children. */
export class Links {
  parent: HandleRecord | null = null;
  previous: HandleRecord | null = null;
  next: HandleRecord | null = null;
  lastChild: HandleRecord | null = null;
  /** The row in the teardown table, or -1 for an object that is not ours to destroy. */
  teardownRow = -1;
  holds: Set<Hold> | null = null;
  /** Ids of the debug callbacks that end with this object. */
  listeners: readonly number[] | null = null;
  /** For an object that work can reach unseen, as through its address: the work that might. */
  unseenWork: (() => readonly Work[]) | null = null;
  /** Children that the driver hands out again and again, by kind and raw handle. */
  interned: Map<string, HandleRecord> | null = null;
}

/**
 * All that is known of one Vulkan object. Every kind shares this class, so that the checks on each call see a single
 * shape. What leads to other objects is private, or a failed assertion on a handle would print the whole device.
 */
export class HandleRecord<Name extends string = string> {
  declare readonly kind: Kind<Name>;
  declare readonly low: number;
  declare readonly high: number;
  /** Lets a walk over many objects, or a recording, tell those that it has met already. */
  declare mark: number;
  /** The highest mark of any recording that has used it. */
  declare recordedIn: number;
  /** The count of destructions when it and all that it is made from were last seen alive. */
  declare wholeAt: number;
  #work: readonly Work[] | null = null;
  /** With a first value of its class, V8 need not check the shape of what it reads here. */
  #lifetime: Lifetime = DESTROYED;
  #state: StateOf<Name>;
  #object: ClassOf<Name>;
  readonly #links: Links | null;

  /** The object, and the state if it is null, are set before the command that creates them returns. */
  constructor(
    kind: Kind<Name>,
    low: number,
    high: number,
    lifetime: Lifetime,
    state: StateOf<Name> | null,
    links: Links | null,
  ) {
    this.kind = kind;
    this.low = low;
    this.high = high;
    this.mark = 0;
    this.recordedIn = 0;
    this.wholeAt = -1;
    this.#lifetime = lifetime;
    this.#state = state!;
    this.#object = null!;
    this.#links = links;
  }

  /** The latest work of each queue that uses it. */
  get work(): readonly Work[] | null {
    return this.#work;
  }

  set work(work: readonly Work[] | null) {
    this.#work = work;
  }

  get lifetime(): Lifetime {
    return this.#lifetime;
  }

  set lifetime(lifetime: Lifetime) {
    this.#lifetime = lifetime;
  }

  get state(): StateOf<Name> {
    return this.#state;
  }

  set state(state: StateOf<Name>) {
    this.#state = state;
  }

  get object(): ClassOf<Name> {
    return this.#object;
  }

  set object(object: ClassOf<Name>) {
    this.#object = object;
  }

  /** Not for a descriptor set: those end through their lifetime, and their pool keeps no list of them. */
  get links(): Links {
    return this.#links!;
  }
}

export function isKind<Name extends string>(
  record: HandleRecord | null,
  kind: Kind<Name>,
): record is HandleRecord<Name> {
  return record?.kind === kind;
}

/** For a record whose kind follows from where it was found, such as the root of a device's scope. */
export function ofKind<Name extends string>(record: HandleRecord | null, kind: Kind<Name>): HandleRecord<Name> {
  if (isKind(record, kind)) return record;
  throw new Error(`vulkan-napi expected the record of a ${kindName(kind)}. Please report this.`);
}

export type MaybeHandle = { readonly [RECORD]?: HandleRecord } | null | undefined;

export function rawHandle(record: HandleRecord): bigint {
  return (BigInt(record.high >>> 0) << 32n) | BigInt(record.low >>> 0);
}

export function putRecord(at: number, record: HandleRecord): void {
  const words = arena.i32;
  words[at >> 2] = record.low;
  words[(at >> 2) + 1] = record.high;
}

export function isRecordAt(at: number, record: HandleRecord): boolean {
  return arena.i32[at >> 2] === record.low && arena.i32[(at >> 2) + 1] === record.high;
}

export function isAlive(record: HandleRecord): boolean {
  return record.lifetime.scopeId !== 0;
}

export function kindName(kind: number): string {
  return api.kinds[kind].name;
}

/** The scope of a record that is known to be alive. */
export function scopeOf(record: HandleRecord): Scope {
  return record.lifetime.scope as Scope;
}

/** The halves of a handle in an array that the driver has filled. */
export const lowIn = (handles: number, index: number): number => arena.i32[(handles >> 2) + index * 2];
export const highIn = (handles: number, index: number): number => arena.i32[(handles >> 2) + index * 2 + 1];
