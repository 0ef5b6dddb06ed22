// Seen in SwiftShader. Tested in drivers/absent-state.test.ts.
// A pass resolves all of an attachment and not its render area, and so writes past the end of a smaller target.
import { ResolveModeFlags } from '../../generated/enums.js';
import { RenderingAttachmentInfoReader, RenderingInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { viewAt } from '../recording/passes/begin-pass.js';
import type { ImageViewState } from '../resources/image-view.js';

function checkSizes(from: ImageViewState, to: ImageViewState): void {
  if (to.width >= from.width && to.height >= from.height) return;
  const problem = `resolves into a view of ${to.width} by ${to.height}, but this driver would resolve all ${from.width} by ${from.height} of its source into it`;
  throw broken('', `${problem}. Make them one size, or call resolveImage after the pass`);
}

/** @before vkCmdBeginRenderPass* @safety @when resolvesWholeImages */
export function checkPassResolves(
  renderPassBegin: At<'RenderPassBeginInfo'>,
  renderPass: HandleRecord<'RenderPass'>,
  framebuffer: HandleRecord<'Framebuffer'>,
): void {
  for (const { source, into } of renderPass.state.resolves)
    checkSizes(viewAt(framebuffer.state, renderPassBegin, source), viewAt(framebuffer.state, renderPassBegin, into));
}

const Attachment = RenderingAttachmentInfoReader;

function checkResolve(at: At<'RenderingAttachmentInfo'> | 0): void {
  if (at === 0 || Attachment.resolveMode(at) === ResolveModeFlags.NONE) return;
  const [from, to] = [Attachment.imageView(at), Attachment.resolveImageView(at)];
  if (from !== null && to !== null) checkSizes(from.state, to.state);
}

/** @before vkCmdBeginRendering @safety @when resolvesWholeImages */
export function checkRenderingResolves(renderingInfo: At<'RenderingInfo'>): void {
  const { colorAttachmentCount, colorAttachments, depthAttachment, stencilAttachment } = RenderingInfoReader;
  for (let i = 0; i < colorAttachmentCount(renderingInfo); i++)
    checkResolve(Attachment.element(colorAttachments(renderingInfo), i));
  checkResolve(depthAttachment(renderingInfo));
  checkResolve(stencilAttachment(renderingInfo));
}
