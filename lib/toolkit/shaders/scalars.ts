import { rangeFault, typeFault } from '../../runtime/fault.js';
import { scalarName, type ScalarType } from '../../spirv/data-types.js';

export type Scalar = number | bigint | boolean;

function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 === 1 ? rounded - 1 : rounded;
}

function toHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const [sign, size] = [value < 0 || Object.is(value, -0) ? 0x8000 : 0, Math.abs(value)];
  if (size >= 65520) return sign | 0x7c00;
  const exponent = Math.max(-14, Math.floor(Math.log2(size)));
  // A fraction that rounds up to 2 carries into the exponent.
  return sign | (((exponent + 14) << 10) + roundToEven(size * 2 ** (10 - exponent)));
}

function fromHalf(bits: number): number {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

function putInteger(view: DataView, at: number, type: ScalarType, value: Scalar, path: string): void {
  const bits = type.bytes * 8;
  const [least, limit] = type.base === 'int' ? [-(2 ** (bits - 1)), 2 ** (bits - 1)] : [0, 2 ** bits];
  // A bool in a block is a uint to SPIR-V.
  const whole = typeof value === 'boolean' ? Number(value) : value;
  if (whole < least || whole >= limit || (typeof whole === 'number' && !Number.isSafeInteger(whole)))
    throw rangeFault(`an integer from ${BigInt(least)} to ${BigInt(limit) - 1n} (${scalarName(type)})`, value, path);
  if (bits === 64) view.setBigUint64(at, BigInt.asUintN(64, BigInt(whole)), true);
  else view[bits === 32 ? 'setUint32' : bits === 16 ? 'setUint16' : 'setUint8'](at, Number(whole), true);
}

export function putScalar(view: DataView, at: number, type: ScalarType, value: unknown, path: string): void {
  const isNumeric = typeof value === 'number' || typeof value === 'bigint';
  if (type.base === 'address' && !isNumeric)
    throw typeFault('the address of a buffer with SHADER_DEVICE_ADDRESS usage, as in buffer.address', value, path);
  if (type.base === 'bool' && typeof value !== 'boolean' && value !== 0 && value !== 1)
    throw typeFault('a boolean', value, path);
  if (!isNumeric && (typeof value !== 'boolean' || type.base === 'float'))
    throw typeFault(`a number (${scalarName(type)})`, value, path);
  if (type.base !== 'float') putInteger(view, at, type, value, path);
  else if (type.bytes === 8) view.setFloat64(at, Number(value), true);
  else if (type.bytes === 4) view.setFloat32(at, Number(value), true);
  else view.setUint16(at, toHalf(Number(value)), true);
}

/** The value of a literal in SPIR-V, where a narrow integer is extended to a word. */
export function scalarIn(words: readonly number[], { base, bytes }: ScalarType): Scalar {
  const view = new DataView(Uint32Array.of(words[0], words[1] ?? 0).buffer);
  if (base === 'bool') return words[0] !== 0;
  if (base === 'float')
    return bytes === 8 ? view.getFloat64(0, true) : bytes === 4 ? view.getFloat32(0, true) : fromHalf(words[0]);
  if (bytes === 8) return base === 'int' ? view.getBigInt64(0, true) : view.getBigUint64(0, true);
  return base === 'int' ? words[0] | 0 : words[0];
}
