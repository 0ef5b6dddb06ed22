import { ImageAspectFlags, type Format } from '../../generated/enums.js';
import { ImageCreateInfoReader, ImageSubresource2Reader, ImageSubresourceReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';
import { aspectsOf } from './formats.js';
import { pastLast } from './subresources.js';

interface Shape {
  readonly format: Format;
  readonly mipLevels: number;
  readonly arrayLayers: number;
}

/** `rules` are for the level and for the layer. */
export function checkOneSubresource(
  state: Shape,
  subresource: At<'ImageSubresource'>,
  path: string,
  owner: string,
  rules: readonly [string, string],
): void {
  const [level, layer] = [ImageSubresourceReader.mipLevel(subresource), ImageSubresourceReader.arrayLayer(subresource)];
  if (level >= state.mipLevels) throw brokenIn(owner, rules[0], path, pastLast('level', level, 1, state.mipLevels));
  if (layer >= state.arrayLayers) throw brokenIn(owner, rules[1], path, pastLast('layer', layer, 1, state.arrayLayers));
}

const LATER_PLANES = [ImageAspectFlags.PLANE_1, ImageAspectFlags.PLANE_2];

function checkForLayout(shape: Shape, subresource: At<'ImageSubresource'>, path: string, owner: string): void {
  checkOneSubresource(shape, subresource, path, owner, ['mipLevel-01716', 'arrayLayer-01717']);
  const [aspects, mask] = [aspectsOf(shape.format), ImageSubresourceReader.aspectMask(subresource)];
  const lacked = LATER_PLANES.find((plane) => mask === plane && !aspects.has(plane));
  if (lacked === undefined || aspects.size === 0) return;
  const rule = aspects.has(ImageAspectFlags.PLANE_0) ? 'tiling-08717' : 'format-08886';
  throw brokenIn(
    owner,
    rule,
    `${path}.aspectMask`,
    `is ${ImageAspectFlags[lacked]}, which the format lacks. Name an aspect that it has`,
  );
}

/** @before vkGetImageSubresourceLayout @safety */
export function checkLayoutQuery(image: HandleRecord<'Image'>, subresource: At<'ImageSubresource'>): void {
  checkForLayout(image.state, subresource, 'subresource', 'vkGetImageSubresourceLayout');
}

/** @before vkGetImageSubresourceLayout2 @safety */
export function checkLayoutQuery2(image: HandleRecord<'Image'>, subresource: At<'ImageSubresource2'>): void {
  const inner = ImageSubresource2Reader.imageSubresource(subresource);
  checkForLayout(image.state, inner, 'subresource.imageSubresource', 'vkGetImageSubresourceLayout2');
}

/** @before vkGetDeviceImageSubresourceLayout @safety */
export function checkDescribedLayoutQuery(
  createInfo: At<'ImageCreateInfo'>,
  subresource: At<'ImageSubresource2'>,
): void {
  const { format, mipLevels, arrayLayers } = ImageCreateInfoReader;
  const shape = { format: format(createInfo), mipLevels: mipLevels(createInfo), arrayLayers: arrayLayers(createInfo) };
  const inner = ImageSubresource2Reader.imageSubresource(subresource);
  checkForLayout(shape, inner, 'info.subresource.imageSubresource', 'VkDeviceImageSubresourceInfo');
}
