import { plainQueueWaitIdle } from '../../generated/calls.js';
import type { Device } from '../../generated/classes/device.js';
import type { Fence } from '../../generated/handles.js';
import { setTimeout } from '../../runtime/host.js';
import { isAlive, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceOf, deviceState } from '../device/device.js';
import { queuesOf } from '../device/queue.js';
import { waitForPresents } from './presents.js';
import { callUsing } from './swapchain-calls.js';

/**
 * Runs `use` with a fence behind all the work on each queue. Unlike `vkQueueWaitIdle`, waiting for those leaves
 * the queues free for JavaScript to use.
 */
export function withIdleFences<T>(
  device: Device,
  queues: readonly HandleRecord<'Queue'>[],
  use: (fences: Fence[]) => T,
): T {
  const fences: Fence[] = [];
  try {
    for (const queue of queues) {
      const fence = device.createFence();
      fences.push(fence);
      queue.object.submit([], fence);
    }
    return use(fences);
  } catch (error) {
    // A fence may not be destroyed before its submission ends, so one that got that far is left to the device.
    fences.splice(0, fences.filter((fence) => fence[RECORD].state.isSubmitted).length);
    throw error;
  } finally {
    for (const fence of fences) fence.destroy();
  }
}

const SPARSE_POLL_DELAY = 4;

async function idle(
  device: HandleRecord<'Device'>,
  queues: readonly HandleRecord<'Queue'>[],
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  if (queues.length === 0) return;
  const presenting = queues.flatMap((queue) => callUsing(queue)?.promise ?? []);
  if (presenting.length > 0) await Promise.allSettled(presenting);
  if (!isAlive(device)) return;
  // A lost device takes no submission, and its waits end soon.
  if (scopeOf(device).lost) return queues.forEach((queue) => plainQueueWaitIdle(queue));
  const object = device.object;
  const sparse = device.state.running.submissions.filter(({ isSparse, queue }) => isSparse && queues.includes(queue));
  // The fences are destroyed at once. The wait keeps them for as long as the driver needs them.
  const ended = withIdleFences(object, queues, (fences) =>
    object.waitForFencesAsync(fences, true, Infinity, { signal }),
  );
  const counts = queues.map(({ state }) => state.batches);
  await ended;
  // The driver's wait would block on any work that has been submitted since.
  for (const [i, queue] of queues.entries())
    if (isAlive(queue) && queue.state.batches === counts[i] && !callUsing(queue)) waitForPresents(queue);
  // A later submission's fence does not cover sparse binding.
  while (isAlive(device) && !sparse.every((submission) => submission.poll())) {
    // oxlint-disable-next-line no-await-in-loop -- it polls
    await new Promise((resolve) => setTimeout(resolve, SPARSE_POLL_DELAY));
    signal?.throwIfAborted();
  }
}

/** @after vkQueueWaitIdle */
export function noteQueueIdle(queue: HandleRecord<'Queue'>): void {
  deviceState(queue).running.noteIdle(queue);
}

/** @after vkDeviceWaitIdle */
export function noteDeviceIdle(device: HandleRecord<'Device'>): void {
  device.state.running.noteIdle();
}

/** @instead vkQueueWaitIdleAsync */
export function waitForQueueLater(queue: HandleRecord<'Queue'>, signal: AbortSignal | undefined): Promise<void> {
  return idle(deviceOf(queue), [queue], signal);
}

/** @instead vkDeviceWaitIdleAsync */
export function waitForDeviceLater(device: HandleRecord<'Device'>, signal: AbortSignal | undefined): Promise<void> {
  return idle(device, queuesOf(device), signal);
}
