import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { bufferWrite, storageBuffer } from '../../support/objects.js';
import { recorded, scene, setIn, setLayoutOf } from '../../support/scenes.js';
import { testLoader } from '../../support/test-loader.js';

// The mistakes reach only a loader that stands in for the driver.

/** A mistake for each place that a rule can be in, with the command that it must then reach. */
const MISTAKES = {
  'VUID-vkCmdUpdateBuffer-dataSize-00037': [
    'vkCmdUpdateBuffer',
    (context) => {
      const { buffer } = storageBuffer(context.device, 2 ** 17);
      recorded(context, (cmd) => cmd.updateBuffer(buffer, 0, new Uint8Array(2 ** 17)));
    },
  ],
  'VUID-vkCmdCopyBuffer-pRegions-00117': [
    'vkCmdCopyBuffer',
    (context) => {
      const { buffer } = storageBuffer(context.device, 16);
      recorded(context, (cmd) => cmd.copyBuffer(buffer, buffer, [{ dstOffset: 4, size: 8 }]));
    },
  ],
  'VUID-vkCmdDispatch-None-08600': [
    'vkCmdDispatch',
    (context) => recorded(context, (cmd) => scene(context, 'compute').record(cmd, { set: null })),
  ],
  'VUID-VkWriteDescriptorSet-descriptorType-00330': [
    'vkUpdateDescriptorSets',
    ({ device }) => {
      const descriptorType = vk.DescriptorType.UNIFORM_BUFFER;
      const { set } = setIn(device, setLayoutOf(device, descriptorType), descriptorType);
      device.updateDescriptorSets([bufferWrite(set, 0, storageBuffer(device, 16).buffer, { descriptorType })]);
    },
  ],
};

test.for(Object.entries(MISTAKES))('%s is let through by allow, and by safety: false', ([vuid, [command, make]]) => {
  const loader = testLoader();
  loader.stub(command);
  const opened = (options) => ({ ...open({ ...loader.options, ...options }), api: vk });
  const others = Object.keys(MISTAKES).filter((each) => each !== vuid);
  expectRule(() => make(opened({ allow: others })), vuid);
  for (const options of [{ allow: [vuid] }, { safety: false }]) {
    const context = opened(options);
    loader.calls();
    make(context);
    context.device.waitIdle();
    expect(loader.calls()).toContain(command);
  }
});

test('a pipeline with an allowed mistake still runs', async () => {
  const vuid = 'VUID-VkPushConstantRange-size-00298';
  const { device, physicalDevice, queue } = open({ validation: false, allow: [vuid] });
  const size = physicalDevice.getProperties().limits.maxPushConstantsSize + 4;
  expect(() => device.createPipelineLayout({ pushConstantRanges: [{ stageFlags: 32, size }] })).not.toThrow();
  const values = Uint32Array.of(1);
  const source = '#version 450\nlayout(binding = 0) buffer D { uint values[]; }; void main() { values[0]++; }';
  await vk.createKernel(queue, source).run({ values }, { groups: 1 });
  needsExecution();
  expect(values[0]).toBe(2);
});

test("a rule that guards the library's own state cannot be allowed", () => {
  const vuid = 'VUID-vkQueueSubmit-pCommandBuffers-00070';
  const context = open({ validation: false, allow: [vuid] });
  const data = storageBuffer(context.device, 16);
  const cmd = recorded(context, (each) => each.fillBuffer(data.buffer, 0, 16, 0));
  data.destroy();
  expectRule(() => context.queue.submit([{ commandBuffers: [cmd] }]), vuid);
});

test('the option takes whole VUIDs, and shareWithNative takes live objects', () => {
  expectError(() => open({ allow: ['08600'] }), TypeError, /options.allow\[0\] must be a whole VUID/);
  expectError(() => open({ allow: 'VUID-vkCmdDraw-None-08600' }), TypeError, /options.allow must be an array/);
  expectError(() => vk.shareWithNative(7n), TypeError, /object must be a Vulkan object/);
  const fence = open().device.createFence();
  fence.destroy();
  expect(() => vk.shareWithNative(fence)).toThrow(/destroyed/);
});
