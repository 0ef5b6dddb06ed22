import * as vk from 'vulkan-napi';
import { compiled } from './compiled.js';
import { graphicsInfo } from './graphics.js';
import { computeInfo } from './objects.js';

export const { COLOR, DEPTH, STENCIL, PLANE_1 } = vk.ImageAspectFlags;
export const { GENERAL } = vk.ImageLayout;
export const { R8G8B8A8_UNORM: RGBA, R8_UNORM: R8, D32_SFLOAT: D32 } = vk.Format;
export const { ALL_COMMANDS } = vk.PipelineStageFlags;
export const Usage = vk.ImageUsageFlags;
export const TRANSFER = Usage.TRANSFER_SRC | Usage.TRANSFER_DST;

export const box = (width, height = width, depth = 1) => ({ width, height, depth });
export const area = (width, height = width, offset = {}) => ({ offset, extent: { width, height } });
export const layers = (more) => ({ aspectMask: COLOR, layerCount: 1, ...more });
export const range = (more) => ({ aspectMask: COLOR, levelCount: 1, layerCount: 1, ...more });
export const volume = (more) => ({ imageType: vk.ImageType._3D, extent: box(16, 16, 4), ...more });
export const depthImage = { format: D32, usage: TRANSFER | Usage.DEPTH_STENCIL_ATTACHMENT };

/** Adds to a context the means to make small objects. Images are 16 by 16, and buffers have 256 bytes. */
export function rigOf(context, api = vk) {
  const { device, queueFamilyIndex = 0 } = context;
  const commandPool = device.createCommandPool({
    queueFamilyIndex,
    flags: vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER,
  });
  const pipelines = {};
  const { TRANSFER_SRC, TRANSFER_DST, INDEX_BUFFER, VERTEX_BUFFER, INDIRECT_BUFFER, UNIFORM_TEXEL_BUFFER } =
    vk.BufferUsageFlags;
  const anyUse = TRANSFER_SRC | TRANSFER_DST | INDEX_BUFFER | VERTEX_BUFFER | INDIRECT_BUFFER | UNIFORM_TEXEL_BUFFER;
  const rig = {
    ...context,
    api,
    begin(beginInfo) {
      const level = beginInfo ? vk.CommandBufferLevel.SECONDARY : vk.CommandBufferLevel.PRIMARY;
      const [cmd] = device.allocateCommandBuffers({ commandPool, level, commandBufferCount: 1 });
      cmd.begin(beginInfo);
      return cmd;
    },
    buffer({ size = 256, usage = 0, unbound, flags } = {}) {
      const info = { size, usage: anyUse | usage };
      return unbound ? device.createBuffer({ ...info, flags }) : api.allocateBuffer(device, info).buffer;
    },
    image({ unbound, ...more } = {}) {
      const shape = { imageType: vk.ImageType._2D, extent: box(16), mipLevels: 1, arrayLayers: 1, samples: 1 };
      const info = { ...shape, format: RGBA, usage: TRANSFER | Usage.COLOR_ATTACHMENT, ...more };
      return unbound ? device.createImage(info) : api.allocateImage(device, info).image;
    },
    view(imageInfo = {}, subresources = {}, more = {}) {
      const { format = RGBA, arrayLayers: layerCount = 1 } = imageInfo;
      const subresourceRange = range({ aspectMask: format === D32 ? DEPTH : COLOR, layerCount, ...subresources });
      const viewType = vk.ImageViewType._2D_ARRAY;
      return device.createImageView({ image: rig.image(imageInfo), viewType, format, subresourceRange, ...more });
    },
    queries: (queryCount, queryType = vk.QueryType.OCCLUSION) => device.createQueryPool({ queryType, queryCount }),
    rendering(more = {}, cmd = rig.begin()) {
      const colorAttachments = [{ imageView: rig.view(), imageLayout: GENERAL }];
      cmd.beginRendering({ renderArea: area(16), layerCount: 1, colorAttachments, ...more });
      return cmd;
    },
    /** Binds all that a draw needs. */
    ready(cmd = rig.rendering(), kind = 'vertex') {
      if (!pipelines[kind]) {
        const info = graphicsInfo(device);
        if (kind !== 'vertex') info.stages[0] = firstStage(device, kind);
        [pipelines[kind]] = device.createGraphicsPipelines(null, [info]);
      }
      cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipelines[kind]);
      cmd.setViewport(0, [{ width: 16, height: 16, maxDepth: 1 }]);
      cmd.setScissor(0, [area(16)]);
      return cmd;
    },
    computing(cmd = rig.begin()) {
      pipelines.compute ??= device.createComputePipelines(null, [computeInfo(device, [], 'void main() {}')])[0];
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipelines.compute);
      return cmd;
    },
  };
  return rig;
}

const FIRST_STAGES = {
  mesh: `#extension GL_EXT_mesh_shader : require
    layout(triangles, max_vertices = 3, max_primitives = 1) out;
    void main() { SetMeshOutputsEXT(0, 0); }`,
  feedback: 'layout(location = 0, xfb_offset = 0) out float x; void main() { x = 1; gl_Position = vec4(0); }',
};

function firstStage(device, kind) {
  const [stage, name] =
    kind === 'mesh' ? [vk.ShaderStageFlags.MESH_EXT, 'mesh'] : [vk.ShaderStageFlags.VERTEX, 'vertex'];
  const code = compiled(`#version 450\n${FIRST_STAGES[kind]}`, name, 'vulkan1.2');
  return { stage, name: 'main', module: device.createShaderModule({ code }) };
}
