// Reads which layouts each command needs and leaves.
import { ImageLayout } from '../../../generated/enums.js';
import { vkCmdClearColorImage } from '../../../generated/ids.js';
import {
  DependencyInfoReader,
  ImageMemoryBarrier2Reader,
  ImageSubresourceLayersReader,
  ImageSubresourceRangeReader,
} from '../../../generated/readers.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { recordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import {
  allSubresources,
  AS_FOUND,
  placesOf,
  plainLayout,
  subresourceAt,
  UNTOUCHED,
  type Subresources,
} from '../../tracking/layouts.js';
import { recordedLayoutsOf, type RecordedLayouts } from '../../tracking/recorded-layouts.js';
import { addLayoutUse } from '../layout-uses.js';

type Image = HandleRecord<'Image'>;
type Layers = At<'ImageSubresourceLayers'>;

const { UNDEFINED } = ImageLayout;

function rangeAt(at: At<'ImageSubresourceRange'>): Subresources {
  const Range = ImageSubresourceRangeReader;
  return {
    aspectMask: Range.aspectMask(at),
    baseMipLevel: Range.baseMipLevel(at),
    levelCount: Range.levelCount(at),
    baseArrayLayer: Range.baseArrayLayer(at),
    layerCount: Range.layerCount(at),
  };
}

function addNeed(image: Image, at: Layers, needs: number, vuid: string): void {
  const Layers = ImageSubresourceLayersReader;
  const range = {
    aspectMask: Layers.aspectMask(at),
    baseMipLevel: Layers.mipLevel(at),
    levelCount: 1,
    baseArrayLayer: Layers.baseArrayLayer(at),
    layerCount: Layers.layerCount(at),
  };
  addLayoutUse({ image, range, needs, leaves: UNTOUCHED, vuid });
}

/** @before vkCmdPipelineBarrier.imageMemoryBarriers vkCmdPipelineBarrier2.imageMemoryBarriers vkCmdWaitEvents.imageMemoryBarriers */
export function readBarrierLayouts(
  image: Image,
  subresourceRange: At<'ImageSubresourceRange'>,
  oldLayout: number,
  newLayout: number,
  srcQueueFamilyIndex: number,
  dstQueueFamilyIndex: number,
): void {
  // Two equal layouts are no transition, whatever they are.
  if (oldLayout === newLayout) return;
  // The two halves of a transfer to another family name one transition, which happens once.
  const needs = srcQueueFamilyIndex === dstQueueFamilyIndex ? oldLayout : UNDEFINED;
  const vuid = 'VUID-VkImageMemoryBarrier-oldLayout-01197';
  addLayoutUse({ image, range: rangeAt(subresourceRange), needs, leaves: newLayout, vuid });
}

/** @before vkCmdWaitEvents2.dependencyInfos */
export function readAwaitedLayouts(element: At<'DependencyInfo'>): void {
  const Barrier = ImageMemoryBarrier2Reader;
  for (let i = 0; i < DependencyInfoReader.imageMemoryBarrierCount(element); i++) {
    const at = Barrier.element(DependencyInfoReader.imageMemoryBarriers(element), i);
    const [from, to] = [Barrier.srcQueueFamilyIndex(at), Barrier.dstQueueFamilyIndex(at)];
    readBarrierLayouts(
      Barrier.image(at),
      Barrier.subresourceRange(at),
      Barrier.oldLayout(at),
      Barrier.newLayout(at),
      from,
      to,
    );
  }
}

/** The rules for the layouts of the source and of the target, by the name of the command or of its info struct. */
function copyRules(owner: string): [string, string] {
  const [source, target] = owner.includes('Blit')
    ? ['00221', '00226']
    : owner.includes('Resolve')
      ? ['00260', '00262']
      : owner.includes('Buffer')
        ? ['00189', '00180']
        : ['00128', '00133'];
  return [`VUID-${owner}-srcImageLayout-${source}`, `VUID-${owner}-dstImageLayout-${target}`];
}

const rulesByOwner = new Map<string, [string, string]>();

/**
 * @before vkCmdCopyImage.regions vkCmdCopyImage2.regions vkCmdBlitImage.regions vkCmdBlitImage2.regions
 * vkCmdResolveImage.regions vkCmdResolveImage2.regions vkCmdCopyBufferToImage.regions vkCmdCopyBufferToImage2.regions
 * vkCmdCopyImageToBuffer.regions vkCmdCopyImageToBuffer2.regions @safety @essential
 */
export function readCopyLayouts(
  owner: string,
  srcImage?: Image,
  dstImage?: Image,
  srcImageLayout?: number,
  dstImageLayout?: number,
  srcSubresource?: Layers,
  dstSubresource?: Layers,
  imageSubresource?: Layers,
): void {
  let rules = rulesByOwner.get(owner);
  if (rules === undefined) rulesByOwner.set(owner, (rules = copyRules(owner)));
  if (srcImage) addNeed(srcImage, (srcSubresource ?? imageSubresource)!, srcImageLayout!, rules[0]);
  if (dstImage) addNeed(dstImage, (dstSubresource ?? imageSubresource)!, dstImageLayout!, rules[1]);
}

/** @before vkCmdClearColorImage.ranges vkCmdClearDepthStencilImage.ranges @safety @essential */
export function readClearLayouts(
  command: number,
  image: Image,
  imageLayout: number,
  element: At<'ImageSubresourceRange'>,
): void {
  const vuid =
    command === vkCmdClearColorImage
      ? 'VUID-vkCmdClearColorImage-imageLayout-00004'
      : 'VUID-vkCmdClearDepthStencilImage-imageLayout-00011';
  addLayoutUse({ image, range: rangeAt(element), needs: imageLayout, leaves: UNTOUCHED, vuid });
}

/** What a secondary buffer's short cuts were recorded for is a need to a primary that has used the image. */
function readSecondary(primary: HandleRecord<'CommandBuffer'>, image: Image, recorded: RecordedLayouts): void {
  const own = recordedLayoutsOf(primary, image);
  for (const place of placesOf(image.state, allSubresources(image.state), recorded.isUniform && own.isUniform)) {
    const [assumed, last] = [recorded.assumed.at(place), recorded.last.at(place)];
    if (last === UNTOUCHED) continue;
    if (assumed !== UNTOUCHED && own.last.at(place) === UNTOUCHED) {
      own.assumed.set(place, assumed);
      own.last.set(place, AS_FOUND);
    }
    const first = assumed === UNTOUCHED ? recorded.needed.at(place) : assumed;
    const [needs, leaves] = [first === UNTOUCHED ? UNDEFINED : first, last === AS_FOUND ? UNTOUCHED : last];
    addLayoutUse({ image, range: subresourceAt(image.state, place), needs, leaves, vuid: recorded.vuid });
  }
}

/** @before vkCmdExecuteCommands */
export function readSecondaryLayouts(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  commandBufferCount: number,
  commandBuffers: ArrayAt<HandleRecord<'CommandBuffer'>>,
): void {
  for (let i = 0; i < commandBufferCount; i++)
    for (const [image, recorded] of recordIn(commandBuffers, i).state.layouts ?? [])
      readSecondary(commandBuffer, image, recorded);
}

/** @after vkTransitionImageLayout.transitions */
export function noteHostTransition(
  image: Image,
  subresourceRange: At<'ImageSubresourceRange'>,
  newLayout: number,
): void {
  const { state } = image;
  for (const place of placesOf(state, rangeAt(subresourceRange), state.layouts.isUniform))
    state.layouts.set(place, plainLayout(state, place, newLayout));
}
