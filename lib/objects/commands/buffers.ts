import { CommandBuffer } from '../../generated/commands/command-buffer.js';
import { CommandBufferLevel, CommandBufferUsageFlags as Usage } from '../../generated/enums.js';
import { CommandBufferKind } from '../../generated/ids.js';
import {
  CommandBufferAllocateInfoOffsets as AllocateInfo,
  CommandBufferBeginInfoOffsets as BeginInfo,
} from '../../generated/offsets.js';
import {
  callAllocateCommandBuffers,
  callBeginCommandBuffer,
  callCmdExecuteCommands,
  callEndCommandBuffer,
  callFreeCommandBuffers,
  callResetCommandBuffer,
  type Supervisors,
} from '../../generated/supervision.js';
import { arena, isNull } from '../../runtime/arena.js';
import { VulkanError } from '../../runtime/errors.js';
import { broken } from '../../runtime/fault.js';
import { call, recordsOfKind, type Recorder } from '../../runtime/frame.js';
import { linkTo, unlink } from '../../runtime/lifetime.js';
import { FREED, HandleRecord, Links, linksOf, RECORD } from '../../runtime/record.js';
import { getInt32, getUint32 } from '../../runtime/values/numbers.js';
import { checkFreeable, checkNoneEnded, type FreeRules } from '../freeing.js';
import type { CommandPoolState } from './pool.js';

export interface CommandBufferState extends Recorder {
  readonly pool: CommandPoolState;
  readonly isSecondary: boolean;
  isOneTime: boolean;
}

/** The constructor is private to users; naming the class here lets V8 inline it. */
const BufferClass = CommandBuffer as unknown as new (record: HandleRecord) => CommandBuffer;

/** A new object for a command buffer of `pool` that is in the initial state. */
export function wrapCommandBuffer(low: number, high: number, pool: HandleRecord, isSecondary: boolean): CommandBuffer {
  const state: CommandBufferState = {
    phase: 'initial',
    pool: pool.state as CommandPoolState,
    isSecondary,
    isOneTime: false,
  };
  const record = new HandleRecord(CommandBufferKind, low, high, pool.tenure, state, new Links());
  linkTo(pool, record);
  return (record.object = new BufferClass(record));
}

function checkReservation({ liveBuffers, maxBuffers }: CommandPoolState, count: number): void {
  if (liveBuffers + count <= maxBuffers) return;
  const problem = `is ${count}, but the pool has ${maxBuffers - liveBuffers} of its ${maxBuffers} reserved command buffers left. Free some, or reserve more`;
  throw broken('allocateInfo.commandBufferCount', problem, 'VUID-VkCommandBufferAllocateInfo-commandPool-05006');
}

function checkBegin({ phase, pool, isSecondary }: CommandBufferState, flags: number, hasInheritance: boolean): void {
  if (phase !== 'initial' && !pool.resetsBuffers) {
    const problem = `the command buffer is ${phase}, not initial. Reset its pool first, or create the pool with RESET_COMMAND_BUFFER`;
    throw broken('', problem, 'VUID-vkBeginCommandBuffer-commandBuffer-00050');
  }
  if (isSecondary && !hasInheritance) {
    throw broken(
      'beginInfo.inheritanceInfo',
      'is required for a secondary command buffer; {} will do',
      'VUID-vkBeginCommandBuffer-commandBuffer-00051',
    );
  }
  if (!isSecondary && flags & Usage.ONE_TIME_SUBMIT && flags & Usage.SIMULTANEOUS_USE) {
    throw broken(
      'beginInfo.flags',
      'has both ONE_TIME_SUBMIT and SIMULTANEOUS_USE. Keep one',
      'VUID-vkBeginCommandBuffer-commandBuffer-02840',
    );
  }
}

function checkResettable({ pool }: CommandBufferState): void {
  if (pool.resetsBuffers) return;
  const problem = 'the pool was created without RESET_COMMAND_BUFFER. Add that flag, or use resetCommandPool';
  throw broken('', problem, 'VUID-vkResetCommandBuffer-commandBuffer-00046');
}

/** The VUIDs for a buffer that has not been ended and for one of the wrong level, and the level that is right. */
export interface ExecutionRules {
  readonly notEnded: string;
  readonly wrongLevel: string;
  readonly wantsSecondary: boolean;
}

/** Checks the command buffers among the current call's arguments, and returns their states. */
export function checkExecutable({ notEnded, wrongLevel, wantsSecondary }: ExecutionRules): CommandBufferState[] {
  return recordsOfKind<CommandBufferState>(CommandBufferKind).map(({ state }, i) => {
    const which = `command buffer ${i} of this call`;
    if (state.phase !== 'executable') {
      const fix = {
        initial: 'Record it with begin() and end()',
        recording: 'Call end() first',
        invalid: 'Record it again: it failed, or was for ONE_TIME_SUBMIT',
      };
      throw broken('', `${which} is ${state.phase}, not executable. ${fix[state.phase]}`, notEnded);
    }
    if (state.isSecondary === wantsSecondary) return state;
    throw broken(
      '',
      `${which} is ${wantsSecondary ? 'primary. Submit it to a queue' : 'secondary. Run it with executeCommands'}`,
      wrongLevel,
    );
  });
}

const FREE_RULES: FreeRules = {
  name: 'commandBuffers',
  repeated: 'VUID-vkFreeCommandBuffers-pCommandBuffers-00048',
  foreign: 'VUID-vkFreeCommandBuffers-pCommandBuffers-parent',
};

const EXECUTE_RULES: ExecutionRules = {
  notEnded: 'VUID-vkCmdExecuteCommands-pCommandBuffers-00089',
  wrongLevel: 'VUID-vkCmdExecuteCommands-pCommandBuffers-00088',
  wantsSecondary: true,
};

/** Makes a call that moves a command buffer to `phase`. If the driver fails it, the recording is lost. */
function transition(
  self: HandleRecord,
  frame: number,
  makeCall: (self: HandleRecord, frame: number) => void,
  phase: Recorder['phase'],
): void {
  const state = self.state as CommandBufferState;
  try {
    makeCall(self, frame);
  } catch (error) {
    if (error instanceof VulkanError && state.phase !== 'initial') state.phase = 'invalid';
    throw error;
  }
  state.phase = phase;
}

export const commandBufferSupervisors = {
  vkAllocateCommandBuffers(self, frame, infoAt): CommandBuffer[] {
    const pool = call.records[call.firstRecord + 1] as HandleRecord<CommandPoolState>;
    const count = getUint32(infoAt + AllocateInfo.commandBufferCount);
    const isSecondary = getInt32(infoAt + AllocateInfo.level) === CommandBufferLevel.SECONDARY;
    checkReservation(pool.state, count);
    if (count === 0) {
      throw broken(
        'allocateInfo.commandBufferCount',
        'is 0. Make it 1 or more',
        'VUID-vkAllocateCommandBuffers-pAllocateInfo::commandBufferCount-arraylength',
      );
    }
    const first = callAllocateCommandBuffers(self, frame) >> 2;
    pool.state.liveBuffers += count;
    const buffers = [wrapCommandBuffer(arena.i32[first], arena.i32[first + 1], pool, isSecondary)];
    for (let i = 1; i < count; i++)
      buffers.push(wrapCommandBuffer(arena.i32[first + i * 2], arena.i32[first + i * 2 + 1], pool, isSecondary));
    return buffers;
  },

  vkAllocateCommandBuffersRules(_self, { commandPool, commandBufferCount }): void {
    const { state } = commandPool[RECORD] as HandleRecord<CommandPoolState>;
    if (!commandPool.destroyed) checkReservation(state, commandBufferCount ?? 0);
  },

  vkFreeCommandBuffers(self, frame, pool, count, buffersAt): void {
    const buffers = checkFreeable(count, buffersAt, FREE_RULES, (buffer) => linksOf(buffer).parent === pool);
    callFreeCommandBuffers(self, frame);
    (pool.state as CommandPoolState).liveBuffers -= buffers.length;
    for (let i = 0; i < buffers.length; i++) {
      unlink(buffers[i]);
      buffers[i].tenure = FREED;
    }
  },

  vkFreeCommandBuffersRules(_self, _pool, buffers): void {
    checkNoneEnded(buffers, FREE_RULES.name, FREE_RULES.repeated);
  },

  vkBeginCommandBuffer(self, frame, infoAt): void {
    const state = self.state as CommandBufferState;
    const flags = getUint32(infoAt + BeginInfo.flags);
    checkBegin(state, flags, !isNull(infoAt + BeginInfo.pInheritanceInfo));
    transition(self, frame, callBeginCommandBuffer, 'recording');
    state.isOneTime = (flags & Usage.ONE_TIME_SUBMIT) !== 0;
  },

  vkBeginCommandBufferRules(self, info): void {
    checkBegin(self.state as CommandBufferState, info?.flags ?? 0, Boolean(info?.inheritanceInfo));
  },

  vkEndCommandBuffer(self, frame): void {
    transition(self, frame, callEndCommandBuffer, 'executable');
  },

  vkResetCommandBuffer(self, frame): void {
    checkResettable(self.state as CommandBufferState);
    transition(self, frame, callResetCommandBuffer, 'initial');
  },

  vkResetCommandBufferRules(self): void {
    checkResettable(self.state as CommandBufferState);
  },

  vkCmdExecuteCommands(self, frame): void {
    checkExecutable(EXECUTE_RULES);
    callCmdExecuteCommands(self, frame);
  },
} satisfies Partial<Supervisors>;
