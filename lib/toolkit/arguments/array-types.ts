// Whether a typed array suits the storage buffer that it is given for.
import { Fault } from '../../runtime/fault.js';
import { withArticle } from '../../runtime/describe.js';
import { scalarName, typeName, type DataType, type ScalarType, type ValueOf } from '../../spirv/data-types.js';
import { types } from '../../runtime/host.js';
import type { Slot } from '../shaders/shader.js';

const FLOAT_ARRAYS: Record<number, string> = { 2: 'Float16Array', 4: 'Float32Array', 8: 'Float64Array' };
const INTEGER_ARRAYS: Record<number, [signed: string, unsigned: string]> = {
  1: ['Int8Array', 'Uint8Array'],
  2: ['Int16Array', 'Uint16Array'],
  4: ['Int32Array', 'Uint32Array'],
  8: ['BigInt64Array', 'BigUint64Array'],
};

/** The kind of a typed array whose elements are numbers, or undefined for raw bytes. */
export function numbersIn(value: unknown): string | undefined {
  const tag = types.isTypedArray(value) ? value[Symbol.toStringTag] : undefined;
  return tag === 'Uint8Array' || tag === 'Uint8ClampedArray' ? undefined : tag;
}

function scalarsIn(type: DataType, found: Map<DataType, ScalarType[]>): ScalarType[] {
  if (type.kind === 'scalar') return [type];
  if ('element' in type) return scalarsIn(type.element, found);
  if (type.kind === 'struct' && !found.has(type)) {
    const all = type.members.flatMap((member) => scalarsIn(member.type, found));
    found.set(type, [...new Map(all.map((each) => [each.base === 'float' ? each.bytes : 0, each])).values()]);
  }
  return found.get(type) ?? [];
}

const soleScalars = new WeakMap<DataType, ScalarType | null>();

/** All integers count as one type. Null if it has several. */
function soleScalarOf(type: DataType): ScalarType | null {
  let sole = soleScalars.get(type);
  if (sole === undefined) {
    const all = scalarsIn(type, new Map());
    soleScalars.set(type, (sole = all.length === 1 ? all[0] : null));
  }
  return sole;
}

function suits(kind: string, scalar: ScalarType | null): boolean {
  if (scalar === null) return true;
  if (scalar.base !== 'float') return !kind.startsWith('Float');
  return kind === FLOAT_ARRAYS[scalar.bytes] || (scalar.bytes === 2 && kind === 'Uint16Array');
}

/** The run-time array that ends a block, if any. */
function tailOf(block: DataType): { offset: number; stride: number; element: DataType } | undefined {
  const last = block.kind === 'struct' ? block.last : undefined;
  if (last?.type.kind !== 'array' || last.type.length.value !== 0) return undefined;
  return { offset: last.offset, stride: last.type.stride || 1, element: last.type.element };
}

function isWhole(length: number, block: DataType): boolean {
  const tail = tailOf(block);
  return tail === undefined || (length - tail.offset) % tail.stride === 0;
}

/** Where several variables share the binding, it is enough to suit one of them. */
export function checkStorageBytes(
  { types: blocks }: Slot,
  value: unknown,
  length: number,
  path: string,
  valueOf: ValueOf,
): void {
  const kind = numbersIn(value);
  if (kind !== undefined && !blocks.some((block) => suits(kind, soleScalarOf(block)))) {
    const scalar = soleScalarOf(blocks[0])!;
    const { base, bytes } = scalar;
    const right =
      base !== 'float'
        ? INTEGER_ARRAYS[bytes][base === 'int' ? 0 : 1]
        : bytes === 2
          ? 'Float16Array or Uint16Array'
          : FLOAT_ARRAYS[bytes];
    const fix = `Give ${withArticle(right)}, or a Uint8Array for raw bytes`;
    throw new Fault('type', `is ${withArticle(kind)}, but the shader has ${scalarName(scalar)} there. ${fix}`, path);
  }
  if (blocks.some((block) => isWhole(length, block))) return;
  const { offset, stride, element } = tailOf(blocks[0])!;
  const from = offset > 0 ? `, from byte ${offset} on` : '';
  const problem = `has ${length} bytes, which end inside an element: each ${typeName(element, valueOf)} has a stride of ${stride} bytes${from}`;
  throw new Fault('range', `${problem}. Pad each element to that`, path);
}
