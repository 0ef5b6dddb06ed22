// Seen in SwiftShader. Tested in late-reads.test.ts.
// An update reads the layout that its set or its template was made with. The other drivers count references to it, so
// a program that has destroyed it works there. Here the driver keeps it for as long as they live.
import { DescriptorSetKind, DescriptorSetLayoutKind, DescriptorUpdateTemplateKind } from '../../generated/ids.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { SetLayout } from '../descriptors/set-shape.js';
import { keeperOf, releaseKept } from '../device/keeper.js';

type Device = HandleRecord<'Device'>;

const records = new WeakMap<SetLayout, HandleRecord>();

function keepLayouts(owner: HandleRecord): void {
  const keeper = keeperOf(owner);
  for (const layout of recordsOfKind(DescriptorSetLayoutKind)) {
    records.set(layout.state, layout);
    keeper.keep(layout);
  }
}

/** @after vkAllocateDescriptorSets @safety */
export function keepLayoutsOfSets(device: Device, descriptorPool: HandleRecord): void {
  if (device.state.workarounds.updatesReadLayouts) keepLayouts(descriptorPool);
}

/** @after vkFreeDescriptorSets @safety */
export function releaseLayoutsOfSets(device: Device, descriptorPool: HandleRecord): void {
  if (!device.state.workarounds.updatesReadLayouts) return;
  for (const { state } of recordsOfKind(DescriptorSetKind))
    keeperOf(descriptorPool).release(records.get(state.shape.layout)!);
}

/** @after vkResetDescriptorPool @safety */
export function releaseLayoutsOfPool(device: Device, descriptorPool: HandleRecord): void {
  if (device.state.workarounds.updatesReadLayouts) releaseKept(descriptorPool);
}

/** @after vkCreateDescriptorUpdateTemplate @safety */
export function keepLayoutOfTemplate(device: Device, made: HandleRecord): void {
  if (device.state.workarounds.updatesReadLayouts) keepLayouts(made);
}

defineBehaviour(DescriptorUpdateTemplateKind, { afterRelease: releaseKept });
