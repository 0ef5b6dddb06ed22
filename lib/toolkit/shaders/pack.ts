// Writes JavaScript values at a shader's own offsets and strides.
import { quote, suggestion, tagOf } from '../../runtime/describe.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import type { Members } from '../../runtime/values/structs.js';
import {
  sizeOf,
  strideOf,
  typeName,
  type DataType,
  type ListType,
  type Member,
  type StructType,
  type ValueOf,
} from '../../spirv/data-types.js';
import { receiveResults } from '../jobs/results.js';
import { putScalar } from './scalars.js';

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function isPlainObject(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null) return false;
  return (
    value.constructor === Object || (!Array.isArray(value) && !ArrayBuffer.isView(value) && tagOf(value) === 'Object')
  );
}

/** A member of a block, with what makes the usual values quick to pack. */
export interface Field {
  readonly member: Member;
  readonly valueOf: ValueOf;
  /** How many numbers it has in all, or 0 if it has anything else. */
  readonly numberCount: number;
  /** Set if those are of 32 bits, and lie side by side. */
  readonly dense: 'float' | 'int' | 'uint' | undefined;
  readonly isScalar: boolean;
}

/** How many numbers it has in all, if it has nothing else. */
function countOf(type: DataType, valueOf: ValueOf): number {
  if ('element' in type) return (valueOf(type.length) ?? NaN) * countOf(type.element, valueOf);
  return type.kind === 'scalar' ? 1 : NaN;
}

export function fieldsOf({ members }: StructType, valueOf: ValueOf): Field[] {
  return members.map((member) => {
    let scalar = member.type;
    while ('element' in scalar) scalar = scalar.element;
    const numberCount = countOf(member.type, valueOf) || 0;
    const isDense =
      numberCount > 0 && !member.isRowMajor && member.offset % 4 === 0 && sizeOf(member, valueOf) === numberCount * 4;
    const base = scalar.kind === 'scalar' && scalar.bytes === 4 && isDense ? scalar.base : undefined;
    return {
      member,
      valueOf,
      numberCount,
      dense: base === 'bool' || base === 'address' ? undefined : base,
      isScalar: member.type === scalar,
    };
  });
}

export class Packer {
  readonly bytes: Uint8Array;
  readonly #view: DataView;
  readonly #floats: Float32Array;
  readonly #words: Int32Array;

  /** The size is a multiple of 4. */
  constructor(size: number) {
    const buffer = new ArrayBuffer(size);
    this.bytes = new Uint8Array(buffer);
    this.#view = new DataView(buffer);
    this.#floats = new Float32Array(buffer);
    this.#words = new Int32Array(buffer);
  }

  #putNumber(dense: Field['dense'], word: number, value: unknown): boolean {
    if (typeof value !== 'number') return false;
    if (dense === 'float') this.#floats[word] = value;
    else this.#words[word] = value;
    return dense === 'float' || value === (dense === 'int' ? value | 0 : value >>> 0);
  }

  /** False if the value is not of the usual sort, and has to be looked at closely. */
  #putDense({ member, dense, numberCount, isScalar }: Field, value: unknown, at: number): boolean {
    const first = (at + member.offset) >> 2;
    if (isScalar) return this.#putNumber(dense, first, value);
    if (value instanceof Float32Array && dense === 'float' && value.length === numberCount) {
      receiveResults(value, member.name);
      const floats = this.#floats;
      for (let i = 0; i < numberCount; i++) floats[first + i] = value[i];
      return true;
    }
    if (!Array.isArray(value) || value.length !== numberCount) return false;
    for (let i = 0; i < numberCount; i++) if (!this.#putNumber(dense, first + i, value[i])) return false;
    return true;
  }

  /** `at` is where the member's block starts. */
  putField(field: Field, value: unknown, path: string, at: number): void {
    if (field.dense === undefined || !this.#putDense(field, value, at))
      this.#putMember(field.valueOf, field.member, value, path, at);
  }

  putFields(fields: readonly Field[], value: unknown, path: string, at: number): void {
    let done = 0;
    if (isPlainObject(value) && Object.keys(value).length === fields.length)
      while (
        done < fields.length &&
        fields[done].dense !== undefined &&
        this.#putDense(fields[done], value[fields[done].member.name], at)
      )
        done++;
    if (done < fields.length)
      this.#putStruct(
        fields[0].valueOf,
        fields.map(({ member }) => member),
        value,
        path,
        at,
      );
  }

  #putMember(valueOf: ValueOf, member: Member, value: unknown, path: string, at: number): void {
    this.#put(valueOf, member.type, member, false, at + member.offset, value, path);
  }

  /** An array gives the members in order, which serves a shader without names. */
  #putStruct(valueOf: ValueOf, members: readonly Member[], value: unknown, path: string, at: number): void {
    const names = members.map(({ name }) => name);
    const listed = (): string =>
      members.map(({ name, type }) => `${typeName(type, valueOf)} ${name}`.trim()).join(', ');
    if (Array.isArray(value) && value.length === members.length) {
      for (const [i, member] of members.entries()) this.#putMember(valueOf, member, value[i], `${path}[${i}]`, at);
      return;
    }
    if (!isPlainObject(value) || names.includes(''))
      throw typeFault(`${names.includes('') ? 'an array' : 'an object'} of its members (${listed()})`, value, path);
    const stray = Object.keys(value).find((key) => !names.includes(key));
    if (stray !== undefined)
      throw new Fault(
        'type',
        `has no member ${quote(stray)}.${suggestion(stray, names)} Its members are ${listed()}`,
        path,
      );
    for (const member of members) this.#putMember(valueOf, member, value[member.name], `${path}.${member.name}`, at);
  }

  #put(
    valueOf: ValueOf,
    type: DataType,
    holder: Member,
    isColumn: boolean,
    at: number,
    value: unknown,
    path: string,
  ): void {
    if (type.kind === 'struct') this.#putStruct(valueOf, type.members, value, path, at);
    else if ('element' in type) this.#putList(valueOf, type, holder, isColumn, at, value, path);
    else if (type.kind === 'scalar' && at + type.bytes <= this.bytes.length)
      putScalar(this.#view, at, type, value, path);
    else throw new Fault('type', 'has a type or a length that cannot be worked out. Give its block as bytes', path);
  }

  #putList(
    valueOf: ValueOf,
    type: ListType,
    holder: Member,
    isColumn: boolean,
    at: number,
    value: unknown,
    path: string,
  ): void {
    const list = isList(value) ? value : undefined;
    if (ArrayBuffer.isView(value)) receiveResults(value, path);
    const [length, each] = [valueOf(type.length) ?? list?.length ?? 1, countOf(type.element, valueOf)];
    const isFlat = each > 1 && list?.length === length * each;
    if (list === undefined || (list.length !== length && !isFlat)) {
      const expected = `an array of ${each > 1 ? `${length * each} numbers, or of ${length} arrays` : length}`;
      const shape = `${expected} (${typeName(type, valueOf)})`;
      throw list ? new Fault('type', `must be ${shape}, but has ${list.length}`, path) : typeFault(shape, value, path);
    }
    const stride = strideOf(type, holder, isColumn);
    for (let i = 0; i < length; i++) {
      const element: unknown = isFlat ? Array.prototype.slice.call(list, i * each, (i + 1) * each) : list[i];
      this.#put(valueOf, type.element, holder, type.kind === 'matrix', at + i * stride, element, `${path}[${i}]`);
    }
  }
}
