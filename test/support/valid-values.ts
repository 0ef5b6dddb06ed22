import * as vk from 'vulkan-napi';
import { REQUIRED_CHAINS } from '../../scripts/generate/prose.js';
import { enumsByName, fieldNamed, structsByName, visibleFields } from './model.js';

export const INTEGER_RANGES = {
  Uint8: [0, 255],
  Int8: [-128, 127],
  Uint16: [0, 65535],
  Int16: [-32768, 32767],
  Uint32: [0, 2 ** 32 - 1],
  Int32: [-(2 ** 31), 2 ** 31 - 1],
};

const SPIRV_HEADER = new Uint8Array(Uint32Array.of(0x07230203, 0x10000, 0, 1, 0).buffer);
const SETTINGS = ['Bool', 'Int32', 'Int64', 'Uint32', 'Uint64', 'Float', 'Double'];
const noop = () => undefined;

export function valuesOf(typeName) {
  return enumsByName.get(typeName).values.map(([name]) => vk[typeName][name]);
}

/** Makes valid values in the form in which they decode. `pick(n)` gives an integer below n. */
export class ValidValues {
  constructor(pick, handleOf) {
    this.pick = pick;
    this.handleOf = handleOf;
  }

  oneOf(choices) {
    return choices[this.pick(choices.length)];
  }

  list(length, make) {
    return Array.from({ length }, (_, i) => make(i));
  }

  bytes(length) {
    return Uint8Array.from({ length }, () => this.pick(256));
  }

  scalar({ scalar, role }) {
    const wide = () => (BigInt(this.pick(2 ** 30)) << 34n) | BigInt(this.pick(2 ** 30));
    if (scalar === 'Bool') return this.pick(2) === 1;
    if (scalar === 'Float') return Math.fround((this.pick(2000) - 1000) / 7);
    if (scalar === 'Double') return (this.pick(2000) - 1000) / 7;
    if (scalar === 'Size')
      return this.oneOf([0, this.pick(2 ** 30), 2 ** 32 + this.pick(9), Number.MAX_SAFE_INTEGER, Infinity]);
    if (scalar === 'Uint64') return this.oneOf([role === 'address' ? 8n : 0n, wide() | 1n, 2n ** 64n - 1n]);
    if (scalar === 'Int64') return this.oneOf([-(2n ** 63n), BigInt.asIntN(64, wide()), 2n ** 63n - 1n]);
    const [min, max] = INTEGER_RANGES[scalar];
    return this.oneOf([min, max, this.pick(Math.min(max, 2 ** 30))]);
  }

  flags({ name, oneBit }, width = 64) {
    const all = valuesOf(name).map(BigInt);
    const bits = all.filter((bit) => bit !== 0n && bit < 2n ** BigInt(width) && (!oneBit || (bit & (bit - 1n)) === 0n));
    const value = bits.length === 0 ? 0n : this.oneOf(bits) | (oneBit ? 0n : this.oneOf(bits));
    return enumsByName.get(name).is64 ? value : Number(value);
  }

  value(type, selected) {
    if (type.kind === 'scalar') return this.scalar(type);
    if (type.kind === 'enum') return this.oneOf(valuesOf(type.name));
    if (type.kind === 'flags') return this.flags(type);
    if (type.kind === 'handle') return this.handleOf(type.name);
    if (type.kind === 'string') return this.oneOf(['main', 'größe ✓ 🎨']);
    const struct = structsByName.get(type.name);
    if (!struct.isUnion) return this.members(struct);
    const member = selected ?? this.oneOf(struct.fields);
    return { [member.name]: this.field(struct, member, {}, {}) };
  }

  #selectedUnion(owner, field, values) {
    const member = this.oneOf(structsByName.get(field.type.name).fields);
    const selector = fieldNamed(owner, field.selector);
    const [name] = enumsByName
      .get(selector.type.name)
      .values.find(([, cName]) => member.selection.split(',').includes(cName));
    values[selector.name] = vk[selector.type.name][name];
    return this.value(field.type, member);
  }

  #length(owner, { length }, values, counts) {
    if (length.kind === 'fixed') return length.length;
    if (length.kind === 'count') return (counts[length.field] ??= 1 + this.pick(2));
    const other = values[fieldNamed(owner, length.field).name];
    return length.kind === 'sampleWords' ? (other + 31) >>> 5 : other.geometries.length;
  }

  field(owner, field, values, counts) {
    const length = field.length && this.#length(owner, field, values, counts);
    switch (field.kind) {
      case 'value':
        if (field.countsObjects) return 1 + this.pick(3);
        return field.selector ? this.#selectedUnion(owner, field, values) : this.value(field.type);
      case 'pointer':
        return this.value(field.type);
      case 'bits':
        return field.type.kind === 'flags'
          ? this.flags(field.type, field.width)
          : this.oneOf([0, 1, 2 ** field.width - 1]);
      case 'inline': {
        const [outer, inner] = field.dimensions;
        const few = this.list(2, () =>
          inner ? this.list(inner, () => this.value(field.type)) : this.value(field.type),
        );
        return this.list(length ?? outer, (i) => structuredCopy(few[i % 2]));
      }
      case 'array':
        if (!field.inner) return this.list(length, () => this.value(field.type));
        return values[fieldNamed(owner, field.inner.field).name].map(({ geometries }) =>
          this.list(geometries.length, () => this.value(field.type)),
        );
      case 'text':
      case 'string':
      case 'wideString':
        return this.value({ kind: 'string' });
      case 'bytes':
        return field.isSpirv ? SPIRV_HEADER : this.bytes(length);
      case 'target':
        return this.bytes(length * field.elementSize);
      case 'unsized':
        return this.bytes(5);
      case 'settingValues':
        return this.list(length, () =>
          this.value(SETTINGS[values.type] ? { kind: 'scalar', scalar: SETTINGS[values.type] } : { kind: 'string' }),
        );
      case 'objectHandle':
        values[fieldNamed(owner, field.typeField).name] = vk.ObjectType.BUFFER;
        return this.handleOf('Buffer').handle;
      case 'messengerCallback':
        return noop;
      case 'templateData':
        return new Uint8Array(0);
      default:
        throw new Error(`No value for ${field.kind}`);
    }
  }

  /** A value for every visible member or parameter, by name. */
  members(owner) {
    const [values, counts] = [{}, {}];
    const fields = visibleFields(owner);
    for (const field of fields)
      if (field.kind !== 'count') values[field.name] ??= this.field(owner, field, values, counts);
    for (const field of fields)
      if (field.kind === 'count' && field.name in counts) values[field.name] = counts[field.name];
    const chained = Object.values(REQUIRED_CHAINS)
      .find(({ struct }) => struct === owner.cName)
      ?.oneOf[0].slice(2);
    if (chained) values.next = { [chained]: this.members(structsByName.get(chained)) };
    return values;
  }
}

/** Copies objects and arrays, but not handles, so that changing one element leaves the others alone. */
function structuredCopy(value) {
  if (Array.isArray(value)) return value.map(structuredCopy);
  return value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, structuredCopy(each)]))
    : value;
}

/** The path of the first value in `expected` that `actual` does not have, or undefined. */
export function firstDifference(actual, expected, path = 'value') {
  const isList = Array.isArray(expected) || ArrayBuffer.isView(expected);
  if (!isList && expected?.constructor !== Object) return Object.is(actual, expected) ? undefined : path;
  if (isList && actual?.length !== expected.length) return `${path}.length`;
  return Object.keys(expected)
    .filter((key) => key !== 'next')
    .map((key) => firstDifference(actual?.[key], expected[key], `${path}.${key}`))
    .find(Boolean);
}
