// Finds a struct that can stand in a pNext chain, and loads its code when it is first used.
import { api, type ChainCodecs, type ChainFacts } from '../api.js';
import { quote, suggestion } from '../describe.js';
import { Fault, ruleFault } from '../fault.js';

export interface ChainRow extends ChainCodecs {
  /** Its name, then its aliases. */
  readonly names: string;
  readonly parents: ReadonlySet<string>;
  readonly sType: number;
  readonly size: number;
  readonly repeats: boolean;
}

let factsByName: Map<string, ChainFacts> | undefined;
const loaded = new Map<number, ChainRow>();

function allFacts(): Map<string, ChainFacts> {
  if (factsByName) return factsByName;
  factsByName = new Map();
  for (const facts of api.chainRows()) for (const name of facts[0].split(' ')) factsByName.set(name, facts);
  return factsByName;
}

function load([names, parents, sType, size, tier, repeats]: ChainFacts): ChainRow {
  const { encode, decode, prepare, expand } = api.chainCodecs(tier).get(sType)!;
  // All in one shape, which V8 reads faster.
  const row = {
    names,
    parents: new Set(parents.split(' ')),
    sType,
    size,
    repeats: repeats === true,
    encode,
    decode,
    prepare,
    expand,
  };
  loaded.set(sType, row);
  return row;
}

export function rowOfSType(sType: number): ChainRow {
  return loaded.get(sType) ?? load(api.chainRows().find((facts) => facts[2] === sType)!);
}

export function extendableStructs(): string[] {
  return [...new Set(api.chainRows().flatMap(([, parents]) => parents.split(' ')))];
}

/** The struct `name`, which must be one that may extend `parent`. */
export function chainRow(parent: string, name: string): ChainRow {
  const facts = allFacts().get(name);
  const row = facts && (loaded.get(facts[2]) ?? load(facts));
  if (row?.parents.has(parent)) return row;
  const allowed = [...allFacts()]
    .filter(([, [, parents]]) => parents.split(' ').includes(parent))
    .map(([each]) => each);
  const hint = allowed.length > 0 ? suggestion(name, allowed) : ' Nothing can.';
  if (!facts && hint.startsWith(' Did')) throw new Fault('type', `has no struct ${quote(name)}.${hint}`, 'next');
  const problem = `has ${quote(name)}, which cannot extend ${parent}.${hint}`;
  throw ruleFault('pNext', 'next', problem, 'next');
}
