// Seen in lavapipe 25 and 26. Tested in table-entries.test.ts.
// A shader that reaches an unwritten descriptor of an image, of texels or of uniforms crashes them. Which elements of an
// array it reaches cannot be known, so those start as null descriptors, which lavapipe takes without their feature too.
// They give a variable binding room for its maximum, so the elements past a set's own count are filled as well.
import { plainUpdateDescriptorSets } from '../../generated/calls.js';
import { DescriptorType } from '../../generated/enums.js';
import type { DescriptorSet } from '../../generated/handles.js';
import type { CopyDescriptorSet } from '../../generated/structs.js';
import { highIn, lowIn, type HandleRecord } from '../../runtime/record.js';
import { isTable, type Binding } from '../descriptors/set-shape.js';
import { wrapSet, type Shapes } from '../descriptors/sets.js';
import { sourceOf } from '../descriptors/write-check.js';
import { canBeNull, NULL_DESCRIPTORS, oneOf } from './placeholders.js';

type Device = HandleRecord<'Device'>;

/** Any other binding is refused while it is unwritten. */
function needsNulls(binding: Binding): boolean {
  const isFollowed = binding.type === DescriptorType.UNIFORM_BUFFER || sourceOf(binding.type) !== 'bufferInfo';
  return (binding.count > 1 || isTable(binding)) && canBeNull(binding) && isFollowed;
}

const withSampler = new WeakSet<Device>();

/** An unwritten or null descriptor takes the first sampler that the device ever had. Making one waits for the queue. */
function provideSampler(device: Device): void {
  if (withSampler.has(device) || device.state.schedule.waitsForEvent) return;
  device.object.createSampler().destroy();
  withSampler.add(device);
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
    if (layout.hasSamplers) provideSampler(device);
    for (const binding of layout.bindings) {
      const count =
        binding.isVariable && !device.state.workarounds.ignoresVariableCounts ? variableCount : binding.count;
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
