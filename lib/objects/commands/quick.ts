import type { CommandBuffer } from '../../generated/commands/command-buffer.js';
import { CommandBufferLevel, ShaderStageFlags, StructureType } from '../../generated/enums.js';
import {
  CommandBufferKind,
  CommandPoolKind,
  DeviceKind,
  PipelineLayoutKind,
  vkAllocateCommandBuffers,
  vkCmdPushConstants,
  vkFreeCommandBuffers,
} from '../../generated/ids.js';
import {
  vkAllocateCommandBuffersSignature,
  vkCmdPushConstantsSignature,
  vkFreeCommandBuffersSignature,
  type QuickPaths,
} from '../../generated/supervision.js';
import { disturb } from '../../runtime/frame.js';
import { unlink } from '../../runtime/lifetime.js';
import { quickStubs } from '../../runtime/native.js';
import { quickFloats, quickMemory as memory, SERIAL } from '../../runtime/quick-memory.js';
import {
  countMembers,
  endQuick,
  isRecording,
  isUint32,
  isUsable,
  QUICK_ARGUMENTS as ARGUMENTS,
  QUICK_DATA as DATA,
  QUICK_RESULT,
  quickFailure,
  quickHandle,
  quickPointer,
  quickWide,
  startQuick,
} from '../../runtime/quick.js';
import { FREED, linksOf, RECORD, type HandleRecord, type MaybeHandle } from '../../runtime/record.js';
import type { Members } from '../../runtime/values/structs.js';
import type { DeviceState } from '../state.js';
import { wrapCommandBuffer } from './buffers.js';
import type { CommandPoolState } from './pool.js';

const MOST_WORDS = 64;

/** Copies the words of a typed array of 32-bit elements, and returns how many; 0 for anything else. */
function copyWords(values: unknown): number {
  if (!ArrayBuffer.isView(values)) return 0;
  if (values instanceof Float32Array) {
    const { length } = values;
    for (let i = 0; i < length && i < MOST_WORDS; i++) {
      const value = values[i];
      // As a number, a NaN may lose its bits.
      if (Number.isNaN(value)) return 0;
      quickFloats[DATA + i] = value;
    }
    return length;
  }
  if (!(values instanceof Uint32Array || values instanceof Int32Array)) return 0;
  const { length } = values;
  for (let i = 0; i < length && i < MOST_WORDS; i++) memory[DATA + i] = values[i];
  return length;
}

export const quickCommandPaths = {
  vkCmdPushConstants(self, layout, stages, offset, values): boolean {
    const scope = startQuick(self, CommandBufferKind, vkCmdPushConstants);
    const serial = memory[SERIAL];
    if (scope === null || !isRecording(self)) return false;
    const record = (layout as MaybeHandle)?.[RECORD];
    const words = copyWords(values);
    if (
      !isUsable(record, PipelineLayoutKind, scope) ||
      !isUint32(stages) ||
      stages === 0 ||
      stages > ShaderStageFlags.ALL
    )
      return false;
    if (!isUint32(offset) || !isUint32(words) || words === 0 || words > MOST_WORDS || memory[SERIAL] !== serial)
      return false;
    if (offset + words * 4 > (scope.root as HandleRecord<DeviceState>).state.maxPushConstantsSize) return false;
    quickHandle(ARGUMENTS + 2, record);
    memory[ARGUMENTS + 4] = stages;
    memory[ARGUMENTS + 6] = offset;
    memory[ARGUMENTS + 8] = words * 4;
    quickPointer(ARGUMENTS + 10, DATA);
    quickStubs[vkCmdPushConstantsSignature]();
    endQuick();
    return true;
  },

  /** One buffer. */
  vkAllocateCommandBuffers(self, info): CommandBuffer[] | undefined {
    const scope = startQuick(self, DeviceKind, vkAllocateCommandBuffers);
    const serial = memory[SERIAL];
    if (scope === null) return undefined;
    if ((info as Members | undefined)?.constructor !== Object) return undefined;
    const { commandPool, commandBufferCount, level } = info as Members;
    const pool = (commandPool as MaybeHandle)?.[RECORD];
    if (commandBufferCount !== 1 || countMembers(info as Members) !== (level === undefined ? 2 : 3)) return undefined;
    const isSecondary = level === CommandBufferLevel.SECONDARY;
    if (!isSecondary && level !== undefined && level !== CommandBufferLevel.PRIMARY) return undefined;
    if (memory[SERIAL] !== serial || !isUsable(pool, CommandPoolKind, scope)) return undefined;
    const state = pool.state as CommandPoolState;
    if (state.liveBuffers >= state.maxBuffers) return undefined;
    memory[DATA] = StructureType.COMMAND_BUFFER_ALLOCATE_INFO;
    quickWide(DATA + 2, 0, 0);
    quickHandle(DATA + 4, pool);
    quickWide(DATA + 6, isSecondary ? CommandBufferLevel.SECONDARY : CommandBufferLevel.PRIMARY, 1);
    quickPointer(ARGUMENTS + 2, DATA);
    quickPointer(ARGUMENTS + 4, DATA + 8);
    quickStubs[vkAllocateCommandBuffersSignature]();
    if (memory[QUICK_RESULT] < 0) throw quickFailure(scope, vkAllocateCommandBuffers);
    state.liveBuffers++;
    const buffers = [wrapCommandBuffer(memory[DATA + 8], memory[DATA + 9], pool, isSecondary)];
    endQuick();
    return buffers;
  },

  /** One buffer. */
  vkFreeCommandBuffers(self, commandPool, buffers): boolean {
    const scope = startQuick(self, DeviceKind, vkFreeCommandBuffers);
    const serial = memory[SERIAL];
    if (scope === null) return false;
    if (!Array.isArray(buffers) || buffers.length !== 1) return false;
    const pool = (commandPool as MaybeHandle)?.[RECORD];
    const buffer = (buffers[0] as MaybeHandle)?.[RECORD];
    if (
      memory[SERIAL] !== serial ||
      !isUsable(pool, CommandPoolKind, scope) ||
      !isUsable(buffer, CommandBufferKind, scope)
    )
      return false;
    if (linksOf(buffer).parent !== pool) return false;
    quickHandle(ARGUMENTS + 2, pool);
    memory[ARGUMENTS + 4] = 1;
    quickPointer(ARGUMENTS + 6, DATA);
    quickHandle(DATA, buffer);
    quickStubs[vkFreeCommandBuffersSignature]();
    (pool.state as CommandPoolState).liveBuffers--;
    unlink(buffer);
    buffer.tenure = FREED;
    disturb();
    endQuick();
    return true;
  },
} satisfies Partial<QuickPaths>;
