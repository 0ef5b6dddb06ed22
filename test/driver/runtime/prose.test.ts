// What the registry allows or demands only in its sentences: the rows of scripts/generate/prose.ts.
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import {
  allocate,
  commandBuffers,
  COMPUTE,
  computeInfo,
  layoutOf,
  poolOf,
  spirv,
  STORAGE,
  storageBuffer,
} from '../../support/objects.js';
import { low32, testLoader } from '../../support/test-loader.js';

const EMPTY = 'void main() {}';

function recording(device) {
  const [, cmd] = commandBuffers(device);
  cmd.begin();
  return cmd;
}

/** A device that claims an extension, and whose `command` only notes the word at the end of each path. */
function pretending(extension, command, paths, options) {
  const loader = testLoader();
  loader.offerDeviceExtension(extension);
  loader.stub(command);
  const context = open({ ...loader.options, ...options, extensions: [extension] });
  loader.seen();
  for (const path of paths) loader.watch(command, ...path);
  return { ...context, loader };
}

function secondSet(device) {
  const setLayout = layoutOf(device, [[STORAGE, 1]]);
  const [set] = allocate(device, poolOf(device, 1, [[STORAGE, 1]]), [setLayout]);
  return { layout: device.createPipelineLayout({ setLayouts: [setLayout, setLayout] }), descriptorSets: [null, set] };
}

const NEEDS_A_FEATURE = [
  {
    rule: 'vkCmdBindDescriptorSets-pDescriptorSets-06563',
    feature: 'graphicsPipelineLibrary',
    path: 'descriptorSets[0]',
    call(device) {
      const { layout, descriptorSets } = secondSet(device);
      recording(device).bindDescriptorSets(vk.PipelineBindPoint.GRAPHICS, layout, 0, descriptorSets);
    },
  },
  {
    rule: 'VkBindDescriptorSetsInfo-pDescriptorSets-06563',
    feature: 'graphicsPipelineLibrary',
    others: ['maintenance6'],
    // The layer goes by the implicit rule, which contradicts this one.
    validation: false,
    path: 'bindDescriptorSetsInfo.descriptorSets[0]',
    call: (device) => recording(device).bindDescriptorSets2({ stageFlags: COMPUTE, ...secondSet(device) }),
  },
];

const NEEDS_SAFETY = [
  {
    rule: 'VkPipelineLayoutCreateInfo-graphicsPipelineLibrary-06753',
    feature: 'graphicsPipelineLibrary',
    call: (device) => device.createPipelineLayout({ setLayouts: [layoutOf(device, []), null] }),
  },
  {
    rule: 'vkCmdBindVertexBuffers-pBuffers-04001',
    feature: 'nullDescriptor',
    call: (device) => recording(device).bindVertexBuffers(0, [null], [0]),
  },
  {
    rule: 'vkCmdBindVertexBuffers2-pBuffers-04111',
    feature: 'nullDescriptor',
    call: (device) => recording(device).bindVertexBuffers2(0, [undefined], [0]),
  },
  {
    rule: 'vkCmdBindIndexBuffer-None-09493',
    feature: 'maintenance6',
    others: ['nullDescriptor'],
    call: (device) => recording(device).bindIndexBuffer(null, 0, vk.IndexType.UINT16),
  },
];

test.for(NEEDS_SAFETY)('a null under $rule needs its feature', ({ rule, feature, others = [], call }, { skip }) => {
  call(open({ features: [feature, ...others], skip }).device);
  expectRule(() => call(open({ features: others, validation: false }).device), `VUID-${rule}`, new RegExp(feature));
  expectRule(() => call(open({ features: others, safety: false }).device), `VUID-${rule}`, /The Vulkan spec states/);
});

describe.each(NEEDS_A_FEATURE)(
  'a null under $rule',
  ({ rule, feature, others = [], path, call, validation = true }) => {
    test('is refused without its feature, with no layer', ({ skip }) => {
      const { device } = open({ features: others, validation: false, skip });
      expectRule(
        () => call(device),
        `VUID-${rule}`,
        `: ${path.replaceAll('[', '\\[')} is required, unless the ${feature} feature is enabled`,
      );
    });

    test('is accepted with it', ({ skip }) => {
      const { device } = open({ features: [feature, ...others], validation, skip });
      expect(() => call(device)).not.toThrow();
    });
  },
);

describe('a null', () => {
  test('counter buffer reaches the driver in its place', () => {
    for (const name of ['Begin', 'End']) {
      const { device, loader } = pretending(
        'VK_EXT_transform_feedback',
        `vkCmd${name}TransformFeedbackEXT`,
        [[2], [3, 0], [3, 8]],
        { safety: false },
      );
      const { buffer } = storageBuffer(device);
      recording(device)[`${name.toLowerCase()}TransformFeedbackEXT`](0, [null, buffer], [0, 0]);
      const [count, ...handles] = loader.seen();
      expect([low32(count), ...handles.map(BigInt)]).toEqual([2, 0n, buffer.handle]);
    }
  });

  test("set layout of a shader object needs the shader's flag", () => {
    const { device, loader } = pretending(
      'VK_EXT_shader_object',
      'vkCreateShadersEXT',
      [[2, at.ShaderCreateInfoEXTOffsets.pSetLayouts, 0]],
      { safety: false },
    );
    const info = {
      stage: COMPUTE,
      codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT,
      code: spirv(EMPTY),
      name: 'main',
      setLayouts: [null],
    };
    expectRule(
      () => device.createShadersEXT([info]),
      'VUID-VkShaderCreateInfoEXT-setLayoutCount-13359',
      /setLayouts\[0\] is required, unless flags has INDEPENDENT_SETS_KHR/,
    );
    loader.returns('vkCreateShadersEXT', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    expect(() => device.createShadersEXT([{ ...info, flags: vk.ShaderCreateFlagsEXT.INDEPENDENT_SETS_KHR }])).toThrow(
      vk.OutOfHostMemoryError,
    );
    expect(loader.seen()).toEqual(['0']);
  });

  test('surface needs its extension', () => {
    const queries = (gpu) => ({
      'vkGetPhysicalDeviceSurfaceFormatsKHR-surface-06524': () => gpu.getSurfaceFormatsKHR(null),
      'vkGetPhysicalDeviceSurfacePresentModesKHR-surface-06524': () => gpu.getSurfacePresentModesKHR(null),
      'vkGetPhysicalDeviceSurfaceFormats2KHR-pSurfaceInfo-06521': () => gpu.getSurfaceFormats2KHR({}),
      'vkGetPhysicalDeviceSurfaceCapabilities2KHR-pSurfaceInfo-06521': () => gpu.getSurfaceCapabilities2KHR({}),
    });
    const extensions = ['VK_KHR_get_surface_capabilities2'];
    for (const [rule, query] of Object.entries(queries(open({ extensions, validation: false }).physicalDevice)))
      expectRule(
        query,
        `VUID-${rule}`,
        /surface is required, unless the VK_GOOGLE_surfaceless_query extension is enabled/,
      );

    const loader = testLoader();
    loader.offerInstanceExtension('VK_GOOGLE_surfaceless_query');
    const { physicalDevice } = open({ ...loader.options, extensions: [...extensions, 'VK_GOOGLE_surfaceless_query'] });
    for (const [rule, query] of Object.entries(queries(physicalDevice))) {
      loader.returns(rule.split('-')[0], vk.Result.ERROR_OUT_OF_HOST_MEMORY);
      expect(query).toThrow(vk.OutOfHostMemoryError);
    }
  });

  test('layout needs its feature, and then a create info in the chain', ({ skip }) => {
    const push = (device, next) =>
      recording(device).pushConstants2({ stageFlags: COMPUTE, values: new Uint32Array(1), next });
    const { device } = open({ features: ['maintenance6'], validation: false, skip });
    expectRule(
      () => push(device),
      'VUID-VkPushConstantsInfo-None-09495',
      /layout is required, unless the dynamicPipelineLayout/,
    );

    const loader = testLoader();
    loader.offerDeviceExtension('VK_NV_per_stage_descriptor_set');
    const sType = vk.StructureType.PHYSICAL_DEVICE_PER_STAGE_DESCRIPTOR_SET_FEATURES_NV;
    const offset = at.PhysicalDevicePerStageDescriptorSetFeaturesNVOffsets.dynamicPipelineLayout;
    loader.poke('vkGetPhysicalDeviceFeatures2', { argument: 1, sType, offset, value: 1 });
    loader.stub('vkCmdPushConstants2');
    const dynamic = open({ ...loader.options, features: ['maintenance6', 'dynamicPipelineLayout'] }).device;
    expectRule(() => push(dynamic), 'VUID-VkPushConstantsInfo-layout-09496', /next must have PipelineLayoutCreateInfo/);
    push(dynamic, { PipelineLayoutCreateInfo: { pushConstantRanges: [{ stageFlags: COMPUTE, size: 4 }] } });
    expect(loader.calls().at(-1)).toBe('vkCmdPushConstants2');
  });

  test('checkpoint marker is a marker like any other', () => {
    const { device, loader } = pretending('VK_NV_device_diagnostic_checkpoints', 'vkCmdSetCheckpointNV', [[1]]);
    recording(device).setCheckpointNV(0n);
    expect(loader.seen()).toEqual(['0']);
  });

  test('name of an exported Win32 handle may be left out', () => {
    const paths = [[1, at.FenceCreateInfoOffsets.pNext, at.ExportFenceWin32HandleInfoKHROffsets.name]];
    const { device, loader } = pretending('VK_KHR_external_fence_win32', 'vkCreateFence', paths);
    loader.stub('vkDestroyFence');
    device.createFence({ next: { ExportFenceWin32HandleInfoKHR: { dwAccess: 1 } } });
    expect(loader.seen()).toEqual(['0']);
  });
});

describe("an object's name", () => {
  const extensions = ['VK_EXT_debug_utils'];
  const objectType = vk.ObjectType.SHADER_MODULE;

  test('needs no handle in the chain of a stage, but does by itself', () => {
    const { device } = open({ extensions });
    const info = computeInfo(device, [], EMPTY);
    info.stage.next = { DebugUtilsObjectNameInfoEXT: { objectType, objectName: 'empty' } };
    expect(device.createComputePipelines(null, [info])).toEqual([expect.any(vk.Pipeline)]);
    const bare = open({ extensions, validation: false }).device;
    expectRule(
      () => bare.setDebugUtilsObjectNameEXT({ objectType, objectName: 'empty' }),
      'VUID-vkSetDebugUtilsObjectNameEXT-pNameInfo-02588',
      /nameInfo\.objectHandle is required/,
    );
  });

  test('may be of anything, in a message, if its type is unknown', () => {
    const { instance, messages } = open({ validation: true });
    const objects = [{ objectType: vk.ObjectType.UNKNOWN, objectHandle: 77n, objectName: 'mine' }];
    instance.submitDebugUtilsMessageEXT(
      vk.DebugUtilsMessageSeverityFlagsEXT.WARNING_EXT,
      vk.DebugUtilsMessageTypeFlagsEXT.GENERAL_EXT,
      { message: 'hello', objects },
    );
    expect(messages.at(-1).objects).toMatchObject(objects);
  });
});

describe('a chain', () => {
  test('of one create info gives a pipeline its key', ({ skip }) => {
    const { device } = open({ features: ['pipelineBinaries'], skip });
    const keyOf = (body) =>
      device.getPipelineKeyKHR({ next: { ComputePipelineCreateInfo: computeInfo(device, [], body) } });
    const { key } = keyOf(EMPTY);
    expect(keyOf(EMPTY)).toEqual({ key, keySize: key.length });
    expect(keyOf(EMPTY)).not.toEqual(keyOf('layout(local_size_x = 2) in; void main() {}'));
  });

  test('is demanded for that key, and of only one', ({ skip }) => {
    open({ features: ['maintenance5'], validation: false, skip });
    const { device, loader } = pretending('VK_KHR_pipeline_binary', 'vkGetPipelineKeyKHR', [[1]]);
    const rule = 'VUID-VkPipelineCreateInfoKHR-pNext-09604';
    const next = { ComputePipelineCreateInfo: computeInfo(device, [], EMPTY), GraphicsPipelineCreateInfo: {} };
    expectRule(
      () => device.getPipelineKeyKHR({}),
      rule,
      /pipelineCreateInfo\.next must have exactly one of GraphicsPipelineCreateInfo, /,
    );
    expectRule(() => device.getPipelineKeyKHR({ next }), rule);
    device.getPipelineKeyKHR();
    expect(loader.seen()).toEqual(['0']);
  });

  test('of profiles is demanded for video formats', () => {
    const { physicalDevice } = pretending('VK_KHR_video_queue', 'vkGetPhysicalDeviceVideoFormatPropertiesKHR', []);
    expectRule(
      () => physicalDevice.getVideoFormatPropertiesKHR({ imageUsage: vk.ImageUsageFlags.SAMPLED }),
      'VUID-vkGetPhysicalDeviceVideoFormatPropertiesKHR-pNext-06812',
    );
  });
});

test('vertex buffers may be bound by an empty list', () => {
  const { device } = open();
  expect(() => recording(device).bindVertexBuffers2(0, [], [])).not.toThrow();
});

test('a plane may ask for no fixed rate of compression', () => {
  const path = [1, at.ImageCreateInfoOffsets.pNext, at.ImageCompressionControlEXTOffsets.pFixedRateFlags, 0];
  const { device, loader } = pretending('VK_EXT_image_compression_control', 'vkCreateImage', [path]);
  loader.stub('vkDestroyImage');
  const control = {
    flags: vk.ImageCompressionFlagsEXT.FIXED_RATE_EXPLICIT_EXT,
    fixedRateFlags: [vk.ImageCompressionFixedRateFlagsEXT.NONE_EXT],
  };
  device.createImage({ ...imageInfo(4), next: { ImageCompressionControlEXT: control } });
  expect(loader.seen().map(low32)).toEqual([0]);
});
