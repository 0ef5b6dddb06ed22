// The things that a sentence speaks of, each with the code that reads it from the arena and its name in an error.
import { lengthValue } from '../emit/get.js';
import { plus } from '../emit/source.js';
import { wordAt } from '../emit/usual.js';
import { sizeOf } from '../model/layout.js';
import { isCommand, mayOmit, type Owner } from '../model/presence.js';
import { countedBy, isVisible } from '../model/shapes.js';
import type { EnumType, Field, ValueType } from '../model/types.js';
import type { Limit, Vocabulary } from './vocabulary.js';

/** An array whose elements a rule is for. Its index is `i`. */
export interface Loop {
  readonly count: string;
  readonly guards: readonly string[];
  /** The sentence said "each" or "all", and not "any". */
  readonly isOfEach: boolean;
}

export interface Value {
  readonly sort: 'number' | 'float' | 'bool' | 'enum' | 'flags' | 'address' | 'handle' | 'struct' | 'array' | 'other';
  /** An expression. For a struct or an array it is the offset, and for 64 bits the low word. */
  readonly code: string;
  readonly high?: string;
  readonly label: string;
  /** Whether the label is the path of an argument. */
  readonly isPath?: boolean;
  /** What must be true for it to be read and known. A check stands down otherwise. */
  readonly guards: readonly string[];
  /** For a pointer or a handle that may be null: the test that it is not. */
  readonly isThere?: string;
  readonly loop?: Loop;
  /** How slow it is to read. The cheap tests of a rule come first. */
  readonly cost: number;
  readonly isConstant?: boolean;
  readonly enumType?: EnumType;
  /** The class of a handle. */
  readonly kind?: string;
  /** What a struct is. */
  readonly owner?: Owner;
  /** The struct that it is a member of. */
  readonly parent?: Value;
  readonly elementAt?: (index: string, from: Partial<Value>) => Value | undefined;
  readonly count?: string;
}

export const [OF_OBJECT, OF_DEVICE] = [1, 2];

export function constant(value: number, label = String(value)): Value {
  return { sort: 'number', code: String(value), label, guards: [], cost: 0, isConstant: true };
}

/** A struct at `at`, or the arguments of a command. */
export function wholeOf(owner: Owner): Value {
  return {
    sort: 'struct',
    code: isCommand(owner) ? 'frame' : 'at',
    label: '',
    isPath: true,
    guards: [],
    cost: 0,
    owner,
  };
}

/** The guards for reading what lies behind a pointer or a handle. */
export function behind({ guards, isThere }: Value): string[] {
  return [...guards, ...(isThere ? [isThere] : [])];
}

function stored(type: ValueType, at: string, isOptional: boolean): Pick<Value, 'sort' | 'code'> & Partial<Value> {
  const words = { code: wordAt(at), high: wordAt(at, 1) };
  switch (type.kind) {
    case 'struct':
      return { sort: type.type.isUnion ? 'other' : 'struct', code: at, owner: type.type };
    case 'handle': {
      const isThere = isOptional ? `!isNull(${at})` : undefined;
      return { sort: 'handle', code: `recordAt<'${type.type.name}'>(${at})`, kind: type.type.name, isThere };
    }
    case 'enum':
    case 'flags':
      return { sort: type.kind, enumType: type.type, ...(type.type.is64 ? words : { code: words.code }) };
    case 'string':
      return { sort: 'other', code: at };
    case 'scalar':
      if (type.scalar === 'Bool') return { sort: 'bool', code: words.code };
      if (type.scalar === 'Uint64') return { sort: 'address', ...words };
      if (type.scalar === 'Uint32') return { sort: 'number', code: `(${words.code} >>> 0)` };
      if (type.scalar === 'Int64') return { sort: 'other', code: at };
      return { sort: /Float|Double/.test(type.scalar) ? 'float' : 'number', code: `get${type.scalar}(${at})` };
  }
}

function arrayOf(own: Value, type: ValueType, isOptional: boolean): Value {
  const elementAt: Value['elementAt'] = (index, from) => {
    const at = /^\d+$/.test(index)
      ? plus(own.code, Number(index) * sizeOf(type))
      : `(${own.code} + ${index} * ${sizeOf(type)})`;
    const label = `${own.label}[${index === 'i' ? '{i}' : index}]`;
    return {
      label,
      isPath: true,
      guards: own.guards,
      cost: own.cost,
      loop: own.loop,
      ...stored(type, at, isOptional),
      ...from,
    };
  };
  return { ...own, elementAt };
}

/** "Each element of", or "any element of". A rule follows only one array. */
export function elementOf(array: Value, isOfEach: boolean): Value | undefined {
  if (array.loop || array.count === undefined) return undefined;
  return array.elementAt?.('i', { guards: [], loop: { count: array.count, guards: behind(array), isOfEach } });
}

function fieldOf(parent: Value, field: Field, { structs }: Vocabulary): Value | undefined {
  const [owner, { shape }, at] = [parent.owner!, field, plus(parent.code, field.offset)];
  const pathTo = (name: string): string => [parent.label, name].filter(Boolean).join('.');
  const wider = structs.get(field.attributes.flagsextend ?? '');
  const guards = [...behind(parent), ...(wider ? [`findInChain(${parent.code}, ${wider.sType}) === 0`] : [])];
  const own = { label: pathTo(field.name), isPath: true, guards, cost: parent.cost, loop: parent.loop, parent };
  const pointer = { ...own, code: `follow(${at})`, isThere: `!isNull(${at})` };
  if (shape.kind === 'count' && !shape.isFree) {
    const [counted] = countedBy(owner.fields, field.cName);
    const label = `${pathTo(counted.name)}.${/bytes|target/.test(counted.shape.kind) ? 'byteLength' : 'length'}`;
    return { ...own, ...stored(shape.type, at, false), label };
  }
  if (shape.kind === 'next') return { ...pointer, sort: 'other', label: pathTo('next') };
  if (!isVisible(field)) return undefined;
  switch (shape.kind) {
    case 'value':
    case 'count': {
      const value = { ...own, ...stored(shape.type, at, mayOmit(owner, field)) };
      if (value.sort !== 'handle' || parent.code !== 'frame') return value;
      // A command's body has the records of its own arguments at hand.
      const name = field === owner.fields[0] ? 'self' : `${field.name}Record`;
      return { ...value, code: `(${name} as HandleRecord<'${value.kind}'>)` };
    }
    case 'pointer':
      if (shape.type.kind !== 'struct' || shape.type.type.isUnion) return { ...pointer, sort: 'other' };
      return { ...pointer, sort: 'struct', owner: shape.type.type };
    case 'array': {
      if (shape.inner || field.pointers > 1) return undefined;
      const count = lengthValue(owner, shape.length, parent.code);
      return arrayOf({ ...pointer, sort: 'array', count }, shape.type, field.optionalElements || field.conditional);
    }
    case 'inline':
      if (shape.dimensions.length > 1 || shape.length) return undefined;
      return arrayOf({ ...own, sort: 'array', code: at, count: String(shape.dimensions[0]) }, shape.type, false);
    default:
      return /string/i.test(shape.kind) ? { ...pointer, sort: 'other' } : undefined;
  }
}

export function memberOf(parent: Value, cName: string, vocabulary: Vocabulary): Value | undefined {
  const field = parent.sort === 'struct' ? parent.owner!.fields.find((each) => each.cName === cName) : undefined;
  return field && fieldOf(parent, field, vocabulary);
}

/** The struct of that name in the chain of another. */
export function chainedTo(parent: Value, cName: string, { structs }: Vocabulary): Value | undefined {
  const struct = structs.get(cName);
  if (parent.sort !== 'struct' || !struct?.isInput || !struct.parents.includes(parent.owner!.cName)) return undefined;
  const [code, label] = [`findInChain(${parent.code}, ${struct.sType})`, `next.${struct.name}`];
  const path = parent.label ? `${parent.label}.${label}` : label;
  return {
    ...parent,
    code,
    label: path,
    guards: behind(parent),
    isThere: `${code} !== 0`,
    cost: OF_OBJECT,
    owner: struct,
  };
}

/** `part` is an index, or a member of an extent. A limit that the device cannot be asked for is NaN. */
export function limitOf({ struct, field }: Limit, part: string, vocabulary: Vocabulary): Value | undefined {
  const { shape } = field;
  if (shape.kind !== 'value' && shape.kind !== 'inline') return undefined;
  const inner = shape.type.kind === 'struct' ? shape.type.type.fields.find(({ name }) => name === part)?.shape : shape;
  const hasParts = shape.kind === 'inline' || shape.type.kind === 'struct';
  if ((inner?.kind !== 'value' && inner?.kind !== 'inline') || hasParts !== (part !== '')) return undefined;
  const { sort, enumType, high } = stored(inner.type, 'at', false);
  if (enumType && high) return undefined;
  const providers = [...new Set([struct, ...struct.aliases].flatMap((each) => each.providers))].join(' ');
  const name = `${providers}:${struct.name}:${field.name}:${part}`;
  const code = `limitOf(${vocabulary.idOf(name)}, '${name}')`;
  const label = part === '' ? field.name : /\d/.test(part) ? `${field.name}[${part}]` : `${field.name}.${part}`;
  const guards = sort === 'flags' || sort === 'bool' || sort === 'enum' ? [`${code} >= 0`] : [];
  return { sort: sort === 'address' ? 'number' : sort, code, label, guards, cost: OF_DEVICE, enumType };
}

/** For each class, what its state in lib/objects tells of how it was created: the expression, and the type. */
const FACTS: Record<string, Record<string, readonly [read: string, type?: string]> | undefined> = {
  Buffer: {
    size: ['$.size'],
    memoryOffset: ['$.memoryOffset'],
    usage: ['$.usage', 'BufferUsageFlags'],
    flags: ['$.flags', 'BufferCreateFlags'],
  },
  Image: {
    usage: ['$.usage', 'ImageUsageFlags'],
    flags: ['$.flags', 'ImageCreateFlags'],
    format: ['$.format', 'Format'],
    formatFeatures: ['$.formatFeatures', 'FormatFeatureFlags'],
    imageType: ['$.type', 'ImageType'],
    tiling: ['$.tiling', 'ImageTiling'],
    samples: ['$.samples', 'SampleCountFlags'],
    mipLevels: ['$.mipLevels'],
    arrayLayers: ['$.arrayLayers'],
  },
  ImageView: {
    usage: ['$.usage', 'ImageUsageFlags'],
    format: ['$.format', 'Format'],
    viewType: ['$.type', 'ImageViewType'],
    levelCount: ['$.range.levelCount'],
    isSwizzled: ['$.isSwizzled'],
    samples: ['$.image.state.samples', 'SampleCountFlags'],
  },
  DeviceMemory: {
    size: ['$.size'],
    allocateFlags: ['$.allocateFlags', 'MemoryAllocateFlags'],
    propertyFlags: ['$.propertyFlags', 'MemoryPropertyFlags'],
  },
  Event: { flags: ['$.flags', 'EventCreateFlags'] },
  QueryPool: { queryCount: ['$.queryCount'], queryType: ['$.type', 'QueryType'] },
  CommandBuffer: { queueFlags: ['$.pool.queueFlags', 'QueueFlags'] },
};

/** These have every bit where they are not known. */
const MAY_BE_UNKNOWN = ['usage', 'formatFeatures', 'allocateFlags'];

export function factOf(object: Value, name: string, { api }: Vocabulary): Value | undefined {
  const [read, typeName] = FACTS[object.kind ?? '']?.[name] ?? [];
  if (read === undefined) return undefined;
  const [code, enumType] = [
    read.replace('$', `${object.code}.state`),
    api.enums.find((each) => each.name === typeName),
  ];
  const guards = [...behind(object), ...(MAY_BE_UNKNOWN.includes(name) ? [`${code} !== -1`] : [])];
  const label = object.kind === 'CommandBuffer' ? "the command pool's queue family" : `${object.label}'s ${name}`;
  return {
    sort: enumType?.kind ?? 'number',
    code,
    label,
    isPath: object.kind !== 'CommandBuffer',
    guards,
    cost: OF_OBJECT,
    loop: object.loop,
    enumType,
    parent: object,
  };
}

/** The fact of an object that has values of this type, such as its usage. */
export function factOfType(object: Value, type: EnumType, vocabulary: Vocabulary): Value | undefined {
  const facts = Object.entries(FACTS[object.kind ?? ''] ?? {});
  const [name] = facts.find(([, [, typeName]]) => typeName === familyOf(type)) ?? [];
  return name === undefined ? undefined : factOf(object, name, vocabulary);
}

/** The flags of 64 bits repeat those of 32. */
export function familyOf({ name }: EnumType): string {
  return name.replace(/Flags2(KHR)?$/, 'Flags');
}

export function calculated(left: Value, operator: '+' | '-' | '*', right: Value): Value | undefined {
  if (left.sort === 'address' || ![left, right].every(({ sort }) => sort === 'number' || sort === 'float'))
    return undefined;
  if (left.loop && right.loop && left.loop.count !== right.loop.count) return undefined;
  // The sum of two floats is rounded in C, and so may be within a limit that the exact one is past.
  const isFloat = left.sort === 'float' || right.sort === 'float';
  const operand = ({ label }: Value): string => (operator === '*' && / [-+] /.test(label) ? `(${label})` : label);
  return {
    sort: isFloat ? 'float' : 'number',
    code: `${isFloat ? 'Math.fround' : ''}(${left.code} ${operator} ${right.code})`,
    label: `${operand(left)} ${operator} ${operand(right)}`,
    isPath: left.isPath,
    guards: [...left.guards, ...right.guards],
    cost: Math.max(left.cost, right.cost),
    loop: left.loop ?? right.loop,
    isConstant: left.isConstant && right.isConstant,
  };
}
