import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { Format, ImageAspectFlags, ImageLayout, ImageUsageFlags, PipelineStageFlags } from '../../generated/enums.js';
import type { BufferImageCopy } from '../../generated/structs.js';
import { levelSize } from '../../objects/resources/image.js';
import type { Block } from '../../objects/tracking/formats.js';
import { recordMoves } from '../../objects/tracking/layout-moves.js';
import { WHOLE } from '../../objects/tracking/layouts.js';
import { broken, Fault } from '../../runtime/fault.js';
import { RECORD } from '../../runtime/record.js';
import type { HostBytes } from '../memory/host-bytes.js';
import type { ViewableImage } from '../memory/image-views.js';
import { holdUpLater, waitForEarlier } from '../recording/barriers.js';
import { borrow, giveBack, layoutOf } from '../recording/layout-loans.js';
import { PIECE_BYTES, type Direction, type Piece } from './staging.js';

/** A rectangle of texels. */
export interface Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** Layers of one level of an image. */
export interface ImagePart {
  readonly target: ViewableImage;
  readonly mipLevel: number;
  readonly layer: number;
  readonly layerCount: number;
  /** By default all of the level. */
  readonly region?: Rectangle | undefined;
  /** By default every aspect, but of a format with depth and stencil only the depth. */
  readonly aspect?: number | undefined;
}

/** One aspect of one layer, with its texels tightly packed. */
interface Plane extends Rectangle {
  readonly aspectMask: number;
  readonly block: Block;
  readonly depth: number;
  readonly rowBytes: number;
  readonly rows: number;
  readonly bytes: number;
}

function planesIn({ target, mipLevel, region, aspect }: Omit<ImagePart, 'layerCount'>): Plane[] {
  const { state } = target.image[RECORD];
  const aspects = [...state.aspects].filter(([each], index) =>
    aspect === undefined ? each !== ImageAspectFlags.STENCIL || index === 0 : each === aspect,
  );
  return aspects.map(([aspectMask, block]) => {
    const [x, y] = [(region?.x ?? 0) / block.widthDivisor, (region?.y ?? 0) / block.heightDivisor];
    const width = Math.ceil((region?.width ?? levelSize(state, state.width, mipLevel)) / block.widthDivisor);
    const height = Math.ceil((region?.height ?? levelSize(state, state.height, mipLevel)) / block.heightDivisor);
    const depth = levelSize(state, state.depth, mipLevel);
    const [rowBytes, rows] = [Math.ceil(width / block.width) * block.bytes, Math.ceil(height / block.height)];
    return {
      aspectMask,
      block,
      x,
      y,
      width,
      height,
      depth,
      rowBytes,
      rows,
      bytes: rowBytes * rows * Math.ceil(depth / block.depth),
    };
  });
}

export function checkTransferUsage({ info, usage }: ViewableImage, name: 'TRANSFER_SRC' | 'TRANSFER_DST'): void {
  if (info.samples > 1) throw broken('the image', `has ${info.samples} samples. Resolve it to an image with one`);
  if (!(usage & ImageUsageFlags[name]))
    throw broken('the image', `lacks the usage ${name}. Give it that, in a format and a tiling that allow it`);
}

/** How many layers the bytes hold. */
export function layersIn(bytes: HostBytes, part: Omit<ImagePart, 'layerCount'>): number {
  const [{ target, layer }, planes] = [part, planesIn(part)];
  const each = planes.reduce((sum, plane) => sum + plane.bytes, 0);
  const [count, most] = [bytes.length / each, target.info.arrayLayers - layer];
  if (Number.isInteger(count) && count >= 1 && count <= most) return count;
  const [{ width, height, depth }] = planes;
  const texels = `${width} x ${height}${depth > 1 ? ` x ${depth}` : ''} texels of ${Format[target.info.format]}`;
  const layers = most > 1 ? `, for each of up to ${most} layers` : '';
  throw new Fault('range', `has ${bytes.length} bytes, but the ${texels} take ${each}${layers}`, bytes.name);
}

/** Cuts `count` units of `bytes` each into runs that fit a piece. */
function cutInRuns(count: number, bytes: number): [first: number, count: number][] {
  const most = Math.max(1, Math.floor(PIECE_BYTES / bytes));
  // A queue that only transfers may need cuts at multiples of a power of two.
  const step = most >= count ? count : 2 ** Math.floor(Math.log2(most));
  return Array.from({ length: Math.ceil(count / step) }, (_, i) => [i * step, Math.min(step, count - i * step)]);
}

type Region = [size: number, copy: BufferImageCopy];

function regionsOfPlane(plane: Plane, mipLevel: number, baseArrayLayer: number, layerCount: number): Region[] {
  const { aspectMask, block, width, height, depth, rowBytes, rows } = plane;
  const imageSubresource = { aspectMask, mipLevel, baseArrayLayer, layerCount };
  return cutInRuns(Math.ceil(depth / block.depth), rowBytes * rows).flatMap(([slice, slices]) =>
    cutInRuns(rows, rowBytes).map(([row, rowCount]): Region => {
      const [y, z] = [row * block.height, slice * block.depth];
      const imageExtent = {
        width,
        height: Math.min(rowCount * block.height, height - y),
        depth: Math.min(slices * block.depth, depth - z),
      };
      return [
        rowBytes * rowCount * slices * layerCount,
        { imageSubresource, imageOffset: { x: plane.x, y: plane.y + y, z }, imageExtent },
      ];
    }),
  );
}

/** The copies that move a part, in the order of its bytes. */
export function regionsOf(part: ImagePart): Region[] {
  const planes = planesIn(part);
  return cutInRuns(part.layerCount, planes.length > 1 ? PIECE_BYTES : planes[0].bytes).flatMap(([first, count]) =>
    planes.flatMap((plane) => regionsOfPlane(plane, part.mipLevel, part.layer + first, count)),
  );
}

export interface ImageSteps {
  /** The layout that the program wants the image left in. */
  readonly layout: number | undefined;
  /** Whether every texel is going to be replaced. */
  readonly isWhole: boolean;
  /** Makes the smaller levels, which are in `GENERAL`. */
  readonly makeMipmaps: ((cmd: CommandBuffer) => void) | undefined;
}

/** A new image needs no zeros if all of it is about to be written. */
function recordStart(cmd: CommandBuffer, { image, whole }: ViewableImage, { layout, isWhole }: ImageSteps): void {
  const record = image[RECORD];
  if (isWhole && layoutOf(record, null) === ImageLayout.UNDEFINED)
    recordMoves(cmd, [
      { image: record, moves: [{ place: WHOLE, from: ImageLayout.UNDEFINED, to: layout ?? ImageLayout.GENERAL }] },
    ]);
  else if (layout !== undefined) borrow(cmd[RECORD], [{ image: record, range: whole, layout, told: layout }]);
}

export function imagePieces(direction: Direction, part: ImagePart, steps: ImageSteps): Piece[] {
  const { target, mipLevel, layer, layerCount } = part;
  const { image, whole } = target;
  const { GENERAL } = ImageLayout;
  const regions = regionsOf(part);
  // Each piece leaves the image in its layout, so that a transfer can stop after any.
  return regions.map(([size, copy], index) => ({
    size,
    record(cmd, staging): void {
      const makeMipmaps = index === regions.length - 1 ? steps.makeMipmaps : undefined;
      const levelCount = makeMipmaps ? whole.levelCount - mipLevel : 1;
      const range = { ...whole, baseMipLevel: mipLevel, levelCount, baseArrayLayer: layer, layerCount };
      if (index === 0) recordStart(cmd, target, steps);
      const loans = borrow(cmd[RECORD], [{ image: image[RECORD], range, layout: GENERAL, told: steps.layout }]);
      if (loans.length === 0) waitForEarlier(cmd, PipelineStageFlags.TRANSFER);
      if (direction === 'upload') cmd.copyBufferToImage(staging, image, GENERAL, [copy]);
      else cmd.copyImageToBuffer(image, GENERAL, staging, [copy]);
      makeMipmaps?.(cmd);
      if (loans.length === 0) holdUpLater(cmd, PipelineStageFlags.TRANSFER);
      giveBack(cmd[RECORD], loans);
    },
  }));
}
