import type { SetLayout } from './set-shape.js';

/**
 * For each set of a pipeline layout, a digest of the push constant ranges and of the set layouts up to it. Layouts are
 * compatible for a set if these are equal. A collision can only hide a mistake.
 */
export type Prefixes = readonly number[];

export interface ConstantRange {
  readonly stages: number;
  readonly offset: number;
  readonly size: number;
}

/** FNV-1a, cut to what V8 keeps as a small integer. */
function digest(text: string, start = 0x811c9dc5): number {
  let hash = start;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 2;
}

/** Null if a set is left out, as it may be for pipeline libraries. */
export function prefixesOf(sets: readonly (SetLayout | null)[], ranges: readonly ConstantRange[]): Prefixes | null {
  if (sets.includes(null)) return null;
  // The order of the ranges does not count.
  let last = ranges.reduce((all, { stages, offset, size }) => all ^ digest(`${stages} ${offset} ${size}`), 1);
  return sets.map((set) => (last = digest(`${set!.definition};`, last)));
}

/** What is not known counts as compatible. */
export function areCompatible(first: Prefixes | null, second: Prefixes | null, set: number): boolean {
  return first === null || second === null || first[set] === second[set];
}
