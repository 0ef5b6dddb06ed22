import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { tolerate } from '../device/mistakes.js';
import { instanceState } from '../instance/instance.js';

// lavapipe keeps a condition that is left on, and reads its buffer for the draws of later submissions.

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
export function endOpenCondition(commandBuffer: CommandBuffer, command: number): void {
  if (!commandBuffer.state.recording!.isConditional || isExposed(commandBuffer)) return;
  const problem = 'conditional rendering is active. Call endConditionalRenderingEXT first';
  tolerate(command, broken('', problem, 'VUID-vkEndCommandBuffer-None-01978'));
  if (!instanceState(commandBuffer).validation) commandBuffer.object.endConditionalRenderingEXT();
}
