// The CPU drivers do not look at the range of a barrier, so only these checks show a wrong one there.
import { ImageCreateFlags } from '../../../generated/enums.js';
import { vkCmdPipelineBarrier, vkCmdWaitEvents, vkTransitionImageLayout } from '../../../generated/ids.js';
import { DependencyInfoReader, ImageMemoryBarrier2Reader } from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { hasFeature } from '../../device/stated-facts.js';
import { checkBarrierLocations } from '../../resources/sample-locations.js';
import { checkLayers, type LayerRules } from '../../resources/subresources.js';

function isFirstForm(command: number): boolean {
  return command === vkCmdPipelineBarrier || command === vkCmdWaitEvents;
}

const OF_IMAGE: LayerRules = ['subresourceRange-01488', 'subresourceRange-01725'];
const OF_SLICES: LayerRules = ['maintenance9-10798', 'maintenance9-10800'];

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
  const { flags, arrayLayers, depth } = image.state;
  const hasSlices = (flags & ImageCreateFlags._2D_ARRAY_COMPATIBLE) !== 0 && hasFeature('maintenance9');
  checkLayers(
    subresourceRange,
    hasSlices ? depth : arrayLayers,
    'subresourceRange',
    owner,
    hasSlices ? OF_SLICES : OF_IMAGE,
  );
}

/** @before vkCmdWaitEvents2.dependencyInfos @safety */
export function checkAwaitedBarriers(command: number, element: At<'DependencyInfo'>): void {
  for (let i = 0; i < DependencyInfoReader.imageMemoryBarrierCount(element); i++) {
    const Barrier = ImageMemoryBarrier2Reader;
    const barrier = Barrier.element(DependencyInfoReader.imageMemoryBarriers(element), i);
    checkImageBarrier(command, barrier, Barrier.image(barrier), Barrier.subresourceRange(barrier));
  }
}
