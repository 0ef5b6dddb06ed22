// A wait for a query that no submitted command writes would never end.
import { plainGetQueryPoolResults } from '../../generated/calls.js';
import { QueryResultFlags, Result } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { deviceOf, deviceState } from '../device/device.js';
import { driverHooks } from '../device/driver-hooks.js';
import { submissionsOf, type Batch } from '../device/submission.js';
import { waitUnlessBlocked } from '../device/waiting.js';
import { whyStuck } from '../sync/endless-waits.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    checkDeviceCanIdle(device: HandleRecord<'Device'>): void;
  }
}

type QueryPool = HandleRecord<'QueryPool'>;

export const UNWRITTEN = 0;
export const WRITTEN = 1;
/** Its reset was submitted after its write. With timelines, that need not be the order in which they run. */
export const MAYBE_RESET = 2;

/** What submitted work does to each query of a pool. */
const fates = new WeakMap<QueryPool, Uint8Array>();
/** The last batch that writes each. */
export const writers = new WeakMap<QueryPool, (Batch | undefined)[]>();
/** With multiview, a query inside a render pass takes one for each view. */
const MOST_VIEWS = 32;

/** A command for one query may write those after it too. */
export function mostWrittenAtOnce(pool: QueryPool): number {
  return deviceState(pool).features.has('multiview') || scopeOf(pool).hasExtension('VK_KHR_video_queue')
    ? MOST_VIEWS
    : 1;
}

export function fatesOf(pool: QueryPool, first: number, count: number): Uint8Array {
  const all = fates.get(pool) ?? new Uint8Array(pool.state.queryCount);
  fates.set(pool, all);
  return all.subarray(first, first + count);
}

/** Whether no submitted command has written a query since the host last reset it. */
export function isUnwritten(pool: QueryPool, query: number): boolean {
  return fatesOf(pool, query, 1)[0] === UNWRITTEN;
}

/** Asks the driver, once the work that can run has done so. */
function isAvailable(pool: QueryPool, query: number, flags: number): boolean {
  driverHooks.checkDeviceCanIdle(deviceOf(pool));
  const data = new BigUint64Array(pool.state.valuesForEachQuery + 1);
  const atOnce = flags & ~(QueryResultFlags.WAIT | QueryResultFlags.PARTIAL);
  waitUnlessBlocked(submissionsOf(pool.work));
  return (
    plainGetQueryPoolResults(deviceOf(pool), pool.object, query, 1, data, data.byteLength, atOnce) === Result.SUCCESS
  );
}

/** @before vkGetQueryPoolResults @safety */
export function checkQueryWait(queryPool: QueryPool, firstQuery: number, queryCount: number, flags: number): void {
  if (!(flags & QueryResultFlags.WAIT)) return;
  const first = fatesOf(queryPool, firstQuery, queryCount).findIndex(
    (fate, i) => fate === UNWRITTEN || (fate === MAYBE_RESET && !isAvailable(queryPool, firstQuery + i, flags)),
  );
  if (first < 0 || isSharedWithNative(queryPool)) return;
  const problem = `has WAIT, but no submitted command writes query ${firstQuery + first}, so this wait would never end`;
  throw broken('flags', `${problem}. Submit that first, or ask only for the queries that are written`);
}

/** @before vkGetQueryPoolResults @safety */
export function checkWritersCanRun(queryPool: QueryPool, firstQuery: number, queryCount: number, flags: number): void {
  if (!(flags & QueryResultFlags.WAIT)) return;
  for (const [i, batch] of (writers.get(queryPool) ?? []).slice(firstQuery, firstQuery + queryCount).entries()) {
    const cause = batch && !batch.hasEnded && whyStuck(batch.queue, batch.number);
    // Until that work resets the query, an earlier result may be there to read.
    if (!cause || isAvailable(queryPool, firstQuery + i, flags)) continue;
    throw broken('flags', `has WAIT, but query ${firstQuery + i} is written by work that ${cause}. Signal that first`);
  }
}
