import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { CommandBufferLevel, CommandPoolCreateFlags } from '../../generated/enums.js';
import { CommandBufferKind } from '../../generated/ids.js';
import { CommandPoolMemoryReservationCreateInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import { unlink } from '../../runtime/lifetime.js';
import { FREED, highIn, lowIn, ofKind, type HandleRecord } from '../../runtime/record.js';
import { removeFromChain } from '../../runtime/values/chains.js';
import { checkEachOnce } from '../../runtime/values/handles.js';
import { sizedArray } from '../../runtime/values/lists.js';
import type { DeviceState } from '../device/device.js';
import { wrapCommandBuffer } from './command-buffer.js';

export interface CommandPoolState {
  readonly device: DeviceState;
  readonly familyIndex: number;
  readonly queueFlags: number;
  readonly resetsBuffers: boolean;
  /** The Vulkan SC reservation, or `Infinity`. */
  readonly maxBuffers: number;
  liveBuffers: number;
}

declare module '../../runtime/record.js' {
  interface States {
    CommandPool: CommandPoolState;
  }
}

/** Reads the Vulkan SC reservation, and takes it out of the chain: no ordinary driver knows it. */
function takeReservation(createInfo: At<'CommandPoolCreateInfo'>): number {
  const Reservation = CommandPoolMemoryReservationCreateInfoReader;
  const link = Reservation.find(createInfo);
  if (link === 0) return Infinity;
  const [path, problem] = ['createInfo.next.CommandPoolMemoryReservationCreateInfo', 'is 0. Make it 1 or more'];
  if (Reservation.commandPoolReservedSize(link) === 0)
    throw broken(
      `${path}.commandPoolReservedSize`,
      problem,
      'VUID-VkCommandPoolMemoryReservationCreateInfo-commandPoolReservedSize-05003',
    );
  if (Reservation.commandPoolMaxCommandBuffers(link) === 0)
    throw broken(
      `${path}.commandPoolMaxCommandBuffers`,
      problem,
      'VUID-VkCommandPoolMemoryReservationCreateInfo-commandPoolMaxCommandBuffers-05004',
    );
  removeFromChain(createInfo, link);
  return Reservation.commandPoolMaxCommandBuffers(link);
}

/** @before vkCreateCommandPool */
export function readCommandPool(
  device: HandleRecord<'Device'>,
  createInfo: At<'CommandPoolCreateInfo'>,
  flags: number,
  queueFamilyIndex: number,
): CommandPoolState {
  if (!device.state.queues.some((queue) => queue.queueFamilyIndex === queueFamilyIndex)) {
    const problem = `is ${queueFamilyIndex}, which is not among the device's queueCreateInfos`;
    throw broken('createInfo.queueFamilyIndex', problem, 'VUID-vkCreateCommandPool-queueFamilyIndex-01937');
  }
  return {
    device: device.state,
    familyIndex: queueFamilyIndex,
    queueFlags: device.state.familyFlags[queueFamilyIndex],
    resetsBuffers: (flags & CommandPoolCreateFlags.RESET_COMMAND_BUFFER) !== 0,
    maxBuffers: takeReservation(createInfo),
    liveBuffers: 0,
  };
}

/** @after vkCreateCommandPool */
export function noteCommandPool(made: HandleRecord<'CommandPool'>, state: CommandPoolState): void {
  made.state = state;
}

/** @after vkResetCommandPool */
export function noteCommandPoolReset(commandPool: HandleRecord<'CommandPool'>): void {
  for (let child = commandPool.links.lastChild; child !== null; child = child.links.previous)
    ofKind(child, CommandBufferKind).state.phase = 'initial';
}

/** @before vkAllocateCommandBuffers */
export function checkCommandBufferCount(commandPool: HandleRecord<'CommandPool'>, commandBufferCount: number): void {
  const { liveBuffers, maxBuffers } = commandPool.state;
  const path = 'allocateInfo.commandBufferCount';
  if (commandBufferCount === 0)
    throw broken(
      path,
      'is 0. Make it 1 or more',
      'VUID-vkAllocateCommandBuffers-pAllocateInfo::commandBufferCount-arraylength',
    );
  if (liveBuffers + commandBufferCount <= maxBuffers) return;
  const problem = `is ${commandBufferCount}, but the pool has ${maxBuffers - liveBuffers} of its ${maxBuffers} reserved command buffers left. Free some, or reserve more`;
  throw broken(path, problem, 'VUID-VkCommandBufferAllocateInfo-commandPool-05006');
}

/** @after vkAllocateCommandBuffers */
export function wrapCommandBuffers(
  commandPool: HandleRecord<'CommandPool'>,
  level: number,
  commandBufferCount: number,
  commandBuffers: number,
): CommandBuffer[] {
  const isSecondary = level === CommandBufferLevel.SECONDARY;
  const buffers = sizedArray<CommandBuffer>(commandBufferCount);
  for (let i = 0; i < commandBufferCount; i++)
    buffers[i] = wrapCommandBuffer(lowIn(commandBuffers, i), highIn(commandBuffers, i), commandPool, isSecondary);
  commandPool.state.liveBuffers += commandBufferCount;
  return buffers;
}

/** @before vkFreeCommandBuffers */
export function checkBuffersFreeable(
  commandPool: HandleRecord,
  commandBufferCount: number,
  commandBuffers: ArrayAt<HandleRecord<'CommandBuffer'> | null>,
): void {
  if (commandBufferCount > 1)
    checkEachOnce(
      commandBuffers,
      commandBufferCount,
      'commandBuffers',
      'VUID-vkFreeCommandBuffers-pCommandBuffers-00048',
    );
  for (let i = 0; i < commandBufferCount; i++) {
    const buffer = optionalRecordIn(commandBuffers, i);
    if (buffer === null || buffer.links.parent === commandPool) continue;
    const problem = 'was allocated from another pool. Pass that pool';
    throw broken(`commandBuffers[${i}]`, problem, 'VUID-vkFreeCommandBuffers-pCommandBuffers-parent');
  }
}

/** @after vkFreeCommandBuffers */
export function endFreedBuffers(
  commandPool: HandleRecord<'CommandPool'>,
  commandBufferCount: number,
  commandBuffers: ArrayAt<HandleRecord<'CommandBuffer'> | null>,
): void {
  for (let i = 0; i < commandBufferCount; i++) {
    const buffer = optionalRecordIn(commandBuffers, i);
    if (buffer === null) continue;
    commandPool.state.liveBuffers--;
    unlink(buffer);
    buffer.lifetime = FREED;
  }
}
