import { type Encoder } from '../api.js';
import { arena, follow, isNull, pointTo } from '../arena.js';
import { Fault, locate, ruleFault, typeFault } from '../fault.js';
import { pointToOutput } from '../outputs.js';
import { chainRow, rowOfSType, type ChainRow } from './chain-rows.js';
import { checkLength, listOf } from './lists.js';
import { getInt32, putWord } from './numbers.js';
import { checkStruct, type Members } from './structs.js';

/** The offset of `pNext` in every struct that has one. */
const NEXT = 8;

export function repeatedStruct(name: string): Fault {
  return ruleFault('unique', 'sType', `has ${name} twice, perhaps under an alias. Keep one`, 'next');
}

/** Throws if the chain of the struct at `first` has a struct of this row before `link`. */
function checkOnce(first: number, link: number, row: ChainRow): void {
  if (!row.repeats && findInChain(first, row.sType) !== link) throw repeatedStruct(row.names.split(' ')[0]);
}

/** Appends one struct after `last`, with any chain of its own, and returns the new end. */
function append(first: number, last: number, row: ChainRow, value: unknown, key: string, position?: number): number {
  let at = pointTo(last + NEXT, row.size);
  try {
    row.encode!(at, value, key, position);
  } catch (error) {
    throw locate(error, 'next');
  }
  if (last !== first) checkOnce(first, at, row);
  while (!isNull(at + NEXT)) {
    at = follow(at + NEXT);
    checkOnce(first, at, rowOfSType(getInt32(at)));
  }
  return at;
}

/** A loop names the same struct again and again. */
const recent = { parent: '', name: '', row: {} as ChainRow };

/** Writes the chain that `given` describes behind the struct at `at`. */
export function putChain(at: number, given: unknown, parent: string): void {
  const next = given as Members;
  try {
    if (next.constructor !== Object) checkStruct(next, 'structs keyed by name');
  } catch (error) {
    throw locate(error, 'next');
  }
  let last = at;
  for (const key in next) {
    const value = next[key];
    if (key !== recent.name || parent !== recent.parent) {
      recent.row = chainRow(parent, key);
      recent.parent = parent;
      recent.name = key;
    }
    const { row } = recent;
    if (value === undefined || value === null) continue;
    if (!row.encode) throw new Fault('rule', `has ${key}, which only the driver fills in`, 'next');
    if (!row.repeats || !Array.isArray(value)) last = append(at, last, row, value, key);
    else {
      const length = checkLength(value.length, `next.${key}`);
      for (let i = 0; i < length; i++) last = append(at, last, row, value[i], key, i);
    }
  }
}

/** Puts `value` in place of the whole chain of the encoded struct at `at`. */
export function replaceChain(at: number, size: number, encode: Encoder, value: object): void {
  encode(pointTo(at + NEXT, size), value, 'next');
}

/** Puts `value` at the end of the chain of the encoded struct at `at`. */
export function appendToChain(at: number, size: number, encode: Encoder, value: object): void {
  replaceChain(chainLinks(at).at(-1)?.at ?? at, size, encode, value);
}

export function hasChain(at: number): boolean {
  return !isNull(at + NEXT);
}

function searchChain(at: number, sType: number): number {
  let link = follow(at + NEXT);
  while (link !== 0 && getInt32(link) !== sType) link = follow(link + NEXT);
  return link;
}

/** The offset of the struct with this `sType` in the chain of the struct at `at`, or 0. Most have no chain. */
export function findInChain(at: number, sType: number): number {
  return follow(at + NEXT) === 0 ? 0 : searchChain(at, sType);
}

/** Takes the struct at `link` out of the chain of the struct at `at`. */
export function removeFromChain(at: number, link: number): void {
  let previous = at;
  while (follow(previous + NEXT) !== link) previous = follow(previous + NEXT);
  arena.u64[(previous + NEXT) >> 3] = arena.u64[(link + NEXT) >> 3];
}

/** Every struct in the chain of the struct at `at`. */
export function chainLinks(at: number): { at: number; row: ChainRow }[] {
  const links: { at: number; row: ChainRow }[] = [];
  for (let link = follow(at + NEXT); link !== 0; link = follow(link + NEXT)) {
    links.push({ at: link, row: rowOfSType(getInt32(link)) });
  }
  return links;
}

/** The structs that the caller wants filled, under the names that the caller used. */
export type OutputChain = readonly { readonly name: string; readonly row: ChainRow }[];

export function outputChain(names: unknown, parent: string): OutputChain {
  const chain: OutputChain[number][] = [];
  const list = listOf(names ?? [], 'next');
  for (let i = 0, length = checkLength(list.length, 'next'); i < length; i++) {
    const name = list[i];
    if (typeof name !== 'string') throw typeFault("a struct's name", name, 'next', i);
    let row: ChainRow;
    try {
      row = chainRow(parent, name);
      if (chain.some((link) => link.row === row)) throw repeatedStruct(name);
    } catch (error) {
      throw locate(error, '', undefined, `Vk${parent}`);
    }
    if (!row.decode) throw new Fault('rule', `is ${name}, which the driver does not fill in`, 'next', i);
    chain.push({ name, row });
  }
  return chain;
}

export function prepareChain(at: number, chain: OutputChain): void {
  let last = at;
  for (const { row } of chain) {
    last = pointToOutput(last + NEXT, row.size);
    putWord(last, row.sType);
    row.prepare?.(last);
  }
}

export function expandChain(at: number): boolean {
  return chainLinks(at).filter((link) => link.row.expand?.(link.at)).length > 0;
}

export function withChain<T extends object, Next>(value: T, at: number, chain: OutputChain): T & { next: Next } {
  const next: Record<string, unknown> = {};
  for (const { name, row } of chain) next[name] = row.decode?.(findInChain(at, row.sType));
  const whole = value as T & { next: Next };
  whole.next = next as Next;
  return whole;
}
