// Seen in lavapipe 25 and 26. Tested in table-entries.test.ts.
// A shader that reaches an unwritten descriptor of an image or of texels crashes them. Which elements of an array it
// reaches cannot be known, so those start as null descriptors, which lavapipe takes without their feature too.
import { plainUpdateDescriptorSets } from '../../generated/calls.js';
import type { DescriptorSet } from '../../generated/handles.js';
import type { CopyDescriptorSet } from '../../generated/structs.js';
import { highIn, lowIn, type HandleRecord } from '../../runtime/record.js';
import { isTable, type Binding } from '../descriptors/set-shape.js';
import { wrapSet, type Shapes } from '../descriptors/sets.js';
import { sourceOf } from '../descriptors/write-check.js';
import { canBeNull, NULL_DESCRIPTORS, oneOf } from './placeholders.js';

type Device = HandleRecord<'Device'>;

/** Any other binding of images is refused while it is unwritten. */
function needsNulls(binding: Binding): boolean {
  return (binding.count > 1 || isTable(binding)) && canBeNull(binding) && sourceOf(binding.type) !== 'bufferInfo';
}

/** One descriptor is written, and each copy doubles what there is. */
function fill(device: Device, set: DescriptorSet, { binding, type }: Binding, count: number): void {
  const target = { dstSet: set, dstBinding: binding };
  const copies: CopyDescriptorSet[] = [];
  for (let done = 1; done < count; done *= 2) {
    const descriptorCount = Math.min(done, count - done);
    copies.push({ srcSet: set, srcBinding: binding, ...target, dstArrayElement: done, descriptorCount });
  }
  plainUpdateDescriptorSets(device, [{ ...target, ...oneOf(NULL_DESCRIPTORS, type) }], copies);
}

/** @after vkAllocateDescriptorSets @safety @when needsNullImages */
export function fillWithNulls(
  device: Device,
  shapes: Shapes,
  descriptorSetCount: number,
  descriptorSets: number,
): void {
  for (let i = 0; i < descriptorSetCount; i++) {
    const { layout, variableCount, state } = shapes[i];
    for (const binding of layout.bindings) {
      const count = binding.isVariable ? variableCount : binding.count;
      if (count === 0 || !needsNulls(binding)) continue;
      fill(
        device,
        wrapSet(lowIn(descriptorSets, i), highIn(descriptorSets, i), device.lifetime, state),
        binding,
        count,
      );
    }
  }
}
