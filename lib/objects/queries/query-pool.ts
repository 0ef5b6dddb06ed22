import { QueryResultFlags, QueryType } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { checkTargetSize } from '../../runtime/values/bytes.js';

interface QueryPoolState {
  readonly queryCount: number;
  readonly valuesForEachQuery: number;
}

declare module '../../runtime/record.js' {
  interface States {
    QueryPool: QueryPoolState;
  }
}

function valuesForEachQuery(type: QueryType, statistics: number): number {
  if (type === QueryType.PIPELINE_STATISTICS) return statistics.toString(2).replaceAll('0', '').length;
  return type === QueryType.TRANSFORM_FEEDBACK_STREAM_EXT ? 2 : 1;
}

/** @after vkCreateQueryPool */
export function noteQueryPool(
  made: HandleRecord<'QueryPool'>,
  queryType: QueryType,
  queryCount: number,
  pipelineStatistics: number,
): void {
  made.state = { queryCount, valuesForEachQuery: valuesForEachQuery(queryType, pipelineStatistics) };
}

/** @before vkGetQueryPoolResults */
export function checkQueryResults(
  queryPool: HandleRecord<'QueryPool'>,
  firstQuery: number,
  queryCount: number,
  dataSize: number,
  stride: number,
  flags: number,
): void {
  const pool = queryPool.state;
  if (firstQuery + queryCount > pool.queryCount) {
    const problem = `is ${queryCount} from query ${firstQuery}, but the pool has ${pool.queryCount}`;
    throw broken('queryCount', problem, 'VUID-vkGetQueryPoolResults-firstQuery-09437');
  }
  if (queryCount === 0) return;
  const values =
    pool.valuesForEachQuery + (flags & (QueryResultFlags.WITH_AVAILABILITY | QueryResultFlags.WITH_STATUS_KHR) ? 1 : 0);
  const last = queryCount > 1 ? (queryCount - 1) * stride : 0;
  checkTargetSize(
    dataSize,
    last + values * (flags & QueryResultFlags._64 ? 8 : 4),
    'VUID-vkGetQueryPoolResults-dataSize-00817',
  );
}

/** @before vkWriteAccelerationStructuresPropertiesKHR */
export function checkStructureProperties(accelerationStructureCount: number, dataSize: number, stride: number): void {
  checkTargetSize(
    dataSize,
    accelerationStructureCount * stride,
    'VUID-vkWriteAccelerationStructuresPropertiesKHR-dataSize-03452',
  );
}
