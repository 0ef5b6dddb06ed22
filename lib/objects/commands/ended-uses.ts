import { commandName } from '../../runtime/api.js';
import { withArticle } from '../../runtime/describe.js';
import { endings, mayHaveEnded } from '../../runtime/endings.js';
import { broken } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { destructions } from '../../runtime/lifetime.js';
import { kindName, type HandleRecord } from '../../runtime/record.js';
import { checkWhole, endedIn } from '../resources/parts.js';
import type { Recording } from './recording.js';
import { isOnlyForRecording, isOnlyReleased, mayBeIgnored } from './uses.js';

// As it records, a driver follows its pointers to what is bound, to the attachments, and to the memory of arguments.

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

function checkArgument(record: HandleRecord, command: number): void {
  if (!mayBeIgnored(record, command)) checkWhole(record);
}

/** @before vkCmd* @safety @handles */
export function checkArgumentsWhole(command: number): void {
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (record.wholeAt !== destructions.count) checkArgument(record, command);
  }
}
