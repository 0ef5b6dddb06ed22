import { tagOf } from '../describe.js';
import { Fault, locate, typeFault, unknownMember } from '../fault.js';
import { isAbortSignal } from '../host.js';

export type Members = Readonly<Record<string, unknown>>;

/** Stands in for a struct that was left out. */
export const NO_MEMBERS: Members = Object.freeze({});

/** The slow half of an encoder's check that it has a struct: the value is not an object literal of this realm. */
export function checkStruct(value: unknown, type: string): void {
  if (typeof value !== 'object' || value === null || tagOf(value) !== 'Object') {
    throw typeFault(`an object (${type})`, value, '');
  }
}

/** For a union's members, of which none or several have a value. */
export function notOneMember(members: Members): Fault {
  const names = Object.keys(members);
  const has = names.filter((name) => members[name] !== undefined).join(' and ') || 'none';
  return new Fault('type', `is a union and takes exactly one of ${names.join(', ')}, but has ${has}`, '');
}

/** A union's member must be the one that its selector names: the driver reads no other. */
export function checkSelected(member: string, expected: string | undefined, selector: string, name: string): void {
  if (expected === undefined || member === expected) return;
  throw new Fault('rule', `must have the member '${expected}', which its ${selector} selects`, name);
}

/** A copy of an options object, which may be left out, with each of its known members read once. */
export function readOptions<Key extends string>(
  value: unknown,
  name: string,
  known: readonly Key[],
): Readonly<Record<Key, unknown>> {
  if (value === undefined) return NO_MEMBERS;
  const [options, copy] = [checkOptions(value, name, known), {} as Record<Key, unknown>];
  for (let i = 0; i < known.length; i++) copy[known[i]] = options[known[i]] ?? undefined;
  return copy;
}

/** The same without the copy, for a frequent call that reads each option once. An option may then be null. */
export function checkOptions(value: unknown, name: string, known: readonly string[]): Members {
  const options = (value ?? NO_MEMBERS) as Members;
  try {
    if (options.constructor !== Object) checkStruct(options, 'options');
    for (const key in options) if (!known.includes(key)) throw unknownMember(key);
  } catch (error) {
    throw locate(error, name, undefined, 'options', known);
  }
  return options;
}

interface OptionTypes {
  boolean: boolean;
  string: string;
  function: (...args: unknown[]) => unknown;
}

export function optional<Type extends keyof OptionTypes>(
  value: unknown,
  type: Type,
  name: string,
): OptionTypes[Type] | undefined {
  if (value === undefined || typeof value === type) return value as OptionTypes[Type] | undefined;
  throw typeFault(`a ${type}`, value, name);
}

export function signalOf(options: unknown): AbortSignal | undefined {
  return options === undefined ? undefined : checkSignal(readOptions(options, 'options', ['signal']).signal);
}

export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined || isAbortSignal(signal)) return signal;
  throw typeFault('an AbortSignal', signal, 'options.signal');
}

export function oneOf<Choice extends string>(value: unknown, choices: readonly Choice[], name: string): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw typeFault(`one of '${choices.join("', '")}'`, value, name);
}
