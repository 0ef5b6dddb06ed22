import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { QUEUE_FAMILY_IGNORED } from '../../generated/constants.js';
import { AccessFlags, PipelineStageFlags, type ImageLayout } from '../../generated/enums.js';
import type { Image } from '../../generated/handles.js';
import type { ImageSubresourceRange } from '../../generated/structs.js';

// A job knows nothing of the work around it, so it waits for all before it, and all after it waits for the job.

const { ALL_COMMANDS, HOST } = PipelineStageFlags;
const ANY_ACCESS = AccessFlags.MEMORY_READ | AccessFlags.MEMORY_WRITE;
const TO_DEVICE = [{ srcAccessMask: AccessFlags.MEMORY_WRITE, dstAccessMask: ANY_ACCESS }];
const TO_ALL = [{ srcAccessMask: AccessFlags.MEMORY_WRITE, dstAccessMask: ANY_ACCESS | AccessFlags.HOST_READ }];

export function waitForEarlier(cmd: CommandBuffer, stages: PipelineStageFlags): void {
  cmd.pipelineBarrier(ALL_COMMANDS, stages, 0, TO_DEVICE);
}

export function holdUpLater(cmd: CommandBuffer, stages: PipelineStageFlags): void {
  cmd.pipelineBarrier(stages, ALL_COMMANDS | HOST, 0, TO_ALL);
}

export function changeLayout(
  cmd: CommandBuffer,
  image: Image,
  subresourceRange: ImageSubresourceRange,
  oldLayout: ImageLayout,
  newLayout: ImageLayout,
): void {
  const families = { srcQueueFamilyIndex: QUEUE_FAMILY_IGNORED, dstQueueFamilyIndex: QUEUE_FAMILY_IGNORED };
  const barrier = { ...TO_DEVICE[0], ...families, oldLayout, newLayout, image, subresourceRange };
  cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, TO_DEVICE, null, [barrier]);
}
