// A program is a list of steps, `{ on, call, args, gives }`. It is data, so it can be spoiled and printed.

/** Stands for an object that exists only when the program runs, and carries what the generator knows of it. */
export class Thing {
  isAlive = true;
  /** What must live for as long as this is used. */
  parts = [];

  constructor(kind, name, facts = {}) {
    Object.assign(this, facts, { kind, name });
  }
}

/** A property of a thing, such as the `buffer` of what `allocateBuffer` returns. */
export function memberOf(holder, key, kind = key, facts = {}) {
  return new Thing(kind, `${holder.name}.${key}`, { ...facts, holder, key });
}

export const DEVICE = new Thing('device', 'device');
export const GPU = new Thing('gpu', 'gpu');
export const LIBRARY = new Thing('vk', 'vk');
/** The functions of `helpers` in run.ts. */
export const HELPERS = new Thing('helpers', 'helpers');

function isBranch(value) {
  return Array.isArray(value) || value?.constructor === Object;
}

/** A copy of `value` with `change(leaf, path)` for each thing, number and other leaf. */
export function mapLeaves(value, change, path = '') {
  if (!isBranch(value)) return change(value, path);
  if (Array.isArray(value)) return value.map((each, i) => mapLeaves(each, change, `${path}.${i}`));
  const copy = {};
  for (const key in value) copy[key] = mapLeaves(value[key], change, `${path}.${key}`);
  return copy;
}

export function leavesOf(value) {
  const leaves = [];
  mapLeaves(value, (leaf, path) => leaves.push({ leaf, path }));
  return leaves;
}

function show(value) {
  if (value instanceof Thing) return value.name;
  if (Array.isArray(value)) return `[${value.map(show).join(', ')}]`;
  if (ArrayBuffer.isView(value)) return `new ${value.constructor.name}(${value.length})`;
  if (!isBranch(value)) return typeof value === 'string' ? `'${value}'` : String(value);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{ ${members.map(([key, member]) => `${key}: ${show(member)}`).join(', ')} }`;
}

export function showStep({ on, call, args, gives }) {
  return `${gives ? `${show(gives)} = ` : ''}${on.name}.${call}(${args.map(show).join(', ')})`;
}
