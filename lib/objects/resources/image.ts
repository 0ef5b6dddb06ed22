import type { Format } from '../../generated/enums.js';
import { Extent3DReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

export interface ImageState {
  readonly format: Format;
  readonly arrayLayers: number;
}

declare module '../../runtime/record.js' {
  interface States {
    /** Null for a swapchain's. */
    Image: ImageState | null;
  }
}

function checkNotZero(count: number, name: string, vuid: string): void {
  if (count === 0) throw broken(`createInfo.${name}`, 'is 0. Make it 1 or more', vuid);
}

/** @before vkCreateImage */
export function checkImage(extent: At<'Extent3D'>, mipLevels: number, arrayLayers: number): void {
  checkNotZero(Extent3DReader.width(extent), 'extent.width', 'VUID-VkImageCreateInfo-extent-00944');
  checkNotZero(Extent3DReader.height(extent), 'extent.height', 'VUID-VkImageCreateInfo-extent-00945');
  checkNotZero(Extent3DReader.depth(extent), 'extent.depth', 'VUID-VkImageCreateInfo-extent-00946');
  checkNotZero(mipLevels, 'mipLevels', 'VUID-VkImageCreateInfo-mipLevels-00947');
  checkNotZero(arrayLayers, 'arrayLayers', 'VUID-VkImageCreateInfo-arrayLayers-00948');
}

/** @after vkCreateImage */
export function noteImage(made: HandleRecord<'Image'>, format: Format, arrayLayers: number): void {
  made.state = { format, arrayLayers };
}
