// Conditional rendering must end in the command buffer that began it.
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';

/** @after vkCmdBeginConditionalRendering* @safety */
export function noteCondition(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  commandBuffer.state.recording!.isConditional = true;
}

/** @after vkCmdEndConditionalRenderingEXT @safety */
export function noteConditionEnded(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  commandBuffer.state.recording!.isConditional = false;
}

/** @before vkEndCommandBuffer @safety */
export function checkConditionEnded(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  if (!commandBuffer.state.recording!.isConditional || isSharedWithNative(commandBuffer)) return;
  const problem = 'conditional rendering is active. Call endConditionalRenderingEXT first';
  throw broken('', problem, 'VUID-vkEndCommandBuffer-None-01978');
}
