import type { InputChains } from '../../generated/structs.js';
import { suggestion } from '../../runtime/describe.js';
import { checking, Fault, locate, typeFault } from '../../runtime/fault.js';
import { chainRow, extendableStructs } from '../../runtime/values/chain-rows.js';
import { repeatedStruct } from '../../runtime/values/chains.js';
import { checkStruct } from '../../runtime/values/structs.js';

type Value<Parent extends keyof InputChains, Name extends keyof InputChains[Parent]> = NonNullable<
  InputChains[Parent][Name]
>;

/** `Name`, unless the struct may appear more than once. */
type Once<Parent extends keyof InputChains, Name extends keyof InputChains[Parent]> = [
  Extract<Value<Parent, Name>, readonly unknown[]>,
] extends [never]
  ? Name
  : never;

/** Builds a `next` for the struct `Parent`. Each step returns a new builder. */
export interface ChainBuilder<Parent extends keyof InputChains, Added = never> {
  add<Name extends Exclude<keyof InputChains[Parent], Added>>(
    name: Name,
    value: Value<Parent, Name>,
  ): ChainBuilder<Parent, Added | Once<Parent, Name>>;
  /** Adds the struct only if `condition` is true. */
  addIf<Name extends Exclude<keyof InputChains[Parent], Added>>(
    condition: boolean,
    name: Name,
    value: Value<Parent, Name>,
  ): ChainBuilder<Parent, Added>;
  build(): InputChains[Parent];
}

type Links = readonly (readonly [name: string, value: object])[];

function extended(parent: string, links: Links, condition: unknown, name: unknown, value: unknown): Links {
  if (typeof condition !== 'boolean') throw typeFault('true or false', condition, 'condition');
  if (typeof name !== 'string') throw typeFault("a struct's name", name, 'name');
  const row = chainRow(parent, name);
  if (!condition) return links;
  if (!row.repeats && links.some(([other]) => chainRow(parent, other) === row)) throw repeatedStruct(name);
  const values: unknown[] = row.repeats && Array.isArray(value) ? value : [value];
  try {
    for (const each of values) checkStruct(each, name);
  } catch (error) {
    throw locate(error, `next.${name}`, undefined);
  }
  return [...links, ...values.map((each) => [name, shallowCopy(each as object)] as const)];
}

/** A copy of the members, so that a later change to the caller's object does not change the builder. */
function shallowCopy(value: object): object {
  const isLiteralOfAnyRealm = Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null;
  return isLiteralOfAnyRealm ? { ...value } : value;
}

function builder(parent: string, links: Links): object {
  const addIf = (condition: unknown, name: unknown, value: unknown): object =>
    checking('chain', () => {
      try {
        return builder(parent, extended(parent, links, condition, name, value));
      } catch (error) {
        throw locate(error, '', undefined, `Vk${parent}`);
      }
    });
  return Object.freeze({
    add: (name: unknown, value: unknown): object => addIf(true, name, value),
    addIf,
    build(): object {
      const next: Record<string, object> = {};
      for (const [name, value] of links) {
        const copy = shallowCopy(value);
        next[name] = name in next ? [next[name], copy].flat() : copy;
      }
      return next;
    },
  });
}

/** Starts a pNext chain for the struct named `parent`, to be put together step by step. */
export function chain<Parent extends keyof InputChains>(parent: Parent): ChainBuilder<Parent> {
  return checking('chain', () => {
    if (typeof parent !== 'string') throw typeFault("a struct's name", parent, 'parent');
    const known = extendableStructs();
    if (known.includes(parent)) return builder(parent, []) as ChainBuilder<Parent>;
    throw new Fault(
      'type',
      `is '${parent}', which is not a struct that takes a chain.${suggestion(parent, known)}`,
      'parent',
    );
  });
}
