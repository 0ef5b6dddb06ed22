import { QueryResultFlags } from '../../generated/enums.js';
import { QueryPoolKind } from '../../generated/ids.js';
import { broken } from '../../runtime/fault.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';

// A wait for a query that no submitted command writes would never end.

type QueryPool = HandleRecord<'QueryPool'>;

/** For each query of a pool, whether submitted work writes it after its last reset. */
const written = new WeakMap<QueryPool, Uint8Array>();
/** With multiview, a query inside a render pass takes one for each view. */
const MOST_VIEWS = 32;

function setWritten(pool: QueryPool, first: number, count: number, value: 0 | 1): void {
  const flags = written.get(pool) ?? new Uint8Array(pool.state.queryCount);
  written.set(pool, flags.fill(value, first, first + count));
}

function whenSubmitted({ state }: HandleRecord<'CommandBuffer'>, effect: () => void): void {
  (state.recording!.effects ??= []).push(effect);
}

/** @after vkCmdBeginQuery* vkCmdWriteTimestamp* @safety */
export function noteQueryWritten(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  queryPool: QueryPool,
  query: number,
): void {
  const { features } = commandBuffer.state.pool.device;
  const count = features.has('multiview') || scopeOf(queryPool).hasExtension('VK_KHR_video_queue') ? MOST_VIEWS : 1;
  whenSubmitted(commandBuffer, () => setWritten(queryPool, query, count, 1));
}

/** @after vkCmdWriteAccelerationStructuresProperties* vkCmdWriteMicromapsPropertiesEXT vkCmdDecodeVideoKHR vkCmdEncodeVideoKHR @safety */
export function noteQueriesWritten(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  firstQuery: number = 0,
  accelerationStructureCount?: number,
  micromapCount?: number,
): void {
  for (const pool of recordsOfKind(QueryPoolKind))
    whenSubmitted(commandBuffer, () =>
      setWritten(pool, firstQuery, accelerationStructureCount ?? micromapCount ?? Infinity, 1),
    );
}

/** @after vkCmdResetQueryPool vkResetQueryPool @safety */
export function noteQueriesReset(
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
  commandBuffer?: HandleRecord<'CommandBuffer'>,
): void {
  if (commandBuffer) whenSubmitted(commandBuffer, () => setWritten(queryPool, firstQuery, queryCount, 0));
  else setWritten(queryPool, firstQuery, queryCount, 0);
}

/** @before vkGetQueryPoolResults @safety */
export function checkQueryWait(queryPool: QueryPool, firstQuery: number, queryCount: number, flags: number): void {
  if (!(flags & QueryResultFlags.WAIT) || queryCount === 0) return;
  const first =
    written
      .get(queryPool)
      ?.subarray(firstQuery, firstQuery + queryCount)
      .indexOf(0) ?? 0;
  if (first < 0 || isExposed(queryPool)) return;
  const problem = `has WAIT, but no submitted command writes query ${firstQuery + first}, so this wait would never end`;
  throw broken('flags', `${problem}. Submit that first, or ask only for the queries that are written`);
}
