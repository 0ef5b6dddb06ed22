import { ImageAspectFlags, type Format } from '../../generated/enums.js';
import { ImageCreateInfoReader, ImageSubresource2Reader, ImageSubresourceReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';
import { aspectsOf, lackedPlane } from '../tracking/formats.js';
import { pastLast } from './subresources.js';

interface Shape {
  readonly format: Format;
  readonly mipLevels: number;
  readonly arrayLayers: number;
}

/** `rules` are for the level, the layer and the plane. */
export function checkOneSubresource(
  state: Shape,
  subresource: At<'ImageSubresource'>,
  path: string,
  owner: string,
  rules: readonly [string, string, string],
): void {
  const [level, layer] = [ImageSubresourceReader.mipLevel(subresource), ImageSubresourceReader.arrayLayer(subresource)];
  if (level >= state.mipLevels) throw brokenIn(owner, rules[0], path, pastLast('level', level, 1, state.mipLevels));
  if (layer >= state.arrayLayers) throw brokenIn(owner, rules[1], path, pastLast('layer', layer, 1, state.arrayLayers));
  const lacked = lackedPlane(state.format, ImageSubresourceReader.aspectMask(subresource));
  if (lacked === undefined) return;
  const problem = `has ${ImageAspectFlags[lacked]}, which the format lacks. Name an aspect that it has`;
  throw brokenIn(owner, rules[2], `${path}.aspectMask`, problem);
}

function checkForLayout(shape: Shape, subresource: At<'ImageSubresource'>, path: string, owner: string): void {
  const planeRule = aspectsOf(shape.format).has(ImageAspectFlags.PLANE_0) ? 'tiling-08717' : 'format-08886';
  checkOneSubresource(shape, subresource, path, owner, ['mipLevel-01716', 'arrayLayer-01717', planeRule]);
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
