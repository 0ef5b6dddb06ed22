import { findInChain } from '../runtime/values/chains.js';

/** The struct with this `sType` in the chain of the encoded struct at `at`, decoded. */
export function chained<T>(at: number, sType: number, decode: (at: number) => T): T | undefined {
  const link = findInChain(at, sType);
  return link === 0 ? undefined : decode(link);
}
