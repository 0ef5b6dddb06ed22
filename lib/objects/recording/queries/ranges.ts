import {
  vkCmdEndQuery,
  vkCmdEndQueryIndexedEXT,
  vkCmdWriteTimestamp,
  vkCmdWriteTimestamp2,
} from '../../../generated/ids.js';
import { commandName } from '../../../runtime/api.js';
import type { Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { brokenIn } from '../../device/mistakes.js';
import { bitCount, resultBytes } from '../../queries/query-pool.js';
import { bufferRules, checkBufferRange } from '../../resources/buffer-range.js';

type QueryPool = HandleRecord<'QueryPool'>;

function pastPool({ state }: QueryPool, first: number, count: number, owner: string, rule: string, why = ''): Fault {
  const asked = count === 1 ? `query ${first}` : `${count} queries from query ${first}${why}`;
  return brokenIn(owner, rule, '', `needs ${asked}, but queryPool has ${state.queryCount}. Make the pool larger`);
}

/** The rules for a query past the end, and for one whose views go past it. */
function rulesOf(command: number): [query: string, views: string] {
  if (command === vkCmdWriteTimestamp) return ['query-04904', 'query-00831'];
  if (command === vkCmdWriteTimestamp2) return ['query-04903', 'query-03865'];
  if (command === vkCmdEndQuery) return ['query-00810', 'query-00812'];
  return command === vkCmdEndQueryIndexedEXT ? ['query-02343', 'query-02345'] : ['query-00802', 'query-00808'];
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
  if (query >= queryCount) throw pastPool(queryPool, query, 1, owner, rulesOf(command)[0]);
  const views = bitCount(commandBuffer.state.pass.viewMask);
  if (query + views > queryCount && !isSharedWithNative(commandBuffer))
    throw pastPool(queryPool, query, views, owner, rulesOf(command)[1], ', one for each view');
}

/** @before vkResetQueryPool vkCmdResetQueryPool vkCmdCopyQueryPoolResults* @safety */
export function checkQueries(command: number, queryPool: QueryPool, firstQuery: number, queryCount: number): void {
  const all = queryPool.state.queryCount;
  if (firstQuery + queryCount <= all) return;
  const rule = firstQuery < all ? 'firstQuery-09437' : 'firstQuery-09436';
  throw pastPool(queryPool, firstQuery, queryCount, commandName(command), rule);
}

const RESULTS = bufferRules('dstBuffer', 'dstBuffer-00826', 'dstBuffer-00824', 'dstOffset-00819');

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
  checkBufferRange(dstBuffer, dstOffset, resultBytes(queryPool.state, queryCount, stride, flags), owner, RESULTS);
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
