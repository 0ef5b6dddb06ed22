import { sizeOf } from '../model/layout.js';
import { mayOmit, type Owner } from '../model/presence.js';
import type { Api, Field, StructType, ValueType } from '../model/types.js';
import type { HandWritten } from '../rules.js';
import { getValue } from './get.js';
import { plus } from './source.js';
import { outputValue } from './type-names.js';
import { wordAt } from './usual.js';

/** An expression that reads what an encoder has written, allocating nothing, and its type. */
export interface Reading {
  readonly value: string;
  readonly type: string;
}

function readValue(type: ValueType, at: string, isOptional: boolean): Reading {
  if (type.kind === 'struct') {
    // A first member is where its parent is, under another type.
    const offset = at === 'at' ? 'at as number' : `(${at})`;
    return { value: `${offset} as At<'${type.type.name}'>`, type: `At<'${type.type.name}'>` };
  }
  if (type.kind !== 'handle') {
    const value = getValue(type, at);
    const inPlace = { getInt32: wordAt(at), getUint32: `${wordAt(at)} >>> 0` }[value.split('(')[0]];
    return { value: inPlace ?? value, type: outputValue(type) };
  }
  const record = `HandleRecord<'${type.type.name}'>`;
  return {
    value: `${isOptional ? 'optionalRecordAt' : 'recordAt'}<'${type.type.name}'>(${at})`,
    type: isOptional ? `${record} | null` : record,
  };
}

/** A member of the struct at `base`, or an argument in the frame there. Bytes are their offset. */
export function readField(owner: Owner, field: Field, base: string): Reading | undefined {
  const { shape } = field;
  const at = plus(base, field.offset);
  const followed = (type: string): Reading => ({ value: `follow(${at}) as ${type}`, type });
  switch (shape.kind) {
    case 'value':
    case 'count':
      return readValue(shape.type, at, mayOmit(owner, field));
    case 'array': {
      const row = `ArrayAt<${readValue(shape.type, at, field.optionalElements).type}>`;
      return followed(shape.inner ? `ArrayAt<${row}>` : row);
    }
    case 'inline': {
      const type = `ArrayAt<${readValue(shape.type, at, false).type}>`;
      return { value: `(${at}) as ${type}`, type };
    }
    case 'pointer':
      if (shape.type.kind !== 'struct') return undefined;
      return followed(readValue(shape.type, at, false).type + (field.optional || field.conditional ? ' | 0' : ''));
    case 'string':
      return { value: `getString(${at})`, type: 'string' };
    case 'bytes':
    case 'unsized':
    case 'templateData':
    case 'output':
      return { value: `follow(${at})`, type: 'number' };
    default:
      return undefined;
  }
}

function reader(struct: StructType, { names }: HandWritten): string {
  const self = `At<'${struct.name}'>`;
  const members = struct.fields.flatMap((field) => {
    const [{ shape }, reading] = [field, readField(struct, field, 'at')];
    const [setter, tester, adder] = ['set', 'has', 'add'].map(
      (verb) => verb + field.name[0].toUpperCase() + field.name.slice(1),
    );
    const isWord = reading?.value.endsWith('>>> 0') || (shape.kind === 'value' && shape.type.kind === 'enum');
    const isBoolean = reading?.type === 'boolean';
    const isHandle = reading?.type.startsWith('HandleRecord');
    const sizeName = shape.kind === 'bytes' && shape.length.kind === 'count' && shape.length.field;
    const size = struct.fields.find(({ name }) => name === sizeName);
    return [
      reading && names.has(field.name) && `${field.name}: (at: ${self}): ${reading.type} => ${reading.value},`,
      names.has(tester) &&
        `${tester}: (at: ${self}): boolean => ${wordAt(plus('at', field.offset))} !== 0 || ${wordAt(plus('at', field.offset), 1)} !== 0,`,
      shape.kind === 'pointer' &&
        shape.type.kind === 'struct' &&
        names.has(adder) &&
        `${adder}: (at: ${self}): number => pointTo(${plus('at', field.offset)}, ${sizeOf(shape.type)}),`,
      isHandle &&
        names.has(setter) &&
        `${setter}: (at: ${self}, record: HandleRecord): void => putRecord(${plus('at', field.offset)}, record),`,
      size?.shape.kind === 'count' &&
        sizeOf(size.shape.type) === 8 &&
        names.has(setter) &&
        `${setter}: (at: ${self}, value: ArrayBufferView): void => putSize(${plus('at', size.offset)}, putBytes(${plus('at', field.offset)}, value, '${field.name}'), '${size.name}'),`,
      isBoolean &&
        names.has(setter) &&
        `${setter}: (at: ${self}, value: boolean): void => putWord(${plus('at', field.offset)}, Number(value)),`,
      isWord &&
        names.has(setter) &&
        `${setter}: (at: ${self}, value: number): void => putWord(${plus('at', field.offset)}, value),`,
    ];
  });
  const find = `find: (parent: At<string>): ${self} | 0 => findInChain(parent, ${struct.sType}) as ${self} | 0,`;
  return `export const ${struct.name}Reader = {
    sizeof: ${struct.size},
    element: (array: ArrayAt<${self}>, index: number): ${self} => (array + index * ${sizeOf({ kind: 'struct', type: struct })}) as ${self},
    ${[struct.parents.length > 0 && find, ...members].filter(Boolean).join('\n')}
  } as const;\n`;
}

/** Readers for the structs and members that hand-written code names. */
export function emitReaders(api: Api, handWritten: HandWritten): string {
  const wanted = api.structs.filter(({ name }) => handWritten.names.has(`${name}Reader`));
  return wanted.map((struct) => reader(struct, handWritten)).join('\n') || 'export {};';
}
