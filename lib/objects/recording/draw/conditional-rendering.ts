// Conditional rendering must end in the command buffer that began it.
import { vkCmdEndConditionalRenderingEXT } from '../../../generated/ids.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';

/** @after vkCmdBeginConditionalRendering* vkCmdEndConditionalRenderingEXT @safety */
export function noteCondition(commandBuffer: HandleRecord<'CommandBuffer'>, command: number): void {
  commandBuffer.state.recording!.isConditional = command !== vkCmdEndConditionalRenderingEXT;
}

/** @before vkEndCommandBuffer @safety */
export function checkConditionEnded(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  if (!commandBuffer.state.recording!.isConditional || isSharedWithNative(commandBuffer)) return;
  const problem = 'conditional rendering is active. Call endConditionalRenderingEXT first';
  throw broken('', problem, 'VUID-vkEndCommandBuffer-None-01978');
}
