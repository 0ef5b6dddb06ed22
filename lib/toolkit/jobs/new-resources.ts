// Gives new buffers and images their zeros, where that takes a queue.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { Format, ImageLayout, ImageUsageFlags, PipelineStageFlags, QueueFlags } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { queueFlagsOf, queuesOf } from '../../objects/device/queue.js';
import { submitTail } from '../../objects/device/tail.js';
import { useToolkit } from '../../objects/device/toolkit-hooks.js';
import { hasDepthOrStencil } from '../../objects/tracking/formats.js';
import { recordMoves, runsOf, type ImageMoves, type Move } from '../../objects/tracking/layout-moves.js';
import type { Subresources } from '../../objects/tracking/layouts.js';
import { postpone } from '../../runtime/events.js';
import { afterCleanUp, broken } from '../../runtime/fault.js';
import { isAlive, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import type { BackedBuffer } from '../memory/buffers.js';
import type { ViewableImage } from '../memory/image-views.js';
import type { Scratch } from '../memory/scratch-pool.js';
import { holdUpLater } from '../recording/barriers.js';
import { regionsOf } from './image-pieces.js';
import { jobQueueOf } from './job-queue.js';
import { ownRecorderOf } from './job-recorder.js';

const { GRAPHICS, COMPUTE, TRANSFER } = QueueFlags;
const CALLER = 'allocateBuffer';

/** The device's queues that can copy, in the order of their creation. */
function copyingQueues(device: HandleRecord<'Device'>): HandleRecord<'Queue'>[] {
  const { queues, familyFlags } = device.state;
  return queues
    .filter(({ queueFamilyIndex, flags }) => flags === 0 && familyFlags[queueFamilyIndex] & TRANSFER)
    .map(({ queueFamilyIndex }) => device.object.getQueue(queueFamilyIndex, 0)[RECORD]);
}

export function firstQueueOf(device: HandleRecord<'Device'>, name: string): HandleRecord<'Queue'> {
  const queue = copyingQueues(device).at(0);
  if (queue === undefined) throw broken(name, 'needs a queue that can transfer. Create the device with one');
  return queue;
}

/** No command fills less than a word. */
function recordBufferZeros(cmd: CommandBuffer, buffers: readonly BackedBuffer[], zeros: Buffer): void {
  for (const { buffer, size } of buffers) {
    const words = size - (size % 4);
    if (words > 0) cmd.fillBuffer(buffer, 0, words, 0);
    if (words < size) cmd.copyBuffer(zeros, buffer, [{ dstOffset: words, size: size - words }]);
  }
  holdUpLater(cmd, PipelineStageFlags.TRANSFER);
}

function submitZeros(device: HandleRecord<'Device'>, waits: boolean): void {
  // Uploads that are being gathered have these zeros submitted before them.
  submitTail();
  const { unzeroed } = device.state;
  const queues = copyingQueues(device);
  const queue = queues.find((each) => !jobQueueOf(each).isBlocked(Infinity)) ?? queues.at(0);
  const records = [...unzeroed].filter(isAlive);
  unzeroed.clear();
  // Without such a queue, no command can read them either.
  if (queue === undefined || records.length === 0) return;
  const recorder = ownRecorderOf(queue);
  try {
    const zeros = recorder.jobs.scratch.take('host', 4);
    const fill = (cmd: CommandBuffer): void => {
      zeros.host.clear();
      recordBufferZeros(
        cmd,
        records.map(({ state }) => state.backing as BackedBuffer),
        zeros.host.buffer,
      );
    };
    recorder.jobs.submitUnawaited(
      recorder.job(CALLER, fill, () => zeros.release()),
      records,
    );
  } catch (error) {
    for (const record of records) unzeroed.add(record);
    throw error;
  }
  if (waits) recorder.jobs.landThrough(Infinity);
}

/** One that the host cannot reach is filled before the device's next submission, with all others like it. */
export function zeroBuffer(device: HandleRecord<'Device'>, backed: BackedBuffer): void {
  if (backed.isHostVisible) return backed.clear();
  device.state.unzeroed.add(backed.buffer[RECORD]);
  // Nothing would order that with what another queue reaches unseen, or with other native code.
  const queueCount = device.state.queues.reduce((sum, { queuePriorities }) => sum + queuePriorities.length, 0);
  if (queueCount > 1 || [device, ...queuesOf(device)].some(isSharedWithNative)) submitZeros(device, true);
}

/** The range is in `GENERAL`. `zerosOf` gives a buffer of at least that many zeros. */
function recordZeros(
  cmd: CommandBuffer,
  flags: number,
  target: ViewableImage,
  range: Subresources,
  zerosOf: (size: number) => Buffer,
): void {
  const { image, info } = target;
  const { colorBlock } = image[RECORD].state;
  if (hasDepthOrStencil(info.format)) {
    // No other queue has a command that writes depth.
    if (flags & GRAPHICS) cmd.clearDepthStencilImage(image, ImageLayout.GENERAL, { depth: 0, stencil: 0 }, [range]);
  } else if (colorBlock?.width === 1 && flags & (GRAPHICS | COMPUTE) && !needsConversion(info.format)) {
    cmd.clearColorImage(image, ImageLayout.GENERAL, { uint32: [0, 0, 0, 0] }, [range]);
  } else if (info.samples === 1) {
    for (let mipLevel = range.baseMipLevel; mipLevel < range.baseMipLevel + range.levelCount; mipLevel++)
      for (const [size, copy] of regionsOf({
        target,
        mipLevel,
        layer: range.baseArrayLayer,
        layerCount: range.layerCount,
      }))
        cmd.copyBufferToImage(zerosOf(size), image, ImageLayout.GENERAL, [copy]);
  }
}

function needsConversion(format: Format): boolean {
  return /^R1[02]X\dG1[02]X\dB/.test(Format[format]);
}

function startsAsZeros(image: HandleRecord<'Image'>): ViewableImage | undefined {
  const { backing } = image.state;
  const isOurs = backing !== null && !isSharedWithNative(image);
  return isOurs && (backing as ViewableImage).usage & ImageUsageFlags.TRANSFER_DST
    ? (backing as ViewableImage)
    : undefined;
}

/** Records the moves that a submission needs around a short cut. An allocated image that is new gets zeros on the way. */
function recordForSubmit(queue: HandleRecord<'Queue'>, all: readonly ImageMoves[]): CommandBuffer {
  const { jobs, commands } = ownRecorderOf(queue);
  const zeros: Scratch[] = [];
  const zerosOf = (size: number): Buffer => {
    if ((zeros.at(-1)?.host.size ?? 0) < size) {
      zeros.push(jobs.scratch.take('host', size));
      zeros.at(-1)!.host.clear();
    }
    return zeros.at(-1)!.host.buffer;
  };
  const isNew = (image: HandleRecord<'Image'>, { from }: Move): boolean =>
    from === ImageLayout.UNDEFINED && startsAsZeros(image) !== undefined;
  const fresh = all
    .map(({ image, moves }) => ({
      image,
      moves: moves.filter((move) => isNew(image, move)).map((move) => ({ ...move, to: ImageLayout.GENERAL })),
    }))
    .filter(({ moves }) => moves.length > 0);
  const rest = all.map(({ image, moves }) => ({
    image,
    moves: moves.map((move) => (isNew(image, move) ? { ...move, from: ImageLayout.GENERAL } : move)),
  }));
  let commandBuffer: CommandBuffer | undefined;
  const cleanUp = (): void => {
    for (const scratch of zeros) scratch.release();
    if (commandBuffer) commands.release(commandBuffer);
  };
  // It runs once the submit has returned. Without `safety`, only a job behind that can tell when its work has ended.
  postpone(
    () =>
      void afterCleanUp(undefined, () =>
        scopeOf(queue).safety ? cleanUp() : jobs.submitUnawaited({ caller: CALLER, commandBuffers: [], cleanUp }),
      ),
  );
  return (commandBuffer = commands.recorded((cmd) => {
    if (fresh.length > 0) recordMoves(cmd, fresh);
    for (const each of fresh)
      for (const { subresourceRange } of runsOf(each))
        recordZeros(cmd, queueFlagsOf(queue), startsAsZeros(each.image)!, subresourceRange, zerosOf);
    recordMoves(cmd, rest);
  }));
}

useToolkit({ recordMoves: recordForSubmit, submitZeros });
