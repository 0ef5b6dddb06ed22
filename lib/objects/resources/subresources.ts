import { REMAINING_ARRAY_LAYERS } from '../../generated/constants.js';
import { ImageSubresourceRangeReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { brokenIn } from '../device/mistakes.js';

/** The rules for a first layer past the last, and for too many. */
export type LayerRules = readonly [first: string, count: string];

/** For an image, or the slices of one, with so many layers. Generated checks see to its levels. */
export function checkLayers(
  range: At<'ImageSubresourceRange'>,
  layers: number,
  path: string,
  owner: string,
  rules: LayerRules,
): void {
  const first = Range.baseArrayLayer(range);
  const count = Range.layerCount(range);
  if (first < layers && (first + count <= layers || count === REMAINING_ARRAY_LAYERS)) return;
  throw brokenIn(owner, rules[Number(first < layers)], path, pastLast('layer', first, count, layers));
}

const Range = ImageSubresourceRangeReader;

export function pastLast(noun: 'level' | 'layer', first: number, count: number, all: number): string {
  const asked = first < all ? `has ${count} ${noun}s from ${noun} ${first}` : `starts at ${noun} ${first}`;
  return `${asked}, but the image has ${all}. Stay below that`;
}
