import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { open } from '../../support/gpu.js';
import { colorTarget, graphicsInfo, transition } from '../../support/graphics.js';
import { allocate, computeInfo, layoutOf, poolOf, spirv, Type } from '../../support/objects.js';

// Storage images that a shader declares with no format. Some devices can write them, and cannot read them.

const UNFORMATTED = '#extension GL_EXT_shader_image_load_formatted : require\n';
const REFUSAL = /reads a storage image that has no format.* layout\(rgba8\).*OpTypeImage-07028/;
const optionalFeatures = ['shaderStorageImageReadWithoutFormat', 'shaderStorageImageWriteWithoutFormat'];

function canRead({ physicalDevice }) {
  const { FormatProperties3 } = physicalDevice.getFormatProperties2(vk.Format.R8G8B8A8_UNORM, [
    'FormatProperties3',
  ]).next;
  return (FormatProperties3.optimalTilingFeatures & vk.FormatFeatureFlags2.STORAGE_READ_WITHOUT_FORMAT) !== 0n;
}

test.for([
  ['an image', 'image2D one;', 'imageLoad(one, ivec2(0))'],
  ['an element', 'image2D all[2];', 'imageLoad(all[1], ivec2(0))'],
  ['a texel buffer', 'imageBuffer one;', 'imageLoad(one, 0)'],
  ['an argument', 'image2D one; vec4 read(image2D given) { return imageLoad(given, ivec2(0)); }', 'read(one)'],
])('a compute shader that reads %s is refused where no format allows that', ([name, declaration, read]) => {
  const context = open({ optionalFeatures });
  const { device } = context;
  const type = name === 'a texel buffer' ? Type.STORAGE_TEXEL_BUFFER : Type.STORAGE_IMAGE;
  const create = (format, value) => {
    const body = `${UNFORMATTED} layout(binding = 0) uniform writeonly image2D target;
      layout(binding = 1 ${format}) uniform ${declaration} void main() { imageStore(target, ivec2(0), ${value}); }`;
    const setLayout = layoutOf(device, [
      [Type.STORAGE_IMAGE, 1],
      [type, 2],
    ]);
    return device.createComputePipelines(null, [computeInfo(device, [setLayout], body)]);
  };
  create('', 'vec4(1)');
  // GLSL has no way to give an argument a format.
  if (name !== 'an argument') create(', rgba8', read);
  if (!canRead(context)) expect(() => create('', read)).toThrow(REFUSAL);
  else expect(create('', read)).toHaveLength(1);
});

/** Makes a pipeline whose fragment shader reads, and gives a function that draws with it. */
function drawing({ device, queue }, format, discards = false) {
  const descriptorType = Type.STORAGE_IMAGE;
  const bindings = [{ descriptorType, descriptorCount: 1, stageFlags: vk.ShaderStageFlags.FRAGMENT }];
  const setLayouts = [device.createDescriptorSetLayout({ bindings })];
  const info = { ...graphicsInfo(device), layout: device.createPipelineLayout({ setLayouts }) };
  const body = `${UNFORMATTED} layout(binding = 0 ${format}) uniform readonly image2D picture;
    layout(location = 0) out vec4 color; void main() { color = imageLoad(picture, ivec2(0)); }`;
  info.stages[1].module = device.createShaderModule({ code: spirv(body, 'fragment') });
  info.dynamicState.dynamicStates.push(vk.DynamicState.RASTERIZER_DISCARD_ENABLE);
  const [pipeline] = device.createGraphicsPipelines(null, [info]);
  const [picture, target] = [vk.ImageUsageFlags.STORAGE, 0].map((usage) => colorTarget(device, 1, usage));
  const [dstSet] = allocate(device, poolOf(device, 1, [[descriptorType, 1]]), setLayouts);
  const [imageLayout, extent] = [vk.ImageLayout.GENERAL, { width: 1, height: 1 }];
  device.updateDescriptorSets([{ dstSet, descriptorType, imageInfo: [{ imageView: picture.view, imageLayout }] }]);
  return () =>
    new vk.CommandAllocator(queue).run((cmd) => {
      for (const { image } of [picture, target]) transition(cmd, image, vk.ImageLayout.UNDEFINED);
      const colorAttachments = [{ imageView: target.view, imageLayout, loadOp: vk.AttachmentLoadOp.CLEAR }];
      cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments });
      cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipeline);
      cmd.bindDescriptorSets(vk.PipelineBindPoint.GRAPHICS, info.layout, 0, [dstSet]);
      cmd.setViewport(0, [{ ...extent, maxDepth: 1 }]);
      cmd.setScissor(0, [{ extent }]);
      cmd.setRasterizerDiscardEnable(discards);
      cmd.draw(3, 1, 0, 0);
      cmd.endRendering();
    });
}

test('a graphics pipeline that reads one can be made, and is refused at a draw that no format allows', async () => {
  const wanted = { features: ['dynamicRendering'], optionalFeatures };
  const context = open({ ...wanted, validation: false });
  await drawing(context, ', rgba8')();
  await drawing(context, '', true)();
  const draw = drawing(context, '');
  if (canRead(context)) return expect(draw()).resolves.toBeUndefined();
  await expect(draw()).rejects.toThrow(REFUSAL);
  await expect(drawing(open({ ...wanted, safety: false }), '')()).rejects.toThrow('vkCmdDraw-OpTypeImage-07028');
});
