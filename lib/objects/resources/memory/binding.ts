import { ImageAspectFlags, ImageCreateFlags, MemoryPropertyFlags } from '../../../generated/enums.js';
import { BufferKind, ImageKind, vkBindBufferMemory, vkBindImageMemory } from '../../../generated/ids.js';
import {
  BindImageMemoryDeviceGroupInfoReader,
  BindImageMemorySwapchainInfoKHRReader,
  BindImagePlaneMemoryInfoReader,
  ImagePlaneMemoryRequirementsInfoReader,
} from '../../../generated/readers.js';
import type { MemoryRequirements } from '../../../generated/structs.js';
import { throwUnlessAllowed } from '../../../runtime/allow.js';
import type { At } from '../../../runtime/arena.js';
import { VulkanError } from '../../../runtime/errors.js';
import { broken } from '../../../runtime/fault.js';
import { call, recordsOfKind } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { chainLinks } from '../../../runtime/values/chains.js';
import { brokenIn } from '../../device/mistakes.js';
import { lackedPlane, planesOf } from '../../tracking/formats.js';

/** A CPU driver would read and write past the end of the allocation, in this process's heap. */
function checkFits(
  { size, alignment }: MemoryRequirements,
  { state }: HandleRecord<'DeviceMemory'>,
  offset: number,
  owner: string,
  [forSize, forOffset]: readonly [string, string],
): void {
  // Tile memory has requirements of its own.
  if (state.isTileMemory) return;
  if (offset + Number(size) > state.size) {
    const problem = `has ${state.size} bytes, but ${size} are needed from offset ${offset}`;
    throw brokenIn(owner, forSize, 'memory', `${problem}. Allocate the size in the memory requirements`);
  }
  if (offset % Number(alignment) === 0 || !call.safety) return;
  const problem = `is ${offset}. Make it a multiple of the alignment in the memory requirements, ${alignment}`;
  throwUnlessAllowed(brokenIn(owner, forOffset, 'memoryOffset', problem));
}

/** @before vkBindBufferMemory vkBindBufferMemory2.bindInfos */
export function checkBufferFits(
  device: HandleRecord<'Device'>,
  command: number,
  buffer: HandleRecord<'Buffer'>,
  memory: HandleRecord<'DeviceMemory'>,
  memoryOffset: number,
): void {
  const owner = command === vkBindBufferMemory ? 'vkBindBufferMemory' : 'VkBindBufferMemoryInfo';
  const needs = device.object.getBufferMemoryRequirements(buffer.object);
  checkFits(needs, memory, memoryOffset, owner, ['None-10741', 'None-10739']);
}

/**
 * Such memory may have no pages, and no buffer's requirements allow it.
 * @before vkBindBufferMemory vkBindBufferMemory2.bindInfos @safety
 */
export function checkNotLazy(command: number, memory: HandleRecord<'DeviceMemory'>): void {
  if (!(memory.state.propertyFlags & MemoryPropertyFlags.LAZILY_ALLOCATED)) return;
  const owner = command === vkBindBufferMemory ? 'vkBindBufferMemory' : 'VkBindBufferMemoryInfo';
  const problem = "is LAZILY_ALLOCATED, which is only for attachments. Use a type in the buffer's memoryTypeBits";
  throw broken('memory', problem, `VUID-${owner}-memory-01035`);
}

function hasPlanesApart({ state }: HandleRecord<'Image'>): boolean {
  return (state.flags & ImageCreateFlags.DISJOINT) !== 0 && planesOf(state.format).length > 0;
}

/** @before vkGetImageMemoryRequirements2 @safety */
export function checkPlaneIsNamed(info: At<'ImageMemoryRequirementsInfo2'>, image: HandleRecord<'Image'>): void {
  if (!hasPlanesApart(image) || ImagePlaneMemoryRequirementsInfoReader.find(info) !== 0) return;
  const problem = 'is required, since the image is DISJOINT. Ask about each plane';
  throw broken(
    'info.next.ImagePlaneMemoryRequirementsInfo',
    problem,
    'VUID-VkImageMemoryRequirementsInfo2-image-01589',
  );
}

/** @before vkBindImageMemory vkGetImageMemoryRequirements */
export function checkNotDisjoint(command: number, image: HandleRecord<'Image'>): void {
  if (!hasPlanesApart(image)) return;
  const vuid =
    command === vkBindImageMemory
      ? 'VUID-vkBindImageMemory-image-01608'
      : 'VUID-vkGetImageMemoryRequirements-image-01588';
  throw broken('image', `is DISJOINT. Use the command that ends in 2, for each plane`, vuid);
}

/** @before vkBindImageMemory */
export function checkImageFits(
  device: HandleRecord<'Device'>,
  image: HandleRecord<'Image'>,
  memory: HandleRecord<'DeviceMemory'>,
  memoryOffset: number,
): void {
  const needs = device.object.getImageMemoryRequirements(image.object);
  checkFits(needs, memory, memoryOffset, 'vkBindImageMemory', ['None-10737', 'None-10735']);
}

/** @before vkBindImageMemory2.bindInfos */
export function checkImageOrPlaneFits(
  device: HandleRecord<'Device'>,
  element: At<'BindImageMemoryInfo'>,
  image: HandleRecord<'Image'>,
  memory: HandleRecord<'DeviceMemory'> | null,
  memoryOffset: number,
): void {
  const plane = BindImagePlaneMemoryInfoReader.find(element);
  const isDisjoint = hasPlanesApart(image);
  if (isDisjoint && plane === 0) {
    const problem = 'is required, since the image is DISJOINT. Bind each of its planes';
    throw broken('next.BindImagePlaneMemoryInfo', problem, 'VUID-VkBindImageMemoryInfo-image-07736');
  }
  const lacked =
    isDisjoint && plane
      ? lackedPlane(image.state.format, BindImagePlaneMemoryInfoReader.planeAspect(plane))
      : undefined;
  if (lacked !== undefined) {
    const problem = `is ${ImageAspectFlags[lacked]}, which the format lacks. Name a plane that it has`;
    throw broken(
      'next.BindImagePlaneMemoryInfo.planeAspect',
      problem,
      'VUID-VkBindImagePlaneMemoryInfo-planeAspect-02283',
    );
  }
  // A swapchain may stand in its place, and on Android a native buffer.
  if (memory === null && chainLinks(element).length === Number(plane !== 0))
    throw broken('memory', 'is required, unless next names a swapchain', 'VUID-VkBindImageMemoryInfo-pNext-01632');
  // A swapchain's image is bound to no memory object, and one split among devices to only a part of each.
  if (memory === null || BindImageMemoryDeviceGroupInfoReader.find(element) !== 0) return;
  const next =
    isDisjoint && plane
      ? { ImagePlaneMemoryRequirementsInfo: { planeAspect: BindImagePlaneMemoryInfoReader.planeAspect(plane) } }
      : null;
  const needs = next
    ? device.object.getImageMemoryRequirements2({ image: image.object, next }).memoryRequirements
    : device.object.getImageMemoryRequirements(image.object);
  checkFits(
    needs,
    memory,
    memoryOffset,
    'VkBindImageMemoryInfo',
    next ? ['pNext-01621', 'pNext-01620'] : ['pNext-01617', 'pNext-01616'],
  );
}

/** @after vkBindBufferMemory vkBindBufferMemory2.bindInfos */
export function noteBufferMemory(
  buffer: HandleRecord<'Buffer'>,
  memory: HandleRecord<'DeviceMemory'>,
  memoryOffset: number,
): void {
  buffer.state.memory = memory;
  buffer.state.memoryOffset = memoryOffset;
  buffer.state.isBound = true;
}

/** @after vkBindImageMemory */
export function noteImageMemory(image: HandleRecord<'Image'>, memory: HandleRecord | null): void {
  if (memory !== null) image.state.memories = [...image.state.memories, memory];
  image.state.isBound = true;
}

/** @after vkBindImageMemory2.bindInfos */
export function noteImageOrPlaneMemory(
  element: At<'BindImageMemoryInfo'>,
  image: HandleRecord<'Image'>,
  memory: HandleRecord<'DeviceMemory'> | null,
): void {
  const info = BindImageMemorySwapchainInfoKHRReader.find(element);
  noteImageMemory(image, info === 0 ? memory : BindImageMemorySwapchainInfoKHRReader.swapchain(info));
  const plane = BindImagePlaneMemoryInfoReader.find(element);
  if (plane === 0 || !hasPlanesApart(image)) return;
  const [{ state }, aspect] = [image, BindImagePlaneMemoryInfoReader.planeAspect(plane)];
  // A DRM modifier has planes of memory, whose number is not known. Drivers take other aspects for the first plane.
  state.boundPlanes |= aspect > ImageAspectFlags.PLANE_2 ? ~0 : Math.max(aspect, ImageAspectFlags.PLANE_0);
  state.isBound = planesOf(state.format).every((each) => state.boundPlanes & each);
}

/**
 * Some bindings of a batch that failed may have been made.
 * @failed vkBindBufferMemory2 vkBindImageMemory2
 */
export function doubtBindings(error: unknown): unknown {
  if (error instanceof VulkanError)
    for (const { state } of [...recordsOfKind(BufferKind), ...recordsOfKind(ImageKind)]) state.isBound = true;
  return error;
}
