import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { totalUsage } from '../../support/pretend-memory.js';
import { testLoader } from '../../support/test-loader.js';

const { Format, ImageAspectFlags: Aspect } = vk;

describe('a copy between host memory and an image needs', () => {
  function copier(skip, format, features = []) {
    const { device, physicalDevice } = open({ features: ['hostImageCopy', ...features], validation: false, skip });
    const { optimalTilingFeatures } = physicalDevice.getFormatProperties2(format, ['FormatProperties3']).next
      .FormatProperties3;
    skip(
      !(optimalTilingFeatures & vk.FormatFeatureFlags2.HOST_IMAGE_TRANSFER),
      `the driver lacks host copies of ${Format[format]}`,
    );
    const { HOST_TRANSFER, SAMPLED } = vk.ImageUsageFlags;
    const { image } = vk.allocateImage(device, { ...imageInfo(16), format, usage: HOST_TRANSFER | SAMPLED });
    const region = (aspectMask, side, bytes, more) => ({
      hostPointer: new Uint8Array(bytes),
      imageSubresource: { aspectMask, layerCount: 1 },
      imageExtent: { width: side, height: side, depth: 1 },
      ...more,
    });
    const { GENERAL } = vk.ImageLayout;
    const expectSize = (aspect, side, bytes, { flags, ...more } = {}) => {
      const copy = (size) => {
        const regions = [region(aspect, side, size, more)];
        return [
          () => device.copyMemoryToImage({ flags, dstImage: image, dstImageLayout: GENERAL, regions }),
          () => device.copyImageToMemory({ flags, srcImage: image, srcImageLayout: GENERAL, regions }),
        ];
      };
      const [write, read] = copy(bytes - 1);
      expectRule(write, 'VUID-VkMemoryToImageCopy-pHostPointer-09061', new RegExp(`spans ${bytes}\\b`));
      expectRule(read, 'VUID-VkImageToMemoryCopy-pHostPointer-09066');
      for (const valid of copy(bytes)) valid();
    };
    return { device, image, expectSize };
  }

  test.for([
    ['D16_UNORM', Aspect.DEPTH, 2 * 256],
    ['D32_SFLOAT_S8_UINT', Aspect.DEPTH, 4 * 256],
    ['D32_SFLOAT_S8_UINT', Aspect.STENCIL, 256],
    ['R16G16B16A16_SFLOAT', Aspect.COLOR, 8 * 256],
    ['BC1_RGB_UNORM_BLOCK', Aspect.COLOR, 8 * 16],
  ])('the bytes of %s, aspect %d', ([format, aspect, bytes], { skip }) => {
    copier(skip, Format[format]).expectSize(aspect, 16, bytes);
  });

  test("those of each plane's own format", ({ skip }) => {
    const { expectSize } = copier(skip, Format.G8_B8R8_2PLANE_420_UNORM, ['samplerYcbcrConversion']);
    expectSize(Aspect.PLANE_0, 16, 256);
    expectSize(Aspect.PLANE_1, 8, 2 * 64);
  });

  test('no padding after its last row', ({ skip }) => {
    copier(skip, Format.R8G8B8A8_UNORM).expectSize(Aspect.COLOR, 4, 4 * (3 * 10 + 4), { memoryRowLength: 10 });
  });

  test('with MEMCPY, as many as the driver says', ({ skip }) => {
    const { device, image, expectSize } = copier(skip, Format.R8_UNORM);
    // lavapipe pads each row of this format.
    const info = { imageSubresource: { aspectMask: Aspect.COLOR } };
    const { size } = device.getImageSubresourceLayout2(image, info, ['SubresourceHostMemcpySize']).next
      .SubresourceHostMemcpySize;
    expectSize(Aspect.COLOR, 16, size, { flags: vk.HostImageCopyFlags.MEMCPY });
  });
});

test('a status-only query has no value but its status', () => {
  const loader = testLoader();
  loader.stub('vkCreateQueryPool', 'vkGetQueryPoolResults', 'vkDestroyQueryPool');
  const { device } = open(loader.options);
  const pool = device.createQueryPool({ queryType: vk.QueryType.RESULT_STATUS_ONLY_KHR, queryCount: 2 });
  const read = (bytes) =>
    device.getQueryPoolResults(pool, 0, 2, new Uint8Array(bytes), 4, vk.QueryResultFlags.WITH_STATUS_KHR);
  expectRule(() => read(7), 'VUID-vkGetQueryPoolResults-dataSize-00817');
  expect(read(8)).toBe(vk.Result.SUCCESS);
});

describe('a DISJOINT image', () => {
  function disjoint(skip, options) {
    const context = open({ features: ['samplerYcbcrConversion'], skip, ...options });
    const format = Format.G8_B8_R8_3PLANE_420_UNORM;
    const { optimalTilingFeatures } = context.physicalDevice.getFormatProperties(format);
    skip(!(optimalTilingFeatures & vk.FormatFeatureFlags.DISJOINT), 'the driver lacks disjoint planes');
    return [
      context.device,
      { ...imageInfo(256), format, flags: vk.ImageCreateFlags.DISJOINT, usage: vk.ImageUsageFlags.SAMPLED },
    ];
  }

  test('gets memory for each plane from allocateImage', ({ skip }) => {
    const [device, info] = disjoint(skip);
    const { destroy } = vk.allocateImage(device, info);
    expect(totalUsage(device).resources).toBe(3);
    destroy();
    expect(totalUsage(device).usedBytes).toBe(0);
  });

  test('is bound plane by plane, each to memory that holds it', ({ skip }) => {
    const [device, info] = disjoint(skip, { validation: false });
    const [image, memory] = [device.createImage(info), device.allocateMemory({ allocationSize: 64 })];
    const next = { BindImagePlaneMemoryInfo: { planeAspect: Aspect.PLANE_1 } };
    expectRule(() => device.getImageMemoryRequirements(image), 'VUID-vkGetImageMemoryRequirements-image-01588');
    expectRule(() => device.bindImageMemory(image, memory, 0), 'VUID-vkBindImageMemory-image-01608');
    expectRule(() => device.bindImageMemory2([{ image, memory }]), 'VUID-VkBindImageMemoryInfo-image-07736');
    expectRule(() => device.bindImageMemory2([{ image, memory, next }]), 'VUID-VkBindImageMemoryInfo-pNext-01621');
  });
});
