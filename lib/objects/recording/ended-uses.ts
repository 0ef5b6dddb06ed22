// As it records, a driver follows its pointers to what is bound, and to the attachments.
import { commandName } from '../../runtime/api.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { withArticle } from '../../runtime/describe.js';
import { endings, mayHaveEnded } from '../../runtime/endings.js';
import { recordIn } from '../../runtime/frame.js';
import { kindName, type HandleRecord } from '../../runtime/record.js';
import { endedIn } from '../device/dependencies.js';
import { brokenIn } from '../device/mistakes.js';
import type { Recording } from './recording.js';
import { isOnlyForRecording, isOnlyReleased } from './uses.js';

/** Words for an object that a recording uses and that has ended, if there is one. */
function findEndedUse({ uses, useCount, mark, aliveAt }: Recording): string | undefined {
  if (!mayHaveEnded(mark, aliveAt)) return undefined;
  for (let i = 0; i < useCount; i++) {
    const used = uses[i]!;
    const ended = endedIn(used);
    if (ended === null || isOnlyForRecording(used.kind) || isOnlyReleased(used)) continue;
    return `${withArticle(kindName(ended.kind))} that was ${ended.lifetime.ending}`;
  }
  return undefined;
}

const FIX = 'Keep it until the submit, and record the buffer again';

function catchUp(recording: Recording, command: number): void {
  const ended = findEndedUse(recording);
  if (ended !== undefined)
    throw brokenIn(commandName(command), 'commandBuffer-recording', '', `the command buffer uses ${ended}. ${FIX}`);
  recording.aliveAt = endings.count;
}

/** @before vkCmd* @safety @essential @first */
export function checkUsesAlive(commandBuffer: HandleRecord<'CommandBuffer'>, command: number): void {
  const recording = commandBuffer.state.recording!;
  if (recording.aliveAt !== endings.count) catchUp(recording, command);
}

function checkSecondary(recording: Recording, index: number): void {
  const ended = findEndedUse(recording);
  if (ended !== undefined)
    throw brokenIn(
      'vkCmdExecuteCommands',
      'pCommandBuffers-00089',
      `commandBuffers[${index}]`,
      `uses ${ended}. ${FIX}`,
    );
  recording.aliveAt = endings.count;
  for (const [{ state }, markThen] of recording.secondaries ?? [])
    if (state.recording!.mark === markThen) checkSecondary(state.recording!, index);
}

/**
 * Some drivers play the commands of a secondary buffer into the primary one.
 * @before vkCmdExecuteCommands @safety
 */
export function checkSecondaryUses(
  commandBufferCount: number,
  commandBuffers: ArrayAt<HandleRecord<'CommandBuffer'>>,
): void {
  for (let i = 0; i < commandBufferCount; i++) checkSecondary(recordIn(commandBuffers, i).state.recording!, i);
}
