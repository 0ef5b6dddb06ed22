import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, expectRule, open, thrownBy } from '../../support/gpu.js';
import { colorTarget, graphicsInfo, imageInfo } from '../../support/graphics.js';
import {
  allocate,
  commandBuffers,
  COMPUTE,
  computeInfo,
  hostMemory,
  layoutOf,
  poolInfo,
  poolOf,
  spirv,
  STORE_SEVEN,
  Type,
} from '../../support/objects.js';

describe('errors for bad values', () => {
  test.each([
    [
      { maxSets: 1, poolSizes: [{ descriptorCount: 1 }, { descriptorCount: -1 }] },
      RangeError,
      'vkCreateDescriptorPool: createInfo.poolSizes[1].descriptorCount must be an integer from 0 to 4294967295, but got -1',
    ],
    [{ maxsets: 1 }, TypeError, "createInfo has no member 'maxsets'. Did you mean 'maxSets'?"],
    [{ maxSets: 1, pPoolSizes: [] }, TypeError, "Did you mean 'poolSizes'?"],
    [{ maxSets: 1, pNext: null }, TypeError, "Did you mean 'next'?"],
    [{ maxSets: 1, poolSizeCount: 0 }, TypeError, 'That count follows from its array'],
    [{ maxSets: 1, sType: 33 }, TypeError, 'It is filled in for you'],
    [{ maxSets: 1, poolSizes: { type: 7 } }, TypeError, 'createInfo.poolSizes must be an array, but got an object'],
    [{ maxSets: 1, next: [] }, TypeError, 'createInfo.next must be an object'],
    [
      { maxSets: 1, next: { DescriptorPoolInlineUniformBlockCreateInfo: { max: 1 } } },
      TypeError,
      "createInfo.next.DescriptorPoolInlineUniformBlockCreateInfo has no member 'max'",
    ],
    [Promise.resolve({}), TypeError, 'but got a Promise'],
  ])('%j', (info, type, message) => {
    const { device } = open({ validation: false });
    expectError(() => device.createDescriptorPool(info), type, message);
    expect(poolOf(device, 1).destroyed).toBe(false);
  });

  test('handles: of the wrong class, dead, foreign, or the wrong receiver', () => {
    const [{ device, queue }, other] = [open(), open()];
    const dead = device.createFence();
    dead.destroy();
    expectError(
      () => device.getFenceStatus(device.createEvent()),
      TypeError,
      'vkGetFenceStatus: fence must be a Fence, but got an Event',
    );
    expectError(() => device.getFenceStatus(), TypeError, 'fence is required');
    expectRule(
      () => device.getFenceStatus(dead),
      'VUID-vkGetFenceStatus-fence-parameter',
      /fence is a Fence that was destroyed/,
    );
    expectRule(
      () => device.getFenceStatus(other.device.createFence()),
      'VUID-vkGetFenceStatus-fence-parent',
      /of another device/,
    );
    expectError(() => vk.Device.prototype.createFence.call(queue), TypeError, 'must be called on a Device');
    other.destroy();
    expectRule(
      () => other.device.createFence(),
      'VUID-vkCreateFence-device-parameter',
      /this Device cannot be used: it was destroyed/,
    );
  });

  test('options are checked too', () => {
    expectError(() => vk.createInstance({}, { validaton: true }), TypeError, "Did you mean 'validation'?");
    expectError(() => vk.createInstance({}, { validation: 'yes' }), TypeError, 'options.validation must be a boolean');
    expectError(
      () => open().physicalDevice.createDevice({}, { strictPools: 0 }),
      TypeError,
      'options.strictPools must be a boolean',
    );
  });

  test('inputs are not changed or kept', () => {
    const { device } = open();
    const info = poolInfo(1, [[Type.STORAGE_BUFFER, 1]]);
    const before = structuredClone(info);
    const pool = device.createDescriptorPool(info);
    expect(info).toStrictEqual(before);
    info.poolSizes[0].descriptorCount = 9;
    expect(pool.usage.descriptors.STORAGE_BUFFER.capacity).toBe(1);
  });
});

describe('a getter on an argument', () => {
  const lazily = (get) => Object.defineProperty([], 0, { get });

  test('may use the library, even for a call that moves the arena', () => {
    const { device } = open({ validation: false });
    const layout = layoutOf(device, [[Type.STORAGE_BUFFER, 1]]);
    const sizes = [{ type: Type.STORAGE_BUFFER, descriptorCount: 3 }];
    const entry = {
      type: Type.SAMPLER,
      get descriptorCount() {
        device.createPipelineCache({ initialData: new Uint8Array(2 ** 24) }).destroy();
        expect(() => device.createFence({ flags: 'bad' })).toThrow(TypeError);
        return 2;
      },
    };
    const pool = device.createDescriptorPool({ maxSets: 1, poolSizes: [...sizes, entry] });
    expect(
      allocate(
        device,
        pool,
        lazily(() => (poolOf(device, 1).destroy(), layout)),
      ),
    ).toHaveLength(1);
    expect(pool.usage.descriptors).toEqual({
      SAMPLER: { used: 0, capacity: 2 },
      STORAGE_BUFFER: { used: 1, capacity: 3 },
    });
  });

  test('may throw, and its error passes unchanged', () => {
    const { device } = open();
    const error = new Error('mine');
    const fail = () => {
      throw error;
    };
    expect(thrownBy(() => device.resetFences(lazily(fail)))).toBe(error);
    expect(device.createFence().destroyed).toBe(false);
  });

  test('that destroys an encoded handle, or the receiver, stops the call', () => {
    const { device } = open();
    const [pool, layout, fence] = [poolOf(device, 1), layoutOf(device, []), device.createFence()];
    expectRule(
      () =>
        allocate(
          device,
          pool,
          lazily(() => (pool.destroy(), layout)),
        ),
      undefined,
      /a DescriptorPool in this call was destroyed by a getter/,
    );
    const [, cmd] = commandBuffers(device);
    cmd.begin();
    expectRule(
      () =>
        cmd.setScissor(
          0,
          lazily(() => (cmd.end(), {})),
        ),
      'VUID-vkCmdSetScissor-commandBuffer-recording',
    );
    const info = Object.defineProperty({}, 'flags', { get: () => device.destroy() });
    expectRule(() => device.createFence(info), undefined, /a Device in this call was destroyed/);
    expect(fence.destroyed).toBe(true);
  });

  test('that recurses without end leaves the library usable', () => {
    const { device } = open({ validation: false });
    const info = Object.defineProperty({}, 'flags', { get: () => device.createFence(info) });
    expect(() => device.createFence(info)).toThrow(RangeError);
    expect(device.getFenceStatus(device.createFence({ flags: vk.FenceCreateFlags.SIGNALED }))).toBe(vk.Result.SUCCESS);
  });
});

describe('limits', () => {
  test('100,000 sets fit in one call', ({ skip }) => {
    const { device, physicalDevice } = open({ validation: false });
    const { driverName, driverInfo } = physicalDevice.getProperties2(['PhysicalDeviceDriverProperties']).next
      .PhysicalDeviceDriverProperties;
    // Newer versions map memory for each set, and crash at the kernel's limit on mappings.
    skip(driverName === 'llvmpipe' && !driverInfo.startsWith('Mesa 22'), 'the driver lacks room for 100,000 sets');
    const sets = allocate(device, poolOf(device, 100_000), Array.from({ length: 100_000 }).fill(layoutOf(device, [])));
    expect(new Set(sets.map(({ handle }) => handle)).size).toBe(100_000);
  });

  test('64 MiB of SPIR-V fit in one call', () => {
    const { device } = open({ validation: false });
    const code = new Uint8Array(64 * 2 ** 20);
    code.set(spirv(STORE_SEVEN));
    expect(device.createShaderModule({ code }).destroyed).toBe(false);
  });

  test('past them a RangeError comes before any element is read', () => {
    const { device } = open();
    let reads = 0;
    const endless = new Proxy([], { get: (_, key) => (key === 'length' ? 2 ** 20 + 1 : reads++) });
    expectError(
      () => device.resetFences(endless),
      RangeError,
      'fences asks for 1048577 elements, over the limit of 1048576',
    );
    expect(reads).toBe(0);
    expectError(
      () => device.createPipelineCache({ initialData: new ArrayBuffer(2 ** 28) }),
      RangeError,
      /createInfo\.initialData would make the arguments \d+ bytes, over the limit of 268435456/,
    );
    expectError(() => commandBuffers(device, 2 ** 31), RangeError, 'allocateInfo.commandBufferCount asks for');
  });
});

describe('mistakes that would crash a driver are refused with no layer', () => {
  const recording = (device) => {
    const [, cmd] = commandBuffers(device);
    cmd.begin();
    return cmd;
  };
  const buffer = (device) => device.createBuffer({ size: 8192, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
  const queries = (device) => device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 2 });

  test.each([
    [
      'VkDeviceQueueCreateInfo-queueFamilyIndex-00381',
      ({ physicalDevice }) =>
        physicalDevice.createDevice({ queueCreateInfos: [{ queueFamilyIndex: 99, queuePriorities: [1] }] }),
    ],
    [
      'VkDeviceQueueCreateInfo-queueCount-00382',
      ({ physicalDevice }) =>
        physicalDevice.createDevice({ queueCreateInfos: [{ queuePriorities: new Float32Array(99) }] }),
    ],
    ['vkGetDeviceQueue-queueFamilyIndex-00384', ({ device }) => device.getQueue(9, 0)],
    ['VkDeviceQueueInfo2-queueIndex-01843', ({ device }) => device.getQueue2({ queueIndex: 1 })],
    ['vkCreateCommandPool-queueFamilyIndex-01937', ({ device }) => device.createCommandPool({ queueFamilyIndex: 9 })],
    [
      'vkAllocateMemory-pAllocateInfo-01714',
      ({ device }) => device.allocateMemory({ allocationSize: 4, memoryTypeIndex: 40 }),
    ],
    ['VkMemoryAllocateInfo-allocationSize-07897', ({ device }) => device.allocateMemory({})],
    ['VkBufferCreateInfo-size-00912', ({ device }) => device.createBuffer({ usage: 1 })],
    [
      'VkImageCreateInfo-mipLevels-00947',
      ({ device }) => device.createImage({ ...imageInfo(4), mipLevels: undefined }),
    ],
    [
      'vkBindBufferMemory-None-10741',
      (context) => context.device.bindBufferMemory(buffer(context.device), hostMemory(context), 0),
    ],
    [
      'VkBindBufferMemoryInfo-None-10741',
      (context) => context.device.bindBufferMemory2([{ buffer: buffer(context.device), memory: hostMemory(context) }]),
    ],
    [
      'vkBindImageMemory-None-10737',
      (context) => context.device.bindImageMemory(context.device.createImage(imageInfo(64)), hostMemory(context), 0),
    ],
    [
      'vkCmdPushConstants-size-00371',
      ({ device }) =>
        recording(device).pushConstants(device.createPipelineLayout(), COMPUTE, 2 ** 20, new Uint32Array(1)),
    ],
    [
      'vkGetQueryPoolResults-firstQuery-09437',
      ({ device }) => device.getQueryPoolResults(queries(device), 1, 2, new Uint32Array(2), 4),
    ],
    [
      'vkGetQueryPoolResults-dataSize-00817',
      ({ device }) => device.getQueryPoolResults(queries(device), 0, 2, new Uint32Array(2), 2 ** 30),
    ],
    [
      'VkComputePipelineCreateInfo-None-11367',
      ({ device }) => device.createComputePipelines(null, [{ ...computeInfo(device, []), layout: null }]),
    ],
    [
      'VkPipelineShaderStageCreateInfo-stage-08771',
      ({ device }) => device.createComputePipelines(null, [{ stage: { stage: COMPUTE, name: 'main' } }]),
    ],
    ['VkGraphicsPipelineCreateInfo-stageCount-09530', ({ device }) => device.createGraphicsPipelines(null, [{}])],
    [
      'VkGraphicsPipelineCreateInfo-layout-06602',
      ({ device }) => device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), layout: null }]),
    ],
    [
      'VkFramebufferCreateInfo-flags-02778',
      ({ device }) =>
        device.createFramebuffer({ renderPass: device.createRenderPass({ subpasses: [{}] }), attachmentCount: 1 }),
    ],
    [
      'vkGetSemaphoreCounterValue-semaphore-03255',
      ({ device }) => device.getSemaphoreCounterValue(device.createSemaphore()),
    ],
    [
      'VkSemaphoreSignalInfo-semaphore-03257',
      ({ device }) => device.signalSemaphore({ semaphore: device.createSemaphore(), value: 1 }),
    ],
  ])('%s', (rule, mistake) => {
    const context = open({ validation: false });
    expectRule(() => mistake(context), `VUID-${rule}`);
  });

  test('a host image copy goes both ways, and must have room for its region', ({ skip }) => {
    const { device } = open({ features: ['hostImageCopy'], skip });
    const { image, range } = colorTarget(device, 2, vk.ImageUsageFlags.HOST_TRANSFER);
    const layout = vk.ImageLayout.GENERAL;
    device.transitionImageLayout([{ image, newLayout: layout, subresourceRange: range }]);
    const regions = (hostPointer) => [
      {
        hostPointer,
        imageSubresource: { aspectMask: range.aspectMask, layerCount: 1 },
        imageExtent: { width: 2, height: 2, depth: 1 },
      },
    ];
    const read = (target) => (
      device.copyImageToMemory({ srcImage: image, srcImageLayout: layout, regions: regions(target) }),
      target
    );
    device.copyMemoryToImage({ dstImage: image, dstImageLayout: layout, regions: regions(Uint32Array.of(1, 2, 3, 4)) });
    expect([...read(new Uint32Array(4))]).toEqual([1, 2, 3, 4]);
    expectRule(
      () => read(new Uint8Array(15)),
      'VUID-VkImageToMemoryCopy-pHostPointer-09066',
      /has 15 bytes, but the region spans 16/,
    );
  });
});
