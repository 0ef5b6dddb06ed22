import { PipelineStageFlags } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { deviceState } from '../../objects/device/device.js';
import { RECORD } from '../../runtime/record.js';
import { holdUpLater, waitForEarlier } from '../recording/barriers.js';
import { PIECE_BYTES, type Direction, type Piece } from './staging.js';

export function bufferPieces(direction: Direction, buffer: Buffer, offset: number, length: number): Piece[] {
  const pieces: Piece[] = [];
  for (let done = 0; done < length; done += PIECE_BYTES) {
    const [at, size] = [offset + done, Math.min(PIECE_BYTES, length - done)];
    pieces.push({
      size,
      record(cmd, staging): void {
        // What is about to be replaced whole needs no zeros.
        if (direction === 'upload' && length === buffer[RECORD].state.size)
          deviceState(buffer[RECORD]).unzeroed.delete(buffer[RECORD]);
        waitForEarlier(cmd, PipelineStageFlags.TRANSFER);
        if (direction === 'upload') cmd.copyBuffer(staging, buffer, [{ dstOffset: at, size }]);
        else cmd.copyBuffer(buffer, staging, [{ srcOffset: at, size }]);
        holdUpLater(cmd, PipelineStageFlags.TRANSFER);
      },
    });
  }
  return pieces;
}
