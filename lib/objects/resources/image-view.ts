import { REMAINING_ARRAY_LAYERS, REMAINING_MIP_LEVELS } from '../../generated/constants.js';
import {
  Format,
  ImageAspectFlags,
  ImageCreateFlags,
  ImageType,
  ImageUsageFlags,
  ImageViewType,
} from '../../generated/enums.js';
import { ImageSubresourceRangeReader, ImageViewUsageCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { hasChain } from '../../runtime/values/chains.js';
import type { ImageShape } from '../../spirv/module.js';
import { deviceState } from '../device/device.js';
import { brokenIn } from '../device/mistakes.js';
import { lacksFeature } from '../device/properties.js';
import { FEATURES_FOR_USAGE } from '../instance/portable.js';
import { renderedAspects } from '../tracking/formats.js';
import type { Subresources } from '../tracking/layouts.js';
import { levelSize, type ImageState } from './image.js';
import { checkLayers, type LayerRules } from './subresources.js';
import { checkOtherFormat, checkViewedAspects } from './view-formats.js';

export interface ImageViewState {
  readonly image: HandleRecord<'Image'>;
  readonly type: ImageViewType;
  readonly format: Format;
  /** All bits if it is not known. */
  readonly usage: number;
  /** What its format can be rendered to as. */
  readonly aspects: number;
  /** The most that can be rendered to. A view of a plane, or of blocks as texels, has less. */
  readonly width: number;
  readonly height: number;
  readonly layers: number;
  /** Of a 3D image, it has the one layer. */
  readonly range: Subresources;
}

declare module '../../runtime/record.js' {
  interface States {
    ImageView: ImageViewState;
  }
}

const Range = ImageSubresourceRangeReader;
const PLANE_ASPECTS = ImageAspectFlags.PLANE_0 | ImageAspectFlags.PLANE_1 | ImageAspectFlags.PLANE_2;

/** By SPIR-V's `Dim`: the types of view without and with layers. */
const VIEW_TYPES = [
  [ImageViewType._1D, ImageViewType._1D_ARRAY],
  [ImageViewType._2D, ImageViewType._2D_ARRAY],
  [ImageViewType._3D, ImageViewType._3D],
  [ImageViewType.CUBE, ImageViewType.CUBE_ARRAY],
];

/** The type of view that a shader's image takes. Undefined for a buffer or an input attachment. */
export function viewTypeFor({ dim, isArrayed }: ImageShape): ImageViewType | undefined {
  return VIEW_TYPES.at(dim)?.[Number(isArrayed)];
}

/** A view that is not 3D takes the slices of a 3D image as its layers. */
function viewsSlices(image: ImageState, viewType: ImageViewType): boolean {
  return image.type === ImageType._3D && viewType !== ImageViewType._3D;
}

const OF_LAYERS: LayerRules = ['image-06724', 'subresourceRange-06725'];
const OF_SLICES: LayerRules = ['image-02724', 'subresourceRange-02725'];

function checkFaces(viewType: ImageViewType, range: At<'ImageSubresourceRange'>, layers: number): void {
  const count = layers - Range.baseArrayLayer(range);
  const isCube = viewType === ImageViewType.CUBE;
  if (Range.layerCount(range) !== REMAINING_ARRAY_LAYERS || (isCube ? count === 6 : count % 6 === 0)) return;
  const problem = `has ${count} layers. Give it 6 for each cube`;
  throw brokenIn(
    'VkImageViewCreateInfo',
    isCube ? 'viewType-02962' : 'viewType-02963',
    'createInfo.subresourceRange',
    problem,
  );
}

function mistakeInVolume(
  image: ImageState,
  viewType: ImageViewType,
  range: At<'ImageSubresourceRange'>,
): Fault | undefined {
  const mistake = (member: string, problem: string, rule: string): Fault =>
    brokenIn('VkImageViewCreateInfo', rule, `createInfo.${member}`, problem);
  if (viewType === ImageViewType._3D) return undefined;
  const given = `is ${ImageViewType[viewType]}, but the image is _3D. Use that`;
  const isArray = viewType === ImageViewType._2D_ARRAY;
  if (!isArray && viewType !== ImageViewType._2D) return mistake('viewType', given, 'subResourceRange-01021');
  if (
    !(image.flags & (ImageCreateFlags._2D_ARRAY_COMPATIBLE | (isArray ? 0 : ImageCreateFlags._2D_VIEW_COMPATIBLE_EXT)))
  )
    return mistake(
      'viewType',
      `${given}, or create it with _2D_ARRAY_COMPATIBLE`,
      isArray ? 'image-06723' : 'image-06728',
    );
  const levels = Range.levelCount(range);
  if (levels === 1 || levels === REMAINING_MIP_LEVELS) return undefined;
  return mistake('subresourceRange.levelCount', `is ${levels}, but slices are of one level. Make it 1`, 'image-04970');
}

/** @before vkCreateImageView @safety */
export function checkViewFormatServes(
  owner: string,
  createInfo: At<'ImageViewCreateInfo'>,
  image: HandleRecord<'Image'>,
  format: Format,
): void {
  const { usage, flags, format: own } = image.state;
  // The image's own format was checked as it was made, and a chain may narrow the usage.
  if ((format === own && !(flags & ImageCreateFlags.EXTENDED_USAGE)) || usage === -1 || hasChain(createInfo)) return;
  for (const [bit, feature, rule] of FEATURES_FOR_USAGE) {
    if (!(usage & bit) || !lacksFeature(deviceState(image), format, feature)) continue;
    const problem = `is ${Format[format]}, which cannot have the image's usage ${ImageUsageFlags[bit]}`;
    throw brokenIn(
      owner,
      `usage-${rule}`,
      'createInfo.format',
      `${problem}. Leave that out in next.ImageViewUsageCreateInfo`,
    );
  }
}

/** @before vkCreateImageView @safety */
export function checkImageView(
  owner: string,
  image: HandleRecord<'Image'>,
  viewType: ImageViewType,
  format: Format,
  subresourceRange: At<'ImageSubresourceRange'>,
): void {
  const { state } = image;

  if (viewType === ImageViewType._3D && state.type !== ImageType._3D) {
    const problem = `is _3D, but the image is ${ImageType[state.type]}. Use that, or its array`;
    throw broken('createInfo.viewType', problem, 'VUID-VkImageViewCreateInfo-subResourceRange-01021');
  }
  const isSliced = viewsSlices(state, viewType);
  const layers = isSliced ? levelSize(state, state.depth, Range.baseMipLevel(subresourceRange)) : state.arrayLayers;
  checkLayers(subresourceRange, layers, 'createInfo.subresourceRange', owner, isSliced ? OF_SLICES : OF_LAYERS);
  const aspectMask = Range.aspectMask(subresourceRange);
  if (aspectMask !== ImageAspectFlags.COLOR || state.colorBlock === undefined) checkViewedAspects(state, aspectMask);
  if (format !== state.format || aspectMask & PLANE_ASPECTS) checkOtherFormat(state, format, aspectMask);
  if (viewType === ImageViewType.CUBE || viewType === ImageViewType.CUBE_ARRAY)
    checkFaces(viewType, subresourceRange, layers);
  const inVolume = state.type === ImageType._3D ? mistakeInVolume(state, viewType, subresourceRange) : undefined;
  if (inVolume !== undefined) throw inVolume;
}

/** @after vkCreateImageView */
export function noteImageView(
  made: HandleRecord<'ImageView'>,
  createInfo: At<'ImageViewCreateInfo'>,
  image: HandleRecord<'Image'>,
  viewType: ImageViewType,
  format: Format,
  subresourceRange: At<'ImageSubresourceRange'>,
): void {
  const { state } = image;
  const narrowed = ImageViewUsageCreateInfoReader.find(createInfo);
  const level = Range.baseMipLevel(subresourceRange);
  const count = Range.layerCount(subresourceRange);
  const all = state.type === ImageType._3D ? levelSize(state, state.depth, level) : state.arrayLayers;
  const takesAll = count === REMAINING_ARRAY_LAYERS || (state.type === ImageType._3D && !viewsSlices(state, viewType));
  const layer = state.type === ImageType._3D ? 0 : Range.baseArrayLayer(subresourceRange);
  made.state = {
    image,
    type: viewType,
    format,
    usage:
      narrowed !== 0 ? ImageViewUsageCreateInfoReader.usage(narrowed) | 0 : hasChain(createInfo) ? -1 : state.usage,
    aspects: format === state.format && state.colorBlock ? ImageAspectFlags.COLOR : renderedAspects(format),
    width: levelSize(state, state.width, level),
    height: levelSize(state, state.height, level),
    layers: takesAll ? all - Range.baseArrayLayer(subresourceRange) : count,
    range: {
      aspectMask: Range.aspectMask(subresourceRange),
      baseMipLevel: level,
      levelCount: Math.min(Range.levelCount(subresourceRange), state.mipLevels - level),
      baseArrayLayer: layer,
      layerCount: Math.min(count, state.arrayLayers - layer),
    },
  };
}
