import { FramebufferCreateFlags } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { broken } from '../../runtime/fault.js';

export interface FramebufferState {
  /** Empty if it is imageless. */
  readonly attachments: readonly HandleRecord<'ImageView'>[];
  readonly attachmentCount: number;
  readonly isImageless: boolean;
  readonly width: number;
  readonly height: number;
  readonly layers: number;
}

declare module '../../runtime/record.js' {
  interface States {
    Framebuffer: FramebufferState;
  }
}

/** @before vkCreateFramebuffer */
export function checkFramebuffer(flags: number, attachmentCount: number, attachments: ArrayAt<unknown>): void {
  if (attachmentCount === 0 || attachments !== 0 || flags & FramebufferCreateFlags.IMAGELESS) return;
  const problem = 'is required, unless the framebuffer is IMAGELESS';
  throw broken('createInfo.attachments', problem, 'VUID-VkFramebufferCreateInfo-flags-02778');
}

/** @after vkCreateFramebuffer */
export function noteFramebuffer(
  made: HandleRecord<'Framebuffer'>,
  flags: number,
  attachmentCount: number,
  attachments: ArrayAt<HandleRecord<'ImageView'>>,
  width: number,
  height: number,
  layers: number,
): void {
  const isImageless = (flags & FramebufferCreateFlags.IMAGELESS) !== 0;
  const views = Array.from({ length: isImageless ? 0 : attachmentCount }, (_, i) => recordIn(attachments, i));
  made.state = { attachments: views, attachmentCount, isImageless, width, height, layers };
}
