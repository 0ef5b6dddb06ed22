// The host's reset waits for the work that it would harm. On any driver, a copy that waits for the query would never
// end. Lavapipe also frees the query under whichever command is using it. Elsewhere the reset does not wait for those,
// since a program may have seen the query become available while the rest of its work still runs.
import { QueryResultFlags } from '../../../generated/enums.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { deviceState } from '../../device/device.js';
import type { Batch } from '../../device/submission.js';
import { whyStuck } from '../../sync/endless-waits.js';
import { waitForUnstuckUse } from '../../sync/reuse.js';

type QueryPool = HandleRecord<'QueryPool'>;

const uses = new WeakMap<QueryPool, { first: number; end: number; batch: Batch }[]>();

function noteSubmittedUse(pool: QueryPool, first: number, end: number, batch: Batch): void {
  const known = uses.get(pool) ?? [];
  uses.set(pool, known);
  while (known[0]?.batch.hasEnded) known.shift();
  const last = known.at(-1);
  if (last?.batch === batch && last.first <= first && first <= last.end) last.end = Math.max(last.end, end);
  else known.push({ first, end, batch });
}

/** @after vkCmdBeginQuery* vkCmdWriteTimestamp* @safety */
export function noteQueryUse(commandBuffer: HandleRecord<'CommandBuffer'>, queryPool: QueryPool, query: number): void {
  noteRangeUse(commandBuffer, queryPool, query, 1);
}

/** @after vkCmdResetQueryPool vkCmdCopyQueryPoolResults @safety */
export function noteRangeUse(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
  flags: number = 0,
): void {
  if (!(flags & QueryResultFlags.WAIT) && !deviceState(queryPool).workarounds.resetFreesQueries) return;
  const end = firstQuery + queryCount;
  commandBuffer.state.recording!.whenSubmitted((batch) => noteSubmittedUse(queryPool, firstQuery, end, batch));
}

/** Such work cannot be waited for, and may be anywhere before its event. */
function stopsPartWay({ queue, number, hasEnded }: Batch): boolean {
  const { schedule } = deviceState(queue);
  const isStopped = schedule.eventBefore(queue, number) !== undefined && whyStuck(queue, number) !== undefined;
  return !hasEnded && isStopped && schedule.eventBefore(queue, number - 1) === undefined;
}

const IN_USE = 'VUID-vkResetQueryPool-firstQuery-02741';

/** @before vkResetQueryPool @safety */
export function waitToResetQueries(queryPool: QueryPool, firstQuery: number, queryCount: number): void {
  const inRange = uses.get(queryPool)?.filter(({ first, end }) => first < firstQuery + queryCount && firstQuery < end);
  if (!inRange?.length) return;
  const work = inRange.map(({ batch }) => batch);
  if (deviceState(queryPool).workarounds.resetFreesQueries && work.some(stopsPartWay))
    throw broken('', 'a query is in use by work that waits for an event from JavaScript. Set that first', IN_USE);
  waitForUnstuckUse({ work }, 'a query that is reset', IN_USE);
}
