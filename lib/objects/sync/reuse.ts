// Resetting, re-recording, freeing or resubmitting what is still running waits for it.
import { plainWaitSemaphores } from '../../generated/calls.js';
import { Result } from '../../generated/enums.js';
import {
  FragmentationError,
  OutOfDeviceMemoryError,
  OutOfHostMemoryError,
  TooManyObjectsError,
} from '../../generated/errors.js';
import { vkBeginCommandBuffer, vkFreeCommandBuffers, vkQueueBindSparse, vkQueueSubmit2 } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { call, recordIn } from '../../runtime/frame.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { deviceOf } from '../device/device.js';
import { objectFor } from '../device/driver-object.js';
import { brokenIn } from '../device/mistakes.js';
import { queuesOf } from '../device/queue.js';
import { batchesOf, type Batch } from '../device/submission.js';
import { waitForDestroyed } from '../device/waiting.js';
import { warnOnce } from '../device/warnings.js';
import { whyStuck } from './endless-waits.js';

/** A program may learn that work has ended a moment before its fence says so. Only a longer wait is a mistake. */
const GRACE_NANOSECONDS = 5_000_000;

function waitForBatch(batch: Batch, path: string, vuid: string | undefined, isFence: boolean): void {
  const { submission, queue } = batch;
  if (isFence ? submission.poll() : batch.poll()) return;
  const cause = whyStuck(queue, batch.number);
  if (cause)
    throw broken(path, `is in use by submitted work that ${cause}. Signal that, and wait for the work first`, vuid);
  const laterCause = whyStuck(queue, submission.last.number);
  if (laterCause) return waitWithoutFence(batch, laterCause, path, vuid);
  if (submission.wait(submission.fence.state.isOfJob ? Infinity : GRACE_NANOSECONDS)) return;
  if (!batch.poll()) warnOfWait(path, vuid);
  else if (!isFence) return;
  submission.wait(Infinity);
}

function warnOfWait(path: string, vuid: string | undefined): void {
  const problem = `${path} was still in use by submitted work, so the call waited for that`;
  warnOnce('still-running', `${problem}. Wait for the work's fence first${vuid ? ` (${vuid})` : ''}.`);
}

/** Whether a binary semaphore could have told the program, through another queue or API, that a batch has ended. */
function mayEndUnseen(device: HandleRecord<'Device'>): boolean {
  const sharing = ['VK_KHR_external_semaphore_fd', 'VK_KHR_external_semaphore_win32'];
  return (
    queuesOf(device).length > 1 ||
    isSharedWithNative(device) ||
    sharing.some((name) => scopeOf(device).hasExtension(name))
  );
}

/** For a batch whose fence lies behind a later one that is stuck. */
function waitWithoutFence({ submission, queue, number }: Batch, cause: string, path: string, vuid?: string): void {
  const device = deviceOf(queue);
  const signal = submission.signals?.find((each) => each.number >= number && !whyStuck(queue, each.number));
  if (signal) {
    const info = { semaphores: [objectFor(signal.timeline.record, device)], values: [signal.value] };
    if (plainWaitSemaphores(device, info, GRACE_NANOSECONDS) === Result.TIMEOUT) warnOfWait(path, vuid);
    plainWaitSemaphores(device, info, Infinity);
  } else if (!mayEndUnseen(device)) {
    const problem = `is in use by a submission whose later batch ${cause}. Signal that, and wait for the work first`;
    throw broken(path, problem, vuid);
  }
}

export function waitForUse({ work }: HandleRecord, path: string, vuid?: string): void {
  if (work === null || (work.length === 1 && work[0].hasEnded)) return;
  for (const batch of batchesOf(work)) waitForBatch(batch, path, vuid, false);
}

/** The same where work that waits for JavaScript is no obstacle, since it is not running. */
export function waitForUnstuckUse({ work }: Pick<HandleRecord, 'work'>, path: string, vuid: string): void {
  for (const batch of batchesOf(work))
    if (!whyStuck(batch.queue, batch.submission.last.number)) waitForBatch(batch, path, vuid, false);
}

function waitForFence({ state: { submission } }: HandleRecord<'Fence'>, path: string, vuid: string): void {
  if (submission !== null && !submission.hasEnded) waitForBatch(submission.last, path, vuid, true);
}

/** @before vkBeginCommandBuffer vkResetCommandBuffer @safety @essential */
export function waitToRecord(commandBuffer: HandleRecord, command: number): void {
  const vuid =
    command === vkBeginCommandBuffer
      ? 'VUID-vkBeginCommandBuffer-commandBuffer-00049'
      : 'VUID-vkResetCommandBuffer-commandBuffer-00045';
  waitForUse(commandBuffer, 'the command buffer', vuid);
}

/** @before vkResetCommandPool @safety @essential */
export function waitToResetCommandPool(commandPool: HandleRecord): void {
  waitForUse(commandPool, 'commandPool', 'VUID-vkResetCommandPool-commandPool-00040');
}

/** @before vkResetDescriptorPool @safety @essential */
export function waitToResetDescriptorPool(descriptorPool: HandleRecord): void {
  waitForUse(descriptorPool, 'descriptorPool', 'VUID-vkResetDescriptorPool-descriptorPool-00313');
}

/** @before vkFreeCommandBuffers vkFreeDescriptorSets @safety @essential */
export function waitToFree(command: number): void {
  // The first handle is the pool.
  for (let i = call.firstRecord + 1; i < call.recordCount; i++) {
    if (command === vkFreeCommandBuffers)
      waitForUse(call.records[i], 'one of commandBuffers', 'VUID-vkFreeCommandBuffers-pCommandBuffers-00047');
    else waitForUse(call.records[i], 'one of descriptorSets', 'VUID-vkFreeDescriptorSets-pDescriptorSets-00309');
  }
}

/** @before vkResetFences @safety @essential */
export function waitToResetFences(fenceCount: number, fences: ArrayAt<HandleRecord<'Fence'>>): void {
  for (let i = 0; i < fenceCount; i++)
    waitForFence(recordIn(fences, i), 'one of fences', 'VUID-vkResetFences-pFences-01123');
}

/**
 * A fence that is signalled already would say that the new work has ended before it starts.
 * @before vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse @safety @essential
 */
export function checkFenceIsReset(queue: HandleRecord, command: number, fence: HandleRecord<'Fence'> | null): void {
  if (
    fence === null ||
    fence.state.isOurs ||
    fence.state.isShared ||
    !(fence.state.isSubmitted || fence.state.hasOtherSignal)
  )
    return;
  const isSignalled = deviceOf(queue).object.getFenceStatus(fence.object) === Result.SUCCESS;
  if (!isSignalled && !fence.state.isSubmitted) return;
  const rules =
    command === vkQueueSubmit2
      ? ['04895', '04894']
      : command === vkQueueBindSparse
        ? ['01114', '01113']
        : ['00064', '00063'];
  const problem = `is ${isSignalled ? 'signalled' : 'in use by earlier work. Wait for it'}. Call resetFences before you use it again`;
  throw brokenIn(commandName(command), `fence-${rules[Number(isSignalled)]}`, 'fence', problem);
}

/** @retry vkAllocateMemory vkCreateBuffer vkCreateImage vkCreateDescriptorPool vkCreateQueryPool */
export function collectDestroyed(error: unknown, device: HandleRecord<'Device'>): boolean {
  const shortages = [OutOfDeviceMemoryError, OutOfHostMemoryError, TooManyObjectsError, FragmentationError];
  return shortages.some((Shortage) => error instanceof Shortage) && waitForDestroyed(device);
}
