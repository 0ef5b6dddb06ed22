import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { compiled } from '../../support/compiled.js';
import { expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { DEVICE_LOCAL, LAZILY_ALLOCATED, pretendMemory } from '../../support/pretend-memory.js';
import { rigOf } from '../../support/rig.js';
import { recorded } from '../../support/scenes.js';
import { low32, testLoader } from '../../support/test-loader.js';
import { refuses, testCases } from '../../support/cases.js';

// The ranges of commands that few programs call.

const layered = { ...imageInfo(4), usage: vk.ImageUsageFlags.TRANSFER_DST, tiling: vk.ImageTiling.LINEAR };

describe.for([
  ['getImageSubresourceLayout', []],
  ['getImageSubresourceLayout2', ['maintenance5']],
])('%s takes only a level and a layer that the image has', ([call, features]) => {
  const rows = [
    ['mipLevel', '01716'],
    ['arrayLayer', '01717'],
  ].map(([member, rule]) =>
    refuses(`vkG${call.slice(1)}-${member}-${rule}`, member, ({ device }, isSpoiled) => {
      const imageSubresource = { aspectMask: vk.ImageAspectFlags.COLOR, [member]: Number(isSpoiled) };
      device[call](device.createImage(layered), features.length > 0 ? { imageSubresource } : imageSubresource);
    }),
  );
  testCases(rows, { features });
});

describe('a sparse bind stays inside its resource and its memory', () => {
  const { SPARSE_BINDING, SPARSE_RESIDENCY } = vk.ImageCreateFlags;
  const memoryFor = (device, { memoryTypeBits: bits }, allocationSize) =>
    device.allocateMemory({ allocationSize, memoryTypeIndex: 31 - Math.clz32(bits & -bits) });
  const bindBuffer = (change) => (context, isSpoiled) => {
    const { device, queue } = context;
    const info = {
      flags: vk.BufferCreateFlags.SPARSE_BINDING,
      size: 2 ** 17 - 4,
      usage: vk.BufferUsageFlags.TRANSFER_DST,
    };
    const buffer = device.createBuffer(info);
    const memory = memoryFor(device, device.getBufferMemoryRequirements(buffer), 2 ** 17);
    const bind = { memory, size: 2 ** 17, ...(isSpoiled && change) };
    queue.bindSparse([{ bufferBinds: [{ buffer, binds: [bind] }] }]);
    queue.waitIdle();
  };
  const bindImage = (change) => (context, isSpoiled) => {
    const { device, queue } = context;
    const image = device.createImage({ ...imageInfo(128), flags: SPARSE_BINDING | SPARSE_RESIDENCY });
    const { subresource, list = 'imageBinds', ...rest } = change;
    const place =
      list === 'imageBinds'
        ? {
            subresource: { aspectMask: vk.ImageAspectFlags.COLOR, ...(isSpoiled && subresource) },
            extent: imageInfo(128).extent,
          }
        : { size: 2 ** 16 };
    const memory = memoryFor(device, device.getImageMemoryRequirements(image), 2 ** 16);
    const bind = { ...place, memory, ...(isSpoiled && rest) };
    queue.bindSparse([{ [list]: [{ image, binds: [bind] }] }]);
    queue.waitIdle();
  };
  const rows = [
    refuses(
      'VkSparseMemoryBind-resourceOffset-01099',
      'starts past the buffer',
      bindBuffer({ resourceOffset: 2 ** 17 }),
    ),
    refuses('VkSparseMemoryBind-size-01100', 'ends past the buffer', bindBuffer({ resourceOffset: 2 ** 16 })),
    refuses('VkSparseMemoryBind-memoryOffset-01101', 'starts past the memory', bindBuffer({ memoryOffset: 2 ** 17 })),
    refuses('VkSparseMemoryBind-size-01102', 'ends past the memory', bindBuffer({ memoryOffset: 2 ** 16 })),
    refuses(
      'VkSparseImageMemoryBindInfo-subresource-01722',
      'a level too many',
      bindImage({ subresource: { mipLevel: 1 } }),
    ),
    refuses(
      'VkSparseImageMemoryBindInfo-subresource-01723',
      'a layer too many',
      bindImage({ subresource: { arrayLayer: 1 } }),
    ),
    refuses(
      'VkSparseImageMemoryBindInfo-subresource-01106',
      'a plane too many',
      bindImage({ subresource: { aspectMask: vk.ImageAspectFlags.PLANE_2 } }),
    ),
    refuses('VkSparseImageMemoryBind-offset-01109', 'a box from outside', bindImage({ offset: { y: 1 } })),
    refuses(
      'VkSparseImageMemoryBind-extent-01108',
      'a box too wide',
      bindImage({ extent: { width: 129, height: 128, depth: 1 } }),
    ),
    refuses('VkSparseMemoryBind-memoryOffset-01101', 'a box past its memory', bindImage({ memoryOffset: 2 ** 16 })),
    refuses(
      'VkSparseMemoryBind-resourceOffset-01099',
      'past the image',
      bindImage({ list: 'imageOpaqueBinds', resourceOffset: 2 ** 20 }),
    ),
  ];
  // RADV's queue for sparse binding crashes on the shim.
  testCases(rows, { features: ['sparseBinding', 'sparseResidencyImage2D'], executes: true });
});

describe('the groups of a ray tracing pipeline name stages of their kinds, and only they can be read', () => {
  const NONE = vk.SHADER_UNUSED_KHR;
  const { GENERAL_KHR, TRIANGLES_HIT_GROUP_KHR, PROCEDURAL_HIT_GROUP_KHR } = vk.RayTracingShaderGroupTypeKHR;
  const unused = { generalShader: NONE, closestHitShader: NONE, anyHitShader: NONE, intersectionShader: NONE };
  const code = compiled('#version 460\n#extension GL_EXT_ray_tracing : require\nvoid main() {}', 'raygen', 'vulkan1.2');
  const create = ({ device }, second) => {
    const stages = [
      { stage: vk.ShaderStageFlags.RAYGEN_KHR, name: 'main', module: device.createShaderModule({ code }) },
    ];
    const groups = [
      { ...unused, generalShader: 0 },
      { ...unused, type: TRIANGLES_HIT_GROUP_KHR, ...second },
    ];
    return device.createRayTracingPipelinesKHR(null, null, [
      { layout: device.createPipelineLayout(), stages, groups },
    ])[0];
  };
  const ofGroup = (rule, change) =>
    refuses(`VkRayTracingShaderGroupCreateInfoKHR-${rule}`, rule, (context, isSpoiled) =>
      create(context, isSpoiled && change),
    );
  const ofHandles = (rule, first, count) =>
    refuses(`vkGetRayTracingShaderGroupHandlesKHR-${rule}`, rule, (context, isSpoiled) =>
      context.device.getRayTracingShaderGroupHandlesKHR(create(context), first - !isSpoiled, count, new Uint8Array(64)),
    );
  const rows = [
    ofGroup('type-03474', { type: GENERAL_KHR, generalShader: 1 }),
    ofGroup('closestHitShader-03478', { closestHitShader: undefined }),
    ofGroup('anyHitShader-03479', { anyHitShader: 5 }),
    ofGroup('type-03476', { type: PROCEDURAL_HIT_GROUP_KHR }),
    ofHandles('firstGroup-04050', 2, 1),
    ofHandles('firstGroup-02419', 1, 2),
    refuses('vkGetRayTracingShaderGroupStackSizeKHR-group-03608', 'a stack size', (context, isSpoiled) =>
      context.device.getRayTracingShaderGroupStackSizeKHR(create(context), isSpoiled ? 2 : 0, 0),
    ),
  ];
  testCases(rows, { features: ['rayTracingPipeline'] });
});

test('a buffer is not bound to lazily allocated memory', () => {
  const { device } = open(
    pretendMemory([
      [DEVICE_LOCAL, 0],
      [DEVICE_LOCAL | LAZILY_ALLOCATED, 0],
    ]).options,
  );
  const bind = (memoryTypeIndex) => {
    const buffer = device.createBuffer({ size: 256, usage: vk.BufferUsageFlags.TRANSFER_DST });
    device.bindBufferMemory(buffer, device.allocateMemory({ allocationSize: 4096, memoryTypeIndex }), 0);
  };
  bind(0);
  expectRule(() => bind(1), 'VUID-vkBindBufferMemory-memory-01035', /memory is LAZILY_ALLOCATED/);
});

test('a dynamic count of samples that no driver has room for is lowered', () => {
  const loader = testLoader();
  loader.offerDeviceExtension('VK_EXT_extended_dynamic_state3');
  loader.stub('vkCmdSetRasterizationSamplesEXT');
  const context = open({ ...loader.options, extensions: ['VK_EXT_extended_dynamic_state3'] });
  loader.seen();
  loader.watch('vkCmdSetRasterizationSamplesEXT', 1);
  recorded(context, (cmd) => [4, 16, 64].forEach((count) => cmd.setRasterizationSamplesEXT(count)));
  expect(loader.seen().map(low32)).toEqual([4, 16, 16]);
});

test.for([
  ['bufferBinds', 'buffer'],
  ['imageOpaqueBinds', 'image'],
  ['imageBinds', 'image'],
])('%s takes only a sparse %s', ([list, kind]) => {
  const context = open({ validation: false });
  const resource = rigOf(context)[kind]({ unbound: true });
  const bind = list === 'imageBinds' ? { subresource: { aspectMask: 1 } } : { size: 4 };
  const batch = { [list]: [{ [kind]: resource, binds: [bind] }] };
  expect(() => context.queue.bindSparse([batch])).toThrow(`${list}[0].${kind} is not sparse`);
});
