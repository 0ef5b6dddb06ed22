// Tested in late-reads.test.ts. These clears do nothing, but a driver indexes its attachments with ATTACHMENT_UNUSED.
import { ATTACHMENT_UNUSED } from '../../generated/constants.js';
import { ImageAspectFlags } from '../../generated/enums.js';
import { ClearAttachmentReader } from '../../generated/readers.js';
import { removeElement, type ArrayAt, type At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { putWord } from '../../runtime/values/numbers.js';
import { instanceState } from '../instance/instance.js';

/**
 * For depth or stencil in a subpass that has none, SwiftShader is given no aspect, which the layer would refuse.
 * @before vkCmdClearAttachments.attachments @safety
 */
export function skipAbsentDepth(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  element: At<'ClearAttachment'>,
  aspectMask: number,
): void {
  const { pass, pool } = commandBuffer.state;
  if (!pool.device.workarounds.clearsAbsentDepth || aspectMask & ImageAspectFlags.COLOR) return;
  if (pass.subpasses.length === 0 || pass.subpasses[pass.subpass].hasDepthStencil || isSharedWithNative(commandBuffer))
    return;
  if (!instanceState(commandBuffer).validation) ClearAttachmentReader.setAspectMask(element, 0);
}

/**
 * A colour attachment of ATTACHMENT_UNUSED, which earlier versions of Vulkan allowed, is left out. Seen in the CPU drivers.
 * @before vkCmdClearAttachments @safety
 */
export function dropUnusedColors(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  attachmentCount: number,
  attachments: ArrayAt<At<'ClearAttachment'>>,
  frame: number,
  attachmentCountOffset: number,
): void {
  const Clear = ClearAttachmentReader;
  for (let count = attachmentCount, i = count - 1; i >= 0; i--) {
    const clear = Clear.element(attachments, i);
    const isUnused =
      Clear.aspectMask(clear) & ImageAspectFlags.COLOR && Clear.colorAttachment(clear) === ATTACHMENT_UNUSED;
    if (!isUnused || instanceState(commandBuffer).validation) continue;
    removeElement(attachments, i, count, Clear.sizeof);
    putWord(frame + attachmentCountOffset, --count);
  }
}
