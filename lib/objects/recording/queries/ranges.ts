import {
  vkCmdEndQuery,
  vkCmdEndQueryIndexedEXT,
  vkCmdWriteTimestamp,
  vkCmdWriteTimestamp2,
} from '../../../generated/ids.js';
import type { Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { brokenIn } from '../../device/mistakes.js';
import { bitCount, resultBytes } from '../../queries/query-pool.js';
import { checkRangeEnd } from '../../resources/buffer-range.js';

type QueryPool = HandleRecord<'QueryPool'>;

function pastPool({ state }: QueryPool, first: number, count: number, owner: string, rule: string, why = ''): Fault {
  const asked = count === 1 ? `query ${first}` : `${count} queries from query ${first}${why}`;
  return brokenIn(owner, rule, '', `needs ${asked}, but queryPool has ${state.queryCount}. Make the pool larger`);
}

/** The rule for a query whose views go past the end. */
function ruleOf(command: number): string {
  if (command === vkCmdWriteTimestamp) return 'query-00831';
  if (command === vkCmdWriteTimestamp2) return 'query-03865';
  if (command === vkCmdEndQuery) return 'query-00812';
  return command === vkCmdEndQueryIndexedEXT ? 'query-02345' : 'query-00808';
}

/** @before vkCmdBeginQuery* vkCmdEndQuery* vkCmdWriteTimestamp* @safety */
export function checkQuery(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  owner: string,
  command: number,
  queryPool: QueryPool,
  query: number,
): void {
  const { queryCount } = queryPool.state;

  const views = bitCount(commandBuffer.state.pass.viewMask);
  if (query < queryCount && query + views > queryCount && !isSharedWithNative(commandBuffer))
    throw pastPool(queryPool, query, views, owner, ruleOf(command), ', one for each view');
}

/** @before vkCmdCopyQueryPoolResults @safety */
export function checkCopiedResults(
  owner: string,
  queryPool: QueryPool,
  queryCount: number,
  dstBuffer: HandleRecord<'Buffer'>,
  dstOffset: number,
  stride: number,
  flags: number,
): void {
  const bytes = resultBytes(queryPool.state, queryCount, stride, flags);
  if (dstOffset < dstBuffer.state.size)
    checkRangeEnd(dstBuffer, dstOffset, bytes, owner, 'dstBuffer-00824', 'dstBuffer');
}

/** @before vkCmdWriteAccelerationStructuresPropertiesKHR vkCmdWriteMicromapsPropertiesEXT @safety */
export function checkPropertyQueries(
  owner: string,
  queryPool: QueryPool,
  firstQuery: number,
  accelerationStructureCount?: number,
  micromapCount = 0,
): void {
  const count = accelerationStructureCount ?? micromapCount;
  if (firstQuery + count > queryPool.state.queryCount)
    throw pastPool(queryPool, firstQuery, count, owner, micromapCount > 0 ? 'query-07528' : 'query-04880');
}
