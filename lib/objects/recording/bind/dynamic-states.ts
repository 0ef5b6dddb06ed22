import type { HandleRecord } from '../../../runtime/record.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkCmdSetViewport vkCmdSetViewportWithCount @safety */
export function noteViewport(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.hasViewport = true;
}

/** @after vkCmdSetScissor vkCmdSetScissorWithCount @safety */
export function noteScissor(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.hasScissor = true;
}
