import { mayOmit, type Owner } from '../model/presence.js';
import type { Field, Scalar, StructType, ValueType } from '../model/types.js';

const WIDE_ARRAYS: Partial<Record<Scalar, string>> = {
  Size: 'BigUint64Array',
  Uint64: 'BigUint64Array',
  Int64: 'BigInt64Array',
};

/** The typed array that may stand in for an array of this type. */
export function typedArrayOf(type: ValueType): string | undefined {
  if (type.kind === 'enum') return 'Int32Array';
  if (type.kind === 'flags') return type.type.is64 ? 'BigUint64Array' : 'Uint32Array';
  if (type.kind !== 'scalar' || type.scalar === 'Bool') return undefined;
  return (
    WIDE_ARRAYS[type.scalar] ?? `${{ Float: 'Float32', Double: 'Float64' }[type.scalar as string] ?? type.scalar}Array`
  );
}

/** The name of a struct's type when the driver has filled it. */
export function filledName(struct: StructType): string {
  return struct.isInput ? `Filled${struct.name}` : struct.name;
}

function arrayOf(element: string): string {
  return /[ |]/.test(element) ? `(${element})[]` : `${element}[]`;
}

function inputValue(type: ValueType): string {
  if (type.kind === 'string') return 'string';
  if (type.kind === 'scalar')
    return type.scalar === 'Bool' ? 'boolean' : type.scalar in WIDE_ARRAYS ? 'number | bigint' : 'number';
  if (type.kind === 'flags') return `${type.type.name} | ${type.type.is64 ? 'number' : '0'}`;
  return type.type.name;
}

function inputList(type: ValueType, isNullable: boolean): string {
  const element = inputValue(type) + (isNullable && type.kind === 'handle' ? ' | null' : '');
  return [`readonly ${arrayOf(element)}`, typedArrayOf(type)].filter(Boolean).join(' | ');
}

function inputBase({ shape, optionalElements }: Field): string {
  switch (shape.kind) {
    case 'value':
    case 'count':
    case 'bits':
    case 'pointer':
      return inputValue(shape.type);
    case 'inline':
    case 'array': {
      const list = inputList(shape.type, optionalElements);
      const depth = shape.kind === 'inline' ? shape.dimensions.length : shape.inner ? 2 : 1;
      return depth === 2 ? `readonly ${arrayOf(list)}` : list;
    }
    case 'string':
    case 'wideString':
    case 'text':
      return 'string';
    case 'settingValues':
      return 'readonly SettingValue[]';
    case 'objectHandle':
      return 'Handle | bigint';
    case 'messengerCallback':
      return 'MessengerCallback';
    case 'templateData':
      return 'TemplateData';
    default:
      return 'Bytes';
  }
}

export function inputType(owner: Owner, field: Field): string {
  const { shape } = field;
  const isPointerLike =
    field.pointers > 0 || shape.kind === 'wideString' || (shape.kind === 'value' && shape.type.kind === 'handle');
  return inputBase(field) + (mayOmit(owner, field) && isPointerLike ? ' | null' : '');
}

export function outputValue(type: ValueType): string {
  if (type.kind === 'struct') return filledName(type.type);
  if (type.kind === 'scalar' && type.scalar !== 'Bool') return type.scalar.endsWith('64') ? 'bigint' : 'number';
  return type.kind === 'flags' ? type.type.name : inputValue(type);
}

export function outputType({ shape, optional }: Field): string {
  switch (shape.kind) {
    case 'value':
    case 'bits':
    case 'count':
      return outputValue(shape.type) + (optional && shape.type.kind === 'handle' ? ' | null' : '');
    case 'inline':
      return outputValue(shape.type) + '[]'.repeat(shape.dimensions.length);
    case 'array':
      return arrayOf(outputValue(shape.type));
    case 'output':
      return shape.type ? outputValue(shape.type) + (shape.length ? '[]' : '') : 'Uint8Array';
    case 'string':
    case 'text':
      return 'string';
    default:
      return 'Uint8Array';
  }
}
