import type { Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { brokenIn } from '../../device/mistakes.js';

type Buffer = HandleRecord<'Buffer'>;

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
  if (srcBuffer === dstBuffer && Math.abs(srcOffset - dstOffset) < size)
    throw overlap(srcOffset, dstOffset, size, owner);
}
