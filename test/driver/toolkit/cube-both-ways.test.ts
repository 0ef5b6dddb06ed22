import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { fragment, positions, texels, transformAt, uvs, vertex } from '../../../examples/cube/data.js';
import { needsExecution } from '../../support/execution.js';
import { openForJobs } from '../../support/jobs.js';
import { poolOf } from '../../support/objects.js';

const { R8G8B8A8_SRGB: format, D32_SFLOAT, R32G32B32_SFLOAT, R32G32_SFLOAT } = vk.Format;
const { VERTEX, FRAGMENT } = vk.ShaderStageFlags;
const { GENERAL } = vk.ImageLayout;
const { GRAPHICS } = vk.PipelineBindPoint;
const extent = { width: 96, height: 96 };
const transform = transformAt(0, extent);

function plainPipeline(device, layout) {
  const stageOf = (stage, source, name) => ({
    stage,
    name: 'main',
    module: device.createShaderModule({ code: vk.compileShader(source, { stage: name }) }),
  });
  const info = {
    layout,
    stages: [stageOf(VERTEX, vertex, 'vertex'), stageOf(FRAGMENT, fragment, 'fragment')],
    vertexInputState: {
      vertexBindingDescriptions: [12, 8].map((stride, binding) => ({ binding, stride })),
      vertexAttributeDescriptions: [R32G32B32_SFLOAT, R32G32_SFLOAT].map((each, i) => ({
        location: i,
        binding: i,
        format: each,
      })),
    },
    inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
    viewportState: { viewports: [{ ...extent, maxDepth: 1 }], scissors: [{ extent }] },
    rasterizationState: { lineWidth: 1 },
    multisampleState: { rasterizationSamples: 4 },
    depthStencilState: { depthTestEnable: true, depthWriteEnable: true, depthCompareOp: vk.CompareOp.LESS },
    colorBlendState: { attachments: [{ colorWriteMask: 0xf }] },
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [format], depthAttachmentFormat: D32_SFLOAT } },
  };
  return device.createGraphicsPipelines(null, [info])[0];
}

function recordPlainly(device, cmd, color, { position, uv, pattern }) {
  const descriptorType = vk.DescriptorType.COMBINED_IMAGE_SAMPLER;
  const bindings = [{ descriptorType, descriptorCount: 1, stageFlags: FRAGMENT }];
  const setLayouts = [device.createDescriptorSetLayout({ bindings })];
  const layout = device.createPipelineLayout({ setLayouts, pushConstantRanges: [{ stageFlags: VERTEX, size: 64 }] });
  const [dstSet] = device.allocateDescriptorSets({
    descriptorPool: poolOf(device, 1, [[descriptorType, 1]]),
    setLayouts,
  });
  const { LINEAR } = vk.Filter;
  const sampler = device.createSampler({
    magFilter: LINEAR,
    minFilter: LINEAR,
    mipmapMode: LINEAR,
    maxLod: vk.LOD_CLAMP_NONE,
  });
  device.updateDescriptorSets([
    { dstSet, descriptorType, imageInfo: [{ sampler, imageView: pattern.view, imageLayout: GENERAL }] },
  ]);

  const { COLOR_ATTACHMENT, DEPTH_STENCIL_ATTACHMENT } = vk.ImageUsageFlags;
  const samples = vk.allocateImage(device, { format, extent, samples: 4, usage: COLOR_ATTACHMENT });
  const depth = vk.allocateImage(device, { format: D32_SFLOAT, extent, samples: 4, usage: DEPTH_STENCIL_ATTACHMENT });
  const { COLOR, DEPTH } = vk.ImageAspectFlags;
  const { ALL_COMMANDS } = vk.PipelineStageFlags;
  const barriers = [color, samples, depth].map((each) => ({
    image: each.image,
    newLayout: GENERAL,
    dstAccessMask: vk.AccessFlags.MEMORY_READ | vk.AccessFlags.MEMORY_WRITE,
    subresourceRange: { aspectMask: each === depth ? DEPTH : COLOR, levelCount: 1, layerCount: 1 },
  }));
  cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, barriers);
  const cleared = ({ view }, clearValue) => ({
    imageView: view,
    imageLayout: GENERAL,
    loadOp: vk.AttachmentLoadOp.CLEAR,
    clearValue,
  });
  const resolve = {
    resolveMode: vk.ResolveModeFlags.AVERAGE,
    resolveImageView: color.view,
    resolveImageLayout: GENERAL,
  };
  cmd.beginRendering({
    renderArea: { extent },
    layerCount: 1,
    colorAttachments: [{ ...cleared(samples, { color: { float32: [0, 0, 0, 1] } }), ...resolve }],
    depthAttachment: cleared(depth, { depthStencil: { depth: 1 } }),
  });
  cmd.bindPipeline(GRAPHICS, plainPipeline(device, layout));
  cmd.bindDescriptorSets(GRAPHICS, layout, 0, [dstSet]);
  cmd.pushConstants(layout, VERTEX, 0, transform);
  cmd.bindVertexBuffers(0, [position.buffer, uv.buffer], [0, 0]);
  cmd.draw(36, 1, 0, 0);
  cmd.endRendering();
}

test('the cube of the short cuts has the bytes of the one that the plain API draws', async () => {
  const { device, queue, commands } = openForJobs({ queueFlags: vk.QueueFlags.GRAPHICS, portable: true });
  const [position, uv] = [positions, uvs].map((data) => vk.allocateBuffer(device, { data }));
  const pattern = vk.allocateImage(device, {
    format,
    extent: { width: 64, height: 64 },
    data: texels,
    mipLevels: 'all',
  });
  const [short, plain] = [0, 1].map(() => vk.allocateImage(device, { format, extent }));
  const cube = vk.createProgram(queue, { vertex, fragment });
  const draw = (pass) => pass.draw(cube, { position, uv, pattern, transform });
  await commands.run((cmd) => vk.render(cmd, { color: short, depth: true, samples: 4, clear: [0, 0, 0, 1] }, draw));
  await commands.run((cmd) => recordPlainly(device, cmd, plain, { position, uv, pattern }));
  const pictures = await Promise.all([short, plain].map((image) => commands.download(image, new Uint32Array(96 * 96))));
  needsExecution();
  expect(pictures[0]).toEqual(pictures[1]);
  expect(new Set(pictures[0]).size).toBeGreaterThan(50);
});
