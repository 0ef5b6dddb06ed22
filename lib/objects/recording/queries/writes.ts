import { QueryPoolKind } from '../../../generated/ids.js';
import { recordsOfKind } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { fatesOf, MAYBE_RESET, mostWrittenAtOnce, UNWRITTEN, writers, WRITTEN } from '../../queries/availability.js';

type QueryPool = HandleRecord<'QueryPool'>;

function noteSubmittedReset(queries: Uint8Array): void {
  for (let i = 0; i < queries.length; i++) if (queries[i] === WRITTEN) queries[i] = MAYBE_RESET;
}

/** @after vkCmdBeginQuery* vkCmdWriteTimestamp* @safety */
export function noteQueryWritten(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  queryPool: QueryPool,
  query: number,
): void {
  const count = mostWrittenAtOnce(queryPool);
  commandBuffer.state.recording!.whenSubmitted((batch) => {
    fatesOf(queryPool, query, count).fill(WRITTEN);
    const batches = writers.get(queryPool) ?? [];
    writers.set(queryPool, batches);
    batches[query] = batch;
  });
}

/** @after vkCmdWriteAccelerationStructuresProperties* vkCmdWriteMicromapsPropertiesEXT vkCmdDecodeVideoKHR vkCmdEncodeVideoKHR @safety */
export function noteQueriesWritten(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  firstQuery: number = 0,
  accelerationStructureCount?: number,
  micromapCount?: number,
): void {
  for (const pool of recordsOfKind(QueryPoolKind))
    commandBuffer.state.recording!.whenSubmitted(() =>
      fatesOf(pool, firstQuery, accelerationStructureCount ?? micromapCount ?? Infinity).fill(WRITTEN),
    );
}

/** @after vkCmdResetQueryPool vkResetQueryPool @safety */
export function noteQueriesReset(
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
  commandBuffer?: HandleRecord<'CommandBuffer'>,
): void {
  if (commandBuffer)
    commandBuffer.state.recording!.whenSubmitted(() => noteSubmittedReset(fatesOf(queryPool, firstQuery, queryCount)));
  else fatesOf(queryPool, firstQuery, queryCount).fill(UNWRITTEN);
}
