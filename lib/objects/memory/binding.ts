import { vkBindBufferMemory } from '../../generated/ids.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

/** A CPU driver would read and write past the end of the allocation, in this process's heap. */
function checkFits(needed: number, { state }: HandleRecord<'DeviceMemory'>, offset: number, vuid: string): void {
  if (offset + needed <= state.size) return;
  const problem = `has ${state.size} bytes, but ${needed} are needed from offset ${offset}`;
  throw broken('memory', `${problem}. Allocate the size in the memory requirements`, vuid);
}

/** @before vkBindBufferMemory vkBindBufferMemory2.bindInfos */
export function checkBufferFits(
  device: HandleRecord<'Device'>,
  command: number,
  buffer: HandleRecord<'Buffer'>,
  memory: HandleRecord<'DeviceMemory'>,
  memoryOffset: number,
): void {
  const vuid =
    command === vkBindBufferMemory ? 'VUID-vkBindBufferMemory-None-10741' : 'VUID-VkBindBufferMemoryInfo-None-10741';
  checkFits(device.object.getBufferMemoryRequirements(buffer.object).size, memory, memoryOffset, vuid);
}

/** @before vkBindImageMemory */
export function checkImageFits(
  device: HandleRecord<'Device'>,
  image: HandleRecord<'Image'>,
  memory: HandleRecord<'DeviceMemory'>,
  memoryOffset: number,
): void {
  checkFits(
    device.object.getImageMemoryRequirements(image.object).size,
    memory,
    memoryOffset,
    'VUID-vkBindImageMemory-None-10737',
  );
}
