import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { open } from '../../support/gpu.js';
import { growthInMiB } from '../../support/growth.js';

const features = ['descriptorBindingStorageBufferUpdateAfterBind', 'descriptorBindingPartiallyBound'];

test('what is kept for a set grows with the descriptors written, not with its layout', async ({ skip }) => {
  open({ features, skip, validation: false });
  const { heap } = await growthInMiB(`const { device, queue } = open({ features: ${JSON.stringify(features)} });
    const [descriptorType, descriptorCount] = [vk.DescriptorType.STORAGE_BUFFER, 10_000];
    const setLayout = device.createDescriptorSetLayout({
      flags: vk.DescriptorSetLayoutCreateFlags.UPDATE_AFTER_BIND_POOL,
      bindings: [0, 1].map((binding) => ({ binding, descriptorType, descriptorCount, stageFlags: vk.ShaderStageFlags.COMPUTE })),
      next: { DescriptorSetLayoutBindingFlagsCreateInfo: { bindingFlags: [0, ${vk.DescriptorBindingFlags.PARTIALLY_BOUND}] } },
    });
    const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
    const [allocator, commands] = [new vk.DescriptorAllocator(device), new vk.CommandAllocator(queue)];
    const bufferInfo = [{ buffer: vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER }).buffer, range: 4 }];
    globalThis.kept = [];
    const sets = (count) => () => commands.run((cmd) => {
      for (let i = 0; i < count; i++) {
        const dstSet = allocator.allocate(setLayout);
        for (const dstBinding of [0, 1])
          device.updateDescriptorSets([0, 5000, 9999].map((dstArrayElement) => ({ dstSet, dstBinding, dstArrayElement, descriptorType, bufferInfo })));
        cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
        kept.push(dstSet);
      }
    });
    await growth(sets(2), sets(20));`);
  // One word for each descriptor of one binding would come to 1.5 MiB.
  expect(heap).toBeLessThan(1);
});
