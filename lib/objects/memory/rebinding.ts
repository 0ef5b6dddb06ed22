import { ImageAspectFlags } from '../../generated/enums.js';
import { BindImagePlaneMemoryInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { keeperOf } from '../device/keeper.js';
import { brokenIn, tolerate } from '../device/mistakes.js';
import { instanceState } from '../instance/instance.js';

// Drivers let a resource be bound again. But its older descriptors still point to the first memory, and work in flight
// moves to the second, so the driver keeps both for as long as it has the resource.

function keepBoth(resource: HandleRecord, memories: readonly (HandleRecord | null)[]): void {
  // The layer refuses the call.
  if (instanceState(resource).validation) return;
  for (const memory of memories) if (memory !== null && isAlive(memory)) keeperOf(resource).keep(memory);
}

const PROBLEM = 'has memory already. Create another to bind, and bind none that allocateBuffer or allocateImage made';

/** @before vkBindBufferMemory vkBindBufferMemory2.bindInfos @safety */
export function checkBufferUnbound(
  command: number,
  buffer: HandleRecord<'Buffer'>,
  memory: HandleRecord<'DeviceMemory'>,
  element?: At<string>,
): void {
  if (buffer.state.memory === null) return;
  tolerate(
    command,
    brokenIn(element ? 'VkBindBufferMemoryInfo' : 'vkBindBufferMemory', 'buffer-07459', 'buffer', PROBLEM),
  );
  keepBoth(buffer, [buffer.state.memory, memory]);
}

function isBoundAlready({ state }: HandleRecord<'Image'>, info: At<string> | undefined): boolean {
  const plane = info ? BindImagePlaneMemoryInfoReader.find(info) : 0;
  if (plane === 0) return state.memories.length > 0;
  const aspect = BindImagePlaneMemoryInfoReader.planeAspect(plane);
  return aspect <= ImageAspectFlags.PLANE_2 && state.boundPlanes > 0 && (state.boundPlanes & aspect) !== 0;
}

/** @before vkBindImageMemory vkBindImageMemory2.bindInfos @safety */
export function checkImageUnbound(
  command: number,
  image: HandleRecord<'Image'>,
  memory: HandleRecord<'DeviceMemory'> | null,
  element?: At<string>,
): void {
  if (!isBoundAlready(image, element)) return;
  tolerate(command, brokenIn(element ? 'VkBindImageMemoryInfo' : 'vkBindImageMemory', 'image-07460', 'image', PROBLEM));
  keepBoth(image, [...image.state.memories, memory]);
}
