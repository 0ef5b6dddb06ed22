import { isVisible, lengthOf } from './shapes.js';
import type { Api, EnumType, Field, StructType, ValueType } from './types.js';

/** The members of one struct, or the parameters of one command. */
export interface Owner {
  readonly cName: string;
  readonly fields: readonly Field[];
  readonly isUnion?: boolean;
}

export function isCommand(owner: Owner): boolean {
  return owner.cName.startsWith('vk');
}

export function fieldNamed(owner: Owner, cName: string): Field {
  return owner.fields.find((field) => field.cName === cName) as Field;
}

export function maskOf(type: EnumType): bigint {
  return type.values.reduce((mask, { value }) => mask | value, 0n);
}

export function hasRequiredMembers(struct: StructType): boolean {
  return struct.isUnion || struct.fields.some((field) => isVisible(field) && !mayOmit(struct, field));
}

/** Whether the registry lets a pointer, a handle or flags be zero. A command's own arguments are always read. */
export function mayBeZero(owner: Owner, field: Field): boolean {
  return field.optional || (field.conditional && !isCommand(owner));
}

function mayOmitValue(owner: Owner, field: Field, type: ValueType): boolean {
  const isMember = !isCommand(owner);
  switch (type.kind) {
    case 'scalar':
      return field.optional || (isMember && (type.role !== 'address' || owner.isUnion === true));
    case 'enum':
      return mayBeZero(owner, field) || (isMember && type.type.values.some(({ value }) => value === 0n));
    case 'flags':
      return mayBeZero(owner, field) || maskOf(type.type) === 0n;
    case 'struct':
      return type.type.isUnion || !hasRequiredMembers(type.type);
    default:
      return mayBeZero(owner, field);
  }
}

/** Whether a member or parameter may be left out, null or undefined. */
export function mayOmit(owner: Owner, field: Field): boolean {
  const { shape } = field;
  if (shape.kind === 'value') return mayOmitValue(owner, field, shape.type);
  if (['count', 'bits', 'text', 'inline', 'settingValues'].includes(shape.kind)) return true;
  if (shape.kind === 'objectHandle') return !isCommand(owner);
  if (shape.kind === 'templateData' || shape.kind === 'messengerCallback') return false;
  if (mayBeZero(owner, field)) return true;
  if (shape.kind === 'pointer')
    return isCommand(owner) && shape.type.kind === 'struct' && !hasRequiredMembers(shape.type.type);
  const length = lengthOf(shape);
  return length?.kind === 'count' && fieldNamed(owner, length.field).optional;
}

const extenders = new WeakMap<Api, Map<string, StructType[]>>();

/** The structs that may extend `parent` when it is passed in, or when it is filled. */
export function extendersOf(api: Api, parent: StructType, direction: 'isInput' | 'isOutput'): StructType[] {
  let byParent = extenders.get(api);
  if (!byParent) {
    extenders.set(api, (byParent = new Map<string, StructType[]>()));
    for (const struct of api.structs) {
      for (const name of struct.parents) byParent.set(name, [...(byParent.get(name) ?? []), struct]);
    }
  }
  return parent[direction] ? (byParent.get(parent.cName) ?? []).filter((struct) => struct[direction]) : [];
}
