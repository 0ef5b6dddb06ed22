import { Result } from '../../generated/enums.js';
import {
  FragmentationError,
  OutOfDeviceMemoryError,
  OutOfHostMemoryError,
  TooManyObjectsError,
} from '../../generated/errors.js';
import { vkBeginCommandBuffer, vkFreeCommandBuffers, vkQueueBindSparse, vkQueueSubmit2 } from '../../generated/ids.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { call, recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { deviceOf, deviceState } from '../device/device.js';
import { warnOnce } from '../device/warnings.js';
import { whyStuck } from './endless-waits.js';
import { batchesOf, type Batch, type Submission } from './submission.js';

// Resetting, re-recording, freeing or resubmitting what is still running waits for it.

/** A program may learn that work has ended a moment before its fence says so. Only a longer wait is a mistake. */
const GRACE_NANOSECONDS = 5_000_000;

function waitForBatch(batch: Batch, path: string, vuid: string | undefined, isFence: boolean): void {
  const { submission, queue } = batch;
  if (isFence ? submission.poll() : batch.poll()) return;
  const cause = whyStuck(queue, batch.number);
  if (cause)
    throw broken(path, `is in use by submitted work that ${cause}. Signal that, and wait for the work first`, vuid);
  // The fence lies behind a later batch that is stuck, so the end of this one cannot be seen.
  if (whyStuck(queue, submission.last.number) || submission.wait(GRACE_NANOSECONDS)) return;
  if (!batch.poll()) {
    const problem = `${path} was still in use by submitted work, so the call waited for that`;
    warnOnce('still-running', `${problem}. Wait for the work's fence first${vuid ? ` (${vuid})` : ''}.`);
  } else if (!isFence) return;
  submission.wait(Infinity);
}

/** Waits with no warning, for a program that made no mistake. It passes over work that waits for the host. */
export function waitUnlessBlocked(submissions: readonly Submission[]): boolean {
  const free = submissions.filter(({ queue, last }) => {
    const { schedule } = deviceState(queue);
    return !schedule.blockerOf(queue, last.number) && !schedule.eventBefore(queue, last.number);
  });
  for (const submission of free) submission.wait(Infinity);
  return free.length > 0;
}

export function waitForUse({ work }: HandleRecord, path: string, vuid?: string): void {
  if (work === null || (work.length === 1 && work[0].hasEnded)) return;
  for (const batch of batchesOf(work)) waitForBatch(batch, path, vuid, false);
}

function waitForFence({ state: { submission } }: HandleRecord<'Fence'>, path: string, vuid: string): void {
  if (submission !== null && !submission.hasEnded) waitForBatch(submission.last, path, vuid, true);
}

/** @before vkBeginCommandBuffer vkResetCommandBuffer @safety */
export function waitToRecord(commandBuffer: HandleRecord, command: number): void {
  const vuid =
    command === vkBeginCommandBuffer
      ? 'VUID-vkBeginCommandBuffer-commandBuffer-00049'
      : 'VUID-vkResetCommandBuffer-commandBuffer-00045';
  waitForUse(commandBuffer, 'the command buffer', vuid);
}

/** @before vkResetCommandPool @safety */
export function waitToResetCommandPool(commandPool: HandleRecord): void {
  waitForUse(commandPool, 'commandPool', 'VUID-vkResetCommandPool-commandPool-00040');
}

/** @before vkResetDescriptorPool @safety */
export function waitToResetDescriptorPool(descriptorPool: HandleRecord): void {
  waitForUse(descriptorPool, 'descriptorPool', 'VUID-vkResetDescriptorPool-descriptorPool-00313');
}

/** @before vkFreeCommandBuffers vkFreeDescriptorSets @safety */
export function waitToFree(command: number): void {
  // The first handle is the pool.
  for (let i = call.firstRecord + 1; i < call.recordCount; i++) {
    if (command === vkFreeCommandBuffers)
      waitForUse(call.records[i], 'one of commandBuffers', 'VUID-vkFreeCommandBuffers-pCommandBuffers-00047');
    else waitForUse(call.records[i], 'one of descriptorSets', 'VUID-vkFreeDescriptorSets-pDescriptorSets-00309');
  }
}

/** @before vkResetFences @safety */
export function waitToResetFences(fenceCount: number, fences: ArrayAt<HandleRecord<'Fence'>>): void {
  for (let i = 0; i < fenceCount; i++)
    waitForFence(recordIn(fences, i), 'one of fences', 'VUID-vkResetFences-pFences-01123');
}

/**
 * A fence that is signalled already would say that the new work has ended before it starts.
 * @before vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse @safety
 */
export function resetUsedFence(queue: HandleRecord, command: number, fence: HandleRecord<'Fence'> | null): void {
  if (
    fence === null ||
    fence.state.isOurs ||
    fence.state.isShared ||
    !(fence.state.isSubmitted || fence.state.hasOtherSignal)
  )
    return;
  const pending = command === vkQueueSubmit2 ? 'VUID-vkQueueSubmit2-fence-04895' : 'VUID-vkQueueSubmit-fence-00064';
  waitForFence(fence, 'fence', command === vkQueueBindSparse ? 'VUID-vkQueueBindSparse-fence-01114' : pending);
  const device = deviceOf(queue).object;
  if (device.getFenceStatus(fence.object) !== Result.SUCCESS) return;
  warnOnce(
    'signalled-fence',
    'A fence was submitted while it was signalled, so it was reset first. Call resetFences before you reuse one.',
  );
  device.resetFences([fence.object]);
}

/** Waits for the work that keeps destroyed objects, if there is any. */
export function waitForDestroyed(device: HandleRecord<'Device'>): boolean {
  return waitUnlessBlocked([...device.state.running.submissions].filter(({ kept }) => kept));
}

/** @retry vkAllocateMemory vkCreateBuffer vkCreateImage vkCreateDescriptorPool vkCreateQueryPool */
export function collectDestroyed(error: unknown, device: HandleRecord<'Device'>): boolean {
  const shortages = [OutOfDeviceMemoryError, OutOfHostMemoryError, TooManyObjectsError, FragmentationError];
  return shortages.some((Shortage) => error instanceof Shortage) && waitForDestroyed(device);
}
