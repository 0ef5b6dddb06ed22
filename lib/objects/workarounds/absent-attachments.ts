// Tested in late-reads.test.ts. These clears do nothing, but a driver indexes its attachments with ATTACHMENT_UNUSED.
// So it is given an attachment with no aspect, which the layer would refuse.
import { ATTACHMENT_UNUSED } from '../../generated/constants.js';
import { ImageAspectFlags } from '../../generated/enums.js';
import { ClearAttachmentReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { instanceState } from '../instance/instance.js';
import { DEPTH_SLOT, STENCIL_SLOT } from '../render-passes/attachments.js';

/**
 * Depth or stencil in a subpass that has none, seen in SwiftShader.
 * @before vkCmdClearAttachments.attachments @safety
 */
export function skipAbsentDepth(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  element: At<'ClearAttachment'>,
  aspectMask: number,
): void {
  const { pass, pool } = commandBuffer.state;
  if (!pool.device.workarounds.clearsAbsentDepth || aspectMask & ImageAspectFlags.COLOR) return;
  if (pass.subpasses.length === 0 || pass.slots & (DEPTH_SLOT | STENCIL_SLOT) || isExposed(commandBuffer)) return;
  if (!instanceState(commandBuffer).validation) ClearAttachmentReader.setAspectMask(element, 0);
}

/**
 * A colour attachment of ATTACHMENT_UNUSED, which earlier versions of Vulkan allowed. Seen in lavapipe 25 and 26.
 * @before vkCmdClearAttachments.attachments @safety
 */
export function skipUnusedColor(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  element: At<'ClearAttachment'>,
  aspectMask: number,
  colorAttachment: number,
): void {
  if (colorAttachment !== ATTACHMENT_UNUSED || !(aspectMask & ImageAspectFlags.COLOR)) return;
  if (commandBuffer.state.pool.device.workarounds.clearsUnusedColor && !instanceState(commandBuffer).validation)
    ClearAttachmentReader.setAspectMask(element, 0);
}
