import '../../generated/classes/command-buffer.js';
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { CommandBufferUsageFlags } from '../../generated/enums.js';
import { CommandBufferKind, vkCmdExecuteCommands, vkQueueSubmit, vkQueueSubmit2 } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import type { At } from '../../runtime/arena.js';
import { VulkanError } from '../../runtime/errors.js';
import { broken, implicitVuid, type Fault } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { linkTo, makerOf } from '../../runtime/lifetime.js';
import { HandleRecord, isKind, Links } from '../../runtime/record.js';
import type { RecordedLayouts } from '../tracking/recorded-layouts.js';
import type { CommandPoolState } from './command-pool.js';
import { CurrentPass } from './current-pass.js';
import { IndexBinding } from './index-binding.js';
import { Recording } from './recording.js';

/** A class, since V8 would make a literal in the old generation once many had lasted, at thrice the cost. */
export class CommandBufferState {
  phase: 'initial' | 'recording' | 'executable' | 'invalid' = 'initial';
  declare readonly pool: CommandPoolState;
  declare readonly isSecondary: boolean;
  isOneTime = false;
  /** Tells one recording from the next. */
  timesBegun = 0;
  /** Made when it is first begun, on a device with `safety`. */
  recording: Recording | null = null;
  /** Null while it has touched no image. */
  layouts: Map<HandleRecord<'Image'>, RecordedLayouts> | null = null;
  /** What the toolkit keeps for this recording. */
  shortCuts: object | null = null;
  /** Set while the last thing recorded is a short cut, which has to hear of the next plain command before it. */
  afterShortCut: { leave(): void } | null = null;
  readonly pass: CurrentPass = new CurrentPass();
  readonly indices: IndexBinding = new IndexBinding();

  constructor(pool: CommandPoolState, isSecondary: boolean) {
    this.pool = pool;
    this.isSecondary = isSecondary;
  }
}

declare module '../../runtime/record.js' {
  interface States {
    CommandBuffer: CommandBufferState;
  }
}

const BufferObject = makerOf(CommandBufferKind);

/** A new object for a command buffer of `pool` that is in the initial state. */
export function wrapCommandBuffer(
  low: number,
  high: number,
  pool: HandleRecord<'CommandPool'>,
  isSecondary: boolean,
): CommandBuffer {
  const state = new CommandBufferState(pool.state, isSecondary);
  const record = new HandleRecord(CommandBufferKind, low, high, pool.lifetime, state, new Links());
  linkTo(pool, record);
  return (record.object = new BufferObject(record));
}

export function leaveShortCuts(state: CommandBufferState): void {
  const { afterShortCut } = state;
  state.afterShortCut = null;
  afterShortCut?.leave();
}

function notRecording({ phase }: CommandBufferState, command: number): Fault {
  const problem = `the command buffer is not recording: it is ${phase}. Call begin() first`;
  return broken('', problem, implicitVuid(commandName(command), 'commandBuffer', 'recording'));
}

/** @before vkCmd* vkEndCommandBuffer @first */
export function checkRecording(commandBuffer: HandleRecord<'CommandBuffer'>, command: number): void {
  if (commandBuffer.state.phase !== 'recording') throw notRecording(commandBuffer.state, command);
  if (commandBuffer.state.afterShortCut !== null) leaveShortCuts(commandBuffer.state);
}

/** @before vkBeginCommandBuffer */
export function checkBegin(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  flags: number,
  inheritanceInfo: At<string> | 0,
): void {
  const { phase, pool, isSecondary } = commandBuffer.state;
  if (phase !== 'initial' && !pool.resetsBuffers) {
    const problem = `the command buffer is ${phase}, not initial. Reset its pool first, or create the pool with RESET_COMMAND_BUFFER`;
    throw broken('', problem, 'VUID-vkBeginCommandBuffer-commandBuffer-00050');
  }
  if (isSecondary && inheritanceInfo === 0) {
    const problem = 'is required for a secondary command buffer; {} will do';
    throw broken('beginInfo.inheritanceInfo', problem, 'VUID-vkBeginCommandBuffer-commandBuffer-00051');
  }
  if (
    !isSecondary &&
    flags & CommandBufferUsageFlags.ONE_TIME_SUBMIT &&
    flags & CommandBufferUsageFlags.SIMULTANEOUS_USE
  ) {
    const problem = 'has both ONE_TIME_SUBMIT and SIMULTANEOUS_USE. Keep one';
    throw broken('beginInfo.flags', problem, 'VUID-vkBeginCommandBuffer-commandBuffer-02840');
  }
}

/** @after vkBeginCommandBuffer */
export function noteBegin(commandBuffer: HandleRecord<'CommandBuffer'>, flags: number): void {
  commandBuffer.state.phase = 'recording';
  commandBuffer.state.timesBegun++;
  commandBuffer.state.layouts = commandBuffer.state.shortCuts = commandBuffer.state.afterShortCut = null;
  commandBuffer.state.isOneTime = (flags & CommandBufferUsageFlags.ONE_TIME_SUBMIT) !== 0;
}

/** @after vkEndCommandBuffer */
export function noteEnd(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  commandBuffer.state.phase = 'executable';
}

/** @before vkResetCommandBuffer */
export function checkResettable(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  if (commandBuffer.state.pool.resetsBuffers) return;
  const problem = 'the pool was created without RESET_COMMAND_BUFFER. Add that flag, or use resetCommandPool';
  throw broken('', problem, 'VUID-vkResetCommandBuffer-commandBuffer-00046');
}

/** @after vkResetCommandBuffer */
export function noteReset(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  commandBuffer.state.phase = 'initial';
}

/** @failed vkBeginCommandBuffer vkEndCommandBuffer vkResetCommandBuffer */
export function loseRecording(error: unknown, commandBuffer: HandleRecord<'CommandBuffer'>): unknown {
  const { state } = commandBuffer;
  if (error instanceof VulkanError && state.phase !== 'initial') state.phase = 'invalid';
  return error;
}

const FIXES = {
  initial: 'Record it with begin() and end()',
  recording: 'Call end() first',
  invalid: 'Record it again: it failed, or was for ONE_TIME_SUBMIT',
};

/** The VUIDs for a buffer that has not been ended, and for one of the wrong level. */
function executionRules(command: number): [notEnded: string, wrongLevel: string] {
  if (command === vkQueueSubmit)
    return ['VUID-vkQueueSubmit-pCommandBuffers-00070', 'VUID-VkSubmitInfo-pCommandBuffers-00075'];
  if (command === vkQueueSubmit2)
    return ['VUID-vkQueueSubmit2-commandBuffer-03874', 'VUID-VkCommandBufferSubmitInfo-commandBuffer-03890'];
  return ['VUID-vkCmdExecuteCommands-pCommandBuffers-00089', 'VUID-vkCmdExecuteCommands-pCommandBuffers-00088'];
}

/** @before vkQueueSubmit vkQueueSubmit2 vkCmdExecuteCommands */
export function checkExecutable(command: number): void {
  for (let i = call.firstRecord, position = 0; i < call.recordCount; i++) {
    const record = call.records[i];
    if (!isKind(record, CommandBufferKind)) continue;
    const { phase, isSecondary } = record.state;
    if (phase !== 'executable') {
      const problem = `command buffer ${position} of this call is ${phase}, not executable. ${FIXES[phase]}`;
      throw broken('', problem, executionRules(command)[0]);
    }
    if (isSecondary !== (command === vkCmdExecuteCommands)) {
      const level = isSecondary ? 'secondary. Run it with executeCommands' : 'primary. Submit it to a queue';
      throw broken('', `command buffer ${position} of this call is ${level}`, executionRules(command)[1]);
    }
    position++;
  }
}

/** @after vkQueueSubmit vkQueueSubmit2 */
export function spendOneTimeBuffers(): void {
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (isKind(record, CommandBufferKind) && record.state.isOneTime) record.state.phase = 'invalid';
  }
}

/** @after vkBeginCommandBuffer @safety @first */
export function beginRecording(commandBuffer: HandleRecord<'CommandBuffer'>, flags: number): void {
  (commandBuffer.state.recording ??= new Recording()).begin((flags & CommandBufferUsageFlags.SIMULTANEOUS_USE) !== 0);
}

/** @after vkCmdExecuteCommands @safety */
export function forgetBindings(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  const { recording, pool } = commandBuffer.state;
  if (!pool.device.features.has('commandBufferInheritance')) recording!.unbindAll();
}
