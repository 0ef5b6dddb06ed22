import * as vk from 'vulkan-napi';
import { shaderCode } from './protocol.js';

export const [DRAWS, MESHES, TEXTURES, SIDE] = [10_000, 64, 16, 64];
export const UNIFORM = vk.DescriptorType.UNIFORM_BUFFER;
export const DYNAMIC = vk.DescriptorType.UNIFORM_BUFFER_DYNAMIC;
export const TEXTURE = vk.DescriptorType.COMBINED_IMAGE_SAMPLER;
export const STAGES: vk.ShaderStageFlags = vk.ShaderStageFlags.VERTEX | vk.ShaderStageFlags.FRAGMENT;
export const FORMAT = vk.Format.R8G8B8A8_UNORM;

/** A device with dynamic rendering, push descriptors and, if the driver has them, variable counts. */
export function openRenderer(): vk.DeviceContext & { hasVariableCounts: boolean } {
  const probe = vk.openDevice();
  const { next } = probe.physicalDevice.getFeatures2(['PhysicalDeviceVulkan12Features']);
  probe.destroy();
  const hasVariableCounts = next.PhysicalDeviceVulkan12Features.descriptorBindingVariableDescriptorCount;
  const features: vk.FeatureName[] = ['synchronization2', 'dynamicRendering'];
  if (hasVariableCounts) features.push('descriptorBindingVariableDescriptorCount');
  const queueFlags = vk.QueueFlags.GRAPHICS;
  return { ...vk.openDevice({ features, extensions: ['VK_KHR_push_descriptor'], queueFlags }), hasVariableCounts };
}

export function newBuffer(device: vk.Device): vk.Buffer {
  const { UNIFORM_BUFFER, VERTEX_BUFFER, INDEX_BUFFER, TRANSFER_SRC, TRANSFER_DST } = vk.BufferUsageFlags;
  const usage = UNIFORM_BUFFER | VERTEX_BUFFER | INDEX_BUFFER | TRANSFER_SRC | TRANSFER_DST;
  const buffer = device.createBuffer({ size: 16_384, usage });
  device.bindBufferMemory(buffer, device.allocateMemory({ allocationSize: 16_384 }), 0);
  return buffer;
}

export function newImage(device: vk.Device, usage: vk.ImageUsageFlags): vk.Image {
  const image = device.createImage({
    imageType: vk.ImageType._2D,
    format: FORMAT,
    extent: { width: SIDE, height: SIDE, depth: 1 },
    mipLevels: 1,
    arrayLayers: 1,
    samples: vk.SampleCountFlags._1,
    usage,
  });
  device.bindImageMemory(image, device.allocateMemory({ allocationSize: 2 ** 20 }), 0);
  return image;
}

export function newSetLayout(
  device: vk.Device,
  rows: [type: vk.DescriptorType, count: number][],
  more?: vk.DescriptorSetLayoutCreateInfo,
): vk.DescriptorSetLayout {
  const bindings = rows.map(([descriptorType, descriptorCount], binding) => ({
    binding,
    descriptorType,
    descriptorCount,
    stageFlags: STAGES,
  }));
  return device.createDescriptorSetLayout({ bindings, ...more });
}

export function newLayout(device: vk.Device, setLayouts: vk.DescriptorSetLayout[]): vk.PipelineLayout {
  return device.createPipelineLayout({ setLayouts, pushConstantRanges: [{ stageFlags: STAGES, size: 64 }] });
}

export function newPipeline(device: vk.Device, layout: vk.PipelineLayout): vk.Pipeline {
  const stage = (bit: vk.ShaderStageFlags, name: string): vk.PipelineShaderStageCreateInfo => ({
    stage: bit,
    module: device.createShaderModule({ code: shaderCode(name) }),
    name: 'main',
  });
  const { R, G, B, A } = vk.ColorComponentFlags;
  const info: vk.GraphicsPipelineCreateInfo = {
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [FORMAT] } },
    layout,
    stages: [stage(vk.ShaderStageFlags.VERTEX, 'vertex'), stage(vk.ShaderStageFlags.FRAGMENT, 'fragment')],
    vertexInputState: {
      vertexBindingDescriptions: [{ stride: 12 }],
      vertexAttributeDescriptions: [{ format: vk.Format.R32G32B32_SFLOAT }],
    },
    inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
    viewportState: { viewportCount: 1, scissorCount: 1 },
    rasterizationState: { lineWidth: 1 },
    multisampleState: { rasterizationSamples: vk.SampleCountFlags._1 },
    colorBlendState: { attachments: [{ colorWriteMask: R | G | B | A }] },
    dynamicState: { dynamicStates: [vk.DynamicState.VIEWPORT, vk.DynamicState.SCISSOR] },
  };
  return device.createGraphicsPipelines(null, [info])[0];
}
