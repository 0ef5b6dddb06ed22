// Seen in lavapipe 22. Tested in drivers/absent-state.test.ts.
// It keeps a stack of labels for each queue and command buffer, and pops an empty one. That need not be a mistake, since
// a label may end in a later buffer than it began in. So it is given a label to end.
import type { HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';
import { instanceState } from '../instance/instance.js';

type Labelled = HandleRecord<'CommandBuffer'> | HandleRecord<'Queue'>;

const depths = new WeakMap<Labelled, number>();

function deepen(owner: Labelled, step: number): void {
  if (deviceState(owner).workarounds.popsAbsentLabels) depths.set(owner, Math.max(0, (depths.get(owner) ?? 0) + step));
}

/** @after vkBeginCommandBuffer @safety @when popsAbsentLabels */
export function forgetLabels(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  depths.delete(commandBuffer);
}

/** @after vkCmdBeginDebugUtilsLabelEXT vkQueueBeginDebugUtilsLabelEXT @safety */
export function noteLabelBegun(commandBuffer?: HandleRecord<'CommandBuffer'>, queue?: HandleRecord<'Queue'>): void {
  deepen(commandBuffer ?? queue!, 1);
}

/** @before vkCmdEndDebugUtilsLabelEXT vkQueueEndDebugUtilsLabelEXT @safety */
export function supplyLabel(commandBuffer?: HandleRecord<'CommandBuffer'>, queue?: HandleRecord<'Queue'>): void {
  const owner = commandBuffer ?? queue!;
  if (!deviceState(owner).workarounds.popsAbsentLabels || depths.get(owner)) return;
  // In a secondary buffer it is always a mistake, which the layer is left to refuse.
  if (commandBuffer?.state.isSecondary && instanceState(owner).validation) return;
  owner.object.beginDebugUtilsLabelEXT({ labelName: '' });
}

/** @after vkCmdEndDebugUtilsLabelEXT vkQueueEndDebugUtilsLabelEXT @safety */
export function noteLabelEnded(commandBuffer?: HandleRecord<'CommandBuffer'>, queue?: HandleRecord<'Queue'>): void {
  deepen(commandBuffer ?? queue!, -1);
}
