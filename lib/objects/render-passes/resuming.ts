import { RenderingFlags } from '../../generated/enums.js';
import { CommandBufferKind, vkQueueSubmit } from '../../generated/ids.js';
import { broken } from '../../runtime/fault.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { isExposed } from '../../runtime/values/handles.js';
import { tolerate } from '../device/mistakes.js';

/** `flags` are those of all the rendering in one batch of a submission. Their order is left to the layer. */
export function checkResumed(flags: number, command: number): void {
  if (!(flags & RenderingFlags.RESUMING) || flags & RenderingFlags.SUSPENDING) return;
  if (recordsOfKind(CommandBufferKind).some(isExposed)) return;
  const vuid =
    command === vkQueueSubmit ? 'VUID-VkSubmitInfo-pCommandBuffers-06193' : 'VUID-VkSubmitInfo2-commandBuffer-06192';
  const problem = 'has rendering with RESUMING, and none with SUSPENDING. Submit both halves in one batch';
  tolerate(command, broken('', problem, vuid));
}
