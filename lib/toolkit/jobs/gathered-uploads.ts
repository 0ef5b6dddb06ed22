// A submission costs far more than a small copy. So while a queue is busy anyway, small uploads to buffers share one,
// which goes in as the tail: before anything could tell, and at the latest when the caller yields.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { CommandBufferLevel, CommandBufferUsageFlags, PipelineStageFlags } from '../../generated/enums.js';
import { leaveTail, submitTail, useInTail } from '../../objects/device/tail.js';
import { afterCleanUp, toError } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { HostBytes } from '../memory/host-bytes.js';
import type { Scratch } from '../memory/scratch-pool.js';
import { Accesses, bufferAccess } from '../recording/accesses.js';
import { holdUpLater, order, waitForEarlier } from '../recording/barriers.js';
import type { JobRecorder } from './job-recorder.js';
import type { Job } from './pending-job.js';
import { receiveOtherResults, resultsIn } from './results.js';

const { TRANSFER } = PipelineStageFlags;
const CALLER = 'CommandAllocator.upload';
const STAGING_BYTES = 2 ** 18;
const LARGEST_UPLOAD = STAGING_BYTES / 8;
/** Copies are quickest from such a start. */
const ALIGNMENT = 16;

/** The uploads that are the tail, if any. */
let open: Gathering | null = null;

class Gathering {
  readonly recorder: JobRecorder;
  readonly done: Promise<void>;
  usedBytes = 0;
  readonly #staging: Scratch;
  readonly #cmd: CommandBuffer;
  readonly #job: Job;
  readonly #written = new Accesses();

  constructor(recorder: JobRecorder) {
    const { jobs, commands } = recorder;
    jobs.makeRoom(STAGING_BYTES);
    this.recorder = recorder;
    this.#cmd = commands.allocate(CommandBufferLevel.PRIMARY);
    try {
      this.#cmd.begin({ flags: CommandBufferUsageFlags.ONE_TIME_SUBMIT });
      waitForEarlier(this.#cmd, TRANSFER);
      this.#staging = jobs.scratch.take('host', STAGING_BYTES);
    } catch (error) {
      throw afterCleanUp(error, () => commands.release(this.#cmd));
    }
    this.#job = recorder.jobOf(CALLER, this.#cmd, () => this.#staging.release());
    this.done = new Promise((resolve) => leaveTail(null, () => resolve(this.#submit())));
    // Its only upload may have been refused, and then nobody awaits it.
    this.done.catch(() => undefined);
    void Promise.resolve().then(() => open === this && submitTail());
  }

  add(buffer: HandleRecord<'Buffer'>, dstOffset: number, bytes: HostBytes): void {
    const [cmd, { host }, size] = [this.#cmd, this.#staging, bytes.length];
    const access = bufferAccess(buffer, dstOffset, size, true);
    if (this.#written.clashesWith(access)) {
      order(cmd, TRANSFER, TRANSFER);
      this.#written.clear();
    }
    host.copy('write', bytes.range(), this.usedBytes);
    cmd.copyBuffer(host.buffer, buffer.object, [{ srcOffset: this.usedBytes, dstOffset, size }]);
    useInTail(buffer);
    // What is replaced whole needs no zeros.
    if (size === buffer.state.size) this.recorder.device.state.unzeroed.delete(buffer);
    this.#written.add(access);
    this.usedBytes += (size + ALIGNMENT - 1) & -ALIGNMENT;
  }

  async #submit(): Promise<void> {
    open = null;
    try {
      holdUpLater(this.#cmd, TRANSFER);
      this.#cmd.end();
    } catch (error) {
      throw toError(
        afterCleanUp(error, () => this.#job.cleanUp()),
        CALLER,
      );
    }
    await this.recorder.jobs.submit(this.#job);
  }
}

/** Undefined if the upload is to be a job of its own. */
export function gatherUpload(
  recorder: JobRecorder,
  buffer: HandleRecord<'Buffer'>,
  offset: number,
  bytes: HostBytes,
): Promise<void> | undefined {
  const { jobs } = recorder;
  if (bytes.length === 0 || bytes.length > LARGEST_UPLOAD || (jobs.isEmpty && open === null)) return undefined;
  if (jobs.isShared) return undefined;
  if (open?.recorder !== recorder || open.usedBytes + bytes.length > STAGING_BYTES) submitTail();
  receiveOtherResults(bytes, jobs.queue);
  if (resultsIn(bytes, 0, bytes.length).length > 0) return undefined;
  const gathering = (open ??= new Gathering(recorder));
  gathering.add(buffer, offset, bytes);
  return gathering.done;
}
