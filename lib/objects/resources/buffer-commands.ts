import { vkCmdBeginTransformFeedbackEXT, vkCmdWriteBufferMarkerAMD } from '../../generated/ids.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { optionalRecordIn, recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { sizeIn } from '../../runtime/values/numbers.js';
import { bufferMistake, bufferRules, checkBufferRange, isUsable, unlessWhole } from './buffer-range.js';
import { brokenIn } from '../device/mistakes.js';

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

const CONDITION = bufferRules('buffer', 'buffer-01981', 'offset-01983');

/** @before vkCmdBeginConditionalRenderingEXT @safety */
export function checkCondition(owner: string, buffer: Buffer, offset: number): void {
  checkBufferRange(buffer, offset, 4, owner, CONDITION);
}

const VERTICES = bufferRules('buffers', 'pBuffers-00628', 'pOffsets-00626');
const VERTICES_2 = bufferRules('buffers', 'pBuffers-03360', 'pSizes-03358', 'pOffsets-03357');

/** @before vkCmdBindVertexBuffers vkCmdBindVertexBuffers2 @safety */
export function checkVertexRanges(
  owner: string,
  bindingCount: number,
  buffers: ArrayAt<Buffer | null>,
  offsets: ArrayAt<number>,
  sizes?: ArrayAt<number>,
): void {
  for (let i = 0; i < bindingCount; i++) {
    const buffer = optionalRecordIn(buffers, i);
    if (buffer === null) continue;
    const offset = sizeIn(offsets, i);
    const size = sizes ? unlessWhole(sizeIn(sizes, i)) : 0;
    if (isUsable(buffer, offset + size)) continue;
    const rules = sizes === undefined ? VERTICES : VERTICES_2;
    // Without sizes, the second form has no rule for its offsets.
    checkBufferRange(buffer, sizes === 0 ? 0 : offset, 0, owner, rules, i);
    const mistake = sizes ? bufferMistake(buffer, offset, size, owner, rules, i) : undefined;
    if (mistake !== undefined) throw mistake;
  }
}

const FEEDBACK = bufferRules('buffers', 'pBuffers-02364', 'pOffsets-02363', 'pOffsets-02358');

/** @before vkCmdBindTransformFeedbackBuffersEXT @safety */
export function checkFeedbackRanges(
  owner: string,
  bindingCount: number,
  buffers: ArrayAt<Buffer>,
  offsets: ArrayAt<number>,
  sizes: ArrayAt<number>,
): void {
  for (let i = 0; i < bindingCount; i++) {
    const size = sizes === 0 ? 0 : unlessWhole(sizeIn(sizes, i));
    checkBufferRange(recordIn(buffers, i), sizeIn(offsets, i), size, owner, FEEDBACK, i);
  }
}

/** @before vkCmdBeginTransformFeedbackEXT vkCmdEndTransformFeedbackEXT @safety */
export function checkFeedbackCounters(
  command: number,
  counterBufferCount: number,
  counterBuffers: ArrayAt<Buffer | null>,
  counterBufferOffsets: ArrayAt<number>,
): void {
  if (counterBuffers === 0) return;
  for (let i = 0; i < counterBufferCount; i++) {
    const size = optionalRecordIn(counterBuffers, i)?.state.size ?? Infinity;
    const offset = counterBufferOffsets === 0 ? 0 : sizeIn(counterBufferOffsets, i);
    if (offset + 4 <= size) continue;
    const vuid =
      command === vkCmdBeginTransformFeedbackEXT
        ? 'VUID-vkCmdBeginTransformFeedbackEXT-pCounterBufferOffsets-02370'
        : 'VUID-vkCmdEndTransformFeedbackEXT-pCounterBufferOffsets-02378';
    throw broken(`counterBuffers[${i}]`, `has ${size} bytes. Leave 4 for the counter at offset ${offset}`, vuid);
  }
}
