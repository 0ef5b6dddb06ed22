import { Format, ImageAspectFlags } from '../../generated/enums.js';
import { formatRows, type FormatRow } from '../../generated/formats.js';
import { Extent3DReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';

/** The texel block of one aspect of a format, as a copy lays it out. */
export interface Block {
  readonly bytes: number;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  /** How many times smaller than the image a plane is. */
  readonly widthDivisor: number;
  readonly heightDivisor: number;
}

const { COLOR, DEPTH, STENCIL, PLANE_0, PLANE_1, PLANE_2 } = ImageAspectFlags;
const PLANES = [PLANE_0, PLANE_1, PLANE_2];

function texel(bytes: number, widthDivisor = 1, heightDivisor = 1): Block {
  return { bytes, width: 1, height: 1, depth: 1, widthDivisor, heightDivisor };
}

function blocksOf([bytes, width, height, depth, depthBytes, stencilBytes, ...planes]: FormatRow): Map<number, Block> {
  const blocks = new Map<number, Block>(planes.map((plane, i) => [PLANES[i], texel(...plane)]));
  if (depthBytes > 0) blocks.set(DEPTH, texel(depthBytes));
  if (stencilBytes > 0) blocks.set(STENCIL, texel(stencilBytes));
  return blocks.size > 0 ? blocks : blocks.set(COLOR, { ...texel(bytes), width, height, depth });
}

const known = new Map<Format, ReadonlyMap<number, Block>>();

/** The aspects of a format that can be copied, each with its block. Empty for `UNDEFINED`. */
export function aspectsOf(format: Format): ReadonlyMap<number, Block> {
  let aspects = known.get(format);
  if (aspects === undefined) {
    const row = formatRows().get(format);
    known.set(format, (aspects = row ? blocksOf(row) : new Map()));
  }
  return aspects;
}

/** The bytes in a block of the first aspect, or 0 for `UNDEFINED`. */
export function blockBytes(format: Format): number {
  return aspectsOf(format).values().next().value?.bytes ?? 0;
}

/** Which of `COLOR`, `DEPTH` and `STENCIL` a format can be rendered to as. All, if it is not known. */
export function renderedAspects(format: Format): number {
  const aspects = aspectsOf(format);
  if (aspects.size === 0) return COLOR | DEPTH | STENCIL;
  return (aspects.has(DEPTH) ? DEPTH : 0) | (aspects.has(STENCIL) ? STENCIL : 0) || COLOR;
}

export function hasDepthOrStencil(format: Format): boolean {
  return (renderedAspects(format) & COLOR) === 0;
}

export function planesOf(format: Format): ImageAspectFlags[] {
  return PLANES.filter((plane) => aspectsOf(format).has(plane));
}

/** A plane after the first that `aspectMask` names and the format lacks. An external format may have any. */
export function lackedPlane(format: Format, aspectMask: number): ImageAspectFlags | undefined {
  const aspects = aspectsOf(format);
  return aspects.size === 0 ? undefined : [PLANE_1, PLANE_2].find((plane) => aspectMask & plane && !aspects.has(plane));
}

/** The bytes that a region spans in a buffer or in host memory. A row length or height of 0 is the region's own. */
export function spanOf(
  block: Block,
  extent: At<'Extent3D'>,
  layers: number,
  rowLength: number,
  imageHeight: number,
): number {
  const columns = Math.ceil(Extent3DReader.width(extent) / block.width);
  const rows = Math.ceil(Extent3DReader.height(extent) / block.height);
  // Some drivers copy one slice when the depth, or the count of layers, is left out.
  const slices = Math.ceil((Extent3DReader.depth(extent) || 1) / block.depth) * (layers || 1);
  if (columns * rows === 0) return 0;
  const row = Math.ceil(rowLength / block.width) || columns;
  const slice = (Math.ceil(imageHeight / block.height) || rows) * row;
  return ((slices - 1) * slice + (rows - 1) * row + columns) * block.bytes;
}

/** What a shader sees in a format: integers only in those that are named so. */
export function numberKindOf(format: Format): 'float' | 'int' | 'uint' {
  const name = Format[format];
  return name.includes('_UINT') ? 'uint' : name.includes('_SINT') ? 'int' : 'float';
}
