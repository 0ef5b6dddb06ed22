import { vkCmdWriteBufferMarkerAMD } from '../../../generated/ids.js';
import type { Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { brokenIn } from '../../device/mistakes.js';
import { bufferRules, checkBufferRange, unlessWhole } from '../../resources/buffer-range.js';

type Buffer = HandleRecord<'Buffer'>;

const COPIED_FROM = bufferRules('srcBuffer', 'srcBuffer-00119', 'size-00115', 'srcOffset-00113');
const COPIED_TO = bufferRules('dstBuffer', 'dstBuffer-00121', 'size-00116', 'dstOffset-00114');

/** The CPU drivers move such bytes in a safe order, so only a GPU would show the mistake. */
function overlap(from: number, to: number, size: number, owner: string): Fault {
  const problem = `copies ${size} bytes of one buffer from offset ${from} to ${to}, and those ranges overlap`;
  return brokenIn(owner, 'pRegions-00117', 'a region', `${problem}. Go through a second buffer`);
}

/** @before vkCmdCopyBuffer.regions vkCmdCopyBuffer2.regions @safety */
export function checkBufferCopy(
  owner: string,
  srcBuffer: Buffer,
  dstBuffer: Buffer,
  srcOffset: number,
  dstOffset: number,
  size: number,
): void {
  checkBufferRange(srcBuffer, srcOffset, size, owner, COPIED_FROM);
  checkBufferRange(dstBuffer, dstOffset, size, owner, COPIED_TO);
  if (srcBuffer === dstBuffer && Math.abs(srcOffset - dstOffset) < size)
    throw overlap(srcOffset, dstOffset, size, owner);
}

const FILLED = bufferRules('dstBuffer', 'dstBuffer-00031', 'size-00027', 'dstOffset-00024');

/** @before vkCmdFillBuffer @safety */
export function checkFill(owner: string, dstBuffer: Buffer, dstOffset: number, size: number): void {
  checkBufferRange(dstBuffer, dstOffset, unlessWhole(size), owner, FILLED);
}

const UPDATED = bufferRules('dstBuffer', 'dstBuffer-00035', 'dataSize-00033', 'dstOffset-00032');

const LARGEST_UPDATE = 65_536;

/** @before vkCmdUpdateBuffer @safety */
export function checkBufferUpdate(owner: string, dstBuffer: Buffer, dstOffset: number, dataSize: number): void {
  checkBufferRange(dstBuffer, dstOffset, dataSize, owner, UPDATED);
  if (dataSize <= LARGEST_UPDATE) return;
  const problem = `has ${dataSize} bytes, over the limit of ${LARGEST_UPDATE}. Copy it from another buffer`;
  throw brokenIn(owner, 'dataSize-00037', 'data', problem);
}

const MARKED = bufferRules('dstBuffer', 'dstBuffer-01800', 'dstOffset-01798');
const MARKED_2 = bufferRules('dstBuffer', 'dstBuffer-03898', 'dstOffset-03896');

/** @before vkCmdWriteBufferMarkerAMD vkCmdWriteBufferMarker2AMD @safety */
export function checkMarker(owner: string, command: number, dstBuffer: Buffer, dstOffset: number): void {
  checkBufferRange(dstBuffer, dstOffset, 4, owner, command === vkCmdWriteBufferMarkerAMD ? MARKED : MARKED_2);
}
