import { isAlive, RECORD } from '../../runtime/record.js';

import type { CommandBuffer } from '../../generated/classes/command-buffer.js';

import { AccessFlags, PipelineStageFlags } from '../../generated/enums.js';

const { ALL_COMMANDS, HOST } = PipelineStageFlags;
const ANY_ACCESS = AccessFlags.MEMORY_READ | AccessFlags.MEMORY_WRITE;
const TO_DEVICE = [{ srcAccessMask: AccessFlags.MEMORY_WRITE, dstAccessMask: ANY_ACCESS }];
const TO_ALL = [{ srcAccessMask: AccessFlags.MEMORY_WRITE, dstAccessMask: ANY_ACCESS | AccessFlags.HOST_READ }];

/** Later work in the stages `to` waits for earlier work in the stages `from`, and sees what that wrote. */
export function order(cmd: CommandBuffer, from: PipelineStageFlags, to: PipelineStageFlags): void {
  cmd.pipelineBarrier(from, to, 0, TO_DEVICE);
}

export function waitForEarlier(cmd: CommandBuffer, stages: PipelineStageFlags): void {
  order(cmd, ALL_COMMANDS, stages);
}

export function holdUpLater(cmd: CommandBuffer, stages: PipelineStageFlags): void {
  cmd.pipelineBarrier(stages, ALL_COMMANDS | HOST, 0, TO_ALL);
}

/** What follows it has nothing to wait for. */
const AFTER_BARRIER = { leave: (): void => undefined };

/** Starts a job that the program records. It comes after all work before it. */
export function openJob(cmd: CommandBuffer): void {
  waitForEarlier(cmd, ALL_COMMANDS);
  cmd[RECORD].state.afterShortCut = AFTER_BARRIER;
}

/** Ends it, so that all later work and the host see its results. */
export function closeJob(cmd: CommandBuffer): void {
  const { state } = cmd[RECORD];
  state.afterShortCut = null;
  // Otherwise `end` says what is wrong.
  if (isAlive(cmd[RECORD]) && state.phase === 'recording' && state.pass.origin === 'none')
    holdUpLater(cmd, ALL_COMMANDS);
  cmd.end();
}
