// Seen in SwiftShader. Tested in drivers/late-reads.test.ts.
// An update reads the layout that its set or its template was made with. The other drivers count references to it, so
// a program that has destroyed it works there. Here the driver keeps it for as long as they live.
import { DescriptorSetKind, DescriptorSetLayoutKind, DescriptorUpdateTemplateKind } from '../../generated/ids.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { recordIn, recordsOfKind } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { SetLayout } from '../descriptors/set-shape.js';
import { releaseKept, retainerOf } from '../device/retainer.js';

type Layout = HandleRecord<'DescriptorSetLayout'>;

const records = new WeakMap<SetLayout, Layout>();

/** @after vkCreateDescriptorSetLayout @safety @when updatesReadLayouts */
export function noteLayoutRecord(made: Layout): void {
  records.set(made.state, made);
}

/** @after vkAllocateDescriptorSets @safety @when updatesReadLayouts */
export function keepLayoutsOfSets(
  descriptorPool: HandleRecord,
  descriptorSetCount: number,
  setLayouts: ArrayAt<Layout>,
): void {
  const retainer = retainerOf(descriptorPool);
  for (let i = 0; i < descriptorSetCount; i++) retainer.keep(recordIn(setLayouts, i));
}

/** @after vkFreeDescriptorSets @safety @when updatesReadLayouts */
export function releaseLayoutsOfSets(descriptorPool: HandleRecord): void {
  for (const { state } of recordsOfKind(DescriptorSetKind))
    retainerOf(descriptorPool).release(records.get(state.shape.layout)!);
}

/** @after vkResetDescriptorPool @safety @when updatesReadLayouts */
export function releaseLayoutsOfPool(descriptorPool: HandleRecord): void {
  releaseKept(descriptorPool);
}

/** @after vkCreateDescriptorUpdateTemplate @safety @when updatesReadLayouts */
export function keepLayoutOfTemplate(made: HandleRecord): void {
  for (const layout of recordsOfKind(DescriptorSetLayoutKind)) retainerOf(made).keep(layout);
}

defineBehaviour(DescriptorUpdateTemplateKind, { afterRelease: releaseKept });
