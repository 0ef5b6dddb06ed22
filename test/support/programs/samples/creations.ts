import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { COLOR, GENERAL, newBuffer, newPipeline, newStage, Stage, unswept } from './frame.js';

// Objects whose create infos have indices and counts that the driver follows at once.

const Type = vk.DescriptorType;

function inputAspects(world) {
  const [attachments, aspectReferences] = [
    [{ format: COLOR, samples: 1, loadOp: 0, initialLayout: GENERAL, finalLayout: GENERAL }],
    [{ subpass: 0, inputAttachmentIndex: 0, aspectMask: 1 }],
  ];
  const subpasses = [{ inputAttachments: [{ attachment: 0, layout: GENERAL }] }];
  const next = { RenderPassInputAttachmentAspectCreateInfo: { aspectReferences } };
  world.create('renderPass', { attachments, subpasses, next });
}

function customSampler(world) {
  const color = { customBorderColor: { float32: [1, 0, 0, 1] }, format: COLOR };
  const borderColor = vk.BorderColor.FLOAT_CUSTOM_EXT;
  world.create('sampler', { borderColor, next: { SamplerCustomBorderColorCreateInfoEXT: color } });
}

function conversion(world) {
  const format = vk.Format.G8_B8_R8_3PLANE_420_UNORM;
  const made = world.create('samplerYcbcrConversion', { format, ycbcrModel: 2, xChromaOffset: 0, yChromaOffset: 0 });
  const next = { SamplerYcbcrConversionInfo: { conversion: made } };
  const sampler = world.create('sampler', { addressModeU: 2, addressModeV: 2, addressModeW: 2, next });
  const binding = { descriptorType: Type.COMBINED_IMAGE_SAMPLER, descriptorCount: 1, stageFlags: Stage.COMPUTE };
  world.create('descriptorSetLayout', { bindings: [{ ...binding, immutableSamplers: [sampler] }] });
}

function subgroupSize(world) {
  const layout = unswept(world, () => world.create('pipelineLayout', {}));
  const stage = newStage(world, 'compute', 'layout(local_size_x = 64) in; void main() {}');
  const requiredSubgroupSize = world.offer.smallestSubgroup;
  const next = { PipelineShaderStageRequiredSubgroupSizeCreateInfo: { requiredSubgroupSize } };
  newPipeline(world, 'createComputePipelines', { layout, stage: { ...stage, flags: 0, next } });
}

const RAYS = '#extension GL_EXT_ray_tracing : require\nvoid main() {}';

function rayTracing(world) {
  const layout = unswept(world, () => world.create('pipelineLayout', {}));
  const stages = ['raygen', 'miss', 'closestHit'].map((stage) => newStage(world, stage, RAYS));
  const none = vk.SHADER_UNUSED_KHR;
  const unused = { type: 0, generalShader: none, closestHitShader: none, anyHitShader: none, intersectionShader: none };
  const groups = [{ generalShader: 0 }, { generalShader: 1 }, { type: 1, closestHitShader: 2 }];
  const info = { layout, stages, groups: groups.map((group) => ({ ...unused, ...group })) };
  const [pipeline] = world.make([world.thing('pipeline')], DEVICE, 'createRayTracingPipelinesKHR', null, null, [
    { flags: 0, ...info, maxPipelineRayRecursionDepth: 1 },
  ]);
  world.call(DEVICE, 'getRayTracingShaderGroupHandlesKHR', pipeline, 0, 3, new Uint8Array(96));
  world.call(DEVICE, 'getRayTracingShaderGroupStackSizeKHR', pipeline, 2, vk.ShaderGroupShaderKHR.CLOSEST_HIT_KHR);
}

function accelerationStructure(world) {
  const type = vk.AccelerationStructureTypeKHR.BOTTOM_LEVEL_KHR;
  const triangles = { vertexFormat: vk.Format.R32G32B32_SFLOAT, vertexStride: 12, maxVertex: 2, indexType: 0 };
  const info = { type, flags: 0, mode: 0, geometries: [{ geometryType: 0, geometry: { triangles } }] };
  world.call(DEVICE, 'getAccelerationStructureBuildSizesKHR', 1, info, [1]);
  const buffer = newBuffer(world, vk.BufferUsageFlags.ACCELERATION_STRUCTURE_STORAGE_KHR);
  world.create('accelerationStructureKHR', { createFlags: 0, type, buffer, offset: 0, size: 2048 });
}

export const CREATIONS = [
  [inputAspects],
  [customSampler, 'customBorderColors'],
  [conversion, 'samplerYcbcrConversion'],
  [subgroupSize, 'subgroupSizeControl'],
  [rayTracing, 'rayTracingPipeline'],
  [accelerationStructure, 'accelerationStructure'],
];
