import { decodeExtent3D, decodeOffset3D } from '../../../generated/decoders.js';
import { ImageSubresourceReader, SparseImageMemoryBindReader } from '../../../generated/readers.js';
import type { Extent3D } from '../../../generated/structs.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { deviceOf } from '../../device/device.js';
import { levelSize, type ImageState } from '../image.js';
import { checkOneSubresource } from '../single-subresource.js';

type BindAt = At<'SparseImageMemoryBind'>;

const Bind = SparseImageMemoryBindReader;

/** With the rules for an offset and an extent that are not whole blocks. None forbids whole blocks past the edge. */
const AXES = [
  ['x', 'width', 'offset-01107', 'extent-01108'],
  ['y', 'height', 'offset-01109', 'extent-01110'],
  ['z', 'depth', 'offset-01111', 'extent-01112'],
] as const;

/** Returns how many blocks the box has. */
function checkBox(image: ImageState, bind: BindAt, block: Extent3D, path: string): number {
  const [offset, extent] = [decodeOffset3D(Bind.offset(bind)), decodeExtent3D(Bind.extent(bind))];
  const level = ImageSubresourceReader.mipLevel(Bind.subresource(bind));
  let blocks = 1;
  for (const [axis, side, offsetRule, extentRule] of AXES) {
    const [from, length, step] = [offset[axis], extent[side], block[side] || 1];
    const size = levelSize(image, image[side], level);
    blocks *= Math.ceil(length / step);
    if (from >= 0 && from + length <= Math.ceil(size / step) * step) continue;
    const rule = from % step === 0 ? length % step !== 0 && extentRule : offsetRule;
    const problem = `spans ${axis} from ${from} to ${from + length}, but level ${level} has a ${side} of ${size}. Keep inside it`;
    throw broken(path, problem, rule ? `VUID-VkSparseImageMemoryBind-${rule}` : undefined);
  }
  return blocks;
}

export function checkSparseBoxes(
  image: HandleRecord<'Image'>,
  binds: ArrayAt<BindAt>,
  count: number,
  list: string,
): void {
  const device = deviceOf(image).object;
  const kinds = device.getImageSparseMemoryRequirements(image.object).map(({ formatProperties }) => formatProperties);
  const blockBytes = Number(device.getImageMemoryRequirements(image.object).alignment);
  for (let i = 0; i < count; i++) {
    const [bind, path] = [Bind.element(binds, i), `${list}.binds[${i}]`];
    const [subresource, memory] = [Bind.subresource(bind), Bind.memory(bind)];
    const rules = ['subresource-01722', 'subresource-01723', 'subresource-01106'] as const;
    checkOneSubresource(image.state, subresource, `${path}.subresource`, 'VkSparseImageMemoryBindInfo', rules);
    const kind =
      kinds.find(({ aspectMask }) => aspectMask & ImageSubresourceReader.aspectMask(subresource)) ?? kinds.at(0);
    if (kind === undefined) continue;
    const end = Bind.memoryOffset(bind) + checkBox(image.state, bind, kind.imageGranularity, path) * blockBytes;
    if (memory === null || end <= memory.state.size) continue;
    const problem = `needs its memory up to byte ${end}, but that has ${memory.state.size}. Give ${blockBytes} for each block`;
    const startsInside = Bind.memoryOffset(bind) < memory.state.size;
    const vuid = startsInside
      ? 'VUID-VkSparseImageMemoryBind-memory-01105'
      : 'VUID-VkSparseMemoryBind-memoryOffset-01101';
    throw broken(path, problem, vuid);
  }
}
