import { FramebufferCreateFlags } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';

/** @before vkCreateFramebuffer */
export function checkFramebuffer(flags: number, attachmentCount: number, attachments: ArrayAt<unknown>): void {
  if (attachmentCount === 0 || attachments !== 0 || flags & FramebufferCreateFlags.IMAGELESS) return;
  const problem = 'is required, unless the framebuffer is IMAGELESS';
  throw broken('createInfo.attachments', problem, 'VUID-VkFramebufferCreateInfo-flags-02778');
}
