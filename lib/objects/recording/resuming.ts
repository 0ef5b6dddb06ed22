import { RenderingFlags } from '../../generated/enums.js';
import { CommandBufferKind, vkQueueSubmit } from '../../generated/ids.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import { broken } from '../../runtime/fault.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';

/**
 * Sums up the rendering of some commands and of those that follow them, as flags. `SUSPENDING` says that some was
 * suspended, and `RESUMING` that some was resumed before that.
 */
export function followedBy(earlier: number, later: number): number {
  return earlier & RenderingFlags.SUSPENDING
    ? earlier
    : earlier | (later & (RenderingFlags.RESUMING | RenderingFlags.SUSPENDING));
}

/** `flags` sum up one batch of a submission. */
export function checkResumed(flags: number, command: number): void {
  if (!(flags & RenderingFlags.RESUMING)) return;
  if (recordsOfKind(CommandBufferKind).some(isSharedWithNative)) return;
  const vuid =
    command === vkQueueSubmit ? 'VUID-VkSubmitInfo-pCommandBuffers-06193' : 'VUID-VkSubmitInfo2-commandBuffer-06192';
  const problem = 'has rendering with RESUMING, and none with SUSPENDING before it. Submit both halves in one batch';
  throwUnlessAllowed(broken('', problem, vuid));
}
