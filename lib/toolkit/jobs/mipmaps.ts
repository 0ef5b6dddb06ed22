import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import {
  Filter,
  Format,
  FormatFeatureFlags,
  ImageAspectFlags,
  ImageLayout,
  PipelineStageFlags,
  QueueFlags,
} from '../../generated/enums.js';
import type { ImageSubresourceLayers, Offset3D } from '../../generated/structs.js';
import { deviceState } from '../../objects/device/device.js';
import { queueFlagsOf } from '../../objects/device/queue.js';
import { levelSize } from '../../objects/resources/image.js';
import { broken } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { formatFeatures } from '../memory/transfer-usage.js';
import { order } from '../recording/barriers.js';
import { checkTransferUsage, type ImagePart } from './image-pieces.js';

const BLITS = FormatFeatureFlags.BLIT_SRC | FormatFeatureFlags.BLIT_DST;

/** Checks that the levels below the part's can be made from it, and returns what records that. */
export function mipmapper(queue: HandleRecord<'Queue'>, part: ImagePart, name: string): (cmd: CommandBuffer) => void {
  const { image, info, whole } = part.target;
  const features = formatFeatures(deviceState(queue), info);
  if (!(queueFlagsOf(queue) & QueueFlags.GRAPHICS))
    throw broken(name, 'needs a queue with GRAPHICS. Use one, or upload each level with mipLevel');
  if ((features & BLITS) !== BLITS)
    throw broken(name, `cannot scale ${Format[info.format]} on this device. Upload each level with mipLevel`);
  checkTransferUsage(part.target, 'TRANSFER_SRC');
  const aspectMask = part.aspect ?? whole.aspectMask & -whole.aspectMask;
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
    for (let level = part.mipLevel + 1; level < info.mipLevels; level++) {
      const blit = {
        srcSubresource: layersAt(level - 1),
        srcOffsets: cornersAt(level - 1),
        dstSubresource: layersAt(level),
        dstOffsets: cornersAt(level),
      };
      order(cmd, PipelineStageFlags.TRANSFER, PipelineStageFlags.TRANSFER);
      cmd.blitImage(
        image,
        ImageLayout.GENERAL,
        image,
        ImageLayout.GENERAL,
        [blit],
        isSmooth ? Filter.LINEAR : Filter.NEAREST,
      );
    }
  };
}
