// Orders `write` and `read` of an allocated buffer with the jobs that use it.
import { QueueFlags } from '../../generated/enums.js';
import { deviceState } from '../../objects/device/device.js';
import { lastUseOn, waitForJobsOn } from '../../objects/device/job-order.js';
import { queueFlagsOf } from '../../objects/device/queue.js';
import { submitTailOf } from '../../objects/device/tail.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import { HostBytes } from '../memory/host-bytes.js';
import { bufferPieces } from './buffer-pieces.js';
import { jobQueueOf, type JobQueue } from './job-queue.js';
import { ownRecorderOf } from './job-recorder.js';
import { receiveResults } from './results.js';
import { uploadUnawaited } from './staging.js';

const CALLER = 'write';

/** The queues whose jobs still use the buffer, apart from jobs that wait for JavaScript. */
function queuesUsing(record: HandleRecord<'Buffer'>): JobQueue[] {
  return deviceState(record)
    .jobQueues.map(jobQueueOf)
    .filter((jobs) => {
      if (jobs.lastThrough(lastUseOn(jobs.queue, record)) === 0) return false;
      jobs.landEnded();
      return jobs.lastThrough(lastUseOn(jobs.queue, record)) > 0;
    });
}

/** An upload must not come behind work that waits for the host, nor prolong a run of writes whose cause has ended. */
function mayUpload(jobs: JobQueue): boolean {
  const canCopy = (queueFlagsOf(jobs.queue) & QueueFlags.TRANSFER) !== 0;
  return canCopy && !jobs.isBlocked(Infinity) && !jobs.hasOnly(CALLER);
}

/** Returns whether the write has become an upload. If not, the host may now use the buffer and the bytes. */
export function orderWithJobs(
  record: HandleRecord<'Buffer'>,
  direction: 'read' | 'write',
  bytes: Bytes,
  offset: number,
): boolean {
  submitTailOf(record);
  receiveResults(bytes);
  if (deviceState(record).jobQueues.every(({ state }) => state.jobs!.isEmpty)) return false;
  const using = direction === 'write' ? queuesUsing(record) : [];
  if (using.length !== 1 || !mayUpload(using[0])) {
    waitForJobsOn(record);
    return false;
  }
  const pieces = bufferPieces('upload', record.object, offset, bytes.byteLength);
  const transfer = {
    caller: CALLER,
    direction: 'upload',
    resource: record,
    bytes: new HostBytes(bytes, 'data'),
    pieces,
  } as const;
  uploadUnawaited(ownRecorderOf(using[0].queue), transfer);
  return true;
}
