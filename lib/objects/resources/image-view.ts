import { REMAINING_ARRAY_LAYERS } from '../../generated/constants.js';
import {
  ComponentSwizzle,
  Format,
  ImageAspectFlags,
  ImageCreateFlags,
  ImageType,
  ImageUsageFlags,
  ImageViewType,
} from '../../generated/enums.js';
import {
  ComponentMappingReader,
  ImageSubresourceRangeReader,
  ImageViewUsageCreateInfoReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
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
  readonly isSwizzled: boolean;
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
  const rule = isCube ? 'viewType-02962' : 'viewType-02963';
  throw brokenIn('VkImageViewCreateInfo', rule, 'createInfo.subresourceRange', problem);
}

function checkSlices(image: ImageState, viewType: ImageViewType, range: At<'ImageSubresourceRange'>): void {
  const { flags, mipLevels } = image;
  const levels = Math.min(Range.levelCount(range), mipLevels - Range.baseMipLevel(range));
  const vuid = 'VUID-VkImageViewCreateInfo-image-04970';
  if (levels > 1) throw broken('createInfo.subresourceRange', 'has slices of several levels. Take one', vuid);
  const [isArray, isFlat] = [viewType === ImageViewType._2D_ARRAY, viewType === ImageViewType._2D];
  if ((isArray || isFlat) && flags & ImageCreateFlags._2D_ARRAY_COMPATIBLE) return;
  if (isFlat && flags & ImageCreateFlags._2D_VIEW_COMPATIBLE_EXT) return;
  const fix = isArray || isFlat ? ', or create it with _2D_ARRAY_COMPATIBLE' : '';
  const problem = `is ${ImageViewType[viewType]}, but the image is _3D. Use that${fix}`;
  const rule = isArray ? 'image-06723' : isFlat ? 'image-06728' : 'subResourceRange-01021';
  throw brokenIn('VkImageViewCreateInfo', rule, 'createInfo.viewType', problem);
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
    const fix = 'Leave that out in next.ImageViewUsageCreateInfo';
    throw brokenIn(owner, `usage-${rule}`, 'createInfo.format', `${problem}. ${fix}`);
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

  const isLine = viewType === ImageViewType._1D || viewType === ImageViewType._1D_ARRAY;
  if (state.type !== ImageType._3D && (viewType === ImageViewType._3D || isLine !== (state.type === ImageType._1D))) {
    const problem = `is ${ImageViewType[viewType]}, but the image is ${ImageType[state.type]}. Use that, or its array`;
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
  if (isSliced) checkSlices(state, viewType, subresourceRange);
}

const { r, g, b, a } = ComponentMappingReader;
const { R, G, B, A } = ComponentSwizzle;
/** IDENTITY is 0. */
const isSwizzled = (at: At<'ComponentMapping'>): boolean =>
  (r(at) || R) !== R || (g(at) || G) !== G || (b(at) || B) !== B || (a(at) || A) !== A;

/** @after vkCreateImageView */
export function noteImageView(
  made: HandleRecord<'ImageView'>,
  createInfo: At<'ImageViewCreateInfo'>,
  image: HandleRecord<'Image'>,
  viewType: ImageViewType,
  format: Format,
  components: At<'ComponentMapping'>,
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
    isSwizzled: isSwizzled(components),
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
