import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import {
  COLOR,
  extent,
  GENERAL,
  newBuffer,
  newImage,
  newPipeline,
  newStage,
  Stage,
  submitted,
  unswept,
} from './frame.js';

const { COMBINED_IMAGE_SAMPLER, STORAGE_BUFFER, STORAGE_IMAGE } = vk.DescriptorType;
const { COMPUTE } = vk.PipelineBindPoint;

const SAMPLER = {
  flags: 0,
  magFilter: 1,
  minFilter: 1,
  mipmapMode: 1,
  addressModeU: vk.SamplerAddressMode.CLAMP_TO_BORDER,
  addressModeV: 0,
  addressModeW: 0,
  mipLodBias: 0,
  anisotropyEnable: false,
  maxAnisotropy: 1,
  compareEnable: false,
  compareOp: 0,
  minLod: 0,
  maxLod: 1,
  borderColor: 0,
  unnormalizedCoordinates: false,
};

/** A compute shader that makes one access, `use`, to a view of an image. `declared` is the GLSL of its descriptor. */
const access = (descriptorType, declared, use, viewType, imageInfo) => (world) => {
  const { SAMPLED, STORAGE } = vk.ImageUsageFlags;
  const image = newImage(world, SAMPLED | STORAGE, { flags: 0, tiling: 0, mipLevels: 2, ...imageInfo });
  world.steps.at(-1).isUnswept = false;
  const levels = { aspectMask: 1, baseMipLevel: 0, levelCount: descriptorType === STORAGE_IMAGE ? 1 : 2 };
  const subresourceRange = { ...levels, baseArrayLayer: 0, layerCount: imageInfo?.arrayLayers ?? 1 };
  const components = { r: 0, a: vk.ComponentSwizzle.IDENTITY };
  const imageView = world.create('imageView', { image, viewType, format: COLOR, components, subresourceRange });
  const isFirst = viewType === vk.ImageViewType._2D && descriptorType !== STORAGE_IMAGE;
  const sampler = world.create('sampler', isFirst ? SAMPLER : {});
  const buffer = newBuffer(world, vk.BufferUsageFlags.STORAGE_BUFFER);
  const types = [descriptorType, STORAGE_BUFFER];
  const [layout, dstSet] = unswept(world, () => {
    const bindings = types.map((type, binding) => ({
      binding,
      descriptorType: type,
      descriptorCount: 1,
      stageFlags: Stage.COMPUTE,
    }));
    const setLayouts = [world.create('descriptorSetLayout', { bindings })];
    const poolSizes = types.map((type) => ({ type, descriptorCount: 1 }));
    const descriptorPool = world.create('descriptorPool', { maxSets: 1, poolSizes });
    const [set] = world.make([world.thing('set')], DEVICE, 'allocateDescriptorSets', { descriptorPool, setLayouts });
    world.call(DEVICE, 'updateDescriptorSets', [
      { dstSet: set, descriptorType, imageInfo: [{ sampler, imageView, imageLayout: GENERAL }] },
      { dstSet: set, dstBinding: 1, descriptorType: STORAGE_BUFFER, bufferInfo: [{ buffer, range: 16 }] },
    ]);
    return [world.create('pipelineLayout', { setLayouts }), set];
  });
  const source = `layout(local_size_x_id = 0) in; layout(binding = 0) ${declared} picture;
    layout(binding = 1) buffer Out { vec4 texel; }; void main() { ${use}; }`;
  const specializationInfo = { mapEntries: [{ constantID: 0, offset: 0, size: 4 }], data: Uint32Array.of(4) };
  const stage = { flags: 0, ...newStage(world, 'compute', source), specializationInfo };
  const pipeline = newPipeline(world, 'createComputePipelines', { flags: 0, stage, layout, basePipelineIndex: 0 });
  world.steps.at(-1).isUnswept = !isFirst;
  submitted(world, { images: [{ image, subresourceRange }] }, (command) =>
    unswept(world, () => {
      command('bindPipeline', COMPUTE, pipeline);
      command('bindDescriptorSets', COMPUTE, layout, 0, [dstSet]);
      command('dispatch', 1, 1, 1);
    }),
  );
};

const sampled = (kind, place, ...view) =>
  access(COMBINED_IMAGE_SAMPLER, `uniform sampler${kind}`, `texel = textureLod(picture, ${place}(0.9), 1)`, ...view);
const { _2D, _3D, _2D_ARRAY, CUBE } = vk.ImageViewType;
const stored = 'imageStore(picture, ivec3(7, 7, 1), imageLoad(picture, ivec3(1)))';

export const SAMPLING = [
  [sampled('2D', 'vec2', _2D)],
  [sampled('3D', 'vec3', _3D, { imageType: vk.ImageType._3D, extent: { ...extent, depth: 4 } })],
  [sampled('Cube', 'vec3', CUBE, { flags: vk.ImageCreateFlags.CUBE_COMPATIBLE, arrayLayers: 6 })],
  [access(STORAGE_IMAGE, 'layout(rgba8) uniform image2DArray', stored, _2D_ARRAY, { arrayLayers: 2 })],
];
