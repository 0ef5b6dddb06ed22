import * as vk from 'vulkan-napi';
import { needsExecution } from './execution.js';
import { spirv, storageBuffer, toHost } from './objects.js';

const format = vk.Format.R8G8B8A8_UNORM;
const { GENERAL, UNDEFINED } = vk.ImageLayout;
const range = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };

export function imageInfo(size, usage = 0) {
  const { COLOR_ATTACHMENT, TRANSFER_SRC, TRANSFER_DST } = vk.ImageUsageFlags;
  const shape = {
    imageType: vk.ImageType._2D,
    extent: { width: size, height: size, depth: 1 },
    mipLevels: 1,
    arrayLayers: 1,
  };
  return {
    ...shape,
    format,
    samples: vk.SampleCountFlags._1,
    usage: COLOR_ATTACHMENT | TRANSFER_SRC | TRANSFER_DST | usage,
  };
}

export function colorTarget(device, size, usage = 0) {
  const { image } = vk.allocateImage(device, imageInfo(size, usage));
  return {
    image,
    size,
    range,
    view: device.createImageView({ image, viewType: vk.ImageViewType._2D, format, subresourceRange: range }),
  };
}

/** Puts an image in the general layout, behind all earlier work. */
export function transition(cmd, image, oldLayout) {
  const access = {
    srcAccessMask: vk.AccessFlags.MEMORY_WRITE,
    dstAccessMask: vk.AccessFlags.MEMORY_READ | vk.AccessFlags.MEMORY_WRITE,
  };
  const { ALL_COMMANDS } = vk.PipelineStageFlags;
  cmd.pipelineBarrier(
    ALL_COMMANDS,
    ALL_COMMANDS,
    0,
    [],
    [],
    [{ ...access, image, oldLayout, newLayout: GENERAL, subresourceRange: range }],
  );
}

/** A pipeline that covers the target with white, for dynamic rendering. */
export function graphicsInfo(device, { blend, blendConstants } = {}) {
  const stage = (name, body) => ({
    stage: vk.ShaderStageFlags[name.toUpperCase()],
    name: 'main',
    module: device.createShaderModule({ code: spirv(body, name) }),
  });
  return {
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [format] } },
    stages: [
      stage(
        'vertex',
        'void main() { gl_Position = vec4((gl_VertexIndex & 1) * 4 - 1, (gl_VertexIndex & 2) * 2 - 1, 0, 1); }',
      ),
      stage('fragment', 'layout(location = 0) out vec4 color; void main() { color = vec4(1); }'),
    ],
    vertexInputState: {},
    inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
    viewportState: { viewportCount: 1, scissorCount: 1 },
    rasterizationState: { lineWidth: 1 },
    multisampleState: { rasterizationSamples: vk.SampleCountFlags._1 },
    colorBlendState: { attachments: [{ ...blend, colorWriteMask: 0xf }], blendConstants },
    dynamicState: { dynamicStates: [vk.DynamicState.VIEWPORT, vk.DynamicState.SCISSOR] },
    layout: device.createPipelineLayout(),
  };
}

export async function readPixels({ device, queue }, { image, size }, record) {
  const data = storageBuffer(device, size * size * 4);
  await new vk.CommandAllocator(queue).run((cmd) => {
    record(cmd);
    transition(cmd, image, GENERAL);
    const region = {
      imageSubresource: { aspectMask: range.aspectMask, layerCount: 1 },
      imageExtent: { width: size, height: size, depth: 1 },
    };
    cmd.copyImageToBuffer(image, GENERAL, data.buffer, [region]);
    toHost(cmd);
  });
  needsExecution();
  return data.read(new Uint8Array(size * size * 4));
}

export async function drawTriangle(context, target, info) {
  const [pipeline] = await context.device.createGraphicsPipelinesAsync(null, [info]);
  const extent = { width: target.size, height: target.size };
  return readPixels(context, target, (cmd) => {
    transition(cmd, target.image, UNDEFINED);
    const attachment = { imageView: target.view, imageLayout: GENERAL, loadOp: vk.AttachmentLoadOp.CLEAR };
    cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments: [attachment] });
    cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipeline);
    cmd.setViewport(0, [{ ...extent, maxDepth: 1 }]);
    cmd.setScissor(0, [{ extent }]);
    cmd.draw(3, 1, 0, 0);
    cmd.endRendering();
  });
}
