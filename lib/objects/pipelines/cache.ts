import { PipelineCacheCreateFlags } from '../../generated/enums.js';
import { PipelineCacheKind } from '../../generated/ids.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn, recordsOfKind } from '../../runtime/frame.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';

interface PipelineCacheState {
  /** The driver does not lock it, so only one thread may use it at a time. */
  readonly isExclusive: boolean;
}

declare module '../../runtime/record.js' {
  interface States {
    PipelineCache: PipelineCacheState;
  }
}

/** @after vkCreatePipelineCache */
export function notePipelineCache(made: HandleRecord<'PipelineCache'>, flags: number): void {
  made.state = { isExclusive: (flags & PipelineCacheCreateFlags.EXTERNALLY_SYNCHRONIZED) !== 0 };
}

/** @before vkGetPipelineCacheData vkMergePipelineCaches vkCreate*Pipelines* */
export function waitForCaches(isAsync: boolean, dstCache?: HandleRecord): void {
  // A promise waits its turn instead.
  if (isAsync) return;
  for (const cache of recordsOfKind(PipelineCacheKind))
    if (cache === dstCache || cache.state.isExclusive) pauseHolds(cache);
}

/** @before vkMergePipelineCaches @safety */
export function checkMergedCaches(
  dstCache: HandleRecord<'PipelineCache'>,
  srcCacheCount: number,
  srcCaches: ArrayAt<HandleRecord<'PipelineCache'>>,
): void {
  for (let i = 0; i < srcCacheCount; i++) {
    if (recordIn(srcCaches, i) !== dstCache) continue;
    throw broken(`srcCaches[${i}]`, 'is dstCache itself. Leave it out', 'VUID-vkMergePipelineCaches-dstCache-00770');
  }
}
