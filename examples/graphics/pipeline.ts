// The render pass and the pipeline that draw textured, lit boxes with a depth test.
import * as vk from 'vulkan-napi';
import { VERTEX_BYTES } from './assets.js';

export const DEPTH_FORMAT = vk.Format.D16_UNORM;

const VERTEX_SHADER = `#version 450
layout(push_constant) uniform Box { mat4 transform; vec3 tint; float repeats; vec3 light; };
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec3 shade;
layout(location = 1) out vec2 texel;
void main() {
  gl_Position = transform * vec4(position, 1);
  shade = tint * (0.45 + 0.55 * max(dot(normal, light), 0));
  texel = uv * repeats;
}`;

const FRAGMENT_SHADER = `#version 450
layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec3 shade;
layout(location = 1) in vec2 texel;
layout(location = 0) out vec4 color;
void main() { color = vec4(shade * texture(pattern, texel).rgb, 1); }`;

export function createRenderPass(device: vk.Device, format: vk.Format, finalLayout: vk.ImageLayout): vk.RenderPass {
  const { COLOR_ATTACHMENT_OPTIMAL, DEPTH_STENCIL_ATTACHMENT_OPTIMAL } = vk.ImageLayout;
  const cleared = {
    samples: vk.SampleCountFlags._1,
    loadOp: vk.AttachmentLoadOp.CLEAR,
    stencilLoadOp: vk.AttachmentLoadOp.DONT_CARE,
  };
  const { COLOR_ATTACHMENT_OUTPUT, EARLY_FRAGMENT_TESTS, LATE_FRAGMENT_TESTS, TRANSFER } = vk.PipelineStageFlags;
  const stages = COLOR_ATTACHMENT_OUTPUT | EARLY_FRAGMENT_TESTS | LATE_FRAGMENT_TESTS;
  const writes = vk.AccessFlags.COLOR_ATTACHMENT_WRITE | vk.AccessFlags.DEPTH_STENCIL_ATTACHMENT_WRITE;
  const afterWrites = { srcStageMask: stages, srcAccessMask: writes };
  return device.createRenderPass({
    attachments: [
      { ...cleared, format, finalLayout },
      {
        ...cleared,
        format: DEPTH_FORMAT,
        storeOp: vk.AttachmentStoreOp.DONT_CARE,
        finalLayout: DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
      },
    ],
    subpasses: [
      {
        colorAttachments: [{ attachment: 0, layout: COLOR_ATTACHMENT_OPTIMAL }],
        depthStencilAttachment: { attachment: 1, layout: DEPTH_STENCIL_ATTACHMENT_OPTIMAL },
      },
    ],
    dependencies: [
      { ...afterWrites, srcSubpass: vk.SUBPASS_EXTERNAL, dstStageMask: stages, dstAccessMask: writes },
      {
        ...afterWrites,
        dstSubpass: vk.SUBPASS_EXTERNAL,
        dstStageMask: TRANSFER,
        dstAccessMask: vk.AccessFlags.TRANSFER_READ,
      },
    ],
  });
}

export async function createPipeline(
  device: vk.Device,
  renderPass: vk.RenderPass,
): Promise<vk.ShaderLayouts & { pipeline: vk.Pipeline }> {
  const shaders = [
    vk.compileShader(VERTEX_SHADER, { stage: 'vertex' }),
    vk.compileShader(FRAGMENT_SHADER, { stage: 'fragment' }),
  ];
  const layouts = vk.pipelineLayoutFor(device, shaders);
  using vertex = device.createShaderModule({ code: shaders[0] });
  using fragment = device.createShaderModule({ code: shaders[1] });
  const { R, G, B, A } = vk.ColorComponentFlags;
  const [pipeline] = await device.createGraphicsPipelinesAsync(null, [
    {
      stages: [
        { stage: vk.ShaderStageFlags.VERTEX, module: vertex, name: 'main' },
        { stage: vk.ShaderStageFlags.FRAGMENT, module: fragment, name: 'main' },
      ],
      vertexInputState: {
        vertexBindingDescriptions: [{ stride: VERTEX_BYTES }],
        vertexAttributeDescriptions: [
          { location: 0, format: vk.Format.R32G32B32_SFLOAT },
          { location: 1, format: vk.Format.R32G32B32_SFLOAT, offset: 12 },
          { location: 2, format: vk.Format.R32G32_SFLOAT, offset: 24 },
        ],
      },
      inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
      viewportState: { viewportCount: 1, scissorCount: 1 },
      rasterizationState: { lineWidth: 1 },
      multisampleState: { rasterizationSamples: vk.SampleCountFlags._1 },
      depthStencilState: { depthTestEnable: true, depthWriteEnable: true, depthCompareOp: vk.CompareOp.LESS },
      colorBlendState: { attachments: [{ colorWriteMask: R | G | B | A }] },
      dynamicState: { dynamicStates: [vk.DynamicState.VIEWPORT, vk.DynamicState.SCISSOR] },
      layout: layouts.layout,
      renderPass,
    },
  ]);
  return { ...layouts, pipeline };
}
