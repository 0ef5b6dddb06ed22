// A copy that waits for queries would never end if nothing wrote them.
import { QueryResultFlags } from '../../../generated/enums.js';
import { CommandBufferKind, QueryPoolKind } from '../../../generated/ids.js';
import { broken } from '../../../runtime/fault.js';
import { recordsOfKind } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { deviceState } from '../../device/device.js';
import { isUnwritten, mostWrittenAtOnce } from '../../queries/availability.js';

type QueryPool = HandleRecord<'QueryPool'>;

/** For each pool, whether a command was ever recorded that writes each query. Null if any may be written unseen. */
const written = new WeakMap<QueryPool, boolean[] | null>();

/** @after vkCmdBeginQuery* vkCmdWriteTimestamp* @safety */
export function noteWriter(queryPool: QueryPool, query: number): void {
  if (!written.has(queryPool)) written.set(queryPool, mostWrittenAtOnce(queryPool) > 1 ? null : []);
  const queries = written.get(queryPool);
  if (queries) queries[query] = true;
}

/** @after vkCmdWriteAccelerationStructuresProperties* vkCmdWriteMicromapsPropertiesEXT vkCmdDecodeVideoKHR vkCmdEncodeVideoKHR @safety */
export function noteOtherWriters(): void {
  for (const pool of recordsOfKind(QueryPoolKind)) written.set(pool, null);
}

function checkHasWriter(pool: QueryPool, first: number, count: number): void {
  const queries = written.get(pool);
  // Another queue may yet be given the write, while this work waits for it.
  const { queues } = deviceState(pool);
  if (queries === null || queues.length > 1 || queues[0].queuePriorities.length > 1) return;
  const touched = recordsOfKind(CommandBufferKind).map(({ state }) => state.recording!.queries?.get(pool));
  for (let query = first; query < first + count; query++) {
    const isSubmitted = !isUnwritten(pool, query) || touched.some((phases) => phases?.[query]);
    if ((queries?.[query] && isSubmitted) || isSharedWithNative(pool)) continue;
    const problem = `copies query ${query} with WAIT, but no submitted command writes that, so the wait would never end`;
    throw broken('', `${problem}. Copy only the queries that are written`, 'VUID-vkCmdCopyQueryPoolResults-None-08752');
  }
}

/** @after vkCmdCopyQueryPoolResults @safety */
export function noteWaitingCopy(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
  flags: number,
): void {
  if (!(flags & QueryResultFlags.WAIT)) return;
  (commandBuffer.state.recording!.submitChecks ??= []).push(() => checkHasWriter(queryPool, firstQuery, queryCount));
}
