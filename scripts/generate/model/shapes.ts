import { withoutPointerPrefix } from '../../../lib/runtime/describe.js';
import { FREE_COUNTS, INNER_LENGTHS, OPAQUE_TYPES } from '../knowledge.js';
import { Unsupported } from '../xml.js';
import type { Values } from './enums.js';
import { scalarOf, sizeOf } from './layout.js';
import type { EnumType, Field, HandleType, Length, Placed, Shape, StructType, ValueType } from './types.js';

export interface Catalogue {
  readonly values: Values;
  readonly enums: ReadonlyMap<string, EnumType>;
  readonly handles: ReadonlyMap<string, HandleType>;
  readonly structs: ReadonlyMap<string, StructType>;
}

/** What a pointer without `const` is for: a command's output, a driver's array, or a view to fill. */
type Role = 'command' | 'outputStruct' | 'inputStruct';

const ADDRESS: ValueType = { kind: 'scalar', scalar: 'Uint64', role: 'address' };

export function valueType(catalogue: Catalogue, typeName: string, where: string): ValueType {
  const [scalar, enumType] = [scalarOf(typeName), catalogue.enums.get(typeName)];
  const [handle, struct] = [catalogue.handles.get(typeName), catalogue.structs.get(typeName)];
  if (scalar)
    return {
      kind: 'scalar',
      scalar,
      role: scalar === 'Uint64' && /timeout/i.test(where.split('.')[1]) ? 'timeout' : undefined,
    };
  if (enumType?.kind === 'enum') return { kind: 'enum', type: enumType };
  if (enumType) return { kind: 'flags', type: enumType, oneBit: typeName.includes('FlagBits') };
  if (handle) return { kind: 'handle', type: handle };
  if (struct) return { kind: 'struct', type: struct };
  throw new Unsupported(where, `has the type ${typeName}, which is unknown or left out`);
}

export function lengthOf(shape: Shape): Length | undefined {
  return 'length' in shape ? shape.length : undefined;
}

/** Decides how each member of one struct, or each parameter of one command, appears in TypeScript. */
class Shaper {
  readonly #catalogue: Catalogue;
  readonly #owner: string;
  readonly #members: readonly Placed[];
  readonly #role: Role;

  constructor(catalogue: Catalogue, owner: string, members: readonly Placed[], role: Role) {
    this.#catalogue = catalogue;
    this.#owner = owner;
    this.#members = members;
    this.#role = role;
  }

  #key(member: Placed): string {
    return `${this.#owner}.${member.cName}`;
  }

  type(member: Placed): ValueType {
    return valueType(this.#catalogue, member.typeName, this.#key(member));
  }

  #sibling(name: string): Placed | undefined {
    return this.#members.find(({ cName }) => cName === name);
  }

  #length(member: Placed, text = member.length?.split(',')[0] ?? ''): Length {
    if (this.#sibling(text)) return { kind: 'count', field: text };
    const words = /^\((\w+) \+ 31\) \/ 32$/.exec(text);
    if (words) return { kind: 'sampleWords', field: words[1] };
    const [field, inner] = text.split('->');
    const target = this.#catalogue.structs.get(this.#sibling(field)?.typeName ?? '');
    const offset = target?.members.find(({ cName }) => cName === inner)?.offset;
    if (offset !== undefined)
      return { kind: 'member', field, offset, label: `the ${inner} of ${withoutPointerPrefix(field)}` };
    const factors = text.split('*');
    if (factors.every((factor) => /^\d+$/.test(factor) || this.#catalogue.values.has(factor))) {
      return {
        kind: 'fixed',
        length: factors.reduce((product, f) => product * Number(this.#catalogue.values.integer(f)), 1),
      };
    }
    throw new Unsupported(this.#key(member), `has the length '${text}'`);
  }

  #byMeaning(member: Placed): Shape | undefined {
    switch (member.meaning) {
      case 'address':
        return { kind: 'value', type: ADDRESS };
      case 'unsized':
        return { kind: 'unsized', isTarget: !member.isConst };
      case 'spirv':
        return { kind: 'bytes', length: { kind: 'count', field: 'codeSize' }, isSpirv: true };
      case 'settingValues':
        return { kind: 'settingValues', length: this.#length(member) };
      case 'null':
      case 'templateData':
      case 'messengerCallback':
      case 'callbackToken':
        return { kind: member.meaning };
      default:
        return undefined;
    }
  }

  #inPlace(member: Placed): Shape {
    const { dimensions, attributes } = member;
    if (member.typeName === 'LPCWSTR') return { kind: 'wideString' };
    if (member.typeName === 'char' && dimensions.length === 1) return { kind: 'text', capacity: dimensions[0] };
    if (attributes.objecttype) {
      const table =
        this.#sibling(attributes.objecttype)?.typeName === 'VkObjectType' ? 'objectType' : 'debugReportType';
      return { kind: 'objectHandle', typeField: attributes.objecttype, table };
    }
    const strided = this.#members.find((other) => other.attributes.stride === member.cName && other.isConst);
    if (strided) return { kind: 'stride', size: sizeOf(this.type(strided)) };
    const type = this.type(member);
    if (member.bits !== undefined) return { kind: 'bits', type, shift: member.shift, width: member.bits };
    if (dimensions.length === 0) return { kind: 'value', type, selector: attributes.selector };
    if (this.#role === 'command') return { kind: 'array', type, length: { kind: 'fixed', length: dimensions[0] } };
    return { kind: 'inline', type, dimensions, length: member.length ? this.#length(member) : undefined };
  }

  #doublePointer(member: Placed): Shape {
    const { typeName, length } = member;
    const inner = INNER_LENGTHS[this.#key(member)];
    if (typeName === 'void' && !member.isConst && this.#role === 'command') return { kind: 'output', type: ADDRESS };
    if (typeName === 'void' && length) return { kind: 'array', type: ADDRESS, length: this.#length(member) };
    if (typeName === 'char' && length) return { kind: 'array', type: { kind: 'string' }, length: this.#length(member) };
    if (inner)
      return {
        kind: 'array',
        type: this.type(member),
        length: this.#length(member),
        inner: this.#length(member, inner),
      };
    throw new Unsupported(this.#key(member), 'is a pointer to pointers');
  }

  #written(member: Placed): Shape {
    const type = member.typeName === 'void' ? undefined : this.type(member);
    const length = member.length ? this.#length(member) : undefined;
    if (!type && !length) throw new Unsupported(this.#key(member), 'is a void pointer with no length');
    if (this.#role === 'command') {
      if (type && this.#members.some((other) => other.length === member.cName)) return { kind: 'outputCount', type };
      const isCallerSized = !type && this.#sibling(member.length ?? '')?.pointers === 0;
      if (!isCallerSized) return { kind: 'output', type, length };
    }
    if (this.#role !== 'outputStruct') {
      return { kind: 'target', elementSize: type ? sizeOf(type) : 1, length: length ?? { kind: 'fixed', length: 1 } };
    }
    if (length?.kind !== 'count') throw new Unsupported(this.#key(member), 'is an output pointer with no count');
    return type ? { kind: 'array', type, length } : { kind: 'bytes', length, isSpirv: false };
  }

  shape(member: Placed): Shape {
    const special = this.#byMeaning(member);
    if (special) return special;
    if (member.cName === 'sType') return { kind: 'sType' };
    if (member.cName === 'pNext') return { kind: 'next' };
    if (member.typeName === 'VkAllocationCallbacks') return { kind: 'null' };
    if (member.pointers === 0) return this.#inPlace(member);
    if (member.pointers === 2) return this.#doublePointer(member);
    if (OPAQUE_TYPES.includes(member.typeName)) return { kind: 'value', type: ADDRESS };
    if (!member.isConst && member.meaning !== 'input') return this.#written(member);
    if (member.typeName === 'char') return { kind: 'string' };
    if (member.typeName === 'void') {
      if (!member.length) throw new Unsupported(this.#key(member), 'is a void pointer with no length');
      return { kind: 'bytes', length: this.#length(member), isSpirv: false };
    }
    const type = this.type(member);
    if (this.#role === 'outputStruct') throw new Unsupported(this.#key(member), "points to the driver's own memory");
    return member.length ? { kind: 'array', type, length: this.#length(member) } : { kind: 'pointer', type };
  }
}

/** The input arrays whose length is the member `count`. */
export function countedBy(fields: readonly Field[], count: string): Field[] {
  return fields.filter(({ shape }) => {
    const length = lengthOf(shape);
    return shape.kind !== 'output' && length?.kind === 'count' && length.field === count;
  });
}

export function isVisible({ shape }: Field): boolean {
  if (shape.kind === 'count') return shape.isFree;
  return !['sType', 'next', 'null', 'callbackToken', 'stride', 'output', 'outputCount'].includes(shape.kind);
}

export function shapeFields(catalogue: Catalogue, owner: string, members: readonly Placed[], role: Role): Field[] {
  const shaper = new Shaper(catalogue, owner, members, role);
  const shaped = members.map((member) => ({
    ...member,
    name: withoutPointerPrefix(member.cName),
    shape: shaper.shape(member),
  }));
  const fields = shaped.map((field): Field => {
    if (field.shape.kind !== 'value' || countedBy(shaped, field.cName).length === 0) return field;
    return {
      ...field,
      shape: { kind: 'count', type: field.shape.type, isFree: FREE_COUNTS.includes(`${owner}.${field.cName}`) },
    };
  });
  const names = fields.filter(isVisible).map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Unsupported(owner, `has two members that would both be called ${repeated}`);
  return fields;
}
