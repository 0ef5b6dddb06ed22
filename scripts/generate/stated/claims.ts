// What a sentence says of its values: the code that tests it, and our own words for it. A claim may be unknown, so the
// test that it is false is not the negation of the test that it is true.
import type { List } from './phrases.js';
import { behind, familyOf, type Loop, type Value } from './values.js';
import type { Enumerated } from './vocabulary.js';

export interface Atom {
  /** Undefined if the words name it, as for a feature. */
  readonly subject: Value | undefined;
  /** Such as "is at most". The first word is "is" or "has". */
  readonly words: string;
  /** What follows those words. */
  readonly object?: Value;
  readonly isDenied?: boolean;
  readonly ifTrue: string;
  readonly ifFalse: string;
  readonly guards: readonly string[];
  readonly cost: number;
  /** The feature or extension that it says is enabled. */
  readonly enabled?: string;
  /** A struct that "its" may refer to. */
  readonly topic?: Value;
}

export type Claim = Atom | { readonly joint: 'and' | 'or'; readonly claims: readonly Claim[] };

export function isAtom(claim: Claim): claim is Atom {
  return !('joint' in claim);
}

export function atomsOf(claim: Claim): Atom[] {
  return isAtom(claim) ? [claim] : claim.claims.flatMap(atomsOf);
}

export function loopsOf(claim: Claim): Loop[] {
  return atomsOf(claim).flatMap(({ subject, object }) => [subject?.loop ?? [], object?.loop ?? []].flat());
}

export function not(claim: Claim): Claim {
  if (!isAtom(claim)) return { joint: claim.joint === 'and' ? 'or' : 'and', claims: claim.claims.map(not) };
  return { ...claim, ifTrue: claim.ifFalse, ifFalse: claim.ifTrue, isDenied: !claim.isDenied };
}

/** Undefined if any of them is. */
export function joined({ items, joint }: List<Claim | undefined>): Claim | undefined {
  if (!items.every((item) => item !== undefined)) return undefined;
  if (joint === undefined || items.length === 1) return items[0];
  return { joint, claims: items.flatMap((item) => (!isAtom(item) && item.joint === joint ? item.claims : [item])) };
}

/** A claim from a test that is never unknown once its guards hold. */
export function tested(subject: Value, words: string, ifTrue: string, ifFalse = `!(${ifTrue})`, object?: Value): Atom {
  const [guards, cost] = [[...subject.guards, ...(object?.guards ?? [])], Math.max(subject.cost, object?.cost ?? 0)];
  return { subject, words, object, ifTrue, ifFalse, guards, cost };
}

/** The library does not follow it. */
export const UNKNOWN: Atom = { subject: undefined, words: '', ifTrue: 'false', ifFalse: 'false', guards: [], cost: 0 };

const COMPARISONS = {
  '<': ['is below', '>='],
  '<=': ['is at most', '>'],
  '>': ['is above', '<='],
  '>=': ['is at least', '<'],
} as const;

function isNumeric({ sort }: Value): boolean {
  return sort === 'number' || sort === 'float';
}

/** A limit that is not known is NaN, with which both tests are false. */
export function compared(left: Value, operator: keyof typeof COMPARISONS, right: Value): Claim | undefined {
  if (operator === '>' && right.code === '0' && left.sort === 'address') return not(equal(left, right)!);
  if (!isNumeric(left) || !isNumeric(right)) return undefined;
  const [words, opposite] = COMPARISONS[operator];
  return tested(left, words, `${left.code} ${operator} ${right.code}`, `${left.code} ${opposite} ${right.code}`, right);
}

export function equal(left: Value, right: Value): Claim | undefined {
  if (left.sort === 'handle' && left.kind === right.kind) {
    const [same, guards] = [`${left.code} === ${right.code}`, [...behind(left), ...behind(right)]];
    return tested({ ...left, guards }, `is the same as ${right.label}`, same);
  }
  const code = left.high && right.code === '0' ? `(${left.code} | ${left.high})` : left.code;
  const isZero = right.code === '0' && ['flags', 'enum', 'address'].includes(left.sort);
  const isAlike =
    left.sort === right.sort && left.enumType === right.enumType && !left.high && /enum|flags|bool/.test(left.sort);
  const isSwitch = left.sort === 'bool' && right.isConstant === true;
  if (!isZero && !isAlike && !isSwitch && !(isNumeric(left) && isNumeric(right))) return undefined;
  const differs = right.code.includes('limitOf')
    ? `Math.abs(${code} - ${right.code}) > 0`
    : `${code} !== ${right.code}`;
  return tested(left, 'is', `${code} === ${right.code}`, differs, right);
}

export function multipleOf(left: Value, right: Value): Claim | undefined {
  if ((left.sort !== 'number' && left.sort !== 'address') || right.sort !== 'number') return undefined;
  // Alignments are powers of two, so the low word of an address tells. WHOLE_SIZE is Infinity, which gives NaN.
  const rest = `${left.sort === 'address' ? `(${left.code} >>> 0)` : left.code} % ${right.code}`;
  return tested(left, 'is a multiple of', `${rest} === 0`, `${rest} > 0`, right);
}

function namesOf({ items, joint }: List<Enumerated>): string {
  const names = items.map(({ name }) => name);
  return names.length > 1 ? `${names.slice(0, -1).join(', ')} ${joint} ${names.at(-1)}` : names[0];
}

function areOf({ enumType }: Value, { items }: List<Enumerated>): boolean {
  return enumType !== undefined && items.every(({ type }) => familyOf(type) === familyOf(enumType));
}

export function maskOfAll(items: readonly Enumerated[]): bigint {
  return items.reduce((all, { value }) => all | value, 0n);
}

/** An expression that is 0 unless the value has some of these bits. */
function bitsIn({ code, high }: Value, mask: bigint): string {
  const halves = [[code, BigInt.asIntN(32, mask)] as const, [high, BigInt.asIntN(32, mask >> 32n)] as const];
  const tests = halves.filter(([word, bits]) => word && bits !== 0n).map(([word, bits]) => `(${word} & ${bits})`);
  return tests.length > 1 ? `(${tests.join(' | ')})` : tests[0];
}

export function oneOf(value: Value, list: List<Enumerated>): Claim | undefined {
  if (!areOf(value, list) || list.joint === 'and' || (value.high && list.items.length > 1)) return undefined;
  const numbers = [...new Set(list.items.map((each) => each.value))];
  const tests = numbers.map((each) => `${value.code} === ${BigInt.asIntN(32, each)}`);
  if (value.high) return tested(value, `is ${namesOf(list)}`, `${tests[0]} && ${value.high} === ${numbers[0] >> 32n}`);
  const [ifTrue, ifFalse] = [tests.join(' || '), tests.join(' && ').replaceAll('===', '!==')];
  return tested(value, `is ${namesOf(list)}`, tests.length > 1 ? `(${ifTrue})` : ifTrue, ifFalse);
}

/** With "or" it has any of the bits, and with "and" all. Of flags that have 64 bits, an object keeps the first 31. */
export function having(value: Value, list: List<Enumerated>): Claim | undefined {
  const mask = maskOfAll(list.items);
  if (value.sort !== 'flags' || !areOf(value, list) || (!value.high && mask >> 31n)) return undefined;
  if (list.items.some((each) => each.value === 0n || each.value & (each.value - 1n))) return undefined;
  if (list.joint === 'and')
    return joined({
      joint: 'and',
      items: list.items.map((each) => having(value, { items: [each], joint: undefined })),
    });
  const items = list.items.filter((each) => each === list.items.find((first) => first.value === each.value));
  return tested(
    value,
    `has ${namesOf({ ...list, items })}`,
    `${bitsIn(value, mask)} !== 0`,
    `${bitsIn(value, mask)} === 0`,
  );
}

export function havingOnly(value: Value, list: List<Enumerated>): Claim | undefined {
  if (value.sort !== 'flags' || !areOf(value, list)) return undefined;
  const others = bitsIn(value, ~maskOfAll(list.items));
  return tested(
    value,
    `has only ${namesOf({ ...list, joint: list.joint && 'or' })}`,
    `${others} === 0`,
    `${others} !== 0`,
  );
}
