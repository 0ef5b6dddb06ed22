import { REMAINING_ARRAY_LAYERS } from '../../generated/constants.js';
import { Format, ImageAspectFlags } from '../../generated/enums.js';
import { ImageSubresourceLayersReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';
import type { Block } from '../tracking/formats.js';
import { levelSize, type ImageState } from './image.js';
import { pastLast } from './subresources.js';

/** One image of a copy: the names of it and of its subresource, and the rules for each way to miss it. */
export interface RegionRules {
  readonly image: string;
  readonly subresource: string;

  readonly level: string;
  readonly layers: string;
  readonly aspect: string;
  /** For x, y and z. */
  readonly axes: readonly [string, string, string];
}

const Layers = ImageSubresourceLayersReader;
const { COLOR, DEPTH, STENCIL } = ImageAspectFlags;

/** Stands in for the block of an external format, which only the driver knows. */
const UNKNOWN_BLOCK: Block = { bytes: 0, width: 1, height: 1, depth: 1, widthDivisor: 1, heightDivisor: 1 };

export function layerCountOf({ arrayLayers }: ImageState, subresource: At<'ImageSubresourceLayers'>): number {
  const count = Layers.layerCount(subresource);
  return count === REMAINING_ARRAY_LAYERS ? arrayLayers - Layers.baseArrayLayer(subresource) : count;
}

function strayLayers(
  image: ImageState,
  subresource: At<'ImageSubresourceLayers'>,
  owner: string,
  rules: RegionRules,
): Fault {
  const level = Layers.mipLevel(subresource);
  if (level >= image.mipLevels)
    return brokenIn(owner, rules.level, rules.subresource, pastLast('level', level, 1, image.mipLevels));
  const problem = pastLast(
    'layer',
    Layers.baseArrayLayer(subresource),
    layerCountOf(image, subresource),
    image.arrayLayers,
  );
  return brokenIn(owner, rules.layers, rules.subresource, problem);
}

function otherBlock({ aspects, format }: ImageState, mask: number, owner: string, rules: RegionRules): Block {
  if (aspects.size === 0) return UNKNOWN_BLOCK;
  const block = aspects.get(mask === (DEPTH | STENCIL) && aspects.has(STENCIL) ? DEPTH : mask);
  if (block !== undefined) return block;
  const names = [...aspects.keys()].map((aspect) => ImageAspectFlags[aspect]).join(' or ');
  const problem = `is ${ImageAspectFlags[mask] ?? mask}, which ${Format[format]} does not have. Use ${names}`;
  throw brokenIn(owner, rules.aspect, `${rules.subresource}.aspectMask`, problem);
}

/** Checks the level, layers and aspect. Returns the block of that aspect. */
export function checkSubresource(
  image: HandleRecord<'Image'>,
  subresource: At<'ImageSubresourceLayers'>,
  owner: string,
  rules: RegionRules,
): Block {
  const { state } = image;

  const end = Layers.baseArrayLayer(subresource) + Math.max(1, layerCountOf(state, subresource));
  if (Layers.mipLevel(subresource) >= state.mipLevels || end > state.arrayLayers)
    throw strayLayers(state, subresource, owner, rules);

  const mask = Layers.aspectMask(subresource);
  return mask === COLOR && state.colorBlock !== undefined ? state.colorBlock : otherBlock(state, mask, owner, rules);
}

function sizeAlong(axis: number, image: ImageState, level: number, block: Block): number {
  if (axis === 2) return levelSize(image, image.depth, level);
  if (axis === 0) return Math.ceil(levelSize(image, image.width, level) / block.widthDivisor);
  return Math.ceil(levelSize(image, image.height, level) / block.heightDivisor);
}

function outside(
  axis: number,
  from: number,
  to: number,
  size: number,
  level: number,
  owner: string,
  rules: RegionRules,
): Fault {
  const where = `level ${level} of ${rules.image} is ${size} ${['wide', 'high', 'deep'][axis]}`;
  const problem = `spans ${'xyz'[axis]} from ${from} to ${to}, but ${where}. Keep the region inside it`;
  return brokenIn(owner, rules.axes[axis], '', problem);
}

/** Checks the texels from `from` to `to` along axis 0, 1 or 2. A last block that is partly outside the image is all there. */
export function checkAxis(
  axis: number,
  from: number,
  to: number,
  image: ImageState,
  level: number,
  block: Block,
  owner: string,
  rules: RegionRules,
): void {
  const size = sizeAlong(axis, image, level, block);
  if (from >= 0 && to <= size) return;
  const step = axis === 0 ? block.width : axis === 1 ? block.height : block.depth;
  if (from < 0 || to > Math.ceil(size / step) * step) throw outside(axis, from, to, size, level, owner, rules);
}
