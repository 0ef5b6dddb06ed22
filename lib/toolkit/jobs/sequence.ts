import { isThenable } from '../../runtime/host.js';

import { closeJob, openJob } from '../recording/barriers.js';

import { RECORD } from '../../runtime/record.js';

import { stepsOf, type Steps } from '../recording/steps.js';

import { RefCount } from '../../runtime/ref-count.js';

import { CommandBufferLevel, CommandBufferUsageFlags } from '../../generated/enums.js';

import type { CommandBuffer } from '../../generated/classes/command-buffer.js';

import { HostBytes } from '../memory/host-bytes.js';

import { afterCleanUp, broken, checking, Fault } from '../../runtime/fault.js';

import type { Scratch } from '../memory/scratch-pool.js';

import type { Job } from './pending-job.js';
import { Timings, type StepTiming } from './timings.js';

import type { JobRecorder } from './job-recorder.js';

import { readRunOptions, type RunOptions } from './run-options.js';

/** Commands that were recorded once, and can be run again and again. */
export interface Sequence<Outcome = void> extends Disposable {
  /** Submits them as a job. It may be called before the last run has ended. */
  run(options?: RunOptions | null): Promise<Outcome>;
  /** Frees the recording, as soon as no run is pending. Calling it again does nothing. */
  destroy(): void;
}

const CALLER = 'sequence.run';

function runTimed(recorder: JobRecorder, timings: Timings, job: Job): Promise<StepTiming[]> {
  const { jobs } = recorder;
  const stamps = new BigUint64Array(timings.byteLength / 8);
  let copy: Job;
  let source: Scratch;
  try {
    source = jobs.scratch.take('host', stamps.byteLength);
    copy = recorder.job(
      CALLER,
      (cmd) => timings.recordCopy(cmd, source.host.buffer),
      () => source.release(),
    );
  } catch (error) {
    throw afterCleanUp(error, () => job.cleanUp());
  }
  const cleanUp = (): void => {
    copy.cleanUp();
    job.cleanUp();
  };
  const results = [{ bytes: new HostBytes(stamps, 'timings'), start: 0, size: stamps.byteLength, source }];
  const commandBuffers = [...job.commandBuffers, ...copy.commandBuffers];
  return jobs.submit({ ...job, commandBuffers, results, cleanUp }).then(() => timings.read(stamps));
}

export function recordSequence(
  recorder: JobRecorder,
  record: (cmd: CommandBuffer) => unknown,
  isTimed: boolean,
): Sequence<StepTiming[] | void> {
  const { device, jobs, commands, users } = recorder;
  const commandBuffer = commands.allocate(CommandBufferLevel.PRIMARY);
  let timings: Timings | undefined;
  const runs = new RefCount(() => {
    commands.release(commandBuffer);
    timings?.destroy();
    recorder.sequences.delete(runs);
  });
  recorder.sequences.add(runs);
  let steps: Steps;
  try {
    commandBuffer.begin({ flags: CommandBufferUsageFlags.SIMULTANEOUS_USE });
    steps = stepsOf(commandBuffer[RECORD]);
    if (isTimed) steps.timer = timings = new Timings(commandBuffer, jobs.queue);
    openJob(commandBuffer);
    const recorded = record(commandBuffer);
    if (isThenable(recorded)) {
      // What it records later fails for want of a recording, and this error has said why.
      recorded.then(undefined, () => undefined);
      throw new Fault(
        'type',
        'returned a promise, but a sequence is recorded at once. Await what it needs first',
        'record',
      );
    }
    closeJob(commandBuffer);
  } catch (error) {
    throw afterCleanUp(error, () => runs.destroy());
  }
  const commandBuffers = [commandBuffer];
  const cleanUp = (): void => {
    runs.release();
    users.release();
  };
  const submit = (options: unknown): Promise<StepTiming[] | void> => {
    const { signal, semaphores } = readRunOptions(device, options);
    if (runs.isDestroyed || recorder.isDestroyed)
      throw broken('', 'the sequence, its allocator or its device was destroyed');
    jobs.makeRoom(0);
    steps.checkAlive();
    runs.retain();
    users.retain();
    const job = { caller: CALLER, commandBuffers, signal, semaphores, results: undefined, cleanUp };
    return timings ? runTimed(recorder, timings, job) : jobs.submit(job);
  };
  const destroy = (): void => runs.destroy();
  return {
    run: async (options): Promise<StepTiming[] | void> => checking(CALLER, () => submit(options)),
    destroy,
    [Symbol.dispose]: destroy,
  };
}
