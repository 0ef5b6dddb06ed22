import * as vk from 'vulkan-napi';
import { DEVICE, GPU } from '../steps.js';
import { COLOR, extent, GENERAL, newImage, Stage, unswept } from './frame.js';

// Commands that run at once on the host: questions about what could be made, memory, and copies.

const { SAMPLED, TRANSFER_DST, HOST_TRANSFER } = vk.ImageUsageFlags;
const { _2D } = vk.ImageType;
const IMAGE = {
  flags: 0,
  imageType: _2D,
  format: COLOR,
  extent: { ...extent, depth: 1 },
  mipLevels: 2,
  arrayLayers: 1,
  samples: 1,
  tiling: 0,
  usage: SAMPLED,
};
const BUFFER = { flags: 0, size: 256, usage: vk.BufferUsageFlags.UNIFORM_TEXEL_BUFFER, sharingMode: 0 };
const SUBRESOURCE = { aspectMask: 1, mipLevel: 0, arrayLayer: 0 };

function ofFormats(world) {
  const info = { format: COLOR, type: _2D, tiling: 0, usage: SAMPLED };
  world.call(GPU, 'getFormatProperties', COLOR);
  world.call(GPU, 'getImageFormatProperties2', { ...info, flags: 0 });
  world.call(GPU, 'getSparseImageFormatProperties2', { ...info, samples: 1 });
  world.call(GPU, 'getExternalBufferProperties', { flags: 0, usage: BUFFER.usage, handleType: 1 });
  world.call(GPU, 'getExternalSemaphoreProperties', { handleType: 1 });
  world.call(GPU, 'getExternalFenceProperties', { handleType: 1 });
}

function ofCreateInfos(world) {
  const binding = {
    binding: 0,
    descriptorType: vk.DescriptorType.SAMPLER,
    descriptorCount: 1,
    stageFlags: Stage.COMPUTE,
  };
  world.call(DEVICE, 'getDeviceBufferMemoryRequirements', { createInfo: BUFFER });
  world.call(DEVICE, 'getDeviceImageMemoryRequirements', { createInfo: IMAGE });
  world.call(DEVICE, 'getDeviceImageSparseMemoryRequirements', { createInfo: IMAGE });
  world.call(DEVICE, 'getDescriptorSetLayoutSupport', { flags: 0, bindings: [binding] });
  world.call(DEVICE, 'getQueue2', { flags: 0, queueFamilyIndex: 0, queueIndex: 0 });
}

function ofMaintenance5(world) {
  const createInfo = { ...IMAGE, mipLevels: 1, tiling: vk.ImageTiling.LINEAR };
  world.call(DEVICE, 'getDeviceImageSubresourceLayoutKHR', {
    createInfo,
    subresource: { imageSubresource: SUBRESOURCE },
  });
  world.call(DEVICE, 'getRenderingAreaGranularityKHR', { viewMask: 0, colorAttachmentFormats: [COLOR] });
}

function memory(world) {
  const [buffer, image] = [
    world.create('buffer', BUFFER),
    world.create('image', { ...IMAGE, mipLevels: 1, tiling: vk.ImageTiling.LINEAR }),
  ];
  const { hostMemoryType: memoryTypeIndex } = world.offer;
  const allocate = (next) =>
    world.make(world.thing('memory'), DEVICE, 'allocateMemory', { allocationSize: 4096, memoryTypeIndex, next });
  const own = allocate({ MemoryAllocateFlagsInfo: { flags: 0, deviceMask: 0 } });
  world.call(DEVICE, 'bindBufferMemory2', [{ buffer, memory: own, memoryOffset: 0 }]);
  world.create('bufferView', { buffer, format: COLOR, offset: 0, range: 16 });
  world.call(DEVICE, 'getImageSubresourceLayout', image, SUBRESOURCE);
  world.call(DEVICE, 'mapMemory', own, 0, 4096, 0);
  for (const call of ['flushMappedMemoryRanges', 'invalidateMappedMemoryRanges'])
    world.call(DEVICE, call, [{ memory: own, offset: 0, size: 256 }]);
  world.call(DEVICE, 'unmapMemory', own);
}

function pools(world) {
  const commandPool = world.create('commandPool', { flags: 0, queueFamilyIndex: 0 });
  const commands = world.thing('commands');
  world.make([commands], DEVICE, 'allocateCommandBuffers', { commandPool, level: 0, commandBufferCount: 1 });
  world.call(commands, 'begin', { flags: 0, next: { DeviceGroupCommandBufferBeginInfo: { deviceMask: 1 } } });
  world.call(commands, 'setDeviceMask', 1);
  world.call(commands, 'end');
  world.call(DEVICE, 'trimCommandPool', commandPool, 0);
  world.call(DEVICE, 'resetCommandPool', commandPool, 0);
  const [cache, other] = [0, 1].map(() => world.create('pipelineCache', { flags: 0 }));
  world.call(DEVICE, 'mergePipelineCaches', cache, [other]);
  world.call(DEVICE, 'getPipelineCacheData', cache);
}

function hostCopies(world) {
  const [image, other] = [0, 1].map(() => newImage(world, HOST_TRANSFER | TRANSFER_DST));
  const subresourceRange = { aspectMask: 1, baseMipLevel: 0, levelCount: 1, baseArrayLayer: 0, layerCount: 1 };
  const transition = (each) =>
    world.call(DEVICE, 'transitionImageLayoutEXT', [
      { image: each, oldLayout: 0, newLayout: GENERAL, subresourceRange },
    ]);
  transition(image);
  unswept(world, () => transition(other));
  const [layers, offset, box] = [
    { aspectMask: 1, mipLevel: 0, baseArrayLayer: 0, layerCount: 1 },
    { x: 0, y: 0, z: 0 },
    { ...extent, depth: 1 },
  ];
  const regions = [
    {
      hostPointer: new Uint8Array(256),
      memoryRowLength: 0,
      memoryImageHeight: 0,
      imageSubresource: layers,
      imageOffset: offset,
      imageExtent: box,
    },
  ];
  const [source, target] = [
    { flags: 0, srcImage: image, srcImageLayout: GENERAL },
    { flags: 0, dstImageLayout: GENERAL },
  ];
  world.call(DEVICE, 'copyMemoryToImageEXT', { ...target, dstImage: image, regions });
  world.call(DEVICE, 'copyImageToMemoryEXT', { ...source, regions });
  const between = { srcSubresource: layers, srcOffset: offset, dstSubresource: layers, dstOffset: offset, extent: box };
  world.call(DEVICE, 'copyImageToImageEXT', { ...source, ...target, dstImage: other, regions: [between] });
}

export const HOST_COMMANDS = [
  [ofFormats],
  [ofCreateInfos],
  [ofMaintenance5, 'VK_KHR_maintenance5', 'maintenance5'],
  [memory],
  [pools],
  [hostCopies, 'VK_EXT_host_image_copy', 'hostImageCopy'],
];
