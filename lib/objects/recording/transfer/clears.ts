import { Format, ImageAspectFlags } from '../../../generated/enums.js';
import { vkCmdClearColorImage } from '../../../generated/ids.js';
import type { At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { checkImageBound, rangeMistake, type RangeRules } from '../../resources/subresources.js';
import { planesOf } from '../../tracking/formats.js';

/** @before vkCmdClearColorImage @safety */
export function checkColorClear(image: HandleRecord<'Image'>): void {
  checkImageBound(image, 'image', 'vkCmdClearColorImage', 'image-00003');
  const { colorBlock, aspects, format } = image.state;
  if (colorBlock?.width === 1 || aspects.size === 0) return;
  const isSubsampled = planesOf(format).length > 0 || colorBlock?.height === 1;
  const fix = colorBlock || isSubsampled ? 'Copy to it instead' : 'Use clearDepthStencilImage';
  const vuid = isSubsampled ? 'VUID-vkCmdClearColorImage-image-01545' : 'VUID-vkCmdClearColorImage-image-00007';
  throw broken('image', `has the format ${Format[format]}, which cannot be cleared to a color. ${fix}`, vuid);
}

/** @before vkCmdClearDepthStencilImage @safety */
export function checkDepthClear(image: HandleRecord<'Image'>): void {
  checkImageBound(image, 'image', 'vkCmdClearDepthStencilImage', 'image-00010');
  const { aspects, format } = image.state;
  if (aspects.has(ImageAspectFlags.DEPTH) || aspects.has(ImageAspectFlags.STENCIL)) return;
  const problem = `has the format ${Format[format]}, with no depth or stencil. Use clearColorImage`;
  throw broken('image', problem, 'VUID-vkCmdClearDepthStencilImage-image-00014');
}

const COLOR: RangeRules = {
  firstLevel: 'baseMipLevel-01470',
  levels: 'pRanges-01692',
  firstLayer: 'baseArrayLayer-01472',
  layers: 'pRanges-01693',
};
const DEPTH: RangeRules = {
  firstLevel: 'baseMipLevel-01474',
  levels: 'pRanges-01694',
  firstLayer: 'baseArrayLayer-01476',
  layers: 'pRanges-01695',
};

/** @before vkCmdClearColorImage.ranges vkCmdClearDepthStencilImage.ranges @safety */
export function checkClearedRange(
  command: number,
  image: HandleRecord<'Image'>,
  element: At<'ImageSubresourceRange'>,
): void {
  const { mipLevels, arrayLayers } = image.state;
  const mistake =
    command === vkCmdClearColorImage
      ? rangeMistake(element, mipLevels, arrayLayers, '', 'vkCmdClearColorImage', COLOR)
      : rangeMistake(element, mipLevels, arrayLayers, '', 'vkCmdClearDepthStencilImage', DEPTH);
  if (mistake !== undefined) throw mistake;
}
