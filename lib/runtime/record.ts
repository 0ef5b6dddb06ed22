import { api } from './api.js';
import { arena } from './arena.js';
import type { Scope } from './scope.js';

/**
 * The key under which a handle object keeps its record.
 * @internal
 */
export const RECORD: unique symbol = Symbol('record');

/** The life that a group of handles shares. Ending it ends them all at once, as resetting a pool does. */
export class Tenure {
  scope: Scope | null;
  /** Completes "it was …" in the error for a dead handle. */
  ending: string;

  constructor(scope: Scope | null, ending: string) {
    this.scope = scope;
    this.ending = ending;
  }
}

export const DESTROYED = new Tenure(null, 'destroyed');
export const FREED = new Tenure(null, 'freed');

/** Something outside a call that needs an object to stay: a pending promise, or a view that got away. */
export interface Hold {
  /** The user has destroyed `record`. The driver's object stays until the hold lets go. */
  objectEnded(record: HandleRecord): void;
  /** No other thread may be using the object when this returns. */
  pause(): void;
}

/** A record's place in the tree of parents and children. */
export class Links {
  parent: HandleRecord | null = null;
  previous: HandleRecord | null = null;
  next: HandleRecord | null = null;
  lastChild: HandleRecord | null = null;
  /** The row in the ledger, or -1 for an object that is not ours to destroy. */
  ledgerRow = -1;
  holds: Set<Hold> | null = null;
  /** Ids of the debug callbacks that end with this object. */
  listeners: readonly number[] | null = null;
  /** Children that the driver hands out again and again, by kind and raw handle. */
  interned: Map<string, HandleRecord> | null = null;
}

/**
 * The state of one Vulkan object. All kinds share this one class, so that the checks on every call see a single
 * object shape however many kinds a program uses.
 */
export class HandleRecord<State = unknown> {
  declare readonly kind: number;
  declare readonly low: number;
  declare readonly high: number;
  declare tenure: Tenure;
  /** What lib/objects keeps about this kind of object. */
  declare state: State;
  declare object: object | null;
  /** Null for descriptor sets: they end through their tenure, and their pool keeps no list of them. */
  declare readonly links: Links | null;

  constructor(kind: number, low: number, high: number, tenure: Tenure, state: State, links: Links | null) {
    this.kind = kind;
    this.low = low;
    this.high = high;
    this.tenure = tenure;
    this.state = state;
    this.object = null;
    this.links = links;
  }
}

export type MaybeHandle = { readonly [RECORD]?: unknown } | null | undefined;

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
  return record.tenure.scope !== null;
}

export function kindName(kind: number): string {
  return api.kinds[kind].name;
}

/** The scope of a record that is known to be alive. */
export function scopeOf(record: HandleRecord): Scope {
  return record.tenure.scope as Scope;
}

/** The links of a record that is known not to be a descriptor set. */
export function linksOf(record: HandleRecord): Links {
  return record.links as Links;
}
