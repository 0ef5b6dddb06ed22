import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { extent, GENERAL, newBuffer, submitted, unswept } from './frame.js';

const format = vk.Format.G8_B8R8_2PLANE_420_UNORM;
const { COLOR, PLANE_0, PLANE_1 } = vk.ImageAspectFlags;
const { SAMPLED, TRANSFER_SRC, TRANSFER_DST } = vk.ImageUsageFlags;

/** A frame of video, whose planes are viewed and copied, and bound apart where the device can. */
function frame(world) {
  const isDisjoint = world.offer.featuresOf(format) & vk.FormatFeatureFlags.DISJOINT;
  const flags = (isDisjoint && vk.ImageCreateFlags.DISJOINT) | vk.ImageCreateFlags.MUTABLE_FORMAT;
  const shape = { imageType: vk.ImageType._2D, extent: { ...extent, depth: 1 }, mipLevels: 1, arrayLayers: 1 };
  const image = world.create('image', {
    ...shape,
    flags,
    format,
    samples: 1,
    tiling: 0,
    usage: SAMPLED | TRANSFER_SRC | TRANSFER_DST,
  });
  const binds = (isDisjoint ? [PLANE_0, PLANE_1] : [0]).map((planeAspect) => {
    const plane = planeAspect ? { planeAspect } : null;
    world.call(DEVICE, 'getImageMemoryRequirements2', { image, next: { ImagePlaneMemoryRequirementsInfo: plane } });
    const memory = unswept(world, () =>
      world.make(world.thing('memory'), DEVICE, 'allocateMemory', { allocationSize: 65_536 }),
    );
    return { image, memory, memoryOffset: 0, next: { BindImagePlaneMemoryInfo: plane } };
  });
  world.call(DEVICE, 'bindImageMemory2', binds);
  const subresourceRange = { aspectMask: COLOR, levelCount: 1, layerCount: 1 };
  const conversion = unswept(world, () => world.create('samplerYcbcrConversion', { format, ycbcrModel: 2 }));
  const view = { image, viewType: vk.ImageViewType._2D };
  world.create('imageView', {
    ...view,
    format,
    subresourceRange,
    next: { SamplerYcbcrConversionInfo: { conversion } },
  });
  world.create('imageView', {
    ...view,
    format: vk.Format.R8G8_UNORM,
    subresourceRange: { ...subresourceRange, aspectMask: PLANE_1 },
  });
  const buffer = newBuffer(world, vk.BufferUsageFlags.TRANSFER_SRC);
  const [first, second] = [PLANE_0, PLANE_1].map((aspectMask) => ({ aspectMask, layerCount: 1 }));
  const half = { width: 4, height: 4, depth: 1 };
  submitted(world, { images: [{ image, subresourceRange }] }, (command) => {
    command('copyBufferToImage', buffer, image, GENERAL, [
      { imageSubresource: second, imageOffset: { x: 0, y: 0 }, imageExtent: half },
    ]);
    command('copyImageToBuffer', image, GENERAL, buffer, [
      { bufferOffset: 1024, imageSubresource: first, imageExtent: half },
    ]);
  });
}

export const PLANES = [[frame, 'samplerYcbcrConversion']];
