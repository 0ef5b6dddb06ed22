// Reads which layouts each command needs and leaves.
import { recordIn } from '../../runtime/frame.js';
import { recordedLayoutsOf, type RecordedLayouts } from './recorded.js';
import { viewAt, viewCount } from '../render-passes/begin-pass.js';
import type { ImageViewState } from '../resources/image-view.js';
import { vkCmdBeginRenderPass, vkCmdClearColorImage } from '../../generated/ids.js';
import { addLayoutUse, noteLayoutUse, type LayoutUse } from './uses.js';
import {
  DependencyInfoReader,
  ImageMemoryBarrier2Reader,
  ImageSubresourceLayersReader,
  ImageSubresourceRangeReader,
  RenderingAttachmentInfoReader,
} from '../../generated/readers.js';
import {
  allSubresources,
  AS_FOUND,
  placesOf,
  plainLayout,
  subresourceAt,
  UNKNOWN,
  UNTOUCHED,
  type Subresources,
} from './layouts.js';
import { ImageAspectFlags, ImageLayout, ResolveModeFlags } from '../../generated/enums.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';

type Image = HandleRecord<'Image'>;
type CommandBuffer = HandleRecord<'CommandBuffer'>;
type Layers = At<'ImageSubresourceLayers'>;

const { UNDEFINED } = ImageLayout;
const { DEPTH, STENCIL } = ImageAspectFlags;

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

function readAttachment(
  attachment: At<'RenderingAttachmentInfo'> | 0,
  aspectMask: number,
  layers: number,
  vuid: string,
): void {
  const Attachment = RenderingAttachmentInfoReader;
  const view = attachment === 0 ? null : Attachment.imageView(attachment);
  if (attachment === 0 || view === null) return;
  const add = ({ image, range }: ImageViewState, needs: number): void =>
    addLayoutUse({
      image,
      range: { ...range, aspectMask, layerCount: Math.min(range.layerCount, layers) },
      needs,
      leaves: UNTOUCHED,
      vuid,
    });
  add(view.state, Attachment.imageLayout(attachment));
  const resolved =
    Attachment.resolveMode(attachment) === ResolveModeFlags.NONE ? null : Attachment.resolveImageView(attachment);
  if (resolved !== null) add(resolved.state, Attachment.resolveImageLayout(attachment));
}

/** @before vkCmdBeginRendering @safety @essential */
export function readRenderingLayouts(
  layerCount: number,
  viewMask: number,
  colorAttachmentCount: number,
  colorAttachments: ArrayAt<At<'RenderingAttachmentInfo'>>,
  depthAttachment: At<'RenderingAttachmentInfo'> | 0,
  stencilAttachment: At<'RenderingAttachmentInfo'> | 0,
): void {
  const layers = viewMask === 0 ? layerCount : viewMask & 1;
  for (let i = 0; i < colorAttachmentCount; i++) {
    const attachment = RenderingAttachmentInfoReader.element(colorAttachments, i);
    readAttachment(attachment, ImageAspectFlags.COLOR, layers, 'VUID-vkCmdBeginRendering-pRenderingInfo-09592');
  }
  readAttachment(depthAttachment, DEPTH, layers, 'VUID-vkCmdBeginRendering-pRenderingInfo-09588');
  readAttachment(stencilAttachment, STENCIL, layers, 'VUID-vkCmdBeginRendering-pRenderingInfo-09590');
}

/**
 * Within the pass, the layouts are those of its subpasses, which are not followed.
 * @before vkCmdBeginRenderPass vkCmdBeginRenderPass2
 */
export function readPassLayouts(
  commandBuffer: CommandBuffer,
  command: number,
  renderPassBegin: At<'RenderPassBeginInfo'>,
  renderPass: HandleRecord<'RenderPass'>,
  framebuffer: HandleRecord<'Framebuffer'>,
): void {
  const vuid =
    command === vkCmdBeginRenderPass
      ? 'VUID-vkCmdBeginRenderPass-initialLayout-00900'
      : 'VUID-vkCmdBeginRenderPass2-initialLayout-03100';
  const { attachments } = renderPass.state;
  const atEnd: LayoutUse[] = [];
  for (let i = 0; i < Math.min(attachments.length, viewCount(framebuffer.state, renderPassBegin)); i++) {
    const { image, range: viewed } = viewAt(framebuffer.state, renderPassBegin, i);
    // Only the layers that are drawn to change their layout.
    const isAll = viewed.layerCount <= framebuffer.state.layers;
    for (const { aspectMask, initial, final } of attachments[i].layouts) {
      const range = { ...viewed, aspectMask };
      addLayoutUse({ image, range, needs: isAll ? initial : UNDEFINED, leaves: UNKNOWN, vuid });
      if (isAll) atEnd.push({ image, range, needs: UNDEFINED, leaves: final });
    }
  }
  if (commandBuffer.state.pass.origin === 'none') commandBuffer.state.pass.finalLayouts = atEnd;
}

/** @after vkCmdEndRenderPass* */
export function noteFinalLayouts(commandBuffer: CommandBuffer): void {
  for (const use of commandBuffer.state.pass.finalLayouts) noteLayoutUse(commandBuffer, use);
}

/** What a secondary buffer's short cuts were recorded for is a need to a primary that has used the image. */
function readSecondary(primary: CommandBuffer, image: Image, recorded: RecordedLayouts): void {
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
  commandBuffer: CommandBuffer,
  commandBufferCount: number,
  commandBuffers: ArrayAt<CommandBuffer>,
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
