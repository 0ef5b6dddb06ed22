import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import {
  Filter,
  Format,
  FormatFeatureFlags,
  ImageAspectFlags,
  ImageLayout,
  QueueFlags,
} from '../../generated/enums.js';
import type { ImageSubresourceLayers, Offset3D } from '../../generated/structs.js';
import { deviceState } from '../../objects/device/device.js';
import { queueFlagsOf } from '../../objects/device/queue.js';
import { levelSize } from '../../objects/resources/image.js';
import { broken } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { formatFeatures } from '../memory/transfer-usage.js';
import { changeLayout } from './barriers.js';
import { checkTransferUsage, rangeOf, type ImagePart } from './image-pieces.js';

const BLITS = FormatFeatureFlags.BLIT_SRC | FormatFeatureFlags.BLIT_DST;
const { TRANSFER_SRC_OPTIMAL: SOURCE, TRANSFER_DST_OPTIMAL: TARGET } = ImageLayout;

/** Checks that the levels below the part's can be made from it, and returns what records that. */
export function mipmapper(queue: HandleRecord<'Queue'>, part: ImagePart): (cmd: CommandBuffer) => void {
  const { image, info, whole } = part.target;
  const features = formatFeatures(deviceState(queue), info);
  if (!(queueFlagsOf(queue) & QueueFlags.GRAPHICS))
    throw broken('options.mipmaps', 'needs a queue with GRAPHICS. Use one, or upload each level with mipLevel');
  if ((features & BLITS) !== BLITS)
    throw broken(
      'options.mipmaps',
      `cannot scale ${Format[info.format]} on this device. Upload each level with mipLevel`,
    );
  checkTransferUsage(part.target, 'TRANSFER_SRC');
  const { aspectMask } = whole;
  const isSmooth = aspectMask === ImageAspectFlags.COLOR && features & FormatFeatureFlags.SAMPLED_IMAGE_FILTER_LINEAR;
  const { state } = image[RECORD];
  const layersAt = (mipLevel: number): ImageSubresourceLayers => ({
    aspectMask,
    mipLevel,
    baseArrayLayer: part.layer,
    layerCount: part.layerCount,
  });
  const cornersAt = (level: number): Offset3D[] => {
    const [x, y, z] = [state.width, state.height, state.depth].map((size) => levelSize(state, size, level));
    return [{}, { x, y, z }];
  };
  return (cmd) => {
    changeLayout(cmd, image, rangeOf(part, part.mipLevel), part.layout, SOURCE);
    for (let level = part.mipLevel + 1; level < info.mipLevels; level++) {
      const blit = {
        srcSubresource: layersAt(level - 1),
        srcOffsets: cornersAt(level - 1),
        dstSubresource: layersAt(level),
        dstOffsets: cornersAt(level),
      };
      changeLayout(cmd, image, rangeOf(part, level), ImageLayout.UNDEFINED, TARGET);
      cmd.blitImage(image, SOURCE, image, TARGET, [blit], isSmooth ? Filter.LINEAR : Filter.NEAREST);
      changeLayout(cmd, image, rangeOf(part, level), TARGET, SOURCE);
    }
    changeLayout(cmd, image, rangeOf(part, part.mipLevel, info.mipLevels - part.mipLevel), SOURCE, part.layout);
  };
}
