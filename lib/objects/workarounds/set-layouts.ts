// Seen in SwiftShader. Tested in late-reads.test.ts.
// An update reads the layout that its set or its template was made with. The other drivers count references to it, so
// a program that has destroyed it works there. Here the driver keeps it for as long as they live.
import { DescriptorSetKind, DescriptorSetLayoutKind, DescriptorUpdateTemplateKind } from '../../generated/ids.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { SetLayout } from '../descriptors/set-shape.js';
import { keeperOf, releaseKept } from '../device/keeper.js';

const records = new WeakMap<SetLayout, HandleRecord>();

function keepLayouts(owner: HandleRecord): void {
  const keeper = keeperOf(owner);
  for (const layout of recordsOfKind(DescriptorSetLayoutKind)) {
    records.set(layout.state, layout);
    keeper.keep(layout);
  }
}

/** @after vkAllocateDescriptorSets @safety @when updatesReadLayouts */
export function keepLayoutsOfSets(descriptorPool: HandleRecord): void {
  keepLayouts(descriptorPool);
}

/** @after vkFreeDescriptorSets @safety @when updatesReadLayouts */
export function releaseLayoutsOfSets(descriptorPool: HandleRecord): void {
  for (const { state } of recordsOfKind(DescriptorSetKind))
    keeperOf(descriptorPool).release(records.get(state.shape.layout)!);
}

/** @after vkResetDescriptorPool @safety @when updatesReadLayouts */
export function releaseLayoutsOfPool(descriptorPool: HandleRecord): void {
  releaseKept(descriptorPool);
}

/** @after vkCreateDescriptorUpdateTemplate @safety @when updatesReadLayouts */
export function keepLayoutOfTemplate(made: HandleRecord): void {
  keepLayouts(made);
}

defineBehaviour(DescriptorUpdateTemplateKind, { afterRelease: releaseKept });
