import * as vk from 'vulkan-napi';
import { memoryFor } from '../../support/valid/resources.js';
import { box, COLOR, range, TRANSFER, Usage } from '../../support/rig.js';
import { refuses, testCases } from '../../support/cases.js';

const { PLANE_0, PLANE_1, PLANE_2 } = vk.ImageAspectFlags;
const { G8_B8R8_2PLANE_420_UNORM: format, G8_B8_R8_3PLANE_420_UNORM: THREE_PLANES } = vk.Format;
const wanted = {
  features: ['samplerYcbcrConversion'],
  lacking: (gpu) =>
    !(gpu.getFormatProperties(format).optimalTilingFeatures & vk.FormatFeatureFlags.DISJOINT) && 'disjoint images',
};

/** A disjoint image of two planes. Each of `binds` changes the bind of its plane. */
function bound(rig, binds) {
  const { device } = rig;
  const flags = vk.ImageCreateFlags.DISJOINT | vk.ImageCreateFlags.MUTABLE_FORMAT;
  const image = rig.image({ unbound: true, flags, format, usage: TRANSFER | Usage.SAMPLED });
  const infos = binds.map((changes, i) => {
    const next = { ImagePlaneMemoryRequirementsInfo: { planeAspect: [PLANE_0, PLANE_1][i] } };
    const memory = memoryFor(device, device.getImageMemoryRequirements2({ image, next }).memoryRequirements);
    return { image, memory, next: { BindImagePlaneMemoryInfo: next.ImagePlaneMemoryRequirementsInfo }, ...changes };
  });
  device.bindImageMemory2(infos);
  return image;
}

function viewOf({ device }, image, viewed) {
  const conversion = device.createSamplerYcbcrConversion({ format: viewed, ycbcrModel: 2 });
  const next = { SamplerYcbcrConversionInfo: { conversion } };
  device.createImageView({ image, viewType: vk.ImageViewType._2D, format: viewed, subresourceRange: range(), next });
}

testCases([
  refuses(
    'VkBindImageMemoryInfo-pNext-01632',
    'a plane with no memory',
    (rig, bad) => bound(rig, [{}, bad && { memory: null }]),
    wanted,
  ),
  refuses(
    'VkBindImagePlaneMemoryInfo-planeAspect-02283',
    'a plane that it lacks',
    (rig, bad) => bound(rig, [{}, bad && { next: { BindImagePlaneMemoryInfo: { planeAspect: PLANE_2 } } }]),
    wanted,
  ),
  // The layer refuses the bind already. Drivers take the planes in calls of their own.
  refuses(
    'VkImageViewCreateInfo-image-01020',
    'a plane never bound',
    (rig, bad) => viewOf(rig, bound(rig, bad ? [{}] : [{}, {}]), format),
    { ...wanted, layerMisses: true },
  ),
  refuses(
    'VkImageViewCreateInfo-format-12398',
    'more planes',
    (rig, bad) => viewOf(rig, bound(rig, [{}, {}]), bad ? THREE_PLANES : format),
    wanted,
  ),
  refuses(
    'VkImageMemoryRequirementsInfo2-image-01589',
    'no plane',
    (rig, bad) => {
      const next = bad ? null : { ImagePlaneMemoryRequirementsInfo: { planeAspect: PLANE_1 } };
      rig.device.getImageMemoryRequirements2({ image: bound(rig, [{}, {}]), next });
    },
    wanted,
  ),
  ...[
    ['VkImageSubresourceRange-aspectMask-01670', 'a plane and colour', { aspectMask: PLANE_0 | COLOR }, format],
    ['VkImageViewCreateInfo-subresourceRange-07818', 'two planes', { aspectMask: PLANE_0 | PLANE_1 }, format],
    ['VkImageViewCreateInfo-image-01586', 'a plane in the format of all', { aspectMask: PLANE_0 }, format],
    ['VkImageViewCreateInfo-format-12398', 'all planes as one', {}, vk.Format.R8G8_UNORM],
  ].map(([vuid, title, aspect, wrong]) =>
    refuses(
      vuid,
      title,
      (rig, bad) =>
        rig.device.createImageView({
          image: bound(rig, [{}, {}]),
          viewType: vk.ImageViewType._2D,
          format: bad ? wrong : vk.Format.R8G8_UNORM,
          subresourceRange: range(bad ? aspect : { aspectMask: PLANE_1 }),
        }),
      wanted,
    ),
  ),
  ...[
    ['04712', { width: 15 }],
    ['04713', { height: 15 }],
  ].map(([rule, side]) =>
    refuses(
      `VkImageCreateInfo-format-${rule}`,
      'an odd side',
      (rig, bad) =>
        rig.image({ unbound: true, format, usage: Usage.SAMPLED, extent: { ...box(16), ...(bad && side) } }),
      wanted,
    ),
  ),
]);
