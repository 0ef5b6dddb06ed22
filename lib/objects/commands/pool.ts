import { decodeCommandPoolCreateInfo, decodeCommandPoolMemoryReservationCreateInfo } from '../../generated/decoders.js';
import { CommandPoolCreateFlags, StructureType } from '../../generated/enums.js';
import type { CommandPool } from '../../generated/handles.js';
import { callCreateCommandPool, callResetCommandPool, type Supervisors } from '../../generated/supervision.js';
import { broken } from '../../runtime/fault.js';
import type { Recorder } from '../../runtime/frame.js';
import { linksOf, RECORD } from '../../runtime/record.js';
import { findInChain, removeFromChain } from '../../runtime/values/chains.js';
import { deviceState } from '../state.js';

export interface CommandPoolState {
  readonly resetsBuffers: boolean;
  /** The Vulkan SC reservation, or `Infinity`. */
  readonly maxBuffers: number;
  liveBuffers: number;
}

/** Reads the Vulkan SC reservation, and takes it out of the chain: no ordinary driver knows it. */
function takeReservation(createInfoAt: number): number {
  const link = findInChain(createInfoAt, StructureType.COMMAND_POOL_MEMORY_RESERVATION_CREATE_INFO);
  if (link === 0) return Infinity;
  const { commandPoolReservedSize, commandPoolMaxCommandBuffers } = decodeCommandPoolMemoryReservationCreateInfo(link);
  const path = 'createInfo.next.CommandPoolMemoryReservationCreateInfo';
  if (commandPoolReservedSize === 0) {
    throw broken(
      `${path}.commandPoolReservedSize`,
      'is 0. Make it 1 or more',
      'VUID-VkCommandPoolMemoryReservationCreateInfo-commandPoolReservedSize-05003',
    );
  }
  if (commandPoolMaxCommandBuffers === 0) {
    throw broken(
      `${path}.commandPoolMaxCommandBuffers`,
      'is 0. Make it 1 or more',
      'VUID-VkCommandPoolMemoryReservationCreateInfo-commandPoolMaxCommandBuffers-05004',
    );
  }
  removeFromChain(createInfoAt, link);
  return commandPoolMaxCommandBuffers;
}

export const commandPoolSupervisors = {
  vkCreateCommandPool(self, frame, createInfoAt): CommandPool {
    const { flags, queueFamilyIndex } = decodeCommandPoolCreateInfo(createInfoAt);
    if (!deviceState(self).queues.some((queue) => queue.queueFamilyIndex === queueFamilyIndex)) {
      const problem = `is ${queueFamilyIndex}, which is not among the device's queueCreateInfos`;
      throw broken('createInfo.queueFamilyIndex', problem, 'VUID-vkCreateCommandPool-queueFamilyIndex-01937');
    }
    const resetsBuffers = (flags & CommandPoolCreateFlags.RESET_COMMAND_BUFFER) !== 0;
    const state: CommandPoolState = { resetsBuffers, maxBuffers: takeReservation(createInfoAt), liveBuffers: 0 };
    const pool = callCreateCommandPool(self, frame);
    pool[RECORD].state = state;
    return pool;
  },

  vkResetCommandPool(self, frame, pool): void {
    callResetCommandPool(self, frame);
    for (let buffer = linksOf(pool).lastChild; buffer !== null; buffer = linksOf(buffer).previous) {
      (buffer.state as Recorder).phase = 'initial';
    }
  },
} satisfies Partial<Supervisors>;
