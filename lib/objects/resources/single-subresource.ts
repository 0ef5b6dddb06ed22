import { ImageSubresource2Reader, ImageSubresourceReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';
import { pastLast } from './subresources.js';

/** `rules` are for the level and for the layer. */
export function checkOneSubresource(
  { state }: HandleRecord<'Image'>,
  subresource: At<'ImageSubresource'>,
  path: string,
  owner: string,
  rules: readonly [string, string],
): void {
  const [level, layer] = [ImageSubresourceReader.mipLevel(subresource), ImageSubresourceReader.arrayLayer(subresource)];
  if (level >= state.mipLevels) throw brokenIn(owner, rules[0], path, pastLast('level', level, 1, state.mipLevels));
  if (layer >= state.arrayLayers) throw brokenIn(owner, rules[1], path, pastLast('layer', layer, 1, state.arrayLayers));
}

const OF_LAYOUT = ['mipLevel-01716', 'arrayLayer-01717'] as const;

/** @before vkGetImageSubresourceLayout @safety */
export function checkLayoutQuery(image: HandleRecord<'Image'>, subresource: At<'ImageSubresource'>): void {
  checkOneSubresource(image, subresource, 'subresource', 'vkGetImageSubresourceLayout', OF_LAYOUT);
}

/** @before vkGetImageSubresourceLayout2 @safety */
export function checkLayoutQuery2(image: HandleRecord<'Image'>, subresource: At<'ImageSubresource2'>): void {
  const inner = ImageSubresource2Reader.imageSubresource(subresource);
  checkOneSubresource(image, inner, 'subresource.imageSubresource', 'vkGetImageSubresourceLayout2', OF_LAYOUT);
}
