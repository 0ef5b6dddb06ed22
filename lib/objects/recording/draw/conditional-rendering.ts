// lavapipe keeps a condition that is left on, and reads its buffer for the draws of later submissions.
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkCmdBeginConditionalRendering* @safety */
export function noteCondition(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.isConditional = true;
}

/** @after vkCmdEndConditionalRenderingEXT @safety */
export function noteConditionEnded(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.isConditional = false;
}

/** @before vkEndCommandBuffer @safety */
export function checkConditionEnded(commandBuffer: CommandBuffer): void {
  if (!commandBuffer.state.recording!.isConditional || isSharedWithNative(commandBuffer)) return;
  const problem = 'conditional rendering is active. Call endConditionalRenderingEXT first';
  throw broken('', problem, 'VUID-vkEndCommandBuffer-None-01978');
}
