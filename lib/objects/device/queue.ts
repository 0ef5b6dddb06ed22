import type { Queue } from '../../generated/classes/queue.js';
import { QueueFlags } from '../../generated/enums.js';
import { QueueKind, vkGetDeviceQueue, vkQueueWaitIdle } from '../../generated/ids.js';
import { broken } from '../../runtime/fault.js';
import { isKind, RECORD, type HandleRecord, type Work } from '../../runtime/record.js';
import { addTeardownRow } from '../../runtime/teardown.js';
import { deviceOf, deviceState } from './device.js';

export interface QueueState {
  readonly familyIndex: number;
  /** How many batches it has been given. */
  batches: number;
  /** How many it had been given when it was last waited for as a whole. */
  idleAfter: number;
  /** The number of its last batch that signals a semaphore. */
  lastSignal: number;
  /** -1 while it can have no work. */
  teardownRow: number;
  /** Null until the toolkit has made a job for it. */
  jobs: QueuedJobs | null;
  /** Those since the driver last said that it is idle. */
  presents: (Work & { end(): void }) | null;
}

/** The pending jobs of a queue, as the plain API sees them. */
export interface QueuedJobs {
  readonly isEmpty: boolean;
  /** Waits for the jobs up to the batch with this number, except those that wait for JavaScript. */
  waitThrough(number: number): void;
  /** The number of the last of those, or 0. */
  lastThrough(number: number): number;
}

declare module '../../runtime/record.js' {
  interface States {
    Queue: QueueState;
  }
}

/** VUIDs for a wrong family, wrong flags and a wrong index. */
const QUEUE_RULES = [
  'VUID-vkGetDeviceQueue-queueFamilyIndex-00384',
  'VUID-vkGetDeviceQueue-flags-01841',
  'VUID-vkGetDeviceQueue-queueIndex-00385',
];
const QUEUE_2_RULES = [
  'VUID-VkDeviceQueueInfo2-queueFamilyIndex-01842',
  'VUID-VkDeviceQueueInfo2-flags-06225',
  'VUID-VkDeviceQueueInfo2-queueIndex-01843',
];

/** @before vkGetDeviceQueue vkGetDeviceQueue2 */
export function checkQueueExists(
  device: HandleRecord<'Device'>,
  command: number,
  queueFamilyIndex: number,
  queueIndex: number,
  flags: number = 0,
): void {
  const vuids = command === vkGetDeviceQueue ? QUEUE_RULES : QUEUE_2_RULES;
  const ofFamily = device.state.queues.filter((queue) => queue.queueFamilyIndex === queueFamilyIndex);
  const count = ofFamily.find((queue) => queue.flags === flags)?.queuePriorities.length;
  if (ofFamily.length === 0)
    throw broken(
      'queueFamilyIndex',
      `is ${queueFamilyIndex}, which is not among the device's queueCreateInfos`,
      vuids[0],
    );
  if (count === undefined)
    throw broken(
      '',
      `the queues of family ${queueFamilyIndex} were created with other flags. Pass those to getQueue2`,
      vuids[1],
    );
  if (queueIndex >= count)
    throw broken('queueIndex', `is ${queueIndex}, but the device was created with ${count} of that family`, vuids[2]);
}

/** @after vkGetDeviceQueue vkGetDeviceQueue2 */
export function noteQueue(result: Queue, queueFamilyIndex: number): void {
  const queue = result[RECORD];
  if (queue.state as QueueState | null) return;
  const counts = { batches: 0, idleAfter: 0, lastSignal: 0, teardownRow: -1 };
  queue.state = { familyIndex: queueFamilyIndex, ...counts, jobs: null, presents: null };
  // RADV crashes in a wait for a queue of sparse binding that has had no work.
  if (queueFlagsOf(queue) !== QueueFlags.SPARSE_BINDING) waitAtTeardown(queue);
}

export function waitAtTeardown(queue: HandleRecord<'Queue'>): void {
  queue.state.teardownRow = addTeardownRow(queue, deviceOf(queue), vkQueueWaitIdle, 'queue');
}

/** The queues that the user has asked for. No other can have work. */
export function queuesOf(device: HandleRecord<'Device'>): HandleRecord<'Queue'>[] {
  return [...(device.links.interned?.values() ?? [])].filter((record) => isKind(record, QueueKind));
}

export function queueFlagsOf(queue: HandleRecord<'Queue'>): number {
  return deviceState(queue).familyFlags[queue.state.familyIndex];
}
