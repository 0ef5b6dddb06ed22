import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { needsExecution } from '../../support/execution.js';
import { expectError, expectRule, open, openPlain } from '../../support/gpu.js';
import { colorTarget, drawTriangle, graphicsInfo, readPixels, transition } from '../../support/graphics.js';
import {
  allocate,
  bufferWrite,
  commandBuffers,
  COMPUTE,
  computeInfo,
  dispatch,
  firstWord,
  layoutOf,
  poolOf,
  spirv,
  storageBuffer,
  STORE_SEVEN,
  Type,
} from '../../support/objects.js';
import { low32, testLoader } from '../../support/test-loader.js';

function recording(device) {
  const [, cmd] = commandBuffers(device);
  cmd.begin();
  return cmd;
}

describe('fixed arrays', () => {
  test('four blend constants give the right pixels; three or five are refused', async () => {
    const context = open({ features: ['dynamicRendering'] });
    const target = colorTarget(context.device, 2);
    const blend = {
      blendEnable: true,
      srcColorBlendFactor: vk.BlendFactor.CONSTANT_COLOR,
      srcAlphaBlendFactor: vk.BlendFactor.CONSTANT_ALPHA,
    };
    const pixels = await drawTriangle(
      context,
      target,
      graphicsInfo(context.device, { blend, blendConstants: [0.2, 0.4, 0.6, 0.8] }),
    );
    expect([...pixels.subarray(0, 4)]).toEqual([51, 102, 153, 204]);
    const cmd = recording(context.device);
    expectError(() => cmd.setBlendConstants([1, 1, 1]), RangeError, /blendConstants must have 4 elements, but has 3/);
    const five = graphicsInfo(context.device, { blendConstants: [1, 1, 1, 1, 1] });
    expectError(
      () => context.device.createGraphicsPipelines(null, [five]),
      RangeError,
      /createInfos\[0\]\.colorBlendState\.blendConstants must have 4/,
    );
  });

  test('two blit offsets give the right pixels; one or three are refused', async () => {
    const context = open();
    const [source, target] = [colorTarget(context.device, 2), colorTarget(context.device, 2)];
    const layers = { aspectMask: vk.ImageAspectFlags.COLOR, layerCount: 1 };
    const region = (dstOffsets) => ({
      srcSubresource: layers,
      dstSubresource: layers,
      srcOffsets: [{}, { x: 2, y: 2, z: 1 }],
      dstOffsets,
    });
    const { GENERAL } = vk.ImageLayout;
    const blit = (cmd, offsets) =>
      cmd.blitImage(source.image, GENERAL, target.image, GENERAL, [region(offsets)], vk.Filter.NEAREST);
    const pixels = await readPixels(context, target, (cmd) => {
      for (const [{ image, range }, float32] of [
        [source, [1, 0, 0, 1]],
        [target, [0, 0, 1, 1]],
      ]) {
        transition(cmd, image, vk.ImageLayout.UNDEFINED);
        cmd.clearColorImage(image, GENERAL, { float32 }, [range]);
        transition(cmd, image, GENERAL);
      }
      expectError(() => blit(cmd, [{}]), RangeError, /regions\[0\]\.dstOffsets must have 2 elements, but has 1/);
      expectError(() => blit(cmd, [{}, {}, {}]), RangeError, /but has 3/);
      blit(cmd, [{ x: 1 }, { x: 2, y: 2, z: 1 }]);
    });
    expect([...pixels.subarray(0, 8)]).toEqual([0, 0, 255, 255, 255, 0, 0, 255]);
  });
});

describe('SPIR-V', () => {
  test('works as a Uint32Array and as an unaligned Buffer slice', () => {
    const { device } = open();
    const code = spirv(STORE_SEVEN);
    const unaligned = Buffer.concat([Buffer.alloc(1), code]).subarray(1);
    expect(unaligned.byteOffset % 4).not.toBe(0);
    for (const form of [new Uint32Array(code.buffer), unaligned, code.buffer, new DataView(code.buffer)]) {
      expect(device.createShaderModule({ code: form })).toBeInstanceOf(vk.ShaderModule);
    }
  });

  test('7 bytes, GLSL text and other files get errors that name the cause', () => {
    const { device } = open();
    const create = (code) => () => device.createShaderModule({ code });
    expectError(create(new Uint8Array(7)), RangeError, /createInfo\.code has 7 bytes, but SPIR-V has a multiple of 4/);
    expectError(create(Buffer.from('#version 450\nvoid main() {}\n')), TypeError, /is GLSL text.*compileShader/);
    expectError(create('#version 450'), TypeError, /must be SPIR-V bytes \(vk\.compileShader/);
    expectError(create(new Uint8Array(24).fill(1)), TypeError, /starts with 0x01010101/);
  });
});

describe('counts and pointers, as the driver sees them', () => {
  function watched(command, ...paths) {
    const loader = testLoader();
    const context = open({ ...loader.options, features: ['dynamicRendering', 'synchronization2'] });
    for (const path of paths) loader.watch(command, ...path);
    return { ...context, loader };
  }

  test('an absent or empty sample mask is NULL, with four samples still; 64 samples need two words', () => {
    const state = at.PipelineMultisampleStateCreateInfoOffsets;
    const toState = [3, at.GraphicsPipelineCreateInfoOffsets.pMultisampleState];
    const { device, loader } = watched(
      'vkCreateGraphicsPipelines',
      [...toState, state.pSampleMask],
      [...toState, state.rasterizationSamples],
    );
    const create = (multisampleState) =>
      device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), multisampleState }]);
    for (const sampleMask of [undefined, []]) {
      create({ rasterizationSamples: vk.SampleCountFlags._4, sampleMask });
      const [pointer, samples] = loader.seen();
      expect([pointer, low32(samples)]).toEqual(['0', 4]);
    }
    expectError(
      () => create({ rasterizationSamples: vk.SampleCountFlags._64, sampleMask: [1] }),
      RangeError,
      /sampleMask must have 2 elements, one for each 32 samples, but has 1/,
    );
  });

  test('two colour attachments take 0 or 2 resolve attachments, not 1', () => {
    const { device, loader } = watched('vkCreateRenderPass', [
      1,
      at.RenderPassCreateInfoOffsets.pSubpasses,
      at.SubpassDescriptionOffsets.pResolveAttachments,
    ]);
    const unused = (length) => Array.from({ length }, () => ({ attachment: vk.ATTACHMENT_UNUSED }));
    const create = (count) =>
      device.createRenderPass({ subpasses: [{ colorAttachments: unused(2), resolveAttachments: unused(count) }] });
    create(0);
    expectError(
      () => create(1),
      RangeError,
      /subpasses\[0\]\.resolveAttachments must have 2 elements to agree with colorAttachments, but has 1/,
    );
    create(2);
    expect(loader.seen().map((pointer) => pointer === '0')).toEqual([true, false]);
  });

  test('a count without its array is kept, and the pointer is NULL', () => {
    const [binding, viewports] = [at.DescriptorSetLayoutBindingOffsets, at.PipelineViewportStateCreateInfoOffsets];
    const toBindings = [1, at.DescriptorSetLayoutCreateInfoOffsets.pBindings];
    const { device, loader } = watched(
      'vkCreateDescriptorSetLayout',
      [...toBindings, binding.descriptorCount],
      [...toBindings, binding.pImmutableSamplers],
    );
    for (const member of [viewports.viewportCount, viewports.pViewports]) {
      loader.watch('vkCreateGraphicsPipelines', 3, at.GraphicsPipelineCreateInfoOffsets.pViewportState, member);
    }
    layoutOf(device, [[Type.SAMPLER, 3]]);
    device.createGraphicsPipelines(null, [graphicsInfo(device)]);
    const [descriptorCount, samplers, viewportCount, pointer] = loader.seen();
    expect([low32(descriptorCount), samplers, low32(viewportCount), pointer]).toEqual([3, '0', 1, '0']);
    expectError(
      () => layoutOf(device, [[Type.SAMPLER, 3, { samplers: [device.createSampler()] }]]),
      RangeError,
      /immutableSamplers must have 3 elements to agree with descriptorCount/,
    );
  });

  test('all 64 bits of a stage and of WHOLE_SIZE arrive', () => {
    const toBarriers = [1, at.DependencyInfoOffsets.pBufferMemoryBarriers];
    const barrier = at.BufferMemoryBarrier2Offsets;
    const { device, loader } = watched(
      'vkCmdPipelineBarrier2',
      [...toBarriers, barrier.srcStageMask],
      [...toBarriers, barrier.size],
    );
    const srcStageMask = vk.PipelineStageFlags2.COPY | vk.PipelineStageFlags2.COMPUTE_SHADER;
    recording(device).pipelineBarrier2({
      bufferMemoryBarriers: [{ srcStageMask, buffer: storageBuffer(device).buffer, size: vk.WHOLE_SIZE }],
    });
    expect(loader.seen().map(BigInt)).toEqual([0x100000800n, 2n ** 64n - 1n]);
  });

  test('two acceleration-structure builds get 1 and 3 ranges; one too few is refused', () => {
    const loader = testLoader();
    const command = 'vkCmdBuildAccelerationStructuresKHR';
    loader.offerDeviceExtension('VK_KHR_acceleration_structure');
    loader.stub(command);
    const { device } = openPlain({
      ...loader.options,
      deviceInfo: { enabledExtensionNames: ['VK_KHR_acceleration_structure'] },
      safety: false,
    });
    const info = at.AccelerationStructureBuildGeometryInfoKHROffsets;
    for (const path of [
      [2, info.geometryCount],
      [2, info.sizeof + info.geometryCount],
      [3, 0, 0],
      [3, 8, 0],
      [3, 8, 16],
      [3, 8, 32],
    ])
      loader.watch(command, ...path);
    const build = (length) => ({
      geometries: Array.from({ length }, () => ({
        geometryType: vk.GeometryTypeKHR.AABBS_KHR,
        geometry: { aabbs: {} },
      })),
    });
    const ranges = (...counts) => counts.map((primitiveCount) => ({ primitiveCount }));
    const cmd = recording(device);
    loader.seen();
    cmd.buildAccelerationStructuresKHR([build(1), build(3)], [ranges(10), ranges(20, 30, 40)]);
    expect(loader.seen().map(low32)).toEqual([1, 3, 10, 20, 30, 40]);
    expectError(
      () => cmd.buildAccelerationStructuresKHR([build(1), build(3)], [ranges(10), ranges(20, 30)]),
      RangeError,
      /buildRangeInfos\[1\] must have 3 elements, but has 2/,
    );
  });
});

test('a storage-buffer write derives its count from bufferInfo, and is refused with only imageInfo', async () => {
  const context = open();
  const { device } = context;
  const [layout, data] = [layoutOf(device, [[Type.STORAGE_BUFFER, 1]]), storageBuffer(device)];
  const [dstSet] = allocate(device, poolOf(device, 1, [[Type.STORAGE_BUFFER, 1]]), [layout]);
  const wrong = { dstSet, descriptorType: Type.STORAGE_BUFFER, imageInfo: [{}] };
  expectRule(
    () => device.updateDescriptorSets([wrong]),
    'VUID-VkWriteDescriptorSet-descriptorType-00324',
    /descriptorWrites\[0\]\.bufferInfo is required/,
  );
  device.updateDescriptorSets([bufferWrite(dstSet, 0, data.buffer)]);
  await dispatch(context, layout, dstSet, STORE_SEVEN);
  expect(firstWord(data)).toBe(7);
});

test('a size is a number or a bigint; anything else names the member', () => {
  const { device } = open();
  const create = (size) => device.createBuffer({ size, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
  expect([256, 256n].map((size) => device.getBufferMemoryRequirements(create(size)).size)).toEqual([256, 256]);
  for (const size of [1.5, -1, NaN])
    expectError(
      () => create(size),
      RangeError,
      `vkCreateBuffer: createInfo.size must be a safe integer or a 64-bit bigint, from 0 up, but got ${size}`,
    );
  expectError(() => create('256'), TypeError, /createInfo\.size .* got the string '256'/);
});

describe('versions and extensions', () => {
  const dynamicRendering = {
    enabledExtensionNames: ['VK_KHR_dynamic_rendering'],
    next: { PhysicalDeviceDynamicRenderingFeatures: { dynamicRendering: true } },
  };
  const area = { renderArea: { extent: { width: 1, height: 1 } }, layerCount: 1 };

  test('on a 1.2 device with VK_KHR_dynamic_rendering, both names call its entry point', () => {
    const loader = testLoader();
    const cmd = recording(
      openPlain({ loader: loader.path, apiVersion: vk.API_VERSION_1_2, deviceInfo: dynamicRendering }).device,
    );
    loader.calls();
    cmd.beginRendering(area);
    cmd.endRenderingKHR();
    cmd.beginRenderingKHR(area);
    cmd.endRendering();
    expect(loader.calls()).toEqual([
      'vkCmdBeginRenderingKHR',
      'vkCmdEndRenderingKHR',
      'vkCmdBeginRenderingKHR',
      'vkCmdEndRenderingKHR',
    ]);
  });

  test('a command that is not enabled names what to enable', () => {
    const cmd = recording(openPlain({ apiVersion: vk.API_VERSION_1_2 }).device);
    expectRule(
      () => cmd.beginRendering(area),
      undefined,
      /needs Vulkan 1\.3 or VK_KHR_dynamic_rendering, but this device has Vulkan 1\.2/,
    );
    expectRule(() => cmd.drawMeshTasksEXT(1, 1, 1), undefined, /needs VK_EXT_mesh_shader/);
  });

  test('a missing extension or layer is named', () => {
    const { physicalDevice } = open({ validation: false });
    expectError(
      () =>
        physicalDevice.createDevice({
          queueCreateInfos: [{ queuePriorities: [1] }],
          enabledExtensionNames: ['VK_KHR_swapchian'],
        }),
      vk.ExtensionNotPresentError,
      /'VK_KHR_swapchian' is not on offer\. Did you mean 'VK_KHR_swapchain'/,
    );
    expectError(
      () => vk.createInstance({ enabledExtensionNames: ['VK_KHR_nothing_at_all'] }),
      vk.ExtensionNotPresentError,
      /VK_KHR_nothing_at_all/,
    );
    expectError(
      () => vk.createInstance({ enabledLayerNames: ['VK_LAYER_none'] }),
      vk.LayerNotPresentError,
      /VK_LAYER_none/,
    );
  });
});

test.for([
  ['an array of doubles', () => [0.5, 256].slice(1)],
  ['an array with no prototype', () => Object.setPrototypeOf([256], null)],
  ['an array with an `at` of its own', () => Object.assign([256], { at: () => 0 })],
  ['a typed array', () => Uint32Array.of(256)],
])('a dynamic offset from %s reaches a binding with a high number', async ([, offsets]) => {
  const { device, queue } = open();
  const [binding, descriptorType, data] = [100, Type.STORAGE_BUFFER_DYNAMIC, storageBuffer(device, 512)];
  const bindings = [{ binding, descriptorType, descriptorCount: 1, stageFlags: COMPUTE }];
  const setLayout = device.createDescriptorSetLayout({ bindings });
  const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
  const write = { dstSet, dstBinding: binding, descriptorType, bufferInfo: [{ buffer: data.buffer, range: 4 }] };
  expectError(() => device.updateDescriptorSets([{ ...write, dstBinding: 99 }]), vk.ValidationError, /99/);
  device.updateDescriptorSets([write]);
  const info = computeInfo(device, [setLayout], 'layout(binding = 100) buffer O { uint o; }; void main() { o = 7; }');
  await new vk.CommandAllocator(queue).run((cmd) => {
    cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, device.createComputePipelines(null, [info])[0]);
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [dstSet], offsets());
    cmd.dispatch(1, 1, 1);
  });
  needsExecution();
  expect(data.read(new Uint32Array(65))[64]).toBe(7);
});

test('push constants of every form reach the shader', async () => {
  const context = open();
  const { device, queue } = context;
  const [setLayout, data] = [layoutOf(device, [[Type.STORAGE_BUFFER, 1]]), storageBuffer(device)];
  const set = new vk.DescriptorAllocator(device).allocate(setLayout);
  device.updateDescriptorSets([bufferWrite(set, 0, data.buffer)]);
  const body =
    'layout(binding = 0) buffer O { uint o[6]; }; layout(push_constant) uniform P { uint p[6]; }; void main() { o = p; }';
  const info = computeInfo(device, [setLayout], body, [{ stageFlags: COMPUTE, size: 24 }]);
  const signallingNaN = 0x7fa00001;
  const forms = [
    Uint32Array.of(0, 2 ** 32 - 2).subarray(1),
    Int32Array.of(-3),
    new Float32Array(Uint32Array.of(signallingNaN).buffer),
    Buffer.from([9, 4, 0, 0, 0]).subarray(1),
    Uint32Array.of(5).buffer,
    Float32Array.of(1.5),
  ];
  await new vk.CommandAllocator(queue).run((cmd) => {
    cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, device.createComputePipelines(null, [info])[0]);
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [set]);
    forms.forEach((values, i) => cmd.pushConstants(info.layout, COMPUTE, i * 4, values));
    cmd.dispatch(1, 1, 1);
  });
  needsExecution();
  expect([...data.read(new Uint32Array(6))]).toEqual([2 ** 32 - 2, 2 ** 32 - 3, signallingNaN, 4, 5, 0x3fc00000]);
});

test.for([
  ['a Float32Array', (buffer) => new Float32Array(buffer, 4), 1],
  ['a longer Float32Array', (buffer) => new Float32Array(buffer, 4), 2],
  ['a longer Uint32Array', (buffer) => new Uint32Array(buffer, 4), 2],
  ['a DataView', (buffer) => new DataView(buffer, 4), 1],
])('%s keeps every bit, though some are of a NaN or of infinities', async ([, viewOf, repeats]) => {
  const { device, queue } = open();
  const data = storageBuffer(device);
  const patterns = [
    [1, 2, 3, 4, 5, 6, 7, 8, 9],
    [1, 0x7ff00001, 3, 0x7fa00001, 5, 6, 7, 8, 9],
    [0, 0x7ff00000, 0, 0xfff00000, 0x7f800000, 0xff800000, 7, 8, 9],
  ].map((words) => Array(repeats).fill(words).flat());
  await new vk.CommandAllocator(queue).run((cmd) =>
    patterns.forEach((words, i) =>
      cmd.updateBuffer(data.buffer, i * 36 * repeats, viewOf(Uint32Array.of(0, ...words).buffer)),
    ),
  );
  needsExecution();
  expect([...data.read(new Uint32Array(27 * repeats))]).toEqual(patterns.flat());
});
