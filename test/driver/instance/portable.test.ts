import { expect, test, vi, onTestFinished } from 'vitest';
import * as vk from 'vulkan-napi';
import { portableLimits } from '../../../lib/generated/portable-profile.js';
import { stricter } from '../../../lib/objects/instance/strictness.js';
import { expectError, expectRule, open, thrownBy } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { layoutOf, Type } from '../../support/objects.js';

const limitsOf = ({ physicalDevice }) => physicalDevice.getProperties().limits;
const D24S8 = vk.Format.D24_UNORM_S8_UINT;

test.for([
  ['maxPushConstantsSize', 128, 256, 128],
  ['minUniformBufferOffsetAlignment', 16, 64, 64],
  ['minTexelOffset', -32, -8, -8],
  ['framebufferColorSampleCounts', 5, 3, 1],
  ['maxComputeWorkGroupSize', [8, 1, 9], [2, 4, 9], [2, 1, 9]],
  ['viewportBoundsRange', [-8, 7], [-4, 9], [-4, 7]],
])('the stricter %s allows what both do', ([name, one, other, expected]) => {
  expect([stricter(name, one, other), stricter(name, other, one)]).toEqual([expected, expected]);
});

test('a portable device reports the stricter of each limit, through both commands, and leaves the others', () => {
  const [own, context] = [limitsOf(open()), open({ portable: true })];
  const expected = Object.entries(own).map(([name, value]) => [
    name,
    name in portableLimits() ? stricter(name, value, portableLimits()[name]) : value,
  ]);
  const { properties, next } = context.physicalDevice.getProperties2(['PhysicalDeviceMaintenance3Properties']);
  expect([limitsOf(context), properties.limits]).toEqual([Object.fromEntries(expected), Object.fromEntries(expected)]);
  expect(limitsOf(context).maxDescriptorSetUniformBuffersDynamic).toBe(8);
  expect(next.PhysicalDeviceMaintenance3Properties.maxMemoryAllocationSize).toBeLessThanOrEqual(2 ** 31);
});

test('it refuses what is past a portable limit, and says so where the device has more', () => {
  const layoutWith = ({ device }, count) =>
    device.createPipelineLayout({ setLayouts: [layoutOf(device, [[Type.UNIFORM_BUFFER_DYNAMIC, count]])] });
  const [plain, portable] = [open({ portable: false }), open({ portable: true })];
  layoutWith(portable, 8);
  const error = thrownBy(() => layoutWith(portable, 9));
  expect(error.vuid).toBe('VUID-VkPipelineLayoutCreateInfo-descriptorType-03030');
  expect(error.message.includes('the option portable')).toBe(limitsOf(plain).maxDescriptorSetUniformBuffersDynamic > 8);
  const sampler = () => plain.device.createSampler({ mipLodBias: 1e9 });
  expect(thrownBy(sampler).message).not.toContain('portable');
});

test('it has no format that some desktop GPU lacks', () => {
  const { device, physicalDevice } = open({ portable: true });
  const usage = vk.ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT;
  const { formatProperties, next } = physicalDevice.getFormatProperties2(D24S8, ['FormatProperties3']);
  expect([formatProperties.optimalTilingFeatures, next.FormatProperties3.optimalTilingFeatures]).toEqual([0, 0n]);
  expect(() => physicalDevice.getImageFormatProperties(D24S8, vk.ImageType._2D, 0, usage, 0)).toThrow(
    vk.FormatNotSupportedError,
  );
  const create = (format) => device.createImage({ ...imageInfo(4), format, usage });
  expectRule(() => create(D24S8), 'VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251', /D24_UNORM_S8_UINT/);
  expect(create(vk.Format.D32_SFLOAT)).toBeInstanceOf(vk.Image);
});

test('VULKAN_NAPI_PORTABLE=1 is the default of the option, which takes only a boolean', () => {
  const own = limitsOf(open({ portable: false }));
  vi.stubEnv('VULKAN_NAPI_PORTABLE', '1');
  onTestFinished(() => vi.unstubAllEnvs());
  expect(limitsOf(open())).toEqual(limitsOf(open({ portable: true })));
  expect(limitsOf(open({ portable: false }))).toEqual(own);
  expectError(() => open({ portable: 1 }), TypeError, /options.portable must be a boolean/);
});
