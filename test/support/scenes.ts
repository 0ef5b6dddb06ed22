import * as vk from 'vulkan-napi';
import { compiled } from './compiled.js';
import { imageInfo, transition } from './graphics.js';
import { allocate, bufferWrite, commandBuffers, PoolFlags, poolOf, spirv, STORAGE } from './objects.js';

// Small correct programs, in parts that a test can leave out or destroy. `context.api` is the copy of the library.

const Stage = vk.ShaderStageFlags;
const format = vk.Format.R8G8B8A8_UNORM;
const extent = { width: 4, height: 4 };
const READ = 'layout(binding = 0) readonly buffer In { vec4 value; };';

const SHADERS = {
  compute: [Stage.COMPUTE, 'layout(binding = 0) buffer Out { uint value; }; void main() { value = 7; }'],
  vertex: [Stage.VERTEX, 'layout(location = 0) in vec4 place; void main() { gl_Position = place; }'],
  fragment: [Stage.FRAGMENT, `${READ} layout(location = 0) out vec4 color; void main() { color = value; }`],
  mesh: [
    Stage.MESH_EXT,
    `#extension GL_EXT_mesh_shader : require
    layout(triangles, max_vertices = 3, max_primitives = 1) out; void main() { SetMeshOutputsEXT(0, 0); }`,
  ],
  raygen: [
    Stage.RAYGEN_KHR,
    '#extension GL_EXT_ray_tracing : require\nlayout(binding = 0) buffer Out { uint value; }; void main() { value = 7; }',
  ],
};

function codeOf(name) {
  if (name !== 'mesh' && name !== 'raygen') return spirv(SHADERS[name][1], name);
  return compiled(`#version 460\n${SHADERS[name][1]}`, name, 'vulkan1.2');
}

const stageOf = (device, name) => ({
  stage: SHADERS[name][0],
  name: 'main',
  module: device.createShaderModule({ code: codeOf(name) }),
});

export function anyBuffer({ device, api }, more = 0) {
  const { STORAGE_BUFFER, VERTEX_BUFFER, INDEX_BUFFER, INDIRECT_BUFFER, TRANSFER_DST } = vk.BufferUsageFlags;
  const data = api.allocateBuffer(device, {
    size: 256,
    usage: STORAGE_BUFFER | VERTEX_BUFFER | INDEX_BUFFER | INDIRECT_BUFFER | TRANSFER_DST | more,
  });
  data.write(new Uint8Array(256));
  return data;
}

export function setLayoutOf(device, descriptorType = STORAGE, flags = 0) {
  return device.createDescriptorSetLayout({
    flags,
    bindings: [{ descriptorType, descriptorCount: 1, stageFlags: Stage.ALL }],
  });
}

export function setIn(device, setLayout, type = STORAGE) {
  const pool = poolOf(device, 1, [[type, 1]], { flags: PoolFlags.FREE_DESCRIPTOR_SET });
  return { pool, set: allocate(device, pool, [setLayout])[0] };
}

function renderPassOf(device) {
  const { GENERAL } = vk.ImageLayout;
  return device.createRenderPass({
    attachments: [
      { format, samples: vk.SampleCountFlags._1, loadOp: vk.AttachmentLoadOp.DONT_CARE, finalLayout: GENERAL },
    ],
    subpasses: [{ colorAttachments: [{ attachment: 0, layout: GENERAL }] }],
  });
}

function pipelineOf(device, kind, layout, renderPass) {
  if (kind === 'compute') return device.createComputePipelines(null, [{ layout, stage: stageOf(device, kind) }])[0];
  if (kind === 'raygen') {
    const none = vk.SHADER_UNUSED_KHR;
    const groups = [{ generalShader: 0, closestHitShader: none, anyHitShader: none, intersectionShader: none }];
    return device.createRayTracingPipelinesKHR(null, null, [{ layout, stages: [stageOf(device, kind)], groups }])[0];
  }
  const vertexInput = {
    vertexInputState: {
      vertexBindingDescriptions: [{ stride: 16 }],
      vertexAttributeDescriptions: [{ format: vk.Format.R32G32B32A32_SFLOAT }],
    },
    inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
  };
  const info = {
    ...(renderPass ? { renderPass } : { next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [format] } } }),
    ...(kind === 'vertex' && vertexInput),
    layout,
    stages: [stageOf(device, kind), stageOf(device, 'fragment')],
    viewportState: { viewports: [{ ...extent, maxDepth: 1 }], scissors: [{ extent }] },
    rasterizationState: { lineWidth: 1 },
    multisampleState: { rasterizationSamples: vk.SampleCountFlags._1 },
    colorBlendState: { attachments: [{ colorWriteMask: 0xf }] },
  };
  return device.createGraphicsPipelines(null, [info])[0];
}

function targetOf({ device, api }, hasPass) {
  const { image } = api.allocateImage(device, imageInfo(extent.width));
  const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
  const view = device.createImageView({ image, viewType: vk.ImageViewType._2D, format, subresourceRange });
  const renderPass = hasPass ? renderPassOf(device) : undefined;
  const framebuffer = renderPass && device.createFramebuffer({ renderPass, attachments: [view], ...extent, layers: 1 });
  const begin = (cmd) => {
    if (renderPass)
      return cmd.beginRenderPass({ renderPass, framebuffer, renderArea: { extent } }, vk.SubpassContents.INLINE);
    transition(cmd, image, vk.ImageLayout.UNDEFINED);
    const attachment = { imageView: view, imageLayout: vk.ImageLayout.GENERAL };
    return cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments: [attachment] });
  };
  return {
    image,
    view,
    renderPass,
    framebuffer,
    begin,
    end: (cmd) => (renderPass ? cmd.endRenderPass() : cmd.endRendering()),
  };
}

/** A pipeline that starts with the shader `kind` and uses one buffer, with all it needs. */
export function scene(context, kind, { hasPass = true, isPushed = false } = {}) {
  const { device } = context;
  const { COMPUTE, GRAPHICS, RAY_TRACING_KHR } = vk.PipelineBindPoint;
  const point = { compute: COMPUTE, raygen: RAY_TRACING_KHR }[kind] ?? GRAPHICS;
  const target = point === GRAPHICS ? targetOf(context, hasPass) : {};
  const setLayout = setLayoutOf(device, STORAGE, isPushed ? vk.DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR : 0);
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  const [data, mesh, pipeline] = [
    anyBuffer(context),
    anyBuffer(context),
    pipelineOf(device, kind, layout, target.renderPass),
  ];
  const { pool, set } = isPushed ? {} : setIn(device, setLayout);
  if (set) device.updateDescriptorSets([bufferWrite(set, 0, data.buffer)]);
  const steps = {
    begin: target.begin,
    pipeline: (cmd) => cmd.bindPipeline(point, pipeline),
    set: (cmd) =>
      set
        ? cmd.bindDescriptorSets(point, layout, 0, [set])
        : cmd.pushDescriptorSetKHR(point, layout, 0, [bufferWrite(null, 0, data.buffer)]),
    vertices: kind === 'vertex' && ((cmd) => cmd.bindVertexBuffers(0, [mesh.buffer], [0])),
    indices: kind === 'vertex' && ((cmd) => cmd.bindIndexBuffer(mesh.buffer, 0, vk.IndexType.UINT16)),
    run: (cmd) => (point === COMPUTE ? cmd.dispatch(1, 1, 1) : cmd.draw(3, 1, 0, 0)),
    end: target.end,
  };
  const record = (cmd, changes) => Object.values({ ...steps, ...changes }).forEach((step) => step && step(cmd));
  return { ...target, point, setLayout, layout, data, mesh, pipeline, pool, set, record };
}

export function recorded({ device }, record, { level, flags } = {}) {
  const [, cmd] = commandBuffers(device, 1, { level, flags: vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER });
  cmd.begin({ flags, inheritanceInfo: {} });
  record(cmd);
  cmd.end();
  return cmd;
}
