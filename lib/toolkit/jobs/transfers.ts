// Reads the arguments of `upload` and `download`.
import { Format, ImageAspectFlags, ImageLayout, QueueFlags } from '../../generated/enums.js';
import { ImageKind } from '../../generated/ids.js';
import { queueFlagsOf } from '../../objects/device/queue.js';
import { levelSize } from '../../objects/resources/image.js';
import { checkOffset, checkWithin } from '../../objects/resources/memory/transfer.js';
import { hasDepthOrStencil } from '../../objects/tracking/formats.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { RECORD, type MaybeHandle } from '../../runtime/record.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { checkSignal, oneOf, optional, readOptions } from '../../runtime/values/structs.js';
import { bufferRecord } from '../memory/buffers.js';
import { HostBytes } from '../memory/host-bytes.js';
import type { ViewableImage } from '../memory/image-views.js';
import { isAllocatedImage, viewableImage } from '../memory/images.js';
import { bufferPieces } from './buffer-pieces.js';
import { checkTransferUsage, imagePieces, layersIn, type Rectangle } from './image-pieces.js';
import type { JobRecorder } from './job-recorder.js';
import { mipmapper } from './mipmaps.js';
import type { Direction, Transfer } from './staging.js';

export interface BufferTransferOptions {
  /** Where in the buffer the bytes lie. */
  offset?: number | bigint;
  signal?: AbortSignal;
}

export interface ImageTransferOptions {
  /** The layout to leave the image in. By default it stays in its own, and a new one is left in `GENERAL`. */
  layout?: ImageLayout;
  mipLevel?: number;
  /** The first of the layers that the bytes hold. */
  layer?: number;
  /** For a format that has both. The default is `'depth'`. */
  aspect?: 'depth' | 'stencil';
  /** The texels of each layer that the bytes hold. By default it reaches to the edges. */
  region?: Partial<Rectangle>;
  signal?: AbortSignal;
}

export function readLayout(value: unknown, name: string): ImageLayout | undefined {
  if (value === undefined) return undefined;
  if (
    typeof value === 'number' &&
    value in ImageLayout &&
    value !== ImageLayout.UNDEFINED &&
    value !== ImageLayout.PREINITIALIZED
  )
    return value;
  throw typeFault('an ImageLayout that an image can be moved to, such as GENERAL', value, name);
}

function bufferTransfer(
  { device }: JobRecorder,
  caller: string,
  direction: Direction,
  target: unknown,
  bytes: HostBytes,
  options: unknown,
): Transfer {
  const given = readOptions(options, 'options', ['offset', 'signal']);
  const [offset, signal] = [checkOffset(given.offset ?? 0, 'options.offset'), checkSignal(given.signal)];
  const resource = bufferRecord(target, 'resource', device);
  checkWithin(bytes.name, bytes.length, offset, resource.state.size);
  signal?.throwIfAborted();
  return {
    caller,
    direction,
    resource,
    bytes,
    signal,
    offset,
    pieces: bufferPieces(direction, resource.object, offset, bytes.length),
  };
}

function readAspect(value: unknown, { image, info }: ViewableImage): number | undefined {
  if (value === undefined) return undefined;
  const name = oneOf(value, ['depth', 'stencil'], 'options.aspect');
  const aspect = name === 'depth' ? ImageAspectFlags.DEPTH : ImageAspectFlags.STENCIL;
  if (image[RECORD].state.aspects.has(aspect)) return aspect;
  throw broken('options.aspect', `is '${name}', which ${Format[info.format]} does not have. Leave it out`);
}

function readRegion(value: unknown, { image }: ViewableImage, mipLevel: number): Rectangle | undefined {
  if (value === undefined) return undefined;
  const given = readOptions(value, 'options.region', ['x', 'y', 'width', 'height']);
  const { state } = image[RECORD];
  const blocks = [...state.aspects.values()];
  const readSide = (start: 'x' | 'y', side: 'width' | 'height'): [number, number] => {
    const all = levelSize(state, state[side], mipLevel);
    const first = checkInteger(given[start] ?? 0, 0, all - 1, `options.region.${start}`);
    const length = checkInteger(given[side] ?? all - first, 1, all - first, `options.region.${side}`);
    const unit = Math.max(...blocks.map((block) => block[side] * block[`${side}Divisor`]));
    if (first % unit === 0 && (length % unit === 0 || first + length === all)) return [first, length];
    throw new Fault(
      'range',
      `cuts the format's blocks. Make ${start} and ${side} multiples of ${unit}`,
      'options.region',
    );
  };
  const [[x, width], [y, height]] = [readSide('x', 'width'), readSide('y', 'height')];
  return { x, y, width, height };
}

const IMAGE_OPTIONS = ['layout', 'mipLevel', 'layer', 'aspect', 'region', 'signal'] as const;

export function imageTransfer(
  { device, jobs: { queue } }: JobRecorder,
  caller: string,
  direction: Direction,
  image: unknown,
  bytes: HostBytes,
  options: unknown,
): Transfer {
  const isUpload = direction === 'upload';
  const given = readOptions(options, 'options', [...IMAGE_OPTIONS, ...(isUpload ? (['mipmaps'] as const) : [])]);
  const [layout, signal] = [readLayout(given.layout, 'options.layout'), checkSignal(given.signal)];
  const target = viewableImage(image, 'resource', device);
  const [{ mipLevels, arrayLayers, format }, resource] = [target.info, target.image[RECORD]];
  const mipLevel = checkInteger(given.mipLevel ?? 0, 0, mipLevels - 1, 'options.mipLevel');
  const layer = checkInteger(given.layer ?? 0, 0, arrayLayers - 1, 'options.layer');
  checkTransferUsage(target, isUpload ? 'TRANSFER_DST' : 'TRANSFER_SRC');
  if (
    hasDepthOrStencil(format) &&
    !(queueFlagsOf(queue) & QueueFlags.GRAPHICS) &&
    !device.state.features.has('maintenance10')
  )
    throw broken('resource', 'has depth or stencil, which only a queue with GRAPHICS can copy. Use one');
  const start = {
    target,
    mipLevel,
    layer,
    aspect: readAspect(given.aspect, target),
    region: readRegion(given.region, target, mipLevel),
  };
  const part = { ...start, layerCount: layersIn(bytes, start) };
  const hasMipmaps = optional(given.mipmaps, 'boolean', 'options.mipmaps') && mipLevel < mipLevels - 1;
  const makeMipmaps = hasMipmaps
    ? mipmapper(queue, part, caller === 'allocateImage' ? 'createInfo.mipLevels' : 'options.mipmaps')
    : undefined;
  const hasAllLevels = mipLevel === 0 && (mipLevels === 1 || hasMipmaps === true);
  const hasAllTexels = part.region === undefined && (target.whole.aspectMask & (target.whole.aspectMask - 1)) === 0;
  const isWhole = isUpload && hasAllLevels && hasAllTexels && part.layerCount === arrayLayers;
  signal?.throwIfAborted();
  return {
    caller,
    direction,
    resource,
    bytes,
    signal,
    pieces: imagePieces(direction, part, { layout, isWhole, makeMipmaps }),
  };
}

export function readTransfer(
  recorder: JobRecorder,
  caller: string,
  direction: Direction,
  resource: unknown,
  data: unknown,
  options: unknown,
): Transfer {
  const bytes = new HostBytes(data, direction === 'upload' ? 'data' : 'target');
  if (isAllocatedImage(resource)) return imageTransfer(recorder, caller, direction, resource, bytes, options);
  if ((resource as MaybeHandle)?.[RECORD]?.kind === ImageKind)
    throw typeFault('what allocateImage returns, not its .image', resource, 'resource');
  return bufferTransfer(recorder, caller, direction, resource, bytes, options);
}
