import { ImageAspectFlags } from '../../../generated/enums.js';
import { BindImagePlaneMemoryInfoReader } from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { brokenIn } from '../../device/mistakes.js';

const PROBLEM = 'has memory already. Create another to bind, and bind none that allocateBuffer or allocateImage made';

/** @before vkBindBufferMemory vkBindBufferMemory2.bindInfos @safety */
export function checkBufferUnbound(buffer: HandleRecord<'Buffer'>, element?: At<string>): void {
  if (buffer.state.memory === null) return;
  throw brokenIn(element ? 'VkBindBufferMemoryInfo' : 'vkBindBufferMemory', 'buffer-07459', 'buffer', PROBLEM);
}

function isBoundAlready({ state }: HandleRecord<'Image'>, info: At<string> | undefined): boolean {
  const plane = info ? BindImagePlaneMemoryInfoReader.find(info) : 0;
  if (plane === 0) return state.memories.length > 0;
  const aspect = BindImagePlaneMemoryInfoReader.planeAspect(plane);
  return aspect <= ImageAspectFlags.PLANE_2 && state.boundPlanes > 0 && (state.boundPlanes & aspect) !== 0;
}

/** @before vkBindImageMemory vkBindImageMemory2.bindInfos @safety */
export function checkImageUnbound(image: HandleRecord<'Image'>, element?: At<string>): void {
  if (!isBoundAlready(image, element)) return;
  throw brokenIn(element ? 'VkBindImageMemoryInfo' : 'vkBindImageMemory', 'image-07460', 'image', PROBLEM);
}
