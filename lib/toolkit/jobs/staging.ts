// Moves bytes between the host and a resource, in pieces that each have a staging buffer and a job.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { Buffer } from '../../generated/handles.js';
import { leaveTail, submitTail, takeTail, useInTail } from '../../objects/device/tail.js';
import { afterCleanUp, toError } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { HostBytes } from '../memory/host-bytes.js';
import { ScratchPool, type Scratch } from '../memory/scratch-pool.js';
import { gatherUpload } from './gathered-uploads.js';
import type { JobRecorder } from './job-recorder.js';
import type { Job } from './pending-job.js';
import { receiveOtherResults } from './results.js';
import { StagedBytes } from './staged-bytes.js';

export const PIECE_BYTES = 8 * 2 ** 20;

/** These keep the device busy. More would only take fresh memory, whose first touch costs more than the copy. */
const PIECES_AHEAD = 3;

export type Direction = 'upload' | 'download';

/** The next bytes of a transfer, and the commands that move them to or from the start of a buffer. */
export interface Piece {
  readonly size: number;
  record(cmd: CommandBuffer, staging: Buffer): void;
}

export interface Transfer {
  readonly caller: string;
  readonly direction: Direction;
  readonly resource: HandleRecord;
  readonly bytes: HostBytes;
  readonly pieces: readonly Piece[];
  /** Where the bytes lie, if the resource is a buffer. */
  readonly offset?: number;
  readonly signal?: AbortSignal | undefined;
}

function jobFor(
  recorder: JobRecorder,
  { caller, direction, resource, offset, bytes, signal }: Transfer,
  piece: Piece,
  start: number,
): Job {
  const { jobs } = recorder;
  const { size } = piece;
  // The commands for an image depend on its layout too.
  const keyFor = (scratch: Scratch): unknown[] | undefined =>
    offset === undefined ? undefined : [scratch, resource, direction, offset + start, size];
  jobs.makeRoom(ScratchPool.bytesFor('host', size));
  if (direction === 'download') {
    const source = jobs.scratch.take('host', size);
    const { commandBuffers, cleanUp } = recorder.job(
      caller,
      (cmd) => piece.record(cmd, source.host.buffer),
      () => source.release(),
      keyFor(source),
    );
    return { caller, commandBuffers, signal, results: [{ bytes, start, size, source }], cleanUp };
  }
  const staged = new StagedBytes(jobs.scratch, 'host', bytes, start, size);
  const key = staged.forwarded.length === 0 ? keyFor(staged.scratch) : undefined;
  const fill = (cmd: CommandBuffer): void => {
    staged.recordForwarding(cmd);
    piece.record(cmd, staged.scratch.host.buffer);
  };
  const { commandBuffers, cleanUp } = recorder.job(caller, fill, () => staged.release(), key);
  return { caller, commandBuffers, signal, results: undefined, cleanUp };
}

function prepare({ jobs }: JobRecorder, { bytes }: Transfer): void {
  submitTail();
  receiveOtherResults(bytes, jobs.queue);
}

/** An upload that the library makes of its own accord. */
export function uploadUnawaited(recorder: JobRecorder, transfer: Transfer): void {
  prepare(recorder, transfer);
  let start = 0;
  for (const piece of transfer.pieces) {
    recorder.jobs.submitUnawaited(jobFor(recorder, transfer, piece, start), [transfer.resource]);
    start += piece.size;
  }
}

/** Nothing may write to the caller's bytes once the promise has settled, so that waits for every piece. */
function runInPieces(recorder: JobRecorder, transfer: Transfer, settle: (failures: unknown[]) => void): void {
  const { jobs, users } = recorder;
  const { caller, direction, resource, bytes, pieces } = transfer;
  const failures: unknown[] = [];
  let [next, start, pending, isTail] = [0, 0, 0, false];
  const endIfDone = (): void => {
    if (pending > 0 || isTail) return;
    settle(failures);
    afterCleanUp(undefined, () => users.release());
  };
  const submit = (mayLeaveTail: boolean): void => {
    isTail = false;
    try {
      for (; next < pieces.length && failures.length === 0; start += pieces[next++].size) {
        const hasRoom =
          (pending < PIECES_AHEAD || jobs.isShared) && jobs.hasRoomFor(ScratchPool.bytesFor('host', pieces[next].size));
        isTail = mayLeaveTail && pending > 0 && !hasRoom;
        if (isTail) {
          leaveTail(bytes.buffer, () => submit(false));
          return useInTail(resource);
        }
        jobs.submit(jobFor(recorder, transfer, pieces[next], start)).then(onEnd, onFailure);
        pending++;
      }
    } catch (error) {
      failures.push(toError(error, caller));
    }
    endIfDone();
  };
  const onEnd = (): void => {
    pending--;
    if (!isTail) return endIfDone();
    takeTail();
    submit(true);
  };
  const onFailure = (error: unknown): void => {
    failures.push(error);
    onEnd();
  };
  users.retain();
  submit(direction === 'download');
}

export function runTransfer(recorder: JobRecorder, transfer: Transfer): Promise<void> {
  const { direction, resource, bytes, offset, signal } = transfer;
  const isPlainUpload = direction === 'upload' && offset !== undefined && signal === undefined;
  const gathered = isPlainUpload
    ? gatherUpload(recorder, resource as HandleRecord<'Buffer'>, offset, bytes)
    : undefined;
  if (gathered) return gathered;
  prepare(recorder, transfer);
  if (transfer.pieces.length === 1) return recorder.jobs.submit(jobFor(recorder, transfer, transfer.pieces[0], 0));
  return new Promise((resolve, reject) =>
    runInPieces(recorder, transfer, (failures) => (failures.length > 0 ? reject(failures[0]) : resolve())),
  );
}
