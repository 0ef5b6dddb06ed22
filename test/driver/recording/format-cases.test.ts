import * as vk from 'vulkan-napi';
import { box, COLOR, DEPTH, depthImage, GENERAL, layers, range, RGBA, TRANSFER, Usage } from '../../support/rig.js';
import { refuses, testCases } from '../../support/cases.js';

const corners = [{}, { x: 4, y: 4, z: 1 }];
const compressed = { format: vk.Format.BC1_RGBA_UNORM_BLOCK, usage: TRANSFER };

/** Sends one region between two new images, by the first form of a command or by the second. */
function convert(rig, method, [from, to], region, filter) {
  const [srcImage, dstImage] = [from, to].map((info) => rig.image(info));
  const [srcSubresource, dstSubresource] = [from, to].map(({ format }) =>
    layers({ aspectMask: format === depthImage.format ? DEPTH : COLOR }),
  );
  const regions = [{ srcSubresource, dstSubresource, ...region }];
  const info = { srcImage, srcImageLayout: GENERAL, dstImage, dstImageLayout: GENERAL, regions, ...filter };
  rig.begin()[method](...(method.endsWith('2') ? [info] : Object.values(info)));
}

const blit = (rig, method, ...images) =>
  convert(rig, method, images, { srcOffsets: corners, dstOffsets: corners }, { filter: vk.Filter.NEAREST });

const blits = [
  ['blitImage', 'vkCmdBlitImage'],
  ['blitImage2', 'VkBlitImageInfo2'],
].flatMap(([method, owner]) => [
  refuses(`${owner}-srcImage-00231`, 'depth to colour', (rig, bad) => blit(rig, method, bad ? depthImage : {}, {}), {}),
  refuses(`${owner}-dstImage-02000`, 'to blocks', (rig, bad) => blit(rig, method, compressed, bad ? compressed : {}), {
    features: ['textureCompressionBC'],
  }),
]);

const resolves = [
  ['resolveImage', 'VkImageResolve-aspectMask-10981'],
  ['resolveImage2', 'VkImageResolve2-maintenance10-10994'],
].map(([method, rule]) =>
  refuses(rule, 'depth', (rig, bad) => {
    const target = bad ? depthImage : {};
    convert(rig, method, [{ ...target, samples: 4 }, target], { extent: box(4) });
  }),
);

const { BC1_RGBA_UNORM_BLOCK, E5B9G9R9_UFLOAT_PACK32, G8B8G8R8_422_UNORM } = vk.Format;
const featuresOf = (gpu, format) => gpu.getFormatProperties(format).optimalTilingFeatures;

const passOf = (format) => ({
  attachments: [{ format, samples: 1, initialLayout: GENERAL, finalLayout: GENERAL }],
  subpasses: [{ colorAttachments: [{ attachment: 0, layout: GENERAL }] }],
});

const attachments = [BC1_RGBA_UNORM_BLOCK, E5B9G9R9_UFLOAT_PACK32].flatMap((unfit) => {
  const lacking = (gpu) =>
    (featuresOf(gpu, unfit) & vk.FormatFeatureFlags.COLOR_ATTACHMENT || !featuresOf(gpu, unfit)) &&
    `${vk.Format[unfit]} that is only for sampling`;
  const more = { lacking, features: ['textureCompressionBC'] };
  const inPass = (method) => (rig, bad) => rig.device[method](passOf(bad ? unfit : RGBA));
  const inFramebuffer = (rig, bad) => {
    const format = unfit === BC1_RGBA_UNORM_BLOCK ? vk.Format.R16G16B16A16_SFLOAT : RGBA;
    const view = rig.view(bad ? { format: unfit, usage: Usage.SAMPLED } : { format });
    const renderPass = rig.device.createRenderPass(passOf(format));
    rig.device.createFramebuffer({ renderPass, attachments: [view], width: 16, height: 16, layers: 1 });
  };
  const inRendering = (rig, bad) => {
    const imageView = rig.view(bad ? { format: unfit, usage: Usage.SAMPLED } : {});
    rig.rendering({ colorAttachments: [{ imageView, imageLayout: GENERAL }] });
  };
  return [
    refuses('VkSubpassDescription-pColorAttachments-02648', vk.Format[unfit], inPass('createRenderPass'), more),
    refuses('VkSubpassDescription2-pColorAttachments-02898', vk.Format[unfit], inPass('createRenderPass2'), more),
    refuses('VkFramebufferCreateInfo-pAttachments-00880', vk.Format[unfit], inFramebuffer, more),
    refuses('VkRenderingInfo-colorAttachmentCount-06087', vk.Format[unfit], inRendering, more),
  ];
});

const clear = refuses(
  'vkCmdClearColorImage-image-01545',
  'pairs of texels',
  (rig, bad) => {
    const image = rig.image({ format: bad ? G8B8G8R8_422_UNORM : RGBA, usage: TRANSFER });
    rig.begin().clearColorImage(image, GENERAL, { float32: [0, 0, 0, 0] }, [range()]);
  },
  {
    features: ['samplerYcbcrConversion'],
    lacking: (gpu) => !featuresOf(gpu, G8B8G8R8_422_UNORM) && 'G8B8G8R8_422_UNORM',
  },
);

testCases([...blits, ...resolves, ...attachments, clear]);
