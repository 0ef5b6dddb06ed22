// The CPU drivers have one family, which does everything, so these mistakes first show on a GPU.
import { QueueFlags } from '../../generated/enums.js';
import { CommandBufferKind, vkCmdExecuteCommands, vkQueueSubmit } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import { broken } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { isKind, type HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

function refuseUnsuited({ state: { pool } }: CommandBuffer, command: number, queues: number): void {
  const bits = Array.from({ length: 31 }, (_, i) => 1 << i).filter((bit) => bit & queues);
  const needed = bits.map((bit) => QueueFlags[bit]).join(' or ');
  const problem = `the command pool is for queue family ${pool.familyIndex}. Use a family that has ${needed}`;
  throw brokenIn(commandName(command), 'commandBuffer-cmdpool', '', problem);
}

/** @before vkCmd* @safety */
export function checkFamilyCanRun(commandBuffer: CommandBuffer, command: number, queues: number): void {
  if ((commandBuffer.state.pool.queueFlags & queues) === 0) refuseUnsuited(commandBuffer, command, queues);
}

function refuseOtherFamily(buffer: CommandBuffer, familyIndex: number, command: number): void {
  const vuid =
    command === vkCmdExecuteCommands
      ? 'VUID-vkCmdExecuteCommands-pCommandBuffers-00094'
      : command === vkQueueSubmit
        ? 'VUID-vkQueueSubmit-pCommandBuffers-00074'
        : 'VUID-vkQueueSubmit2-commandBuffer-03878';
  const problem = `a command buffer of this call is for queue family ${buffer.state.pool.familyIndex}`;
  throw broken('', `${problem}. Allocate it from a pool for family ${familyIndex}`, vuid);
}

/** @before vkQueueSubmit vkQueueSubmit2 vkCmdExecuteCommands @safety */
export function checkSameFamily(command: number, queue?: HandleRecord<'Queue'>, commandBuffer?: CommandBuffer): void {
  const { familyIndex } = queue?.state ?? commandBuffer!.state.pool;
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (isKind(record, CommandBufferKind) && record.state.pool.familyIndex !== familyIndex)
      refuseOtherFamily(record, familyIndex, command);
  }
}
