import { afterCleanUp } from '../../runtime/fault.js';

import type { CommandBuffer } from '../../generated/classes/command-buffer.js';

import { recordingsOf } from '../recording/recordings.js';

import { deviceOf } from '../../objects/device/device.js';

import { RefCount } from '../../runtime/ref-count.js';

import { CommandRecycler } from './command-recycler.js';

import { jobQueueOf, type JobQueue } from './job-queue.js';

import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { KeptRecordings, type RecordingKey } from './kept-recordings.js';
import type { Job } from './pending-job.js';

/** What a kernel or a `CommandAllocator` records its jobs with. */
export class JobRecorder {
  readonly device: HandleRecord<'Device'>;
  readonly jobs: JobQueue;
  readonly commands: CommandRecycler;
  /** Its pending jobs. */
  readonly users: RefCount;
  /** They end with it. */
  readonly sequences = new Set<RefCount>();
  readonly #kept: KeptRecordings;

  /** `destroyRest` runs with the destruction of the command pool, once no job is left. */
  constructor(queue: HandleRecord<'Queue'>, destroyRest?: () => void) {
    this.device = deviceOf(queue);
    this.jobs = jobQueueOf(queue);
    this.commands = new CommandRecycler(queue);
    this.#kept = new KeptRecordings(this.commands);
    this.jobs.keptRecordings.add(this.#kept);
    this.users = new RefCount(() => {
      this.jobs.keptRecordings.delete(this.#kept);
      for (const sequence of this.sequences) sequence.destroy();
      this.commands.destroy();
      destroyRest?.();
      recordingsOf(this.device).sweepWell();
      this.jobs.giveBack();
    });
  }

  get isDestroyed(): boolean {
    return this.users.isDestroyed || !isAlive(this.device);
  }

  /**
   * Records a job, unless an earlier one had the same `key`. `release` frees what else it uses, whether it is submitted or
   * not.
   */
  job(caller: string, fill: (cmd: CommandBuffer) => void, release?: () => void, key?: RecordingKey): Job {
    let commandBuffer: CommandBuffer;
    try {
      commandBuffer = key ? this.#kept.take(key, fill) : this.commands.recorded(fill);
    } catch (error) {
      throw afterCleanUp(error, () => release?.());
    }
    return this.jobOf(caller, commandBuffer, release, key);
  }

  /** The job for a buffer of `commands`, which its clean-up gives back. */
  jobOf(caller: string, commandBuffer: CommandBuffer, release?: () => void, key?: RecordingKey): Job {
    this.users.retain();
    const cleanUp = (): void => {
      try {
        release?.();
        if (key) this.#kept.giveBack(key, commandBuffer);
        else this.commands.release(commandBuffer);
      } finally {
        this.users.release();
      }
    };
    return { caller, commandBuffers: [commandBuffer], cleanUp };
  }
}

const ownRecorders = new WeakMap<HandleRecord, JobRecorder>();

/** For the jobs that the library makes of its own accord. It ends with the device. */
export function ownRecorderOf(queue: HandleRecord<'Queue'>): JobRecorder {
  let recorder = ownRecorders.get(queue);
  if (recorder === undefined) ownRecorders.set(queue, (recorder = new JobRecorder(queue)));
  return recorder;
}
