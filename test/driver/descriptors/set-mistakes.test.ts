import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../../support/child.js';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { allocate, layoutOf, poolOf, spirv, STORE_SEVEN, STORAGE, storageBuffer, Type } from '../../support/objects.js';
import { recorded } from '../../support/scenes.js';

// Mistakes with sets, their layouts and templates, with which random programs crashed a driver.

const { GENERAL } = vk.ImageLayout;

test("a template's entries may share bytes only if their descriptors agree", () => {
  const { device } = open();
  const descriptorSetLayout = layoutOf(device, [
    [STORAGE, 1],
    [Type.SAMPLER, 1],
    [STORAGE, 1],
  ]);
  const [set] = allocate(
    device,
    poolOf(device, 1, [
      [STORAGE, 2],
      [Type.SAMPLER, 1],
    ]),
    [descriptorSetLayout],
  );
  const info = { buffer: storageBuffer(device).buffer, range: 16 };
  const update = (dstBinding, descriptorType, second) => {
    const descriptorUpdateEntries = [{ descriptorType: STORAGE }, { dstBinding, descriptorType }].map((entry) => ({
      ...entry,
      descriptorCount: 1,
    }));
    const template = device.createDescriptorUpdateTemplate({ descriptorSetLayout, descriptorUpdateEntries });
    device.updateDescriptorSetWithTemplate(set, template, [[info], [second]]);
  };
  update(2, STORAGE, info);
  expectError(
    () => update(1, Type.SAMPLER, { sampler: device.createSampler() }),
    vk.ValidationError,
    /data\[0\]\[0\] shares its bytes/,
  );
});

test.for([
  [Type.SAMPLED_IMAGE, '00337'],
  [Type.STORAGE_IMAGE, '00339'],
  [Type.UNIFORM_TEXEL_BUFFER, '08765'],
  [Type.STORAGE_TEXEL_BUFFER, '08766'],
])(
  'a view that lacks the usage for descriptor type %i is refused where it would crash, and by the layer',
  ([descriptorType, rule]) => {
    function write({ device }) {
      const { COLOR_ATTACHMENT } = vk.ImageUsageFlags;
      const image = device.createImage({ ...imageInfo(4), usage: COLOR_ATTACHMENT });
      const { size, memoryTypeBits } = device.getImageMemoryRequirements(image);
      const memoryTypeIndex = Math.log2(memoryTypeBits & -memoryTypeBits);
      device.bindImageMemory(image, device.allocateMemory({ allocationSize: size, memoryTypeIndex }), 0);
      const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
      const imageView = device.createImageView({
        image,
        viewType: vk.ImageViewType._2D,
        format: imageInfo(4).format,
        subresourceRange,
      });
      const other = descriptorType === Type.UNIFORM_TEXEL_BUFFER ? 'STORAGE_TEXEL_BUFFER' : 'UNIFORM_TEXEL_BUFFER';
      const { buffer } = storageBuffer(device, 16, vk.BufferUsageFlags[other]);
      const texels = device.createBufferView({ buffer, format: vk.Format.R32_UINT, range: 16 });
      const dstSet = new vk.DescriptorAllocator(device).allocate(layoutOf(device, [[descriptorType, 1]]));
      const views = rule.startsWith('00')
        ? { imageInfo: [{ imageView, imageLayout: GENERAL }] }
        : { texelBufferView: [texels] };
      device.updateDescriptorSets([{ dstSet, descriptorType, ...views }]);
    }
    const vuid = `VUID-VkWriteDescriptorSet-descriptorType-${rule}`;
    expectRule(() => write(open({ validation: false })), vuid, /lacks the usage/);
    expectRule(() => write(open({ safety: false })), vuid);
  },
);

test.for([Type.SAMPLER, Type.COMBINED_IMAGE_SAMPLER])(
  'a bound set may have unwritten descriptors of type %i',
  async (type) => {
    const ran = await inChild(`
    const { device, queue } = open();
    const bindings = [{ descriptorType: ${type}, descriptorCount: 2, stageFlags: vk.ShaderStageFlags.COMPUTE }];
    const setLayouts = [device.createDescriptorSetLayout({ bindings })];
    const [layout, set] = [device.createPipelineLayout({ setLayouts }), new vk.DescriptorAllocator(device).allocate(setLayouts[0])];
    await new vk.CommandAllocator(queue).run((cmd) => cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [set]));`);
    expect(ran).toEqual(cleanExit(''));
  },
);

test('a set cannot be bound where its layout left one out', ({ skip }) => {
  const context = open({ validation: false, features: ['graphicsPipelineLibrary'], skip });
  const { device } = context;
  const plain = layoutOf(device, [[STORAGE, 1]]);
  const layout = device.createPipelineLayout({ setLayouts: [plain, null] });
  const set = new vk.DescriptorAllocator(device).allocate(plain);
  recorded(context, (cmd) => {
    const bind = (number) => cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, number, [set]);
    bind(0);
    expectRule(() => bind(1), 'VUID-vkCmdBindDescriptorSets-pDescriptorSets-00358', /for which the layout has none/);
  });
});

test("a shader cannot use a set that its pipeline's layout left out", ({ skip }) => {
  const { device } = open({ validation: false, features: ['graphicsPipelineLibrary'], skip });
  const stage = {
    stage: vk.ShaderStageFlags.COMPUTE,
    name: 'main',
    module: device.createShaderModule({ code: spirv(STORE_SEVEN) }),
  };
  const layout = device.createPipelineLayout({ setLayouts: [null] });
  const create = () => device.createComputePipelines(null, [{ layout, stage }]);
  expectRule(create, 'VUID-VkComputePipelineCreateInfo-layout-07988', /setLayouts\[0\] is null/);
});

test.for(['updates', 'pushes'])('a template %s only sets whose bindings lie where its own do', (way, { skip }) => {
  const context = open({ validation: false, extensions: way === 'pushes' ? ['VK_KHR_push_descriptor'] : [], skip });
  const { device } = context;
  const flags = way === 'pushes' ? vk.DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR : 0;
  const layoutsOf = (...counts) => {
    const descriptorSetLayout = layoutOf(
      device,
      counts.map((count) => [STORAGE, count]),
      flags,
    );
    return { descriptorSetLayout, pipelineLayout: device.createPipelineLayout({ setLayouts: [descriptorSetLayout] }) };
  };
  const template = device.createDescriptorUpdateTemplate({
    ...layoutsOf(2, 1),
    templateType: flags && vk.DescriptorUpdateTemplateType.PUSH_DESCRIPTORS,
    pipelineBindPoint: vk.PipelineBindPoint.COMPUTE,
    descriptorUpdateEntries: [{ dstBinding: 1, descriptorType: STORAGE, descriptorCount: 1 }],
  });
  const data = [[{ buffer: storageBuffer(device).buffer, range: 16 }]];
  const write = ({ descriptorSetLayout, pipelineLayout }) =>
    way === 'pushes'
      ? recorded(context, (cmd) => cmd.pushDescriptorSetWithTemplate(template, pipelineLayout, 0, data))
      : device.updateDescriptorSetWithTemplate(
          new vk.DescriptorAllocator(device).allocate(descriptorSetLayout),
          template,
          data,
        );
  write(layoutsOf(2, 3, 1));
  const vuid = way === 'pushes' ? 'VUID-vkCmdPushDescriptorSetWithTemplate-layout-07993' : undefined;
  expectRule(() => write(layoutsOf(1, 1)), vuid, /differs from this set's before binding 1/);
});

test.for([{ validation: false }, { safety: false }])(
  'a view needs a format that suits its usage, with %o',
  (options, { skip }) => {
    const { device, physicalDevice } = open(options);
    const { buffer } = storageBuffer(device, 12, vk.BufferUsageFlags.STORAGE_TEXEL_BUFFER);
    const texels = (format) => device.createBufferView({ buffer, format, range: 12 });
    texels(vk.Format.R32_UINT);
    expect(() => texels(vk.Format.B8G8R8_SRGB)).toThrow('VUID-VkBufferViewCreateInfo-format-08779');
    const info = { ...imageInfo(4, vk.ImageUsageFlags.STORAGE), flags: vk.ImageCreateFlags.MUTABLE_FORMAT };
    const [{ image }, viewType] = [vk.allocateImage(device, info), vk.ImageViewType._2D];
    const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
    const view = (format) => device.createImageView({ image, viewType, format, subresourceRange });
    view(vk.Format.R32_SFLOAT);
    const { optimalTilingFeatures } = physicalDevice.getFormatProperties(vk.Format.E5B9G9R9_UFLOAT_PACK32);
    skip(
      (optimalTilingFeatures & vk.FormatFeatureFlags.STORAGE_IMAGE) !== 0,
      'the driver lacks a format that cannot be stored',
    );
    expect(() => view(vk.Format.E5B9G9R9_UFLOAT_PACK32)).toThrow('VUID-VkImageViewCreateInfo-usage-02275');
  },
);

test.for([
  ['STORAGE_BUFFER', 'UNIFORM_BUFFER', 0, '00331'],
  ['UNIFORM_BUFFER_DYNAMIC', 'STORAGE_BUFFER', 0, '00330'],
  ['STORAGE_BUFFER', 'STORAGE_BUFFER', 2, '00328'],
  ['UNIFORM_BUFFER', 'UNIFORM_BUFFER', 2, '00327'],
])('a %s descriptor is refused a buffer of the usage %s at offset %i', ([type, usage, offset, rule]) => {
  for (const { device } of [open({ validation: false }), open({ safety: false })]) {
    const [descriptorType, { buffer }] = [
      Type[type],
      vk.allocateBuffer(device, { size: 64, usage: vk.BufferUsageFlags[usage] }),
    ];
    const dstSet = new vk.DescriptorAllocator(device).allocate(layoutOf(device, [[descriptorType, 1]]));
    const write = () =>
      device.updateDescriptorSets([{ dstSet, descriptorType, bufferInfo: [{ buffer, offset, range: 16 }] }]);
    expectRule(write, `VUID-VkWriteDescriptorSet-descriptorType-${rule}`);
  }
});
