// Seen in lavapipe 22 and 25. Tested in late-reads.test.ts.
// It works out the size of a query pool in 32 bits, and so takes too little memory for a huge one.
import { Result } from '../../generated/enums.js';
import { api } from '../../runtime/api.js';
import type { HandleRecord } from '../../runtime/record.js';

/** At 8 bytes each, with room for the pool itself. */
const MOST_QUERIES = 2 ** 29 - 1024;

/** @before vkCreateQueryPool @safety */
export function checkQueryPoolSize(device: HandleRecord<'Device'>, queryCount: number): void {
  if (queryCount <= MOST_QUERIES || !device.state.workarounds.overflowsQueryPools) return;
  const problem = `createInfo.queryCount is ${queryCount}, but lavapipe has room for ${MOST_QUERIES}. Use fewer`;
  throw api.resultError(Result.ERROR_OUT_OF_HOST_MEMORY, 'vkCreateQueryPool', problem);
}
