import { QueryResultFlags } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';
import { waitForUnstuckUse } from '../sync/reuse.js';
import type { Batch } from '../sync/submission.js';

// A copy that waits for queries would never end if the host reset them between their write and the copy.

type QueryPool = HandleRecord<'QueryPool'>;

const copies = new WeakMap<QueryPool, { first: number; end: number; batch: Batch }[]>();

/** @after vkCmdCopyQueryPoolResults @safety */
export function noteWaitingCopy(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
  flags: number,
): void {
  if (!(flags & QueryResultFlags.WAIT)) return;
  commandBuffer.state.recording!.whenSubmitted((batch) => {
    const known = copies.get(queryPool) ?? [];
    while (known[0]?.batch.hasEnded) known.shift();
    known.push({ first: firstQuery, end: firstQuery + queryCount, batch });
    copies.set(queryPool, known);
  });
}

/** @before vkResetQueryPool @safety */
export function waitForCopies(queryPool: QueryPool, firstQuery: number, queryCount: number): void {
  const inRange = copies
    .get(queryPool)
    ?.filter(({ first, end }) => first < firstQuery + queryCount && firstQuery < end);
  if (!inRange?.length) return;
  const work = inRange.map(({ batch }) => batch);
  waitForUnstuckUse({ work }, 'a query that is reset', 'VUID-vkResetQueryPool-firstQuery-02741');
}
