import { decodeExtent3D } from '../../generated/decoders.js';
import {
  ImageAspectFlags,
  ImageCreateFlags,
  ImageLayout,
  ImageTiling,
  Format,
  type ImageType,
} from '../../generated/enums.js';
import { ImageKind } from '../../generated/ids.js';
import { ImageCreateFlags2CreateInfoKHRReader } from '../../generated/readers.js';
import type { Extent3D } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { chainLinks, hasChain } from '../../runtime/values/chains.js';
import { deviceState } from '../device/device.js';
import { featuresOf } from '../device/properties.js';
import { releaseKept } from '../device/retainer.js';
import { aspectsOf, type Block } from '../tracking/formats.js';
import { Layouts, UNKNOWN, WHOLE, type ImageSize } from '../tracking/layouts.js';
import type { Backing } from './backing.js';

export interface ImageState extends ImageSize {
  readonly flags: number;
  readonly type: ImageType;
  readonly format: Format;
  readonly aspects: ReadonlyMap<number, Block>;
  /** The block of the `COLOR` aspect, which most copies use, if the format has that. */
  readonly colorBlock: Block | undefined;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly samples: number;
  tiling: ImageTiling;
  /** These two have all bits if they are not known. */
  usage: number;
  formatFeatures: number;
  /** What is bound to it: memory, one for each disjoint plane, or a swapchain. */
  memories: readonly HandleRecord[];
  /** False only if it is known to lack the memory that it needs. */
  isBound: boolean;
  /** For a disjoint image, the aspects that have theirs. */
  boundPlanes: number;
  /** Those that it has once all submitted work has run. */
  readonly layouts: Layouts;
  /** False if they can change unseen, as those of an image that is imported, aliased or sparse can. */
  hasSureLayouts: boolean;
  backing: Backing | null;
}

declare module '../../runtime/record.js' {
  interface States {
    Image: ImageState;
  }
}

defineBehaviour(ImageKind, {
  afterRelease(record) {
    releaseKept(record);
    record.state.backing?.noteReleased();
  },
});

const { ALIAS, SPARSE_BINDING, DISJOINT, _2D_ARRAY_COMPATIBLE } = ImageCreateFlags;
const UNSURE_LAYOUTS = ALIAS | SPARSE_BINDING | DISJOINT | _2D_ARRAY_COMPATIBLE;

const NOTHING: readonly HandleRecord[] = [];

export function imageState(
  flags: number,
  type: ImageType,
  format: Format,
  { width, height, depth }: Required<Extent3D>,
  mipLevels: number,
  arrayLayers: number,
  samples: number,
  usage = -1,
): ImageState {
  const aspects = aspectsOf(format);
  const { COLOR, DEPTH, STENCIL } = ImageAspectFlags;
  const aspectMask = (aspects.has(DEPTH) ? DEPTH : 0) | (aspects.has(STENCIL) ? STENCIL : 0) || COLOR;
  return {
    flags,
    type,
    format,
    aspects,
    aspectMask,
    colorBlock: aspects.get(COLOR),
    width,
    height,
    depth,
    mipLevels,
    arrayLayers,
    samples,
    tiling: ImageTiling.OPTIMAL,
    usage,
    formatFeatures: -1,
    memories: NOTHING,
    isBound: (flags & ImageCreateFlags.SPARSE_BINDING) !== 0,
    boundPlanes: 0,
    layouts: new Layouts({ aspectMask, mipLevels, arrayLayers }, ImageLayout.UNDEFINED),
    hasSureLayouts: (flags & UNSURE_LAYOUTS) === 0,
    backing: null,
  };
}

/** Chained structs with which an image comes with its memory. */
const BRINGS_MEMORY = /^(ImportMetal|NativeBuffer)/;

const MAY_BE_SHARED = /Import|External|NativeBuffer|ImageSwapchain/;

/** @after vkCreateImage */
export function noteImage(
  made: HandleRecord<'Image'>,
  createInfo: At<'ImageCreateInfo'>,
  flags: number,
  imageType: ImageType,
  format: Format,
  extent: At<'Extent3D'>,
  mipLevels: number,
  arrayLayers: number,
  samples: number,
  usage: number,
  initialLayout: number,
  tiling: ImageTiling,
): void {
  const wide = ImageCreateFlags2CreateInfoKHRReader.find(createInfo);
  const ownFlags = wide === 0 ? flags : Number(BigInt.asUintN(32, ImageCreateFlags2CreateInfoKHRReader.flags(wide)));
  const chained = hasChain(createInfo) ? chainLinks(createInfo).map(({ row }) => row.names) : [];
  const ownUsage = chained.some((names) => names.includes('Usage')) ? -1 : usage | 0;
  made.state = imageState(
    ownFlags,
    imageType,
    format,
    decodeExtent3D(extent),
    mipLevels,
    arrayLayers,
    samples,
    ownUsage,
  );
  made.state.tiling = tiling;
  if (tiling <= ImageTiling.LINEAR && format !== Format.UNDEFINED)
    made.state.formatFeatures = featuresOf(deviceState(made), format)[
      tiling === ImageTiling.LINEAR ? 'linearTilingFeatures' : 'optimalTilingFeatures'
    ];
  made.state.isBound ||= chained.some((names) => BRINGS_MEMORY.test(names));
  made.state.hasSureLayouts &&= !chained.some((names) => MAY_BE_SHARED.test(names));
  made.state.layouts.set(WHOLE, made.state.hasSureLayouts ? initialLayout : UNKNOWN);
}

/** One dimension of a mip level, from that of the first. */
export function levelSize({ flags }: ImageState, size: number, level: number): number {
  if (level === 0) return size;
  if (flags & ImageCreateFlags.CORNER_SAMPLED_NV) return Math.max(2, Math.ceil(size / 2 ** level));
  return size >>> level || 1;
}
