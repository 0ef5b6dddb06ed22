import { ImageAspectFlags, ImageLayout, ResolveModeFlags } from '../../../generated/enums.js';
import { vkCmdBeginRenderPass } from '../../../generated/ids.js';
import { RenderingAttachmentInfoReader } from '../../../generated/readers.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import type { ImageViewState } from '../../resources/image-view.js';
import { UNKNOWN, UNTOUCHED } from '../../tracking/layouts.js';
import type { LayoutUse } from '../../tracking/recorded-layouts.js';
import { addLayoutUse, noteLayoutUse } from '../layout-uses.js';
import { viewAt, viewCount } from './begin-pass.js';

const { UNDEFINED } = ImageLayout;

const { DEPTH, STENCIL } = ImageAspectFlags;

function addNeed(
  { image, range }: ImageViewState,
  needs: number,
  aspectMask: number,
  layers: number,
  vuid: string,
): void {
  const isAll = range.aspectMask === aspectMask && range.layerCount <= layers;
  const drawn = isAll ? range : { ...range, aspectMask, layerCount: Math.min(range.layerCount, layers) };
  addLayoutUse({ image, range: drawn, needs, leaves: UNTOUCHED, vuid });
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
  addNeed(view.state, Attachment.imageLayout(attachment), aspectMask, layers, vuid);
  const resolved =
    Attachment.resolveMode(attachment) === ResolveModeFlags.NONE ? null : Attachment.resolveImageView(attachment);
  if (resolved !== null) addNeed(resolved.state, Attachment.resolveImageLayout(attachment), aspectMask, layers, vuid);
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
  commandBuffer: HandleRecord<'CommandBuffer'>,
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
export function noteFinalLayouts(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  for (const use of commandBuffer.state.pass.finalLayouts) noteLayoutUse(commandBuffer, use);
}
