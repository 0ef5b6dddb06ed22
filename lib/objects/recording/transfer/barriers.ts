// The CPU drivers do not look at the memory or the range of a barrier, so interfaces that get them wrong work there.
import { ImageCreateFlags } from '../../../generated/enums.js';
import { vkCmdPipelineBarrier, vkCmdWaitEvents, vkTransitionImageLayout } from '../../../generated/ids.js';
import {
  BufferMemoryBarrier2Reader,
  DependencyInfoReader,
  ImageMemoryBarrier2Reader,
} from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { bufferMistake, bufferRules, isUsable, unlessWhole } from '../../resources/buffer-range.js';
import { checkBarrierLocations } from '../../resources/sample-locations.js';
import { rangeMistake, unboundMistake, type RangeRules } from '../../resources/subresources.js';

function isFirstForm(command: number): boolean {
  return command === vkCmdPipelineBarrier || command === vkCmdWaitEvents;
}

const OF_BUFFER = bufferRules("a barrier's buffer", 'buffer-01931', 'size-01189', 'offset-01187');

/**
 * @before vkCmdPipelineBarrier.bufferMemoryBarriers vkCmdPipelineBarrier2.bufferMemoryBarriers
 * vkCmdWaitEvents.bufferMemoryBarriers vkCmdSetEvent2.bufferMemoryBarriers @safety
 */
export function checkBufferBarrier(
  command: number,
  buffer: HandleRecord<'Buffer'>,
  offset: number,
  size: number,
): void {
  if (isUsable(buffer, offset + unlessWhole(size))) return;
  const owner = isFirstForm(command) ? 'VkBufferMemoryBarrier' : 'VkBufferMemoryBarrier2';
  const mistake = bufferMistake(buffer, offset, unlessWhole(size), owner, OF_BUFFER);
  if (mistake !== undefined) throw mistake;
}

const OF_IMAGE: RangeRules = {
  firstLevel: 'subresourceRange-01486',
  levels: 'subresourceRange-01724',
  firstLayer: 'subresourceRange-01488',
  layers: 'subresourceRange-01725',
};
const OF_SLICES: RangeRules = { ...OF_IMAGE, firstLayer: 'maintenance9-10798', layers: 'maintenance9-10800' };

/**
 * @before vkCmdPipelineBarrier.imageMemoryBarriers vkCmdPipelineBarrier2.imageMemoryBarriers
 * vkCmdWaitEvents.imageMemoryBarriers vkCmdSetEvent2.imageMemoryBarriers vkTransitionImageLayout.transitions @safety
 */
export function checkImageBarrier(
  command: number,
  element: At<string>,
  image: HandleRecord<'Image'>,
  subresourceRange: At<'ImageSubresourceRange'>,
): void {
  if (hasChain(element)) checkBarrierLocations(image, element);
  const owner =
    command === vkTransitionImageLayout
      ? 'VkHostImageLayoutTransitionInfo'
      : isFirstForm(command)
        ? 'VkImageMemoryBarrier'
        : 'VkImageMemoryBarrier2';
  const { isBound, flags, mipLevels, arrayLayers, depth } = image.state;
  const mistake = !isBound
    ? unboundMistake(image, "a barrier's image", owner, 'image-01932')
    : flags & ImageCreateFlags._2D_ARRAY_COMPATIBLE
      ? rangeMistake(subresourceRange, mipLevels, Math.max(depth, arrayLayers), 'subresourceRange', owner, OF_SLICES)
      : rangeMistake(subresourceRange, mipLevels, arrayLayers, 'subresourceRange', owner, OF_IMAGE);
  if (mistake !== undefined) throw mistake;
}

/** @before vkCmdWaitEvents2.dependencyInfos @safety */
export function checkAwaitedBarriers(command: number, element: At<'DependencyInfo'>): void {
  for (let i = 0; i < DependencyInfoReader.bufferMemoryBarrierCount(element); i++) {
    const Barrier = BufferMemoryBarrier2Reader;
    const barrier = Barrier.element(DependencyInfoReader.bufferMemoryBarriers(element), i);
    checkBufferBarrier(command, Barrier.buffer(barrier), Barrier.offset(barrier), Barrier.size(barrier));
  }
  for (let i = 0; i < DependencyInfoReader.imageMemoryBarrierCount(element); i++) {
    const Barrier = ImageMemoryBarrier2Reader;
    const barrier = Barrier.element(DependencyInfoReader.imageMemoryBarriers(element), i);
    checkImageBarrier(command, barrier, Barrier.image(barrier), Barrier.subresourceRange(barrier));
  }
}
