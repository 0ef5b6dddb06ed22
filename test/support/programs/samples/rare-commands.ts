import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { COLOR, GENERAL, newAddress, newImage, newPipeline, newStage, Stage, submitted, unswept } from './frame.js';

// Commands of extensions that have an index, a size or a union which the driver follows.

const [Type, Usage] = [vk.DescriptorType, vk.BufferUsageFlags];

function newKernel(world, info) {
  return unswept(world, () => {
    const [layout, stage] = [world.create('pipelineLayout', {}), newStage(world, 'compute', 'void main() {}')];
    return newPipeline(world, 'createComputePipelines', { layout, stage, ...info });
  });
}

function descriptorBuffer(world) {
  const usage = Usage.RESOURCE_DESCRIPTOR_BUFFER_EXT;
  const binding = { binding: 0, descriptorType: Type.STORAGE_BUFFER, descriptorCount: 1, stageFlags: Stage.ALL };
  const flags = vk.DescriptorSetLayoutCreateFlags.DESCRIPTOR_BUFFER_EXT;
  const setLayout = world.create('descriptorSetLayout', { flags, bindings: [binding] });
  const layout = unswept(world, () => world.create('pipelineLayout', { setLayouts: [setLayout] }));
  world.call(DEVICE, 'getDescriptorSetLayoutSizeEXT', setLayout);
  world.call(DEVICE, 'getDescriptorSetLayoutBindingOffsetEXT', setLayout, 0);
  const address = newAddress(world, usage);
  submitted(world, {}, (command) => {
    command('bindDescriptorBuffersEXT', [{ address, usage }]);
    command('setDescriptorBufferOffsetsEXT', vk.PipelineBindPoint.COMPUTE, layout, 0, [0], [0]);
  });
}

function descriptors(world) {
  const image = newImage(world, vk.ImageUsageFlags.SAMPLED | vk.ImageUsageFlags.STORAGE);
  const subresourceRange = { aspectMask: 1, levelCount: 1, layerCount: 1 };
  const [sampler, imageView] = unswept(world, () => [
    world.create('sampler', {}),
    world.create('imageView', { image, viewType: vk.ImageViewType._2D, format: COLOR, subresourceRange }),
  ]);
  const address = newAddress(world, Usage.STORAGE_BUFFER | Usage.UNIFORM_TEXEL_BUFFER);
  for (const [type, name, data] of [
    [Type.SAMPLER, 'sampler', sampler],
    [Type.COMBINED_IMAGE_SAMPLER, 'combinedImageSampler', { sampler, imageView, imageLayout: GENERAL }],
    [Type.STORAGE_IMAGE, 'storageImage', { imageView, imageLayout: GENERAL }],
    [Type.STORAGE_BUFFER, 'storageBuffer', { address, range: 16 }],
    [Type.UNIFORM_TEXEL_BUFFER, 'uniformTexelBuffer', { address, range: 16, format: COLOR }],
  ]) {
    const target = new Uint8Array(world.offer.descriptorSizes[`${name}DescriptorSize`]);
    world.call(DEVICE, 'getDescriptorEXT', { type, data: { [name]: data } }, target);
  }
}

function executables(world) {
  const { CAPTURE_STATISTICS_KHR, CAPTURE_INTERNAL_REPRESENTATIONS_KHR } = vk.PipelineCreateFlags;
  const pipeline = newKernel(world, { flags: CAPTURE_STATISTICS_KHR | CAPTURE_INTERNAL_REPRESENTATIONS_KHR });
  world.call(DEVICE, 'getPipelineExecutablePropertiesKHR', { pipeline });
  for (const what of ['Statistics', 'InternalRepresentations'])
    world.call(DEVICE, `getPipelineExecutable${what}KHR`, { pipeline, executableIndex: 0 });
}

function timestamps(world) {
  world.call(DEVICE, 'getCalibratedTimestampsEXT', [{ timeDomain: vk.TimeDomainKHR.CLOCK_MONOTONIC_KHR }]);
}

function privateData(world) {
  const [slot, fence] = [
    world.create('privateDataSlot', { flags: 0 }),
    unswept(world, () => world.create('fence', {})),
  ];
  world.call(DEVICE, 'setPrivateData', vk.ObjectType.FENCE, fence, slot, 7);
  world.call(DEVICE, 'getPrivateData', vk.ObjectType.FENCE, fence, slot);
}

const PAGE = 65_536;

function newPages(world) {
  const info = { allocationSize: 4 * PAGE, memoryTypeIndex: world.offer.localMemoryType };
  return unswept(world, () => world.make(world.thing('memory'), DEVICE, 'allocateMemory', info));
}

function sparseBuffer(world) {
  const flags = vk.BufferCreateFlags.SPARSE_BINDING;
  const buffer = unswept(world, () => world.create('buffer', { flags, size: 2 * PAGE, usage: Usage.TRANSFER_DST }));
  const binds = [{ resourceOffset: 0, size: 2 * PAGE, memory: newPages(world), memoryOffset: 0, flags: 0 }];
  world.call(world.queues[0], 'bindSparse', [{ bufferBinds: [{ buffer, binds }] }]);
}

function sparseImage(world) {
  const flags = vk.ImageCreateFlags.SPARSE_BINDING | vk.ImageCreateFlags.SPARSE_RESIDENCY;
  const shape = {
    imageType: vk.ImageType._2D,
    extent: { width: 256, height: 256, depth: 1 },
    mipLevels: 1,
    arrayLayers: 1,
  };
  const info = { ...shape, flags, format: COLOR, samples: 1, usage: vk.ImageUsageFlags.TRANSFER_DST };
  const [image, memory] = [unswept(world, () => world.create('image', info)), newPages(world)];
  world.call(DEVICE, 'getImageSparseMemoryRequirements', image);
  const whole = { resourceOffset: 0, size: PAGE, memory, memoryOffset: 0, flags: 0 };
  const box = { offset: { x: 0, y: 0, z: 0 }, extent: { width: 128, height: 128, depth: 1 } };
  const block = { subresource: { aspectMask: 1, mipLevel: 0, arrayLayer: 0 }, ...box, memory, memoryOffset: 0 };
  world.call(world.queues[0], 'bindSparse', [{ imageOpaqueBinds: [{ image, binds: [whole] }] }]);
  world.call(world.queues[0], 'bindSparse', [{ imageBinds: [{ image, binds: [block] }] }]);
}

const BY_ADDRESS = ['descriptorBuffer', 'bufferDeviceAddress'];

export const RARE_COMMANDS = [
  [descriptorBuffer, ...BY_ADDRESS],
  [descriptors, ...BY_ADDRESS],
  [executables, 'pipelineExecutableInfo'],
  [timestamps, 'VK_EXT_calibrated_timestamps'],
  [privateData, 'privateData'],
  [sparseBuffer, 'sparseBinding'],
  [sparseImage, 'sparseBinding', 'sparseResidencyImage2D'],
];
