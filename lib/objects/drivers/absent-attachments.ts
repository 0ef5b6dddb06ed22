// Tested in drivers/late-reads.test.ts. Commands on attachments that do not exist, which a driver indexes all the same.
import { ImageAspectFlags } from '../../generated/enums.js';
import { ClearAttachmentReader } from '../../generated/readers.js';
import { commandName } from '../../runtime/api.js';
import { type At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { putWord } from '../../runtime/values/numbers.js';
import { warnOnce } from '../device/warnings.js';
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
 * The pinned registry has no rule against the state of attachments that cannot exist, and no draw could use it.
 * @before vkCmdSetColorBlendEnableEXT vkCmdSetColorBlendEquationEXT vkCmdSetColorBlendAdvancedEXT vkCmdSetColorWriteMaskEXT @safety
 */
export function dropSpareAttachments(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  command: number,
  firstAttachment: number,
  attachmentCount: number,
  frame: number,
  attachmentCountOffset: number,
): void {
  const limit = commandBuffer.state.pool.device.limits.maxColorAttachments;
  if (firstAttachment + attachmentCount <= limit) return;
  warnOnce(
    'spare-attachments',
    `${commandName(command)} sets attachments past the device's ${limit}, which are dropped.`,
  );
  putWord(frame + attachmentCountOffset, Math.max(0, limit - firstAttachment));
}
