import { decodeExtent3D } from '../../generated/decoders.js';
import { ImageAspectFlags, ImageCreateFlags, type Format, type ImageType } from '../../generated/enums.js';
import { FramebufferKind, ImageKind, ImageViewKind } from '../../generated/ids.js';
import { ImageCreateFlags2CreateInfoKHRReader } from '../../generated/readers.js';
import type { Extent3D } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { call } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { isKind, type HandleRecord } from '../../runtime/record.js';
import { chainLinks, hasChain } from '../../runtime/values/chains.js';
import { deviceState } from '../device/device.js';
import { releaseKept } from '../device/keeper.js';
import { hasSparse } from '../device/properties.js';
import type { Backing } from '../memory/backing.js';
import { aspectsOf, type Block } from './formats.js';

export interface ImageState {
  readonly flags: number;
  readonly type: ImageType;
  readonly format: Format;
  readonly aspects: ReadonlyMap<number, Block>;
  /** The block of the `COLOR` aspect, which most copies use, if the format has that. */
  readonly colorBlock: Block | undefined;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly mipLevels: number;
  readonly arrayLayers: number;
  readonly samples: number;
  /** All bits if it is not known. */
  readonly usage: number;
  /** What is bound to it: memory, one for each disjoint plane, or a swapchain. */
  memories: readonly HandleRecord[];
  /** False only if it is known to lack the memory that it needs. */
  isBound: boolean;
  /** For a disjoint image, the aspects that have theirs. */
  boundPlanes: number;
  /** Whether a command that could give it a layout has been recorded or run. */
  isUsed: boolean;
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
  return {
    flags,
    type,
    format,
    aspects,
    colorBlock: aspects.get(ImageAspectFlags.COLOR),
    width,
    height,
    depth,
    mipLevels,
    arrayLayers,
    samples,
    usage,
    memories: NOTHING,
    isBound: (flags & ImageCreateFlags.SPARSE_BINDING) !== 0,
    boundPlanes: 0,
    isUsed: false,
    backing: null,
  };
}

/** Chained structs with which an image comes with its memory. */
const BRINGS_MEMORY = /^(ImportMetal|NativeBuffer)/;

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
): void {
  const wide = ImageCreateFlags2CreateInfoKHRReader.find(createInfo);
  const ownFlags = wide === 0 ? flags : Number(BigInt.asUintN(32, ImageCreateFlags2CreateInfoKHRReader.flags(wide)));
  const isIgnored = ownFlags & ImageCreateFlags.SPARSE_BINDING && !hasSparse(deviceState(made));
  made.state = imageState(
    isIgnored ? ownFlags & ~ImageCreateFlags.SPARSE_BINDING : ownFlags,
    imageType,
    format,
    decodeExtent3D(extent),
    mipLevels,
    arrayLayers,
    samples,
    hasChain(createInfo) ? -1 : usage | 0,
  );
  if (hasChain(createInfo))
    made.state.isBound ||= chainLinks(createInfo).some(({ row }) => BRINGS_MEMORY.test(row.names));
}

/** @after vkCmdPipelineBarrier* vkCmdWaitEvents* vkCmdBeginRenderPass* vkTransitionImageLayout */
export function noteImagesUsed(): void {
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (isKind(record, ImageKind)) record.state.isUsed = true;
    else if (isKind(record, ImageViewKind)) record.state.image.state.isUsed = true;
    else if (isKind(record, FramebufferKind))
      for (const view of record.state.attachments) view.state.image.state.isUsed = true;
  }
}

/** One dimension of a mip level, from that of the first. */
export function levelSize({ flags }: ImageState, size: number, level: number): number {
  if (level === 0) return size;
  if (flags & ImageCreateFlags.CORNER_SAMPLED_NV) return Math.max(2, Math.ceil(size / 2 ** level));
  return size >>> level || 1;
}
