import { commandName } from '../../runtime/api.js';
import { withArticle } from '../../runtime/describe.js';
import { endings, mayHaveEnded } from '../../runtime/endings.js';
import { broken } from '../../runtime/fault.js';
import { kindName, type HandleRecord } from '../../runtime/record.js';
import { endedIn } from '../resources/parts.js';
import type { Recording } from './recording.js';
import { isOnlyForRecording, isOnlyReleased } from './uses.js';

// As it records, a driver follows its pointers to what is bound, and to the attachments.

type CommandBuffer = HandleRecord<'CommandBuffer'>;

function checkUses({ uses, useCount }: Recording, command: number): void {
  for (let i = 0; i < useCount; i++) {
    const used = uses[i]!;
    const ended = endedIn(used);
    if (ended === null || isOnlyForRecording(used.kind) || isOnlyReleased(used)) continue;
    const problem = `the command buffer uses ${withArticle(kindName(ended.kind))} that was ${ended.lifetime.ending}`;
    const vuid = `VUID-${commandName(command)}-commandBuffer-recording`;
    throw broken('', `${problem}. Keep it until the submit, and record the buffer again`, vuid);
  }
}

function catchUp(recording: Recording, command: number): void {
  if (mayHaveEnded(recording.mark, recording.aliveAt)) checkUses(recording, command);
  recording.aliveAt = endings.count;
}

/** @before vkCmd* @safety */
export function checkUsesAlive(commandBuffer: CommandBuffer, command: number): void {
  const recording = commandBuffer.state.recording!;
  if (recording.aliveAt !== endings.count) catchUp(recording, command);
}
