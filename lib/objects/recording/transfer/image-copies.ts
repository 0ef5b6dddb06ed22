import { Format, ImageType } from '../../../generated/enums.js';
import { vkCmdBlitImage, vkCmdResolveImage, vkCopyImageToImage } from '../../../generated/ids.js';
import { Extent3DReader, ImageSubresourceLayersReader, Offset3DReader } from '../../../generated/readers.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { getInt32, getUint32 } from '../../../runtime/values/numbers.js';
import { brokenIn } from '../../device/mistakes.js';
import { checkAxis, checkSubresource, layerCountOf, type RegionRules } from '../../resources/image-region.js';
import type { ImageState } from '../../resources/image.js';
import { planesOf, type Block } from '../../tracking/formats.js';

type Image = HandleRecord<'Image'>;
type Subresource = At<'ImageSubresourceLayers'>;

const Layers = ImageSubresourceLayersReader;

function side(
  end: 'src' | 'dst',
  level: string,
  layers: string,
  aspect: string,
  ...axes: RegionRules['axes']
): RegionRules {
  return { image: `${end}Image`, subresource: `${end}Subresource`, level, layers, aspect, axes };
}

// prettier-ignore
const [COPY_SRC, COPY_DST, HOST_SRC, HOST_DST, RESOLVE_SRC, RESOLVE_DST, BLIT_SRC, BLIT_DST] = [
  side('src', 'srcSubresource-07967', 'srcSubresource-07968', 'aspectMask-00142', 'srcOffset-00144', 'srcOffset-00145', 'srcOffset-00147'),
  side('dst', 'dstSubresource-07967', 'dstSubresource-07968', 'aspectMask-00143', 'dstOffset-00150', 'dstOffset-00151', 'dstOffset-00153'),
  side('src', 'srcSubresource-07967', 'srcSubresource-07968', 'srcSubresource-09105', 'srcSubresource-07971', 'srcSubresource-07972', 'srcOffset-09104'),
  side('dst', 'dstSubresource-07967', 'dstSubresource-07968', 'dstSubresource-09105', 'dstSubresource-07971', 'dstSubresource-07972', 'dstOffset-09104'),
  side('src', 'srcSubresource-01709', 'srcSubresource-01711', 'srcSubresource-11800', 'srcOffset-00269', 'srcOffset-00270', 'srcOffset-00272'),
  side('dst', 'dstSubresource-01710', 'dstSubresource-01712', 'dstSubresource-11801', 'dstOffset-00274', 'dstOffset-00275', 'dstOffset-00277'),
  side('src', 'srcSubresource-01705', 'srcSubresource-01707', 'aspectMask-00241', 'srcOffset-00243', 'srcOffset-00244', 'srcOffset-00246'),
  side('dst', 'dstSubresource-01706', 'dstSubresource-01708', 'aspectMask-00242', 'dstOffset-00248', 'dstOffset-00249', 'dstOffset-00251'),
];

/** Checks a box in one image. `extent` counts the texels of the source, whose blocks are `unit`. */
function checkBox(
  image: ImageState,
  subresource: Subresource,
  block: Block,
  unit: Block,
  offset: At<'Offset3D'>,
  extent: At<'Extent3D'>,
  hasDepth: boolean,
  owner: string,
  rules: RegionRules,
): void {
  const level = Layers.mipLevel(subresource);
  for (let axis = 0; axis < (hasDepth ? 3 : 2); axis++) {
    const side = axis === 0 ? 'width' : axis === 1 ? 'height' : 'depth';
    const start = getInt32(offset + axis * 4);
    const end = start + scaled(getUint32(extent + axis * 4), unit[side], block[side]);
    checkAxis(axis, start, end, image, level, block, owner, rules);
  }
}

function scaled(texels: number, from: number, to: number): number {
  return from === to ? texels : Math.ceil(texels / from) * to;
}

function otherSizes(src: ImageState, dst: ImageState, owner: string, rule: string): Fault {
  const problem = `copies ${Format[src.format]} to ${Format[dst.format]}, whose texels differ in size. Use blitImage to convert`;
  return brokenIn(owner, rule, '', problem);
}

function otherSamples(src: ImageState, dst: ImageState, owner: string, rule: string): Fault {
  const problem = `copies ${src.samples} samples to ${dst.samples}. Make them equal, or use resolveImage`;
  return brokenIn(owner, rule, '', problem);
}

function otherCounts(from: number, to: number, owner: string, rule: string): Fault {
  return brokenIn(owner, rule, '', `takes ${from} layers or slices, and writes ${to}. Make them equal`);
}

/** The layers of an image that is not 3D stand for the slices of one that is. */
function checkSlices(src: ImageState, dst: ImageState, from: number, to: number, depth: number, owner: string): void {
  const { _1D, _2D, _3D } = ImageType;
  if (src.type === _2D && dst.type !== _3D && depth > 1) {
    const rule = dst.type === _1D ? 'srcImage-10907' : 'srcImage-01790';
    throw brokenIn(owner, rule, 'extent.depth', `is ${depth}, but neither image is 3D. Make it 1, and use layerCount`);
  }
  if (src.type === dst.type && from !== to) throw otherCounts(from, to, owner, 'srcImage-08793');
  if (src.type === _2D && dst.type === _3D && from !== depth) throw otherCounts(from, depth, owner, 'srcImage-01791');
  if (src.type === _3D && dst.type === _2D && depth !== to) throw otherCounts(depth, to, owner, 'dstImage-01792');
}

/** @before vkCmdCopyImage.regions vkCmdCopyImage2.regions @safety */
export function checkImageCopy(
  owner: string,
  srcImage: Image,
  dstImage: Image,
  srcSubresource: Subresource,
  dstSubresource: Subresource,
  srcOffset: At<'Offset3D'>,
  dstOffset: At<'Offset3D'>,
  extent: At<'Extent3D'>,
): void {
  const src = srcImage.state;
  const dst = dstImage.state;
  const from = checkSubresource(srcImage, srcSubresource, owner, COPY_SRC);
  const to = checkSubresource(dstImage, dstSubresource, owner, COPY_DST);
  if (from.bytes !== to.bytes && from.bytes * to.bytes > 0) {
    if (planesOf(src.format).length + planesOf(dst.format).length > 0) throw otherSizes(src, dst, owner, 'None-01549');
    if (Layers.aspectMask(srcSubresource) === Layers.aspectMask(dstSubresource))
      throw otherSizes(src, dst, owner, 'srcImage-01548');
  }
  if (src.samples !== dst.samples) throw otherSamples(src, dst, owner, 'srcImage-00136');

  const taken = layerCountOf(src, srcSubresource);
  checkSlices(src, dst, taken, layerCountOf(dst, dstSubresource), Extent3DReader.depth(extent), owner);
  checkBox(src, srcSubresource, from, from, srcOffset, extent, src.type === ImageType._3D, owner, COPY_SRC);
  checkBox(dst, dstSubresource, to, from, dstOffset, extent, dst.type === ImageType._3D, owner, COPY_DST);
}

/** @before vkCmdResolveImage.regions vkCmdResolveImage2.regions vkCopyImageToImage.regions @safety */
export function checkCopyOfLikeImages(
  owner: string,
  command: number,
  srcImage: Image,
  dstImage: Image,
  srcSubresource: Subresource,
  dstSubresource: Subresource,
  srcOffset: At<'Offset3D'>,
  dstOffset: At<'Offset3D'>,
  extent: At<'Extent3D'>,
): void {
  const src = srcImage.state;
  const dst = dstImage.state;
  const onHost = command === vkCopyImageToImage;
  const srcRules = onHost ? HOST_SRC : RESOLVE_SRC;
  const dstRules = onHost ? HOST_DST : RESOLVE_DST;
  const from = checkSubresource(srcImage, srcSubresource, owner, srcRules);
  const to = checkSubresource(dstImage, dstSubresource, owner, dstRules);
  if (src.format !== dst.format && from.bytes !== to.bytes)
    throw otherSizes(src, dst, owner, onHost ? 'srcImage-09069' : 'srcImage-01386');
  const taken = layerCountOf(src, srcSubresource);
  const written = layerCountOf(dst, dstSubresource);
  const region = command === vkCmdResolveImage ? 'VkImageResolve' : 'VkImageResolve2';
  if (taken !== written && !onHost) throw otherCounts(taken, written, region, 'layerCount-08803');
  checkBox(src, srcSubresource, from, from, srcOffset, extent, true, owner, srcRules);
  checkBox(dst, dstSubresource, to, from, dstOffset, extent, true, owner, dstRules);
}

function checkCorners(
  image: Image,
  subresource: Subresource,
  corners: ArrayAt<At<'Offset3D'>>,
  owner: string,
  rules: RegionRules,
): void {
  const block = checkSubresource(image, subresource, owner, rules);
  const level = Layers.mipLevel(subresource);
  for (let axis = 0; axis <= 2; axis++) {
    const read = axis === 0 ? Offset3DReader.x : axis === 1 ? Offset3DReader.y : Offset3DReader.z;
    const one = read(Offset3DReader.element(corners, 0));
    const other = read(Offset3DReader.element(corners, 1));
    checkAxis(axis, Math.min(one, other), Math.max(one, other), image.state, level, block, owner, rules);
  }
}

/** @before vkCmdBlitImage.regions vkCmdBlitImage2.regions @safety */
export function checkBlit(
  owner: string,
  command: number,
  srcImage: Image,
  dstImage: Image,
  srcSubresource: Subresource,
  dstSubresource: Subresource,
  srcOffsets: ArrayAt<At<'Offset3D'>>,
  dstOffsets: ArrayAt<At<'Offset3D'>>,
): void {
  checkCorners(srcImage, srcSubresource, srcOffsets, owner, BLIT_SRC);
  checkCorners(dstImage, dstSubresource, dstOffsets, owner, BLIT_DST);
  const taken = layerCountOf(srcImage.state, srcSubresource);
  const written = layerCountOf(dstImage.state, dstSubresource);

  if (taken === written || srcImage.state.type === ImageType._3D || dstImage.state.type === ImageType._3D) return;
  throw otherCounts(taken, written, command === vkCmdBlitImage ? 'VkImageBlit' : 'VkImageBlit2', 'layerCount-08800');
}
