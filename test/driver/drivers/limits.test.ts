import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectError, expectRule, expectRunsOrIsRefused, open } from '../../support/gpu.js';
import { graphicsInfo, imageInfo } from '../../support/graphics.js';
import { allocate, layoutOf, poolOf, STORAGE, Type } from '../../support/objects.js';
import { recorded, scene, setLayoutOf } from '../../support/scenes.js';
import { testLoader } from '../../support/test-loader.js';
import { openWatched, run } from '../../support/watched.js';

// Valid Vulkan that one driver cannot take gets an error there, and works on the others.

test('a query pool or a set whose size lavapipe would overflow is out of memory', ({ skip }) => {
  const { device, isLavapipe } = openWatched();
  skip(!isLavapipe, 'the driver lacks a limit on the size of query pools');
  const create = (queryCount) => device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount });
  expect(create(65_536)).toBeInstanceOf(vk.QueryPool);
  expectError(() => create(2 ** 32 - 1), vk.OutOfHostMemoryError, /queryCount is 4294967295/);
  const allocateSet = (count) =>
    allocate(device, poolOf(device, 1, [[STORAGE, count]]), [layoutOf(device, [[STORAGE, count]])]);
  expect(allocateSet(2 ** 16 - 1)).toHaveLength(1);
  expectError(() => allocateSet(2 ** 32 - 4), vk.OutOfHostMemoryError, /has 4294967292 descriptors/);
});

test('a binding number that would overflow the size of its layout is out of memory', ({ skip }) => {
  const { device, physicalDevice } = openWatched();
  skip(
    !/llvmpipe|RADV|SwiftShader|Turnip|Apple M1 \(G|NVK/.test(physicalDevice.getProperties().deviceName),
    'the driver lacks a limit on binding numbers',
  );
  const create = (binding) =>
    device.createDescriptorSetLayout({ bindings: [{ binding, descriptorType: STORAGE, descriptorCount: 1 }] });
  expect(create(65_535)).toBeInstanceOf(vk.DescriptorSetLayout);
  expectError(() => create(2 ** 32 - 1), vk.OutOfHostMemoryError, /bindings\[0\] needs 4294967296 binding numbers/);
});

test.for(['constants', 'a uniform buffer'])('a query after %s and before any pipeline crashes no driver', (what) => {
  const context = openWatched();
  const { device } = context;
  const [stageFlags, { GRAPHICS }] = [vk.ShaderStageFlags.FRAGMENT, vk.PipelineBindPoint];
  const setLayout = setLayoutOf(device, Type.UNIFORM_BUFFER);
  const layout = device.createPipelineLayout({
    setLayouts: [setLayout],
    pushConstantRanges: [{ stageFlags, size: 4 }],
  });
  const [set, { pipeline }] = [new vk.DescriptorAllocator(device).allocate(setLayout), scene(context, 'vertex')];
  const pool = device.createQueryPool({ queryType: vk.QueryType.OCCLUSION, queryCount: 1 });
  const record = (hasPipeline) =>
    recorded(context, (cmd) => {
      cmd.resetQueryPool(pool, 0, 1);
      if (what === 'constants') cmd.pushConstants(layout, stageFlags, 0, new Uint8Array(4));
      else cmd.bindDescriptorSets(GRAPHICS, layout, 0, [set]);
      if (hasPipeline) cmd.bindPipeline(GRAPHICS, pipeline);
      cmd.beginQuery(pool, 0, 0);
      cmd.endQuery(pool, 0);
    });
  run(context, record(true));
  expectRunsOrIsRefused(() => run(context, record(false)), /Call bindPipeline first/);
});

test.for([
  ['maxPerStageDescriptorStorageBuffers', STORAGE, '03018'],
  ['maxPerStageDescriptorSamplers', Type.SAMPLER, '03016'],
  ['maxDescriptorSetUniformBuffersDynamic', Type.UNIFORM_BUFFER_DYNAMIC, '03030'],
])('sets are held to %s together', ([name, type, rule]) => {
  const loader = testLoader();
  const offset = at.PhysicalDevicePropertiesOffsets.limits + at.PhysicalDeviceLimitsOffsets[name];
  loader.poke('vkGetPhysicalDeviceProperties', { argument: 1, offset, value: 6 });
  const { device } = open(loader.options);
  const create = (count) =>
    device.createPipelineLayout({ setLayouts: [3, count].map((each) => layoutOf(device, [[type, each]])) });
  create(3);
  expectRule(
    () => create(4),
    `VUID-VkPipelineLayoutCreateInfo-descriptorType-${rule}`,
    new RegExp(`have 7 .* ${name} is 6`),
  );
});

test.for(['GRAPHICS', 'COMPUTE'])('a null set for %s crashes no driver', (point, { skip }) => {
  const context = openWatched({ features: ['graphicsPipelineLibrary'], skip });
  const layout = context.device.createPipelineLayout({ setLayouts: [setLayoutOf(context.device)] });
  const bind = () =>
    run(
      context,
      recorded(context, (cmd) => cmd.bindDescriptorSets(vk.PipelineBindPoint[point], layout, 0, [null])),
    );
  expectRunsOrIsRefused(bind, /descriptorSets\[0\] is null/);
});

test.for([{ baseArrayLayer: 1 }, { layerCount: 2 }])('slices of a 3D image with %o need their flag', (slices) => {
  const { device } = open({ validation: false });
  const viewWith = (flags) => {
    const info = { ...imageInfo(4), flags, imageType: vk.ImageType._3D, extent: { width: 4, height: 4, depth: 4 } };
    const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1, ...slices };
    const { image } = vk.allocateImage(device, info);
    return device.createImageView({
      image,
      viewType: vk.ImageViewType._2D_ARRAY,
      format: info.format,
      subresourceRange,
    });
  };
  expect(viewWith(vk.ImageCreateFlags._2D_ARRAY_COMPATIBLE)).toBeInstanceOf(vk.ImageView);
  expectRule(() => viewWith(0), 'VUID-VkImageViewCreateInfo-image-06723', /_2D_ARRAY_COMPATIBLE/);
});

test('a transient density map is refused', () => {
  const { device } = open({ validation: false });
  const { COLOR_ATTACHMENT, TRANSIENT_ATTACHMENT, FRAGMENT_DENSITY_MAP_EXT } = vk.ImageUsageFlags;
  const create = (more) =>
    device.createImage({ ...imageInfo(4), usage: COLOR_ATTACHMENT | TRANSIENT_ATTACHMENT | more });
  expect(create(0)).toBeInstanceOf(vk.Image);
  expectRule(
    () => create(FRAGMENT_DENSITY_MAP_EXT),
    'VUID-VkImageCreateInfo-usage-00963',
    /must have only TRANSIENT_ATTACHMENT, COLOR/,
  );
});

test('an attribute whose format is not offered for vertices is refused', () => {
  const loader = testLoader();
  const { device } = open(loader.options);
  const create = (format) => {
    const vertexInputState = { vertexBindingDescriptions: [{}], vertexAttributeDescriptions: [{ format }] };
    const renderPass = device.createRenderPass({ subpasses: [{}] });
    return device.createGraphicsPipelines(null, [
      { ...graphicsInfo(device), next: null, renderPass, vertexInputState },
    ]);
  };
  expect(create(vk.Format.R8G8B8A8_UNORM)).toHaveLength(1);
  loader.poke('vkGetPhysicalDeviceFormatProperties', { argument: 2, offset: 8, value: 0 });
  expectRule(() => create(vk.Format.R8G8B8A8_SRGB), 'VUID-VkVertexInputAttributeDescription-format-00623');
});
