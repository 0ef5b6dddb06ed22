import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { Format, ImageAspectFlags, ImageLayout, ImageUsageFlags, PipelineStageFlags } from '../../generated/enums.js';
import type { BufferImageCopy, ImageSubresourceRange } from '../../generated/structs.js';
import type { Block } from '../../objects/resources/formats.js';
import { levelSize } from '../../objects/resources/image.js';
import { broken, Fault } from '../../runtime/fault.js';
import { RECORD } from '../../runtime/record.js';
import type { BackedImage } from '../memory/images.js';
import { changeLayout, holdUpLater } from './barriers.js';
import type { HostBytes } from './host-bytes.js';
import { PIECE_BYTES, type Direction, type Piece } from './staging.js';

/** Whole layers of one level of an image, and the layout that they have before and after. */
export interface ImagePart {
  readonly target: BackedImage;
  readonly layout: ImageLayout;
  readonly mipLevel: number;
  readonly layer: number;
  readonly layerCount: number;
}

/** One aspect of one layer, with its texels tightly packed. */
interface Plane {
  readonly aspectMask: number;
  readonly block: Block;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly rowBytes: number;
  readonly rows: number;
  readonly bytes: number;
}

/** Of a format with depth and stencil, only the depth. */
function planesOf({ image }: BackedImage, level: number): Plane[] {
  const { state } = image[RECORD];
  const aspects = [...state.aspects].filter(([aspect], index) => aspect !== ImageAspectFlags.STENCIL || index === 0);
  return aspects.map(([aspectMask, block]) => {
    const width = Math.ceil(levelSize(state, state.width, level) / block.widthDivisor);
    const height = Math.ceil(levelSize(state, state.height, level) / block.heightDivisor);
    const depth = levelSize(state, state.depth, level);
    const [rowBytes, rows] = [Math.ceil(width / block.width) * block.bytes, Math.ceil(height / block.height)];
    return {
      aspectMask,
      block,
      width,
      height,
      depth,
      rowBytes,
      rows,
      bytes: rowBytes * rows * Math.ceil(depth / block.depth),
    };
  });
}

export function checkTransferUsage({ info, usage }: BackedImage, name: 'TRANSFER_SRC' | 'TRANSFER_DST'): void {
  if (info.samples > 1) throw broken('the image', `has ${info.samples} samples. Resolve it to an image with one`);
  if (!(usage & ImageUsageFlags[name]))
    throw broken('the image', `lacks the usage ${name}. Give it that, in a format and a tiling that allow it`);
}

/** How many layers the bytes hold. */
export function layersIn(bytes: HostBytes, target: BackedImage, mipLevel: number, layer: number): number {
  const planes = planesOf(target, mipLevel);
  const each = planes.reduce((sum, plane) => sum + plane.bytes, 0);
  const [count, most] = [bytes.length / each, target.info.arrayLayers - layer];
  if (Number.isInteger(count) && count >= 1 && count <= most) return count;
  const [{ width, height, depth }] = planes;
  const texels = `${width} x ${height}${depth > 1 ? ` x ${depth}` : ''} texels of ${Format[target.info.format]}`;
  const layers = most > 1 ? `, for each of up to ${most} layers` : '';
  throw new Fault('range', `has ${bytes.length} bytes, but the ${texels} take ${each}${layers}`, bytes.name);
}

/** Cuts `count` units of `bytes` each into runs that fit a piece. */
function runsOf(count: number, bytes: number): [first: number, count: number][] {
  const most = Math.max(1, Math.floor(PIECE_BYTES / bytes));
  // A queue that only transfers may need cuts at multiples of a power of two.
  const step = most >= count ? count : 2 ** Math.floor(Math.log2(most));
  return Array.from({ length: Math.ceil(count / step) }, (_, i) => [i * step, Math.min(step, count - i * step)]);
}

type Region = [size: number, copy: BufferImageCopy];

function regionsOf(plane: Plane, mipLevel: number, baseArrayLayer: number, layerCount: number): Region[] {
  const { aspectMask, block, width, height, depth, rowBytes, rows } = plane;
  const imageSubresource = { aspectMask, mipLevel, baseArrayLayer, layerCount };
  return runsOf(Math.ceil(depth / block.depth), rowBytes * rows).flatMap(([slice, slices]) =>
    runsOf(rows, rowBytes).map(([row, rowCount]): Region => {
      const [y, z] = [row * block.height, slice * block.depth];
      const imageExtent = {
        width,
        height: Math.min(rowCount * block.height, height - y),
        depth: Math.min(slices * block.depth, depth - z),
      };
      return [rowBytes * rowCount * slices * layerCount, { imageSubresource, imageOffset: { y, z }, imageExtent }];
    }),
  );
}

export function rangeOf(
  { target, layer, layerCount }: ImagePart,
  baseMipLevel: number,
  levelCount = 1,
): ImageSubresourceRange {
  return { ...target.whole, baseMipLevel, levelCount, baseArrayLayer: layer, layerCount };
}

/** With `discards`, the image's present layout and texels do not matter. */
export function imagePieces(
  direction: Direction,
  part: ImagePart,
  discards: boolean,
  finish?: (cmd: CommandBuffer) => void,
): Piece[] {
  const { target, layout, mipLevel, layer, layerCount } = part;
  const planes = planesOf(target, mipLevel);
  const regions = runsOf(layerCount, planes.length > 1 ? PIECE_BYTES : planes[0].bytes).flatMap(([first, count]) =>
    planes.flatMap((plane) => regionsOf(plane, mipLevel, layer + first, count)),
  );
  const working = direction === 'upload' ? ImageLayout.TRANSFER_DST_OPTIMAL : ImageLayout.TRANSFER_SRC_OPTIMAL;
  // Each piece leaves the image in its layout, so that a transfer can stop after any.
  return regions.map(([size, copy], index) => ({
    size,
    record(cmd, staging): void {
      const [isFresh, { image }] = [discards && index === 0, target];
      const range = isFresh ? target.whole : rangeOf(part, mipLevel);
      changeLayout(cmd, image, range, isFresh ? ImageLayout.UNDEFINED : layout, working);
      if (direction === 'upload') cmd.copyBufferToImage(staging, image, working, [copy]);
      else cmd.copyImageToBuffer(image, working, staging, [copy]);
      changeLayout(cmd, image, range, working, layout);
      if (index === regions.length - 1) finish?.(cmd);
      if (direction === 'download') holdUpLater(cmd, PipelineStageFlags.TRANSFER);
    },
  }));
}
