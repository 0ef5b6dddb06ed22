import { CommandBufferInheritanceInfoReader } from '../../generated/readers.js';
import { commandName } from '../../runtime/api.js';
import type { At } from '../../runtime/arena.js';
import { withArticle } from '../../runtime/describe.js';
import { broken } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { destructions } from '../../runtime/lifetime.js';
import { kindName, type HandleRecord } from '../../runtime/record.js';
import { checkWhole, endedIn } from '../resources/parts.js';
import type { CurrentPass } from './current-pass.js';
import { continuesPass } from './order.js';

// A driver reads the attachments of a pass for as long as commands are recorded in it.

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkCmdBeginRender* @safety */
export function notePassObjects(commandBuffer: CommandBuffer): void {
  const { pass } = commandBuffer.state;
  pass.objectCount = 0;
  pass.aliveAt = destructions.count;
  for (let i = call.firstRecord; i < call.recordCount; i++) pass.objects[pass.objectCount++] = call.records[i];
}

/** @before vkBeginCommandBuffer @safety */
export function checkInheritedFramebuffer(
  commandBuffer: CommandBuffer,
  flags: number,
  inheritanceInfo: At<'CommandBufferInheritanceInfo'> | 0,
): void {
  if (inheritanceInfo === 0 || !continuesPass(commandBuffer, flags)) return;
  const { renderPass, framebuffer: framebufferOf } = CommandBufferInheritanceInfoReader;
  const framebuffer = renderPass(inheritanceInfo) && framebufferOf(inheritanceInfo);
  if (framebuffer !== null) checkWhole(framebuffer);
}

function checkAgain(pass: CurrentPass, command: number): void {
  for (let i = 0; i < pass.objectCount; i++) {
    const ended = endedIn(pass.objects[i]);
    if (ended === null) continue;
    const problem = `${withArticle(kindName(ended.kind))} of the current render pass was ${ended.lifetime.ending}`;
    const vuid = `VUID-${commandName(command)}-commandBuffer-recording`;
    throw broken('', `${problem}. Keep it until the submit, and record the buffer again`, vuid);
  }
  pass.aliveAt = destructions.count;
}

/** @before vkCmd*:inside vkCmdExecuteCommands @safety */
export function checkPassObjects(commandBuffer: CommandBuffer, command: number): void {
  const { pass } = commandBuffer.state;
  if (pass.aliveAt !== destructions.count) checkAgain(pass, command);
}
