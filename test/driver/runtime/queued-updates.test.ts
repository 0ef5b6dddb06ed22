import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../../support/child.js';
import { open } from '../../support/gpu.js';
import { model } from '../../support/model.js';
import { allocate, bufferWrite, layoutOf, poolOf, storageBuffer, Type } from '../../support/objects.js';
import { low32, testLoader } from '../../support/test-loader.js';

test('updates reach the driver in order, before any other call that could depend on them', () => {
  const loader = testLoader();
  const { device } = open(loader.options);
  const layout = layoutOf(device, [[Type.STORAGE_BUFFER, 3]]);
  const pool = poolOf(device, 1, [[Type.STORAGE_BUFFER, 3]]);
  const [[set], { buffer }] = [allocate(device, pool, [layout]), storageBuffer(device)];
  // dstArrayElement
  loader.watch('vkUpdateDescriptorSets', 2, 28);
  loader.calls();
  // Far more than the queue holds.
  const elements = Array.from({ length: 2000 }, (_, i) => i % 3);
  const write = (dstArrayElement) => device.updateDescriptorSets([bufferWrite(set, 0, buffer, { dstArrayElement })]);
  elements.forEach(write);
  expect(() => write(3)).toThrow(vk.ValidationError);
  pool.destroy();
  expect(loader.calls().slice(1999)).toEqual(['vkUpdateDescriptorSets', 'vkDestroyDescriptorPool']);
  expect(loader.seen().map((word) => low32(word))).toEqual(elements);
});

const { UPDATE_AFTER_BIND, UPDATE_UNUSED_WHILE_PENDING, PARTIALLY_BOUND } = vk.DescriptorBindingFlags;

test.for([
  ['nothing else', '', false],
  ["a buffer's handle is read", 'buffer.handle', false],
  ['a layout is partially bound', `layoutWith(${PARTIALLY_BOUND})`, false],
  ["a set's handle is read", 'set.handle', true],
  ["a command buffer's handle is read", 'new vk.CommandAllocator(queue).allocate().handle', true],
  ['a layout is update-after-bind', `layoutWith(${UPDATE_AFTER_BIND})`, true],
  ['a layout may be updated while pending', `layoutWith(${UPDATE_UNUSED_WHILE_PENDING})`, true],
])('an update waits in the queue only while nothing could tell: %s', async ([, step, isAtOnce]) => {
  const { path } = testLoader();
  // Any call would empty the queue, so a second copy of the library asks the loader what it has seen.
  const outcome = await inChild(`
    const loader = ${JSON.stringify(path)};
    for (const key of Object.keys(require.cache)) delete require.cache[key];
    const witness = require('vulkan-napi');
    const order = (words) => witness.enumerateInstanceExtensionProperties('!' + words, { loader });
    const updates = () => order('calls').filter(({ extensionName }) => /^vkUpdate/.test(extensionName)).length;
    const { device, queue } = open({ loader, allow: ${JSON.stringify(model.statedRules.filter((rule) => rule.includes('BindingFlags')).map((rule) => `VUID-${rule}`))} });
    const descriptorType = vk.DescriptorType.STORAGE_BUFFER;
    const bindings = [{ descriptorType, descriptorCount: 1, stageFlags: vk.ShaderStageFlags.COMPUTE }];
    const descriptorSetLayout = device.createDescriptorSetLayout({ bindings });
    const layoutWith = (flags) => device.createDescriptorSetLayout({
      bindings,
      flags: vk.DescriptorSetLayoutCreateFlags.UPDATE_AFTER_BIND_POOL,
      next: { DescriptorSetLayoutBindingFlagsCreateInfo: { bindingFlags: [flags] } },
    });
    const descriptorUpdateEntries = [{ descriptorType, descriptorCount: 1 }];
    const template = device.createDescriptorUpdateTemplate({ descriptorSetLayout, descriptorUpdateEntries });
    const set = new vk.DescriptorAllocator(device).allocate(descriptorSetLayout);
    const { buffer } = vk.allocateBuffer(device, { size: 16, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
    const bufferInfo = [{ buffer, range: 16 }];
    const write = () => device.updateDescriptorSets([{ dstSet: set, descriptorType, bufferInfo }]);
    write();
    ${step};
    if (${isAtOnce}) console.log(updates());
    device.waitIdle();
    updates();
    write();
    console.log(updates());
    device.updateDescriptorSetWithTemplate(set, template, [bufferInfo]);
    console.log(updates());
  `);
  expect(outcome).toEqual(cleanExit(isAtOnce ? '1\n1\n1\n' : '0\n0\n'));
});
