// Moves bytes between the host and a resource through staging memory of bounded size.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { BufferUsageFlags } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { orAborted } from '../../runtime/abort.js';
import { checking } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { BackedBuffer } from '../memory/buffers.js';
import type { HostBytes } from './host-bytes.js';
import type { Workshop } from './workshop.js';

export const PIECE_BYTES = 8 * 2 ** 20;

export type Direction = 'upload' | 'download';

/** The next bytes of a transfer, and the commands that move them to or from the start of a buffer. */
export interface Piece {
  readonly size: number;
  record(cmd: CommandBuffer, staging: Buffer): void;
}

export interface Transfer {
  readonly direction: Direction;
  readonly resource: HandleRecord;
  readonly bytes: HostBytes;
  readonly pieces: readonly Piece[];
  readonly signal: AbortSignal | undefined;
}

function submitPiece(
  workshop: Workshop,
  { direction, bytes, signal }: Transfer,
  piece: Piece,
  start: number,
): Promise<void> {
  const staging = new BackedBuffer(workshop.device, piece.size, BufferUsageFlags.TRANSFER_SRC, 'host');
  const copy = (way: 'read' | 'write'): void =>
    checking(`CommandAllocator.${direction}`, () => staging.copy(way, bytes.range(start, piece.size)));
  const fill = (cmd: CommandBuffer): void => {
    if (direction === 'upload') copy('write');
    piece.record(cmd, staging.buffer);
  };
  const deliver = direction === 'download' ? (): void => copy('read') : undefined;
  return workshop.line.submitNow({ ...workshop.job(fill, () => staging.destroy()), signal, deliver }, piece.size);
}

async function moveAll(workshop: Workshop, transfer: Transfer): Promise<void> {
  const { line } = workshop;
  const { direction, resource, bytes, pieces, signal } = transfer;
  const submitted: Promise<unknown>[] = [];
  const failures: unknown[] = [];
  let start = 0;
  const submitRest = (): Promise<void> | undefined => {
    while (submitted.length < pieces.length && failures.length === 0) {
      signal?.throwIfAborted();
      const piece = pieces[submitted.length];
      const room = line.roomFor(piece.size);
      if (room) return room.then(submitRest);
      submitted.push(submitPiece(workshop, transfer, piece, start).catch((error: unknown) => failures.push(error)));
      start += piece.size;
    }
    return undefined;
  };
  // An earlier job may have yet to put its result into these bytes.
  const writer = direction === 'upload' ? line.writerOf(bytes.buffer) : undefined;
  try {
    await line.takeTurn([resource], writer ? (): Promise<void> => writer.then(submitRest) : submitRest);
  } catch (error) {
    failures.push(error);
  }
  // Nothing may write to the caller's bytes once the promise has settled.
  await Promise.all(submitted);
  if (failures.length > 0) throw failures[0];
}

export function runTransfer(workshop: Workshop, transfer: Transfer): Promise<void> {
  workshop.users.add();
  const done = moveAll(workshop, transfer).finally(() => workshop.users.remove());
  if (transfer.direction === 'download') workshop.line.noteWriter(transfer.bytes.buffer, done);
  return orAborted(done, transfer.signal);
}
