import { brokenIn } from '../device/mistakes.js';
import { WHOLE_SIZE } from '../../generated/constants.js';
import type { HandleRecord } from '../../runtime/record.js';

/** Refuses a range that goes past the end of a buffer. Generated checks see to its memory. */
export function checkRangeEnd(
  { state }: HandleRecord<'Buffer'>,
  offset: number,
  size: number,
  owner: string,
  rule: string,
  name: string,
  index?: number,
): void {
  if (offset + size <= state.size || size === WHOLE_SIZE) return;
  const problem = `needs ${size} bytes from offset ${offset} of ${index === undefined ? name : `${name}[${index}]`}, which has ${state.size} bytes`;
  throw brokenIn(owner, rule, '', `${problem}. Keep inside it, or use a larger buffer`);
}
