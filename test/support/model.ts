import { readFileSync } from 'node:fs';

export const model = JSON.parse(readFileSync(new URL('../../test/generated/model.json', import.meta.url), 'utf8'));
export const structsByName = new Map(model.structs.map((struct) => [struct.name, struct]));
export const enumsByName = new Map(model.enums.map((type) => [type.name, type]));

export const visibleFields = (owner) => owner.fields.filter(({ hidden }) => !hidden);
export const fieldNamed = (owner, cName) => owner.fields.find((field) => (field.cName ?? field.name) === cName);

/** A small seeded generator. `pick(n)` is an integer below n. */
export function seededPick(seed) {
  let state = seed;
  return (n) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * n);
  };
}
