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

/** @before vkBindImageMemory vkBindImageMemory2.bindInfos @safety */
export function checkImageUnbound(image: HandleRecord<'Image'>, element?: At<string>): void {
  // Each plane of a disjoint image is bound by itself.
  if (image.state.memories.length === 0 || (element && BindImagePlaneMemoryInfoReader.find(element) !== 0)) return;
  throw brokenIn(element ? 'VkBindImageMemoryInfo' : 'vkBindImageMemory', 'image-07460', 'image', PROBLEM);
}
