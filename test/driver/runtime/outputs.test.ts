import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectRule, open } from '../../support/gpu.js';
import { computeInfo, layoutOf, Type } from '../../support/objects.js';

describe('outputs', () => {
  test('properties fill two chained structs, under the names asked for', () => {
    const { physicalDevice } = open();
    const { properties, next } = physicalDevice.getProperties2([
      'PhysicalDeviceDriverPropertiesKHR',
      'PhysicalDeviceVulkan12Properties',
    ]);
    expect(properties).toEqual(physicalDevice.getProperties());
    expect(next.PhysicalDeviceDriverPropertiesKHR.driverName).toMatch(/\w/);
    expect(next.PhysicalDeviceVulkan12Properties).toMatchObject(next.PhysicalDeviceDriverPropertiesKHR);
    expectRule(
      () => physicalDevice.getProperties2(['PhysicalDeviceVulkan12Features']),
      'VUID-VkPhysicalDeviceProperties2-pNext-pNext',
    );
  });

  test('each queue family gets its own chain', ({ skip }) => {
    const { physicalDevice } = open({ extensions: ['VK_KHR_global_priority'], skip });
    const families = physicalDevice.getQueueFamilyProperties2(['QueueFamilyGlobalPriorityProperties']);
    expect(families.map(({ queueFamilyProperties }) => queueFamilyProperties)).toEqual(
      physicalDevice.getQueueFamilyProperties(),
    );
    for (const { next } of families)
      expect(next.QueueFamilyGlobalPriorityProperties.priorities).toContain(vk.QueueGlobalPriority.MEDIUM);
  });

  test('an output struct that holds two-call arrays is filled', ({ skip }) => {
    const { physicalDevice } = open({ features: ['hostImageCopy'], skip });
    const { copySrcLayouts, copyDstLayouts } = physicalDevice.getProperties2(['PhysicalDeviceHostImageCopyProperties'])
      .next.PhysicalDeviceHostImageCopyProperties;
    for (const layouts of [copySrcLayouts, copyDstLayouts]) expect(layouts).toContain(vk.ImageLayout.GENERAL);
  });

  test('supported features can be passed back in', () => {
    const { physicalDevice } = open();
    const supported = physicalDevice.getFeatures2(['PhysicalDeviceVulkan13Features']);
    for (const next of [supported.next, { PhysicalDeviceFeatures2: supported }]) {
      const device = physicalDevice.createDevice({ queueCreateInfos: [{ queuePriorities: [1] }], next });
      expect(layoutOf(device, [[Type.INLINE_UNIFORM_BLOCK, 16]])).toBeInstanceOf(vk.DescriptorSetLayout);
    }
  });

  test('handles within structs are the same objects, and bytes are a Uint8Array', () => {
    const { instance, physicalDevice, device } = open();
    expect(instance.enumeratePhysicalDeviceGroups().flatMap(({ physicalDevices }) => physicalDevices)).toContain(
      physicalDevice,
    );
    const data = device.getPipelineCacheData(device.createPipelineCache());
    expect([data.constructor, ...data.subarray(16, 32)]).toEqual([
      Uint8Array,
      ...physicalDevice.getProperties().pipelineCacheUUID,
    ]);
  });

  test('a view is filled where the caller chooses the size', async () => {
    const { device, queue } = open();
    const pool = device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 2 });
    await new vk.CommandAllocator(queue).run((cmd) => {
      cmd.resetQueryPool(pool, 0, 2);
      cmd.writeTimestamp(vk.PipelineStageFlags.BOTTOM_OF_PIPE, pool, 0);
    });
    needsExecution();
    const words = new BigUint64Array(4).fill(9n);
    expect(device.getQueryPoolResults(pool, 0, 1, words.subarray(1, 2), 8, vk.QueryResultFlags._64)).toBe(
      vk.Result.SUCCESS,
    );
    expect([...words].map((word) => word === 9n)).toEqual([true, false, true, true]);
    expect(device.getQueryPoolResults(pool, 1, 1, words, 8, vk.QueryResultFlags._64)).toBe(vk.Result.NOT_READY);
  });

  test('a view within an input struct is filled too, also by a promise', async () => {
    const { device } = open();
    const setLayouts = [layoutOf(device, [[Type.STORAGE_BUFFER, 1]])];
    const [now, later] = [new Uint32Array(4), new Uint32Array(4)];
    const infoFor = (pipelineCreationFeedback) => ({
      ...computeInfo(device, setLayouts),
      next: { PipelineCreationFeedbackCreateInfo: { pipelineCreationFeedback } },
    });
    device.createComputePipelines(null, [infoFor(now)]);
    await device.createComputePipelinesAsync(null, [infoFor(later)]);
    expect([now[0], later[0]].map((flags) => flags & vk.PipelineCreationFeedbackFlags.VALID)).toEqual([1, 1]);
  });
});
