import type { Device } from '../../generated/classes/device.js';
import type { Fence } from '../../generated/handles.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceOf } from '../device/device.js';
import { queuesOf } from '../device/queue.js';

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

async function idle(
  device: HandleRecord<'Device'>,
  queues: readonly HandleRecord<'Queue'>[],
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  if (queues.length === 0) return;
  // A lost device takes no submission, and its waits end soon.
  if (scopeOf(device).lost) return queues.forEach((queue) => queue.object.waitIdle());
  const object = device.object;
  // The fences are destroyed at once. The wait keeps them for as long as the driver needs them.
  await withIdleFences(object, queues, (fences) => object.waitForFencesAsync(fences, true, Infinity, { signal }));
}

/** @instead vkQueueWaitIdleAsync */
export function waitForQueueLater(queue: HandleRecord<'Queue'>, signal: AbortSignal | undefined): Promise<void> {
  return idle(deviceOf(queue), [queue], signal);
}

/** @instead vkDeviceWaitIdleAsync */
export function waitForDeviceLater(device: HandleRecord<'Device'>, signal: AbortSignal | undefined): Promise<void> {
  return idle(device, queuesOf(device), signal);
}
