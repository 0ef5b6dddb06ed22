import { QueryResultFlags, QueryType } from '../../generated/enums.js';
import {
  QueryPoolCreateInfoReader,
  QueryPoolPerformanceCreateInfoKHRReader,
  QueryPoolVideoEncodeFeedbackCreateInfoKHRReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { checkTargetSize } from '../../runtime/values/bytes.js';

export interface QueryPoolState {
  readonly type: QueryType;
  readonly queryCount: number;
  readonly valuesForEachQuery: number;
}

declare module '../../runtime/record.js' {
  interface States {
    QueryPool: QueryPoolState;
  }
}

export function bitCount(flags: number): number {
  let count = 0;
  for (let rest = flags | 0; rest !== 0; rest &= rest - 1) count++;
  return count;
}

function valuesForEachQuery(createInfo: At<'QueryPoolCreateInfo'>): number {
  const [Counters, Feedback] = [
    QueryPoolPerformanceCreateInfoKHRReader,
    QueryPoolVideoEncodeFeedbackCreateInfoKHRReader,
  ];
  const [counters, feedback] = [Counters.find(createInfo), Feedback.find(createInfo)];
  const type = QueryPoolCreateInfoReader.queryType(createInfo);
  if (type === QueryType.PIPELINE_STATISTICS) return bitCount(QueryPoolCreateInfoReader.pipelineStatistics(createInfo));
  // A counter takes eight bytes, and the flag for 64 bits is not allowed.
  if (type === QueryType.PERFORMANCE_QUERY_KHR && counters) return Counters.counterIndexCount(counters) * 2;
  if (type === QueryType.VIDEO_ENCODE_FEEDBACK_KHR && feedback) return bitCount(Feedback.encodeFeedbackFlags(feedback));
  if (type === QueryType.RESULT_STATUS_ONLY_KHR) return 0;
  return type === QueryType.TRANSFORM_FEEDBACK_STREAM_EXT ? 2 : 1;
}

/** @after vkCreateQueryPool */
export function noteQueryPool(
  made: HandleRecord<'QueryPool'>,
  createInfo: At<'QueryPoolCreateInfo'>,
  queryType: QueryType,
  queryCount: number,
): void {
  made.state = { type: queryType, queryCount, valuesForEachQuery: valuesForEachQuery(createInfo) };
}

export function resultBytes(pool: QueryPoolState, queryCount: number, stride: number, flags: number): number {
  if (queryCount === 0) return 0;
  const values =
    pool.valuesForEachQuery + (flags & (QueryResultFlags.WITH_AVAILABILITY | QueryResultFlags.WITH_STATUS_KHR) ? 1 : 0);
  const last = queryCount > 1 ? (queryCount - 1) * stride : 0;
  return last + values * (flags & QueryResultFlags._64 ? 8 : 4);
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
  checkTargetSize(dataSize, resultBytes(pool, queryCount, stride, flags), 'VUID-vkGetQueryPoolResults-dataSize-00817');
}

/** @before vkWriteAccelerationStructuresPropertiesKHR */
export function checkStructureProperties(accelerationStructureCount: number, dataSize: number, stride: number): void {
  checkTargetSize(
    dataSize,
    accelerationStructureCount * stride,
    'VUID-vkWriteAccelerationStructuresPropertiesKHR-dataSize-03452',
  );
}

/** @before vkWriteMicromapsPropertiesEXT */
export function checkMicromapProperties(micromapCount: number, dataSize: number, stride: number): void {
  checkTargetSize(dataSize, micromapCount * stride, 'VUID-vkWriteMicromapsPropertiesEXT-dataSize-07576');
}
