// Reads the arguments of `upload` and `download`.
import { ImageLayout } from '../../generated/enums.js';
import { ImageKind } from '../../generated/ids.js';
import { checkOffset, checkWithin } from '../../objects/memory/transfer.js';
import { typeFault } from '../../runtime/fault.js';
import { RECORD, type MaybeHandle } from '../../runtime/record.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { checkSignal, optional, readOptions } from '../../runtime/values/structs.js';
import { bufferRecord } from '../memory/buffers.js';
import { backedImage, isAllocatedImage } from '../memory/images.js';
import { bufferPieces } from './buffer-pieces.js';
import { HostBytes } from './host-bytes.js';
import { checkTransferUsage, imagePieces, layersIn } from './image-pieces.js';
import { mipmapper } from './mipmaps.js';
import type { Direction, Transfer } from './staging.js';
import type { Workshop } from './workshop.js';

export interface BufferTransferOptions {
  /** Where in the buffer the bytes lie. */
  offset?: number | bigint;
  signal?: AbortSignal;
}

export interface ImageTransferOptions {
  /** The layout that the image is left in, and is in unless all of it is uploaded. The default is `GENERAL`. */
  layout?: ImageLayout;
  mipLevel?: number;
  /** The first of the layers that the bytes hold. */
  layer?: number;
  signal?: AbortSignal;
}

export function readLayout(value: unknown, name: string): ImageLayout {
  if (value === undefined) return ImageLayout.GENERAL;
  if (
    typeof value === 'number' &&
    value in ImageLayout &&
    value !== ImageLayout.UNDEFINED &&
    value !== ImageLayout.PREINITIALIZED
  )
    return value;
  throw typeFault('an ImageLayout that an image can be moved to, such as GENERAL', value, name);
}

function ofBuffer(
  { device }: Workshop,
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
  return { direction, resource, bytes, signal, pieces: bufferPieces(direction, resource.object, offset, bytes.length) };
}

function ofImage(
  workshop: Workshop,
  direction: Direction,
  image: unknown,
  bytes: HostBytes,
  options: unknown,
): Transfer {
  const isUpload = direction === 'upload';
  const given = readOptions(options, 'options', [
    'layout',
    'mipLevel',
    'layer',
    'signal',
    ...(isUpload ? (['mipmaps'] as const) : []),
  ]);
  const [layout, signal] = [readLayout(given.layout, 'options.layout'), checkSignal(given.signal)];
  const target = backedImage(image, 'resource', workshop.device);
  const [{ mipLevels, arrayLayers }, resource] = [target.info, target.image[RECORD]];
  const mipLevel = checkInteger(given.mipLevel ?? 0, 0, mipLevels - 1, 'options.mipLevel');
  const layer = checkInteger(given.layer ?? 0, 0, arrayLayers - 1, 'options.layer');
  checkTransferUsage(target, isUpload ? 'TRANSFER_DST' : 'TRANSFER_SRC');
  const part = { target, layout, mipLevel, layer, layerCount: layersIn(bytes, target, mipLevel, layer) };
  const hasMipmaps = optional(given.mipmaps, 'boolean', 'options.mipmaps') && mipLevel < mipLevels - 1;
  const finish = hasMipmaps ? mipmapper(workshop.line.queue, part) : undefined;
  const hasAllLevels = mipLevel === 0 && (mipLevels === 1 || finish !== undefined);
  const hasAllAspects = (target.whole.aspectMask & (target.whole.aspectMask - 1)) === 0;
  const isWhole = isUpload && hasAllLevels && hasAllAspects && part.layerCount === arrayLayers;
  signal?.throwIfAborted();
  workshop.initialize(target, layout);
  return { direction, resource, bytes, signal, pieces: imagePieces(direction, part, isWhole, finish) };
}

export function readTransfer(
  workshop: Workshop,
  direction: Direction,
  resource: unknown,
  data: unknown,
  options: unknown,
): Transfer {
  const bytes = new HostBytes(data, direction === 'upload' ? 'data' : 'target');
  if (isAllocatedImage(resource)) return ofImage(workshop, direction, resource, bytes, options);
  if ((resource as MaybeHandle)?.[RECORD]?.kind === ImageKind)
    throw typeFault('what allocateImage returns, not its .image', resource, 'resource');
  return ofBuffer(workshop, direction, resource, bytes, options);
}
