import { PipelineStageFlags, type PipelineStageFlags2 } from '../../generated/enums.js';
import type { Semaphore } from '../../generated/handles.js';
import { SemaphoreKind } from '../../generated/ids.js';
import type { SubmitInfo } from '../../generated/structs.js';
import { typeFault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { mapList } from '../../runtime/values/lists.js';
import { checkSignal, readOptions } from '../../runtime/values/structs.js';
import type { Job } from './pending-job.js';

interface SemaphoreUse {
  semaphore: Semaphore;
  /** Required for a timeline. */
  value?: number | bigint;
}

export interface RunOptions {
  /** The default `stageMask` is `ALL_COMMANDS`. */
  wait?: readonly (SemaphoreUse & { stageMask?: PipelineStageFlags | PipelineStageFlags2 })[];
  /** The semaphores to signal when the work has ended. */
  notify?: readonly SemaphoreUse[];
  /** Rejects the promise. Work that was submitted still runs. */
  signal?: AbortSignal;
}

/** The first form of a submission has only the stages of the low 32 bits. */
function readStages(value: unknown, path: string): number {
  if (typeof value !== 'number' && typeof value !== 'bigint') throw typeFault('PipelineStageFlags', value, path);
  return value >= 2 ** 32 || Number(value) === 0 ? PipelineStageFlags.ALL_COMMANDS : Number(value);
}

function readUses(
  device: HandleRecord,
  list: unknown,
  name: 'wait' | 'notify',
): (Required<SemaphoreUse> & { isTimeline: boolean; stages: number })[] {
  return mapList(list ?? [], `options.${name}`, undefined, (use, path) => {
    const given = readOptions(
      use,
      path,
      name === 'wait' ? ['semaphore', 'value', 'stageMask'] : ['semaphore', 'value'],
    );
    const { object: semaphore, state } = liveRecord(given.semaphore, SemaphoreKind, `${path}.semaphore`, device);
    const isTimeline = state.timeline !== null;
    const value = isTimeline ? given.value : 0;
    if (typeof value !== 'number' && typeof value !== 'bigint')
      throw typeFault("the timeline's value", value, `${path}.value`);
    return { semaphore, value, isTimeline, stages: readStages(given.stageMask ?? 0, `${path}.stageMask`) };
  });
}

export function readRunOptions(device: HandleRecord, options: unknown): Pick<Job, 'signal' | 'semaphores'> {
  if (options === undefined) return {};
  const given = readOptions(options, 'options', ['wait', 'notify', 'signal']);
  const [waits, signals] = [readUses(device, given.wait, 'wait'), readUses(device, given.notify, 'notify')];
  const values = {
    waitSemaphoreValues: waits.map(({ value }) => value),
    signalSemaphoreValues: signals.map(({ value }) => value),
  };
  const semaphores: SubmitInfo = {
    waitSemaphores: waits.map(({ semaphore }) => semaphore),
    waitDstStageMask: waits.map(({ stages }) => stages),
    signalSemaphores: signals.map(({ semaphore }) => semaphore),
    next: [...waits, ...signals].some(({ isTimeline }) => isTimeline) ? { TimelineSemaphoreSubmitInfo: values } : null,
  };
  return { signal: checkSignal(given.signal), semaphores };
}
