// How the checks that are generated from the registry's sentences refuse.
import { statedMessages, statedNames } from '../../generated/stated-messages.js';
import { broken } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';

export function joinWords(low: number, high: number): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

function nameOf(value: number | bigint, type: string | undefined): string {
  if (type === undefined) return value === Infinity ? 'WHOLE_SIZE' : String(value);
  if (type === 'boolean') return String(value !== 0);
  const [areFlags, pairs] = statedNames()[type];
  const given = typeof value === 'number' && areFlags ? BigInt(value >>> 0) : BigInt(value);
  const all = pairs.split(' ').map((pair) => [BigInt(pair.split('=')[0]), pair.split('=')[1]] as const);
  const bits = areFlags ? all.filter(([bit]) => bit & given && !(bit & (bit - 1n))) : [];
  return all.find(([each]) => each === given)?.[1] ?? (bits.map(([, name]) => name).join(' | ') || String(value));
}

/** `key` starts with the VUID, and its message has a place for each of the values. */
export function refuse(key: string, ...values: (number | bigint)[]): void {
  const vuid = `VUID-${key.split(' ')[0]}`;
  if (call.scope!.allowed.has(vuid)) return;
  const [path, problem] = statedMessages()[key].map((text) =>
    text.replace(/\{(\d+)(?::(\w+))?\}/g, (_, index: string, type?: string) => nameOf(values[Number(index)], type)),
  );
  throw broken(path, problem, vuid);
}
