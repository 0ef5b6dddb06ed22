// What one recording has done to its queries so far.
import { QueryResultFlags } from '../../../generated/enums.js';
import { CommandBufferKind, QueryPoolKind, vkCmdBeginQuery, vkCmdEndQuery } from '../../../generated/ids.js';
import { broken } from '../../../runtime/fault.js';
import { recordsOfKind } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { mostWrittenAtOnce } from '../../queries/availability.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;
type QueryPool = HandleRecord<'QueryPool'>;

const UNTOUCHED = 0;
const RESET = 1;
const ACTIVE = 2;
const MAY_BE_WRITTEN = 3;

function phasesOf({ state }: CommandBuffer, pool: QueryPool): Uint8Array {
  const pools = (state.recording!.queries ??= new Map<QueryPool, Uint8Array>());
  const phases = pools.get(pool) ?? new Uint8Array(pool.state.queryCount);
  pools.set(pool, phases);
  return phases;
}

/** One that is active still needs its end. */
function noteMayBeWritten(phases: Uint8Array, first: number = 0, count: number = phases.length): void {
  const end = Math.min(first + count, phases.length);
  for (let query = first; query < end; query++) if (phases[query] !== ACTIVE) phases[query] = MAY_BE_WRITTEN;
}

/** @before vkCmdResetQueryPool vkCmdBeginQuery* @safety */
export function checkNotActive(
  commandBuffer: CommandBuffer,
  command: number,
  queryPool: QueryPool,
  query?: number,
  firstQuery: number = 0,
  queryCount: number = 1,
): void {
  const first = query ?? firstQuery;
  const index = phasesOf(commandBuffer, queryPool)
    .subarray(first, first + queryCount)
    .indexOf(ACTIVE);
  if (index < 0 || isSharedWithNative(commandBuffer)) return;
  const forBegin =
    command === vkCmdBeginQuery ? 'VUID-vkCmdBeginQuery-queryPool-01922' : 'VUID-vkCmdBeginQueryIndexedEXT-None-00807';
  const vuid = query === undefined ? 'VUID-vkCmdResetQueryPool-None-02841' : forBegin;
  throw broken('', `query ${first + index} is still active, so its result would never come. Call endQuery first`, vuid);
}

/** @after vkCmdResetQueryPool @safety */
export function noteResetPhase(
  commandBuffer: CommandBuffer,
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
): void {
  phasesOf(commandBuffer, queryPool).fill(RESET, firstQuery, firstQuery + queryCount);
}

/** @after vkCmdBeginQuery* @safety */
export function noteActivePhase(commandBuffer: CommandBuffer, queryPool: QueryPool, query: number): void {
  phasesOf(commandBuffer, queryPool)[query] = ACTIVE;
}

/** @before vkCmdEndQuery* @safety */
export function checkQueryActive(
  commandBuffer: CommandBuffer,
  command: number,
  queryPool: QueryPool,
  query: number,
): void {
  // One past the pool's end has a rule of its own.
  if ((phasesOf(commandBuffer, queryPool)[query] ?? ACTIVE) === ACTIVE || isSharedWithNative(commandBuffer)) return;
  const vuid = command === vkCmdEndQuery ? 'VUID-vkCmdEndQuery-None-01923' : 'VUID-vkCmdEndQueryIndexedEXT-None-02342';
  throw broken('query', `is ${query}, which this command buffer has not begun. Call beginQuery first`, vuid);
}

/** @after vkCmdEndQuery* @safety */
export function noteEndedPhase(commandBuffer: CommandBuffer, queryPool: QueryPool, query: number): void {
  phasesOf(commandBuffer, queryPool)[query] = MAY_BE_WRITTEN;
}

/** @after vkCmdEndQuery* vkCmdWriteTimestamp* @safety */
export function noteWrittenPhase(commandBuffer: CommandBuffer, queryPool: QueryPool, query: number): void {
  noteMayBeWritten(phasesOf(commandBuffer, queryPool), query, mostWrittenAtOnce(queryPool));
}

/** @after vkCmdWriteAccelerationStructuresProperties* vkCmdWriteMicromapsPropertiesEXT vkCmdDecodeVideoKHR vkCmdEncodeVideoKHR @safety */
export function forgetResets(commandBuffer: CommandBuffer): void {
  for (const pool of recordsOfKind(QueryPoolKind)) noteMayBeWritten(phasesOf(commandBuffer, pool));
}

/** @after vkCmdExecuteCommands @safety */
export function takePhasesOfSecondaries(commandBuffer: CommandBuffer): void {
  for (const secondary of recordsOfKind(CommandBufferKind)) {
    if (isSharedWithNative(secondary))
      for (const own of commandBuffer.state.recording!.queries?.values() ?? []) noteMayBeWritten(own);
    else
      secondary.state.recording!.queries?.forEach((phases, pool) => {
        const own = phasesOf(commandBuffer, pool);
        phases.forEach((phase, query) => {
          if (phase !== UNTOUCHED && own[query] !== ACTIVE) own[query] = phase;
        });
      });
  }
}

/** @before vkCmdCopyQueryPoolResults @safety */
export function checkCopyCanEnd(
  commandBuffer: CommandBuffer,
  queryPool: QueryPool,
  firstQuery: number,
  queryCount: number,
  flags: number,
): void {
  if (!(flags & QueryResultFlags.WAIT)) return;
  const first = phasesOf(commandBuffer, queryPool)
    .subarray(firstQuery, firstQuery + queryCount)
    .findIndex((phase) => phase === RESET || phase === ACTIVE);
  if (first < 0 || isSharedWithNative(commandBuffer)) return;
  const problem = `has WAIT, but query ${firstQuery + first} has no result by this command, so the wait would never end`;
  const fix = 'Write or end it first, or copy only the queries that are written';
  throw broken('flags', `${problem}. ${fix}`, 'VUID-vkCmdCopyQueryPoolResults-None-08752');
}

/** @before vkEndCommandBuffer @safety */
export function checkQueriesEnded(commandBuffer: CommandBuffer): void {
  const pools = commandBuffer.state.recording?.queries;
  if (!pools) return;
  for (const phases of pools.values()) {
    const query = phases.indexOf(ACTIVE);
    if (query < 0 || isSharedWithNative(commandBuffer)) continue;
    const problem = `query ${query} is still active, so its result would never come. Call endQuery first`;
    throw broken('', problem, 'VUID-vkEndCommandBuffer-commandBuffer-00061');
  }
}
