import type { ImageFormatName } from './image-formats.js';
import type { Constant } from './module.js';

export interface ScalarType {
  readonly kind: 'scalar';
  /** An address is the value of a buffer reference. */
  readonly base: 'float' | 'int' | 'uint' | 'bool' | 'address';
  readonly bytes: number;
}

/** A vector, a matrix as a list of its columns, or an array. */
export interface ListType {
  readonly kind: 'vector' | 'matrix' | 'array';
  readonly element: DataType;
  /** 0 for a run-time array. */
  readonly length: Constant;
  /** The bytes between the elements of an array. Those of a matrix follow from the member that holds it. */
  readonly stride: number;
}

export interface Member {
  /** Empty in a module without names. */
  readonly name: string;
  readonly type: DataType;
  readonly offset: number;
  readonly matrixStride: number;
  /** In a block of inputs or outputs whose members have their own. */
  readonly location: number | undefined;
  readonly isRowMajor: boolean;
  readonly isReadonly: boolean;
}

export interface StructType {
  readonly kind: 'struct';
  readonly name: string;
  readonly members: readonly Member[];
  /** The member that lies last. */
  readonly last: Member | undefined;
}

/** An image, alone or with its sampler. */
export interface ImageShape {
  readonly kind: 'image';
  /** SPIR-V's `Dim`: 0 to 2 are 1D to 3D, and 3 is a cube. */
  readonly dim: number;
  readonly isArrayed: boolean;
  /** Whether it is sampled with a comparison, as `sampler2DShadow` is. */
  readonly isShadow: boolean;
  /** What the shader takes its texels for. */
  readonly base: ScalarType['base'];
  /** The name of the member of `Format` that a storage image is declared with, if any. */
  readonly format: ImageFormatName | undefined;
}

export type DataType = ScalarType | ListType | StructType | ImageShape | { readonly kind: 'opaque' };

/** The value that a constant has, with any specialization. */
export type ValueOf = (constant: Constant) => number | undefined;

/** The bytes from one element of a list to the next, within `member`. */
export function strideOf(list: ListType, member: Member, isColumn: boolean): number {
  if (list.kind === 'array') return list.stride;
  const scalar = list.element.kind === 'vector' ? list.element.element : list.element;
  const isAcross = list.kind === 'matrix' ? !member.isRowMajor : isColumn && member.isRowMajor;
  return isAcross ? member.matrixStride : scalar.kind === 'scalar' ? scalar.bytes : 0;
}

/** Where the data of a member ends, from its own start. A run-time array counts as empty. */
export function sizeOf(member: Member, valueOf: ValueOf): number {
  let [type, holder, size, isColumn] = [member.type, member, 0, false];
  while (type.kind !== 'scalar') {
    if (type.kind === 'struct' && type.last) {
      holder = type.last;
      size += holder.offset;
      type = holder.type;
    } else if ('element' in type && valueOf(type.length) !== 0) {
      size += ((valueOf(type.length) ?? 1) - 1) * strideOf(type, holder, isColumn);
      isColumn = type.kind === 'matrix';
      type = type.element;
    } else return size;
  }
  return size + type.bytes;
}

export function endOf({ last }: StructType, valueOf: ValueOf): number {
  return last ? last.offset + sizeOf(last, valueOf) : 0;
}

export function scalarName({ base, bytes }: ScalarType): string {
  if (base === 'float' && bytes === 8) return 'double';
  return bytes === 4 || base === 'address' ? base : `${base}${bytes * 8}_t`;
}

/** As GLSL writes it, for messages. */
export function typeName(type: DataType, valueOf: ValueOf): string {
  if (type.kind === 'scalar') return scalarName(type);
  if (!('element' in type)) return type.kind === 'struct' ? type.name || 'struct' : type.kind;
  const [inner, length] = [typeName(type.element, valueOf), valueOf(type.length) || ''];
  if (type.kind === 'array') return inner.replace(/\[|$/, `[${length}]$&`);
  if (type.kind === 'matrix')
    return inner.replace(/vec(\d+)/, (_, rows) => `mat${length}${Number(rows) === length ? '' : `x${rows}`}`);
  return `${inner === 'float' ? '' : inner[0] + inner.replace(/\D/g, '')}vec${length}`;
}
