import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectRule, open, openPlain, thrownBy } from '../../support/gpu.js';
import {
  allocate,
  commandBuffers,
  dead,
  LayoutFlags,
  layoutOf,
  PoolFlags,
  poolOf,
  Type,
} from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

describe('of several broken rules, one is reported', () => {
  test.for([
    [
      'VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227 VkDescriptorPoolCreateInfo-flags-parameter',
      (device) => poolOf(device, 0, [[99, 0]], { flags: 1 << 20 }),
    ],
    [
      'VkDescriptorPoolCreateInfo-flags-04607',
      (device) =>
        poolOf(device, 1, [[Type.MUTABLE_EXT, 1]], { flags: PoolFlags.HOST_ONLY_EXT | PoolFlags.UPDATE_AFTER_BIND }),
    ],
    [
      'VkDescriptorPoolCreateInfo-pPoolSizes-09424 VkDescriptorPoolSize-descriptorCount-00302',
      (device) => poolOf(device, 1, [[Type.INLINE_UNIFORM_BLOCK, 0]]),
    ],
    [
      'VkDescriptorPoolSize-descriptorCount-00302 VkDescriptorPoolSize-type-parameter',
      (device) => poolOf(device, 1, [[99, 0]]),
    ],
    [
      'VkDescriptorSetAllocateInfo-pSetLayouts-03044 VkDescriptorSetAllocateInfo-pSetLayouts-parameter',
      (device) =>
        allocate(device, poolOf(device, 1), [
          dead(layoutOf(device, [])),
          layoutOf(device, [], LayoutFlags.UPDATE_AFTER_BIND_POOL),
        ]),
    ],
    ['VkDescriptorSetAllocateInfo-descriptorPool-parameter', (device) => allocate(device, dead(poolOf(device, 1)), [])],
    [
      'vkFreeDescriptorSets-descriptorPool-00312 vkFreeDescriptorSets-descriptorSetCount-arraylength',
      (device) => device.freeDescriptorSets(poolOf(device, 1), []),
    ],
    [
      'vkFreeDescriptorSets-descriptorPool-00312',
      (device) =>
        device.freeDescriptorSets(poolOf(device, 1), allocate(device, poolOf(device, 1), [layoutOf(device, [])])),
    ],
    [
      'vkBeginCommandBuffer-commandBuffer-00051 VkCommandBufferBeginInfo-flags-parameter',
      (device) => commandBuffers(device, 1, { level: 1 })[1].begin({ flags: 1 << 20 }),
    ],
  ])('%s', ([rules, call]) => {
    const { device } = open({ validation: false });
    expect(rules.split(' ').map((rule) => `VUID-${rule}`)).toContain(thrownBy(() => call(device)).vuid);
  });
});

test('a 1.0 device with VK_KHR_maintenance1 or strictPools reports exhaustion, not a rule', () => {
  const loader = testLoader();
  const exhaust = ({ device }) => allocate(device, poolOf(device, 1), [layoutOf(device, [[Type.SAMPLER, 1]])]);
  expect(() => exhaust(openPlain(loader.options))).toThrow(vk.OutOfPoolMemoryError);
  loader.returns('vkAllocateDescriptorSets', vk.Result.ERROR_OUT_OF_POOL_MEMORY);
  const deviceInfo = { enabledExtensionNames: ['VK_KHR_maintenance1'] };
  expect(() => exhaust(openPlain({ ...loader.options, strictPools: false, deviceInfo }))).toThrow(
    vk.OutOfPoolMemoryError,
  );
});

test('a feature counts from any struct that enables it, under any name', ({ skip }) => {
  const { physicalDevice } = open({ features: ['mutableDescriptorType'], skip });
  const on = { PhysicalDeviceMutableDescriptorTypeFeaturesVALVE: { mutableDescriptorType: true } };
  for (const next of [on, { PhysicalDeviceFeatures2: { next: on } }]) {
    const device = physicalDevice.createDevice({
      queueCreateInfos: [{ queuePriorities: [1] }],
      enabledExtensionNames: ['VK_EXT_mutable_descriptor_type'],
      next,
    });
    expect(poolOf(device, 1, [[Type.MUTABLE_EXT, 1]]).usage.descriptors).toEqual({
      MUTABLE_EXT: { used: 0, capacity: 1 },
    });
  }
});

describe('command buffers', () => {
  test('the Vulkan SC reservation never reaches the driver; freeing gives slots back, and resetting does not', () => {
    const loader = testLoader();
    const { device } = open({ loader: loader.path });
    loader.watch('vkCreateCommandPool', 1, at.CommandPoolCreateInfoOffsets.pNext);
    const commandPool = device.createCommandPool({
      next: { CommandPoolMemoryReservationCreateInfo: { commandPoolReservedSize: 1, commandPoolMaxCommandBuffers: 3 } },
    });
    expect(loader.seen()).toEqual(['0']);
    const take = (commandBufferCount) => device.allocateCommandBuffers({ commandPool, commandBufferCount });
    loader.returns('vkAllocateCommandBuffers', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    expect(() => take(3)).toThrow(vk.OutOfHostMemoryError);
    const buffers = take(2);
    const full = 'VUID-VkCommandBufferAllocateInfo-commandPool-05006';
    expectRule(() => take(2), full, /has 1 of its 3 reserved command buffers left/);
    device.resetCommandPool(commandPool);
    expectRule(() => take(2), full);
    device.freeCommandBuffers(commandPool, [buffers[0], null]);
    expect(take(2)).toHaveLength(2);
  });

  test('resetting the pool makes its buffers initial; destroying it ends them', () => {
    const { device } = open();
    const [pool, ended, recording] = commandBuffers(device, 2);
    for (const cmd of [ended, recording]) cmd.begin();
    ended.end();
    device.resetCommandPool(pool);
    expectRule(() => recording.setLineWidth(1), 'VUID-vkCmdSetLineWidth-commandBuffer-recording', /it is initial/);
    ended.begin();
    pool.destroy();
    expect([ended.destroyed, recording.destroyed]).toEqual([true, true]);
  });

  test('a one-time buffer cannot be submitted twice, nor one whose end failed', () => {
    const loader = testLoader();
    const { device, queue } = open(loader.options);
    const [, once, failed] = commandBuffers(device, 2);
    for (const cmd of [once, failed]) cmd.begin({ flags: vk.CommandBufferUsageFlags.ONE_TIME_SUBMIT });
    once.end();
    queue.submit([{ commandBuffers: [once] }]);
    loader.returns('vkEndCommandBuffer', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    expect(() => failed.end()).toThrow(vk.OutOfHostMemoryError);
    for (const cmd of [once, failed])
      expectRule(
        () => queue.submit([{ commandBuffers: [cmd] }]),
        'VUID-vkQueueSubmit-pCommandBuffers-00070',
        /is invalid/,
      );
  });
});
