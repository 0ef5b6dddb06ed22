import { decodeExtent3D } from '../../generated/decoders.js';
import type { Format, ImageType } from '../../generated/enums.js';
import { Extent3DReader } from '../../generated/readers.js';
import type { Extent3D } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { aspectsOf, type Block } from './formats.js';

export interface ImageState {
  readonly flags: number;
  readonly type: ImageType;
  readonly format: Format;
  readonly aspects: ReadonlyMap<number, Block>;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly mipLevels: number;
  readonly arrayLayers: number;
}

declare module '../../runtime/record.js' {
  interface States {
    Image: ImageState;
  }
}

export function imageState(
  flags: number,
  type: ImageType,
  format: Format,
  { width, height, depth }: Required<Extent3D>,
  mipLevels: number,
  arrayLayers: number,
): ImageState {
  return { flags, type, format, aspects: aspectsOf(format), width, height, depth, mipLevels, arrayLayers };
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
export function noteImage(
  made: HandleRecord<'Image'>,
  flags: number,
  imageType: ImageType,
  format: Format,
  extent: At<'Extent3D'>,
  mipLevels: number,
  arrayLayers: number,
): void {
  made.state = imageState(flags, imageType, format, decodeExtent3D(extent), mipLevels, arrayLayers);
}
