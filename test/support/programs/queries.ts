import * as vk from 'vulkan-napi';
import { someBuffer } from './resources.js';
import { DEVICE } from './steps.js';
import { openGate } from './waits.js';

const QUERIES = 4;
const Flags = vk.QueryResultFlags;

/** The next query of a type in this recording, as `[pool, query]`. The buffer resets its pools when it starts. */
function nextQuery({ world, buffer }, queryType) {
  const found = [...buffer.queries].find(([pool, count]) => pool.queryType === queryType && count < QUERIES);
  const pool =
    found?.[0] ??
    world.some(
      'queryPool',
      (old) => old.queryType === queryType && old.queue === buffer.queue && !buffer.queries.has(old),
      () => world.create('queryPool', { queryType, queryCount: QUERIES }, { queryType, queue: buffer.queue }),
    );
  const query = found?.[1] ?? 0;
  buffer.queries.set(pool, query + 1);
  return [pool, query];
}

export function resetQueries(recorder) {
  for (const [pool, count] of recorder.buffer.queries)
    recorder.record('resetQueryPool', pool, 0, recorder.random.between(count, QUERIES));
}

export function timestamp(recorder) {
  const call = recorder.random.pick(['writeTimestamp', 'writeTimestamp2']);
  recorder.record(call, vk.PipelineStageFlags.BOTTOM_OF_PIPE, ...nextQuery(recorder, vk.QueryType.TIMESTAMP));
}

export function countSamples(recorder, work) {
  const query = nextQuery(recorder, vk.QueryType.OCCLUSION);
  recorder.record('beginQuery', ...query, 0);
  work();
  recorder.record('endQuery', ...query);
}

/** Some of the first `written` queries, and a form for their results. */
function resultsOf(random, written) {
  const [first, count] = random.span(written);
  const flags = Flags._64 | random.pick([0, Flags.WAIT, Flags.WAIT]) | random.pick([0, Flags.WITH_AVAILABILITY]);
  return { first, count, stride: 16, flags };
}

export function copyResults(recorder) {
  const { world, random, buffer } = recorder;
  if (buffer.queries.size === 0) return;
  const [pool, written] = random.pick([...buffer.queries]);
  const { first, count, stride, flags } = resultsOf(random, written);
  const target = someBuffer(world);
  const offset = random.pick([0, Math.floor((target.size - count * stride) / 8) * 8]);
  recorder.record('copyQueryPoolResults', pool, first, count, target, offset, stride, flags);
}

/** Reads, or resets, a pool that finished work has written. */
export function useResults(world) {
  const pool = world.random.pick(world.all('queryPool', (each) => each.written > 0 && !world.isRunning(each)));
  if (!pool || !world.offer.executes) return;
  if (world.offer.faults.idlesForQueries) openGate(world);
  const { first, count, stride, flags } = resultsOf(world.random, pool.written);
  world.call(DEVICE, 'getQueryPoolResults', pool, first, count, new Uint8Array(count * stride), stride, flags);
  if (!world.random.oneIn(3)) return;
  world.call(DEVICE, 'resetQueryPool', pool, 0, QUERIES);
  pool.written = 0;
}
