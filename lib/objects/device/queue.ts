import type { Queue } from '../../generated/classes/queue.js';
import { QueueKind, vkGetDeviceQueue } from '../../generated/ids.js';
import { broken } from '../../runtime/fault.js';
import { isKind, RECORD, type HandleRecord } from '../../runtime/record.js';
import { deviceState } from './device.js';

export interface QueueState {
  readonly familyIndex: number;
  /** How many batches it has been given. */
  batches: number;
  /** How many it had been given when it was last waited for as a whole. */
  idleAfter: number;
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
  result[RECORD].state ??= { familyIndex: queueFamilyIndex, batches: 0, idleAfter: 0 };
}

/** The queues that the user has asked for. No other can have work. */
export function queuesOf(device: HandleRecord<'Device'>): HandleRecord<'Queue'>[] {
  return [...(device.links.interned?.values() ?? [])].filter((record) => isKind(record, QueueKind));
}

export function queueFlagsOf(queue: HandleRecord<'Queue'>): number {
  return deviceState(queue).familyFlags[queue.state.familyIndex];
}
