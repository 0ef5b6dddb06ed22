// Seen in lavapipe 22 and 25. Tested in drivers/late-reads.test.ts.
// It reads the layout and the template of a push when the command runs, though a program may destroy them once it has
// recorded. So the driver keeps them until the buffer is begun again, or ends. Turnip 26 reads an inherited render
// pass at each draw, which is kept likewise.
import { CommandPoolKind } from '../../generated/ids.js';
import { CommandBufferInheritanceInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { Retainer } from '../device/retainer.js';
import type { CommandPoolState } from '../recording/command-pool.js';
import type { Recording } from '../recording/recording.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** By `Recording`, which stays with the driver's buffer when an allocator gives that a new record. */
const retainers = new WeakMap<CommandPoolState, Map<Recording, Retainer>>();

export function keepForRecording(commandBuffer: CommandBuffer, record: HandleRecord): void {
  const { pool, recording } = commandBuffer.state;
  const ofPool = retainers.get(pool) ?? new Map<Recording, Retainer>();
  const retainer = ofPool.get(recording!) ?? new Retainer();
  retainers.set(pool, ofPool.set(recording!, retainer));
  retainer.keep(record);
}

function releaseRecorded(commandBuffer: CommandBuffer): void {
  const { pool, recording } = commandBuffer.state;
  if (recording === null) return;
  const ofPool = retainers.get(pool);
  ofPool?.get(recording)?.releaseAll();
  ofPool?.delete(recording);
}

/** @after vkBeginCommandBuffer @safety */
export function keepAnew(commandBuffer: CommandBuffer, inheritanceInfo: At<'CommandBufferInheritanceInfo'> | 0): void {
  const { readsLayoutsLate, readsInheritedPass } = commandBuffer.state.pool.device.workarounds;
  if (readsLayoutsLate || readsInheritedPass) releaseRecorded(commandBuffer);
  const pass = readsInheritedPass && inheritanceInfo && CommandBufferInheritanceInfoReader.renderPass(inheritanceInfo);
  if (pass) keepForRecording(commandBuffer, pass);
}

/** @after vkFreeCommandBuffers @safety */
export function releaseFreed(commandBufferCount: number, commandBuffers: ArrayAt<CommandBuffer | null>): void {
  for (let i = 0; i < commandBufferCount; i++) {
    const commandBuffer = optionalRecordIn(commandBuffers, i);
    if (commandBuffer !== null) releaseRecorded(commandBuffer);
  }
}

defineBehaviour(CommandPoolKind, {
  afterRelease({ state }) {
    for (const retainer of retainers.get(state)?.values() ?? []) retainer.releaseAll();
  },
});
