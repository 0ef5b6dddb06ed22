// lavapipe 22 follows the sampler of every descriptor in a bound set, whether or not it was written and any
// shader uses it. So those that were not written get one of ours. Tested in descriptors/set-mistakes.test.ts.
import { plainUpdateDescriptorSets } from '../../generated/calls.js';
import { DescriptorType } from '../../generated/enums.js';
import type { Sampler } from '../../generated/handles.js';
import { DescriptorSetKind } from '../../generated/ids.js';
import { call } from '../../runtime/frame.js';
import { isKind, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { deviceOf } from '../device/device.js';
import { instanceState } from '../instance/instance.js';

const samplers = new WeakMap<HandleRecord, Sampler>();
const filled = new WeakSet<object>();

function fillSamplers(set: HandleRecord<'DescriptorSet'>): void {
  const { shape, contents, hasUnknowns, lease } = set.state;
  filled.add(lease ?? set);
  if (hasUnknowns || isSharedWithNative(set)) return;
  const device = deviceOf(set);
  const writes = shape.layout.bindings
    .filter(
      ({ type, samplerCosts, start }) =>
        type <= DescriptorType.COMBINED_IMAGE_SAMPLER && samplerCosts === null && start >= 0,
    )
    .flatMap(({ binding, type, count, start }) =>
      Array.from({ length: count }, (_, dstArrayElement) => ({
        dstBinding: binding,
        dstArrayElement,
        descriptorType: type,
      })).filter(({ dstArrayElement }) => contents?.[start + dstArrayElement * 2] === undefined),
    );
  // The layer would refuse a descriptor with no view, and take the others as written.
  if (writes.length === 0 || instanceState(set).validation) return;
  if (!samplers.has(device)) samplers.set(device, device.object.createSampler());
  const common = {
    dstSet: set.object,
    imageInfo: [{ sampler: samplers.get(device) }],
  };
  plainUpdateDescriptorSets(
    device,
    writes.map((place) => ({ ...common, ...place })),
  );
}

/** @before vkCmdBindDescriptorSets @safety @when readsUnwrittenSamplers */
export function fillUnwrittenSamplers(): void {
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (!isKind(record, DescriptorSetKind) || !record.state.shape.layout.hasSamplers) continue;
    if (!filled.has(record.state.lease ?? record)) fillSamplers(record);
  }
}
