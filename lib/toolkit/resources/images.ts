import type { Device } from '../../generated/classes/device.js';
import { encodeImageCreateInfo } from '../../generated/encoders.js';
import { decodeImageCreateInfo } from '../../generated/decoders.js';
import {
  Format,
  FormatFeatureFlags as Feature,
  ImageType,
  ImageUsageFlags as Usage,
  ImageViewType,
} from '../../generated/enums.js';
import { BackedImage } from '../memory/images.js';
import { DeviceKind } from '../../generated/ids.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { imageTransfer } from '../jobs/transfers.js';
import { uploadUnawaited } from '../jobs/staging.js';
import { HostBytes } from '../memory/host-bytes.js';
import { firstQueueOf } from '../jobs/new-resources.js';
import { ownRecorderOf } from '../jobs/job-recorder.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import type { ViewableImage } from '../memory/image-views.js';
import { ImageCreateInfoReader } from '../../generated/readers.js';
import { reserve } from '../../runtime/arena.js';
import { asOneCall } from '../../runtime/frame.js';
import { isPlainObject } from '../shaders/pack.js';
import { checkStruct, readOptions } from '../../runtime/values/structs.js';
import { broken, checking } from '../../runtime/fault.js';
import { formatFeatures, isSupported, type ImageInfo } from '../memory/transfer-usage.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import type { Image, ImageView } from '../../generated/handles.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import type { Extent3D, ImageCreateInfo } from '../../generated/structs.js';

/** An `ImageCreateInfo` in which all but `format` and `extent` have a default. */
export interface ImageOptions extends Partial<Omit<ImageCreateInfo, 'format' | 'extent' | 'mipLevels'>> {
  format: Format;
  /** With only a width, the image is 1D. */
  extent: Extent3D;
  /** `'all'` goes down to one texel. */
  mipLevels?: number | 'all';
  /** Tightly packed texels of the first level, from which the others are made. */
  data?: Bytes;
}

/** An image with its memory. */
export interface AllocatedImage extends Disposable {
  readonly image: Image;
  /** A view of the whole image, made on first use. A copy made by spreading does not have it. */
  readonly view: ImageView;
  readonly format: Format;
  readonly extent: Readonly<Required<Extent3D>>;
  readonly mipLevels: number;
  readonly arrayLayers: number;
  /** A view of one level, one layer, or both, which lasts as long as the image. What is left out is taken whole. */
  viewOf(part?: { mipLevel?: number; layer?: number } | null): ImageView;
  destroy(): void;
}

const USAGE_FOR_FEATURE = [
  [Feature.SAMPLED_IMAGE, Usage.SAMPLED],
  [Feature.STORAGE_IMAGE, Usage.STORAGE],
  [Feature.COLOR_ATTACHMENT, Usage.COLOR_ATTACHMENT],
  [Feature.DEPTH_STENCIL_ATTACHMENT, Usage.DEPTH_STENCIL_ATTACHMENT],
];

/** What the format allows of sampling, storage and attachment, for an image of this shape. */
function usualUsage({ state }: HandleRecord<'Device'>, info: ImageInfo): number {
  const features = formatFeatures(state, info);
  const mayStore = info.samples === 1 || state.features.has('shaderStorageImageMultisample');
  const usage = USAGE_FOR_FEATURE.filter(
    ([feature, bit]) => features & feature && (mayStore || bit !== Usage.STORAGE),
  ).reduce((all, [, bit]) => (isSupported(state, info, all | bit) ? all | bit : all), 0);
  // Creating the image then says what is wrong with its size or its samples.
  if (usage !== 0 || features !== 0) return usage || Usage.SAMPLED;
  throw broken('createInfo.format', `is ${Format[info.format]}, which this device has no images of. Use another`);
}

/** A checked copy of the options, with every member. */
function settle(device: HandleRecord<'Device'>, options: ImageOptions): [ImageInfo, data: unknown] {
  checkStruct(options, 'ImageCreateInfo');
  const { data, ...given } = options;
  const extent = isPlainObject(given.extent)
    ? { ...given.extent, height: given.extent.height ?? 1, depth: given.extent.depth ?? 1 }
    : given.extent;
  const hasOneSide = given.extent?.height === undefined && given.extent?.depth === undefined;
  const imageType =
    given.imageType ?? (Number(extent?.depth) > 1 ? ImageType._3D : hasOneSide ? ImageType._1D : ImageType._2D);
  const { mipLevels: levels, arrayLayers, samples, usage } = given;
  const mipLevels = levels === 'all' ? 1 : (levels ?? 1);
  const info: ImageInfo = asOneCall(scopeOf(device), () => {
    const at = reserve(ImageCreateInfoReader.sizeof);
    const whole = {
      ...given,
      imageType,
      extent,
      mipLevels,
      arrayLayers: arrayLayers ?? 1,
      samples: samples ?? 1,
      usage: usage ?? Usage.SAMPLED,
    };
    encodeImageCreateInfo(at, whole, 'createInfo');
    return { ...decodeImageCreateInfo(at), next: given.next };
  });
  const { width = 1, height = 1, depth = 1 } = info.extent;
  if (levels === 'all') info.mipLevels = 32 - Math.clz32(Math.max(width, height, depth));
  // A chained struct may give the usage instead.
  const isChained = Object.keys(info.next ?? {}).some((name) => name.startsWith('ImageUsageFlags2'));
  if (usage === undefined || usage === null) info.usage = isChained ? 0 : usualUsage(device, info);
  return [info, data ?? undefined];
}

/** For an image of the library's own. */
export function settledImageInfo(device: HandleRecord<'Device'>, options: ImageOptions): ImageInfo {
  return settle(device, options)[0];
}

function viewOfPart(target: ViewableImage, part: unknown): ImageView {
  const { mipLevel, layer } = readOptions(part, 'part', ['mipLevel', 'layer']);
  if (mipLevel === undefined && layer === undefined) return target.view();
  const { mipLevels, arrayLayers, imageType } = target.info;
  const range = { ...target.whole };
  if (mipLevel !== undefined)
    [range.baseMipLevel, range.levelCount] = [checkInteger(mipLevel, 0, mipLevels - 1, 'part.mipLevel'), 1];
  if (layer === undefined) return target.view(undefined, range);
  [range.baseArrayLayer, range.layerCount] = [checkInteger(layer, 0, arrayLayers - 1, 'part.layer'), 1];
  return target.view([ImageViewType._1D, ImageViewType._2D, ImageViewType._3D][imageType], range);
}

export function publicImage(target: ViewableImage, destroy: () => void): AllocatedImage {
  const { format, extent, mipLevels, arrayLayers } = target.info;
  const viewOf = (part: unknown): ImageView => checking('viewOf', () => viewOfPart(target, part));
  const allocated = {
    image: target.image,
    format,
    extent: { ...extent },
    mipLevels,
    arrayLayers,
    viewOf,
    destroy,
    [Symbol.dispose]: destroy,
  };
  // A program may put a view of its own there.
  const set = (value: unknown): void =>
    void Object.defineProperty(allocated, 'view', { value, writable: true, enumerable: true });
  return Object.defineProperty(allocated, 'view', {
    get: () => target.view(),
    set,
    configurable: true,
  }) as AllocatedImage;
}

function fill(device: HandleRecord<'Device'>, image: AllocatedImage, data: unknown): void {
  const recorder = ownRecorderOf(firstQueueOf(device, 'createInfo.data'));
  const bytes = new HostBytes(data, 'createInfo.data');
  uploadUnawaited(recorder, imageTransfer(recorder, 'allocateImage', 'upload', image, bytes, { mipmaps: true }));
}

/** Creates an image, with the transfer usages where its format allows them, and binds device memory to it. */
export function allocateImage(device: Device, createInfo: ImageOptions | ImageCreateInfo): AllocatedImage {
  const liveDevice = (): HandleRecord<'Device'> =>
    checking('allocateImage', () => liveRecord(device, DeviceKind, 'device'));
  const [info, data] = checking('vkCreateImage', () => settle(liveDevice(), createInfo as ImageOptions));
  const backed = new BackedImage(liveDevice(), info);
  const allocated = publicImage(backed, () => backed.destroy());
  if (data !== undefined) backed.orAbandon(() => checking('allocateImage', () => fill(liveDevice(), allocated, data)));
  return allocated;
}
