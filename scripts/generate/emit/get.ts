import { sizeOf } from '../model/layout.js';
import { fieldNamed, type Owner } from '../model/presence.js';
import type { Field, Length, StructType, ValueType } from '../model/types.js';
import { Unsupported } from '../xml.js';
import { args, plus } from './source.js';

/** An expression for the value at `at`. */
export function getValue(type: ValueType, at: string): string {
  switch (type.kind) {
    case 'scalar':
      return `get${type.scalar}(${at})`;
    case 'enum':
      return `getInt32(${at})`;
    case 'flags':
      return `getUint${type.type.is64 ? 64 : 32}(${at})`;
    case 'handle':
      return `getHandle<${type.type.name}>(${type.type.name}Kind, ${at})`;
    case 'struct':
      return `decode${type.type.name}(${at})`;
    case 'string':
      return `getString(${at})`;
  }
}

/** A function of an offset with this body, or the function that the body only calls. */
export function reader(body: string): string {
  return /^(\w+)\(each\)$/.exec(body)?.[1] ?? `(each) => ${body}`;
}

/** An expression for a length, read from what has been encoded at `base`. */
export function lengthValue(owner: Owner, length: Length, base: string): string {
  if (length.kind === 'fixed') return String(length.length);
  const { shape, offset } = fieldNamed(owner, length.field);
  const at = plus(base, offset);
  if (length.kind === 'sampleWords') return `(getUint32(${at}) + 31) >>> 5`;
  if (length.kind === 'member') return `getUint32(${plus(`follow(${at})`, length.offset)})`;
  if (!('type' in shape) || shape.type?.kind !== 'scalar')
    throw new Unsupported(owner.cName, 'has a count that is not a number');
  const get = shape.type.scalar === 'Uint64' ? 'getSize' : `get${shape.type.scalar}`;
  return `${get}(${shape.kind === 'outputCount' ? `follow(${at})` : at})`;
}

/** An expression for the name of the union's member that its selector picks. */
export function selectedMember(owner: Owner, field: Field, base: string): string {
  const { shape } = field;
  const selector = fieldNamed(owner, field.attributes.selector ?? '');
  if (
    shape.kind !== 'value' ||
    shape.type.kind !== 'struct' ||
    selector.shape.kind !== 'value' ||
    selector.shape.type.kind !== 'enum'
  ) {
    throw new Unsupported(`${owner.cName}.${field.cName}`, 'has a selector that is not an enum');
  }
  const { values } = selector.shape.type.type;
  const cases = new Map<bigint, string>();
  for (const member of shape.type.type.fields) {
    const selection = member.attributes.selection?.split(',') ?? [];
    for (const { cName, value } of values) if (selection.includes(cName)) cases.set(value, member.name);
  }
  const table = [...cases].map(([value, name]) => `${value}: '${name}'`).join(', ');
  return `({ ${table} } as Record<number, string>)[getInt32(${plus(base, selector.offset)})]`;
}

/** An expression for a member of the struct at `at`. */
export function getField(struct: StructType, field: Field): string {
  const { shape } = field;
  const at = plus('at', field.offset);
  const length = 'length' in shape && shape.length ? lengthValue(struct, shape.length, 'at') : '';
  const each = (type: ValueType): string => `${sizeOf(type)}, ${reader(getValue(type, 'each'))}`;
  switch (shape.kind) {
    case 'value':
      if (shape.type.kind !== 'struct' || !shape.selector) return getValue(shape.type, at);
      return `decode${shape.type.type.name}(${at}, ${selectedMember(struct, field, 'at')})`;
    case 'count':
      return getValue(shape.type, at);
    case 'bits':
      return `getBits(${at}, ${shape.shift}, ${shape.width})`;
    case 'inline': {
      const [count, inner] = shape.dimensions;
      if (inner)
        return `getArray(${at}, ${count}, ${inner * sizeOf(shape.type)}, (row) => getArray(row, ${inner}, ${each(shape.type)}))`;
      return `getArray(${at}, ${length ? `Math.min(${length}, ${count})` : count}, ${each(shape.type)})`;
    }
    case 'array':
      return `getArray(follow(${at}), ${length}, ${each(shape.type)})`;
    case 'pointer':
      return `getOptional(follow(${at}), ${reader(getValue(shape.type, 'each'))})${field.optional || field.conditional ? '' : '!'}`;
    case 'text':
      return `getText(${at}, ${shape.capacity})`;
    case 'string':
      return `getString(${at})`;
    case 'wideString':
      return `getWideString(${at})`;
    case 'bytes':
      return `getBytes(follow(${at}), ${length})`;
    case 'target':
      return `getBytes(follow(${at}), ${length} * ${shape.elementSize})`;
    case 'unsized':
    case 'templateData':
      return `getBytes(follow(${at}), unsizedLength(follow(${at})))`;
    case 'settingValues':
      return `getSettingValues(${at}, ${length}, ${plus('at', fieldNamed(struct, 'type').offset)})`;
    case 'objectHandle':
      return `getUint64(${at})`;
    case 'messengerCallback':
      return `getMessengerCallback(${at})`;
    default:
      throw new Unsupported(`${struct.cName}.${field.cName}`, `cannot be decoded as ${shape.kind}`);
  }
}

function embedded(struct: StructType): { field: Field; inner: StructType }[] {
  return struct.fields.flatMap((field) =>
    field.shape.kind === 'value' && field.shape.type.kind === 'struct' ? [{ field, inner: field.shape.type.type }] : [],
  );
}

/** The statements that give a cleared output struct its `sType`s. */
export function prepareStatements(struct: StructType): string[] {
  const inner = embedded(struct).filter((member) => prepareStatements(member.inner).length > 0);
  return [
    ...(struct.sType === undefined ? [] : [`putWord(at, ${struct.sType});`]),
    ...inner.map((member) => `prepare${member.inner.name}(${plus('at', member.field.offset)});`),
  ];
}

/** The functions that ready an output of this type, and that make room for the arrays within it. */
export function outputSteps(type: ValueType | undefined): [prepare: string | undefined, expand: string | undefined] {
  if (type?.kind !== 'struct' || !type.type.isOutput) return [undefined, undefined];
  return [
    prepareStatements(type.type).length > 0 ? `prepare${type.type.name}` : undefined,
    expandExpressions(type.type).length > 0 ? `expand${type.type.name}` : undefined,
  ];
}

/** Expressions that make room for the two-call arrays of an output struct, each true if it needs another call. */
export function expandExpressions(struct: StructType): string[] {
  const arrays = struct.fields.flatMap(({ shape, offset }) => {
    if (shape.kind !== 'array' && shape.kind !== 'bytes') return [];
    const type = shape.kind === 'array' ? shape.type : undefined;
    const count = lengthValue(struct, shape.length, 'at');
    return [`expandArray(${args(plus('at', offset), count, String(type ? sizeOf(type) : 1), ...outputSteps(type))})`];
  });
  const inner = embedded(struct).filter((member) => expandExpressions(member.inner).length > 0);
  return [...arrays, ...inner.map((member) => `expand${member.inner.name}(${plus('at', member.field.offset)})`)];
}

/** All of the expressions run; the result is whether any was true. */
export function anyOf(expressions: readonly string[]): string {
  return expressions.length > 1 ? `[${expressions.join(', ')}].includes(true)` : (expressions[0] ?? 'false');
}
