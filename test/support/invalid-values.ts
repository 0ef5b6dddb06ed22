import { structsByName, visibleFields } from './model.js';
import { INTEGER_RANGES, valuesOf } from './valid-values.js';

function detachedBuffer() {
  const buffer = new ArrayBuffer(64);
  const view = new Uint32Array(buffer);
  structuredClone(buffer, { transfer: [buffer] });
  return [buffer, view];
}

const DETACHED = detachedBuffer();
const tooLong = [];
tooLong.length = 2 ** 20 + 1;

const rows = (errorName, ...values) => values.map((value) => [value, errorName]);
const wrongType = (...values) => rows('TypeError', ...values, Symbol('wrong'));
const outOfRange = (...values) => rows('RangeError', ...values);

function badScalars({ scalar }) {
  if (scalar === 'Bool') return wrongType(1, 0, 'true');
  if (scalar === 'Float') return [...wrongType('1', 1n, [1]), ...outOfRange(1e39)];
  if (scalar === 'Double') return wrongType('1', 1n);
  const range = INTEGER_RANGES[scalar];
  if (range)
    return [
      ...wrongType('1', 1n, true, { valueOf: () => 1 }),
      ...outOfRange(range[0] - 1, range[1] + 1, 1.5, NaN, Infinity),
    ];
  return [
    ...wrongType('256', true),
    ...outOfRange(1.5, NaN, 2 ** 53, 2n ** 64n, -Infinity, scalar === 'Int64' ? 2n ** 63n : -1),
  ];
}

function badFlags({ name }) {
  const mask = valuesOf(name).reduce((all, bit) => all | BigInt(bit), 0n);
  const unknown = Array.from({ length: 32 }, (_, bit) => 2 ** bit).filter((bit) => !(mask & BigInt(bit)));
  return [...wrongType('1', [1]), ...outOfRange(0.5), ...rows('ValidationError', ...unknown.slice(0, 1))];
}

/** Spoils one value within valid members. `handles` gives a `dead`, a `foreign` and a `wrong` one for a kind. */
export class Spoiler {
  constructor(pick, handles) {
    this.pick = pick;
    this.handles = handles;
  }

  #badValues(type) {
    if (type.kind === 'scalar') return badScalars(type);
    if (type.kind === 'flags') return badFlags(type);
    if (type.kind === 'enum')
      return [...wrongType('SAMPLER', 1n), ...outOfRange(0.5, 2 ** 31), ...rows('ValidationError', 0x7ffffff0)];
    if (type.kind === 'string') return [...wrongType(5, ['a']), ...outOfRange('a\0b')];
    if (type.kind === 'struct') return wrongType(5, 'text', [], new Map(), new Uint8Array(8), { notAMember: 1 });
    const { dead, foreign, wrong } = this.handles(type.name);
    return [...wrongType(5, 5n, {}, wrong), ...rows('ValidationError', dead, foreign)];
  }

  #badFields(field) {
    switch (field.kind) {
      case 'value':
      case 'pointer':
      case 'count':
        return this.#badValues(field.type);
      case 'bits':
        return field.type.kind === 'flags'
          ? badFlags(field.type)
          : [...wrongType('1'), ...outOfRange(2 ** field.width, -1)];
      case 'inline':
      case 'array':
      case 'settingValues':
        return [...wrongType(5, 'ab', { length: 1 }, new Set(), new Uint8ClampedArray(1)), ...outOfRange(tooLong)];
      case 'text':
      case 'string':
      case 'wideString':
        return this.#badValues({ kind: 'string' });
      case 'objectHandle':
        return [...wrongType('1', {}), ...rows('ValidationError', 0xdeadn)];
      case 'messengerCallback':
        return wrongType({}, 'callback');
      default:
        return wrongType(5, 'bytes', { byteLength: 4 }, ...DETACHED);
    }
  }

  /** Returns the holder and key of the value that it changed, its path, and the name of the error to expect. */
  spoil(owner, members, prefix) {
    const fields = visibleFields(owner).filter(({ name }) => name in members);
    const field = fields[this.pick(fields.length)];
    let [holder, key, path] = [members, field.name, prefix + field.name];
    const type = field.takesAnyNumber ? { kind: 'scalar', scalar: 'Int32' } : field.type;
    let choices = this.#badFields({ ...field, type });
    let isElement = field.kind === 'value' || field.kind === 'pointer';
    if (Array.isArray(members[key]) && field.type && this.pick(3) > 0) {
      while (Array.isArray(holder[key])) {
        holder = holder[key];
        key = this.pick(holder.length);
        path += `[${key}]`;
      }
      [choices, isElement] = [this.#badValues(type), true];
    } else if (field.required && !owner.isUnion) choices = [...choices, [undefined, 'TypeError']];
    const inner = isElement && field.type.kind === 'struct' && structsByName.get(field.type.name);
    if (inner && Object.keys(holder[key]).some((name) => name !== 'next') && this.pick(4) > 0)
      return this.spoil(inner, holder[key], `${path}.`);
    const [value, errorName] = choices[this.pick(choices.length)];
    holder[key] = value;
    return { holder, key, path, errorName };
  }
}
