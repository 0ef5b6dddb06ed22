// Writes JavaScript values at a shader's own offsets and strides.
import { quote, suggestion, tagOf } from '../../runtime/describe.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import type { Members } from '../../runtime/values/structs.js';
import {
  strideOf,
  typeName,
  type DataType,
  type ListType,
  type Member,
  type StructType,
  type ValueOf,
} from '../../spirv/data-types.js';
import { putScalar } from './scalars.js';

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function isPlainObject(value: unknown): value is Members {
  return typeof value === 'object' && value !== null && tagOf(value) === 'Object';
}

export class Packer {
  readonly bytes: Uint8Array;
  readonly #view: DataView;
  readonly #valueOf: ValueOf;

  constructor(size: number, valueOf: ValueOf) {
    this.bytes = new Uint8Array(size);
    this.#view = new DataView(this.bytes.buffer);
    this.#valueOf = valueOf;
  }

  /** `at` is where the member's struct starts. */
  putMember(member: Member, value: unknown, path: string, at = 0): void {
    this.#put(member.type, member, false, at + member.offset, value, path);
  }

  /** An array gives the members in order, which serves a shader without names. */
  putStruct({ members }: StructType, value: unknown, path: string, at = 0): void {
    const names = members.map(({ name }) => name);
    const listed = (): string =>
      members.map(({ name, type }) => `${typeName(type, this.#valueOf)} ${name}`.trim()).join(', ');
    if (Array.isArray(value) && value.length === members.length) {
      for (const [i, member] of members.entries()) this.putMember(member, value[i], `${path}[${i}]`, at);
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
    for (const member of members) this.putMember(member, value[member.name], `${path}.${member.name}`, at);
  }

  #put(type: DataType, holder: Member, isColumn: boolean, at: number, value: unknown, path: string): void {
    if (type.kind === 'struct') this.putStruct(type, value, path, at);
    else if ('element' in type) this.#putList(type, holder, isColumn, at, value, path);
    else if (type.kind === 'scalar' && at + type.bytes <= this.bytes.length)
      putScalar(this.#view, at, type, value, path);
    else throw new Fault('type', 'has a type or a length that cannot be worked out. Give its block as bytes', path);
  }

  /** How many numbers it has in all, if it has nothing else. */
  #numbersIn(type: DataType): number {
    if ('element' in type) return (this.#valueOf(type.length) ?? NaN) * this.#numbersIn(type.element);
    return type.kind === 'scalar' ? 1 : NaN;
  }

  #putList(type: ListType, holder: Member, isColumn: boolean, at: number, value: unknown, path: string): void {
    const list = isList(value) ? value : undefined;
    const [length, each] = [this.#valueOf(type.length) ?? list?.length ?? 1, this.#numbersIn(type.element)];
    const isFlat = each > 1 && list?.length === length * each;
    if (list === undefined || (list.length !== length && !isFlat)) {
      const expected = `an array of ${each > 1 ? `${length * each} numbers, or of ${length} arrays` : length}`;
      const shape = `${expected} (${typeName(type, this.#valueOf)})`;
      throw list ? new Fault('type', `must be ${shape}, but has ${list.length}`, path) : typeFault(shape, value, path);
    }
    const stride = strideOf(type, holder, isColumn);
    for (let i = 0; i < length; i++) {
      const element: unknown = isFlat ? Array.prototype.slice.call(list, i * each, (i + 1) * each) : list[i];
      this.#put(type.element, holder, type.kind === 'matrix', at + i * stride, element, `${path}[${i}]`);
    }
  }
}
