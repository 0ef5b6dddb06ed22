// Seen in lavapipe 25 and 26, and in SwiftShader. Tested in drivers/bindless-entries.test.ts.
// A shader that reaches an unwritten descriptor crashes them: lavapipe follows its null pointers, and SwiftShader those
// that an earlier set left in the pool. Which elements of an array it reaches cannot be known, so those start blank.
// lavapipe gives a variable binding room for its maximum, so the elements past a set's own count are filled as well.
import { plainUpdateDescriptorSets } from '../../generated/calls.js';
import type { DescriptorSet } from '../../generated/handles.js';
import type { CopyDescriptorSet } from '../../generated/structs.js';
import { highIn, lowIn, type HandleRecord } from '../../runtime/record.js';
import { isBindless, type Binding } from '../descriptors/set-shape.js';
import { wrapSet, type Shapes } from '../descriptors/sets.js';
import { blankFor } from './placeholders.js';

type Device = HandleRecord<'Device'>;

const withSampler = new WeakSet<Device>();

/** On lavapipe, an unwritten or null descriptor takes the first sampler that the device ever had. */
function provideSampler(device: Device): void {
  // Making one waits for the queue.
  if (withSampler.has(device) || device.state.schedule.waitsForEvent) return;
  device.object.createSampler().destroy();
  withSampler.add(device);
}

function fill(device: Device, set: DescriptorSet, binding: Binding, count: number): void {
  const [blank, target] = [blankFor(device, binding), { dstSet: set, dstBinding: binding.binding }];
  if (blank === undefined) return;
  // A copy would take the first element's immutable sampler along.
  if (binding.samplerCosts !== null) {
    const imageInfo = Array.from({ length: count }, () => blank.imageInfo![0]);
    return plainUpdateDescriptorSets(device, [{ ...target, ...blank, imageInfo }]);
  }
  // Each copy doubles what there is.
  const copies: CopyDescriptorSet[] = [];
  for (let done = 1; done < count; done *= 2) {
    const descriptorCount = Math.min(done, count - done);
    copies.push({ srcSet: set, srcBinding: binding.binding, ...target, dstArrayElement: done, descriptorCount });
  }
  plainUpdateDescriptorSets(device, [{ ...target, ...blank }], copies);
}

/** @after vkAllocateDescriptorSets @safety @when followsBindlessEntries */
export function fillWithBlanks(
  device: Device,
  shapes: Shapes,
  descriptorSetCount: number,
  descriptorSets: number,
): void {
  const { takesNullDescriptors, ignoresVariableCounts } = device.state.workarounds;
  for (let i = 0; i < descriptorSetCount; i++) {
    const { layout, variableCount, state } = shapes[i];
    if (layout.hasSamplers && takesNullDescriptors) provideSampler(device);
    if (!layout.hasArrays && !layout.hasBindless) continue;
    for (const binding of layout.bindings) {
      const count = binding.isVariable && !ignoresVariableCounts ? variableCount : binding.count;
      // Any other binding is refused while it is unwritten.
      if (count === 0 || (binding.count === 1 && !isBindless(binding))) continue;
      const set = wrapSet(lowIn(descriptorSets, i), highIn(descriptorSets, i), device.lifetime, state);
      fill(device, set, binding, count);
    }
  }
}
