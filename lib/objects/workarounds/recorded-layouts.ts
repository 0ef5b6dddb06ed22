// Seen in lavapipe 22 and 25. Tested in late-reads.test.ts.
// It reads the layout and the template of a push when the command runs, though a program may destroy them once it has
// recorded. So the driver keeps them until the buffer is begun again, or ends. Turnip 26 reads an inherited render
// pass at each draw, which is kept likewise.
import { CommandBufferKind, CommandPoolKind } from '../../generated/ids.js';
import { CommandBufferInheritanceInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { rawHandle, type HandleRecord } from '../../runtime/record.js';
import type { CommandPoolState } from '../commands/pool.js';
import { Keeper } from '../device/keeper.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** By raw handle, since an allocator gives one of the driver's buffers a new record each time. */
const keepers = new WeakMap<CommandPoolState, Map<bigint, Keeper>>();

export function keepForRecording(commandBuffer: CommandBuffer, record: HandleRecord): void {
  const [{ pool }, handle] = [commandBuffer.state, rawHandle(commandBuffer)];
  const ofPool = keepers.get(pool) ?? new Map<bigint, Keeper>();
  const keeper = ofPool.get(handle) ?? new Keeper();
  keepers.set(pool, ofPool.set(handle, keeper));
  keeper.keep(record);
}

function releaseRecorded(commandBuffer: CommandBuffer): void {
  const { pool } = commandBuffer.state;
  const ofPool = keepers.get(pool);
  if (!ofPool?.size) return;
  const handle = rawHandle(commandBuffer);
  ofPool.get(handle)?.releaseAll();
  ofPool.delete(handle);
}

/** @after vkBeginCommandBuffer @safety */
export function keepAnew(commandBuffer: CommandBuffer, inheritanceInfo: At<'CommandBufferInheritanceInfo'> | 0): void {
  const { readsLayoutsLate, readsInheritedPass } = commandBuffer.state.pool.device.workarounds;
  if (readsLayoutsLate || readsInheritedPass) releaseRecorded(commandBuffer);
  const pass = readsInheritedPass && inheritanceInfo && CommandBufferInheritanceInfoReader.renderPass(inheritanceInfo);
  if (pass) keepForRecording(commandBuffer, pass);
}

/** @after vkFreeCommandBuffers @safety */
export function releaseFreed(device: HandleRecord<'Device'>, commandPool: HandleRecord<'CommandPool'>): void {
  const { readsLayoutsLate, readsInheritedPass } = device.state.workarounds;
  if ((readsLayoutsLate || readsInheritedPass) && keepers.has(commandPool.state))
    recordsOfKind(CommandBufferKind).forEach(releaseRecorded);
}

defineBehaviour(CommandPoolKind, {
  afterRelease({ state }) {
    for (const keeper of keepers.get(state)?.values() ?? []) keeper.releaseAll();
  },
});
