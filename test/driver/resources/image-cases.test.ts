import * as vk from 'vulkan-napi';
import { memoryFor } from '../../support/valid/resources.js';
import {
  ALL_COMMANDS,
  box,
  COLOR,
  DEPTH,
  depthImage,
  GENERAL,
  R8,
  range,
  RGBA,
  TRANSFER,
  Usage,
  volume,
} from '../../support/rig.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const { _2D_ARRAY_COMPATIBLE, CUBE_COMPATIBLE, MUTABLE_FORMAT, BLOCK_TEXEL_VIEW_COMPATIBLE } = vk.ImageCreateFlags;
const { CUBE, CUBE_ARRAY } = vk.ImageViewType;
const twoOfEach = { mipLevels: 2, arrayLayers: 2 };

/** The four ways for a range to leave an image of two levels and two layers. */
const STRAYS = [
  ['a first level past the last', (bad) => ({ baseMipLevel: 1 + bad, levelCount: vk.REMAINING_MIP_LEVELS })],
  ['too many levels', (bad) => ({ levelCount: 2 + bad })],
  ['a first layer past the last', (bad) => ({ baseArrayLayer: 1 + bad, layerCount: vk.REMAINING_ARRAY_LAYERS })],
  ['too many layers', (bad) => ({ layerCount: 2 + bad })],
];

function strays(owner, rules, call, needs) {
  return STRAYS.flatMap(([title, stray], i) =>
    rules[i] ? [refuses(`${owner}-${rules[i]}`, title, (rig, bad) => call(rig, stray(bad)), needs)] : [],
  );
}

const create = (rig, info) => rig.image({ unbound: true, usage: TRANSFER, ...info }).destroy();
const limitsOf = (rig, type = vk.ImageType._2D) =>
  rig.physicalDevice.getImageFormatProperties(RGBA, type, vk.ImageTiling.OPTIMAL, TRANSFER, 0);
const CREATE = 'VkImageCreateInfo';

const creation = [
  refuses(`${CREATE}-pNext-01975`, 'no format', (rig, bad) => create(rig, { format: bad ? undefined : RGBA })),
  refuses(`${CREATE}-imageCreateMaxMipLevels-02251`, 'a format with no features', (rig, bad) =>
    create(rig, { format: bad ? vk.Format.R64G64B64_SFLOAT : RGBA }),
  ),
  refuses(`${CREATE}-imageCreateMaxMipLevels-02251`, 'a usage too many', (rig, bad) =>
    create(rig, { usage: TRANSFER | (bad * Usage.DEPTH_STENCIL_ATTACHMENT) }),
  ),
  refuses(`${CREATE}-imageType-00956`, 'no type', (rig, bad) =>
    create(rig, { imageType: undefined, extent: box(16, 1 + bad) }),
  ),
  refuses(`${CREATE}-imageType-00957`, 'depth in 2D', (rig, bad) => create(rig, { extent: box(16, 16, 1 + bad) })),
  refuses(`${CREATE}-extent-02252`, 'too wide', (rig, bad) =>
    create(rig, { extent: box(limitsOf(rig).maxExtent.width + bad, 1) }),
  ),
  refuses(`${CREATE}-extent-02253`, 'too high', (rig, bad) =>
    create(rig, { extent: box(1, limitsOf(rig).maxExtent.height + bad) }),
  ),
  refuses(`${CREATE}-extent-02254`, 'too deep', (rig, bad) =>
    create(rig, volume({ extent: box(1, 1, limitsOf(rig, vk.ImageType._3D).maxExtent.depth + bad) })),
  ),
  refuses(`${CREATE}-arrayLayers-02256`, 'too many layers', (rig, bad) =>
    create(rig, { extent: box(1), arrayLayers: limitsOf(rig).maxArrayLayers + bad }),
  ),
  refuses(`${CREATE}-mipLevels-00958`, 'too many levels', (rig, bad) => create(rig, { mipLevels: bad ? 20 : 5 })),
  refuses(`${CREATE}-samples-02258`, 'too many samples', (rig, bad) =>
    create(rig, { samples: bad ? 64 : 4, usage: Usage.COLOR_ATTACHMENT }),
  ),
];

const described = (more) => ({
  imageType: vk.ImageType._2D,
  format: RGBA,
  extent: box(16),
  mipLevels: 1,
  arrayLayers: 1,
  samples: 1,
  usage: TRANSFER,
  ...more,
});
const LINEAR = { tiling: vk.ImageTiling.LINEAR };
const layoutOfDescribed = ({ device }, more) =>
  device.getDeviceImageSubresourceLayoutKHR({
    createInfo: described(LINEAR),
    subresource: { imageSubresource: { aspectMask: COLOR, ...more } },
  });
const strayPlane = (bad) => ({ aspectMask: bad ? vk.ImageAspectFlags.PLANE_2 : COLOR });
const maintenance5 = { features: ['maintenance5'], extensions: ['VK_KHR_maintenance5'] };

const descriptions = [
  refuses(`${CREATE}-mipLevels-00958`, 'of a linear image', (rig, bad) =>
    create(rig, { ...LINEAR, mipLevels: bad ? 64 : 1 }),
  ),
  refuses(`${CREATE}-mipLevels-00958`, 'with a chain', (rig, bad) =>
    create(rig, { mipLevels: bad ? 64 : 5, next: { ExternalMemoryImageCreateInfo: {} } }),
  ),
  ...[
    ['pNext-01975', { format: vk.Format.UNDEFINED }],
    ['imageCreateMaxMipLevels-02251', { format: vk.Format.R64G64B64_SFLOAT }],
    ['extent-02252', { extent: box(2 ** 20, 1) }],
    ['samples-02258', { samples: 64 }],
  ].map(([rule, change]) =>
    refuses(`${CREATE}-${rule}`, 'with a list of view formats', (rig, bad) => {
      const viewFormats = change.format === undefined ? [RGBA] : [];
      create(rig, { ...(bad && change), next: { ImageFormatListCreateInfo: { viewFormats } } });
    }),
  ),
  accepts('an image with a usage of its own for stencil', (rig) =>
    create(rig, { ...depthImage, next: { ImageStencilUsageCreateInfo: { stencilUsage: depthImage.usage } } }),
  ),
  ...[
    ['mipLevels-00947', { mipLevels: 0 }],
    ['mipLevels-00958', { mipLevels: 64 }],
    ['extent-02252', { extent: box(2 ** 31, 1) }],
    ['extent-02253', { extent: box(1, 2 ** 31) }],
    ['imageCreateMaxMipLevels-02251', { format: vk.Format.PVRTC1_2BPP_UNORM_BLOCK_IMG }],
  ].map(([rule, mistake]) =>
    refuses(
      `${CREATE}-${rule}`,
      'in a question about memory',
      ({ device }, bad) => device.getDeviceImageMemoryRequirements({ createInfo: described(bad ? mistake : {}) }),
      { features: ['maintenance4'], layerMisses: true },
    ),
  ),
  refuses(
    'VkDeviceImageSubresourceInfo-mipLevel-01716',
    'a level past the last',
    (rig, bad) => layoutOfDescribed(rig, { mipLevel: bad }),
    maintenance5,
  ),
  refuses(
    'VkDeviceImageSubresourceInfo-format-08886',
    'a plane',
    (rig, bad) => layoutOfDescribed(rig, strayPlane(bad)),
    maintenance5,
  ),
  refuses('vkGetImageSubresourceLayout-format-08886', 'a plane', ({ device }, bad) =>
    device.getImageSubresourceLayout(device.createImage(described(LINEAR)), strayPlane(bad)),
  ),
];

const VIEW = 'VkImageViewCreateInfo';
const slices = volume({ flags: _2D_ARRAY_COMPATIBLE, mipLevels: 2 });
const cubes = { flags: CUBE_COMPATIBLE, arrayLayers: 12 };
const blocks = {
  format: vk.Format.BC1_RGBA_UNORM_BLOCK,
  usage: Usage.SAMPLED,
  flags: MUTABLE_FORMAT | BLOCK_TEXEL_VIEW_COMPATIBLE,
};

const views = [
  refuses(`${VIEW}-image-01020`, 'no memory', (rig, unbound) => rig.view({ unbound })),
  ...strays(
    VIEW,
    ['subresourceRange-01478', 'subresourceRange-01718', 'image-06724', 'subresourceRange-06725'],
    (rig, stray) => rig.view(twoOfEach, stray),
  ),
  refuses('VkImageSubresourceRange-levelCount-01720', 'a view of no levels', (rig, bad) =>
    rig.view({}, { levelCount: 1 - bad }),
  ),
  refuses('VkImageSubresourceRange-layerCount-01721', 'a view of no layers', (rig, bad) =>
    rig.view({}, { layerCount: 1 - bad }),
  ),
  refuses(`${VIEW}-image-02724`, 'a slice past the last', (rig, bad) => rig.view(slices, { baseArrayLayer: 3 + bad })),
  refuses(`${VIEW}-subresourceRange-02725`, 'too many slices for the level', (rig, bad) =>
    rig.view(slices, { baseMipLevel: 1, layerCount: 2 + bad }),
  ),
  refuses(`${VIEW}-viewType-02960`, 'five faces', (rig, bad) =>
    rig.view(cubes, { layerCount: 6 - bad }, { viewType: CUBE }),
  ),
  refuses(`${VIEW}-viewType-02962`, 'five faces remain', (rig, bad) =>
    rig.view(cubes, { baseArrayLayer: 6 + bad, layerCount: vk.REMAINING_ARRAY_LAYERS }, { viewType: CUBE }),
  ),
  refuses(
    `${VIEW}-viewType-02961`,
    'eleven faces',
    (rig, bad) => rig.view(cubes, { layerCount: 12 - bad }, { viewType: CUBE_ARRAY }),
    { features: ['imageCubeArray'] },
  ),
  refuses(`${VIEW}-image-12397`, 'smaller texels', (rig, bad) => rig.view({}, {}, { format: bad ? R8 : RGBA })),
  refuses(`${VIEW}-image-01761`, 'smaller texels', (rig, bad) =>
    rig.view({ flags: MUTABLE_FORMAT }, {}, { format: bad ? R8 : vk.Format.R32_UINT }),
  ),
  refuses(
    `${VIEW}-image-01583`,
    'texels smaller than blocks',
    (rig, bad) => rig.view(blocks, {}, { format: bad ? RGBA : vk.Format.R32G32_UINT }),
    { features: ['textureCompressionBC'] },
  ),
  accepts(
    'a view of one plane',
    (rig) =>
      rig.view(
        { format: vk.Format.G8_B8R8_2PLANE_420_UNORM, usage: Usage.SAMPLED, flags: MUTABLE_FORMAT },
        { aspectMask: vk.ImageAspectFlags.PLANE_0 },
        { format: R8 },
      ),
    { features: ['samplerYcbcrConversion'] },
  ),
  accepts(
    'a sparse image has no bound memory',
    (rig) =>
      rig.view({ unbound: true, flags: vk.ImageCreateFlags.SPARSE_BINDING | vk.ImageCreateFlags.SPARSE_RESIDENCY }),
    { features: ['sparseBinding', 'sparseResidencyImage2D'] },
  ),
];

const clearColor = (rig, image, more) =>
  rig.begin().clearColorImage(rig.image(image), GENERAL, { float32: [0, 0, 0, 0] }, [range(more)]);
const clearDepth = (rig, image, more) =>
  rig.begin().clearDepthStencilImage(rig.image(image), GENERAL, {}, [range({ aspectMask: DEPTH, ...more })]);

const clears = [
  refuses('vkCmdClearColorImage-image-00003', 'no memory', (rig, unbound) => clearColor(rig, { unbound })),
  refuses('vkCmdClearColorImage-image-00007', 'a depth image', (rig, bad) => clearColor(rig, bad ? depthImage : {})),
  ...strays(
    'vkCmdClearColorImage',
    ['baseMipLevel-01470', 'pRanges-01692', 'baseArrayLayer-01472', 'pRanges-01693'],
    (rig, stray) => clearColor(rig, twoOfEach, stray),
  ),
  refuses('vkCmdClearDepthStencilImage-image-00010', 'no memory', (rig, unbound) =>
    clearDepth(rig, { ...depthImage, unbound }),
  ),
  refuses('vkCmdClearDepthStencilImage-image-00014', 'a color image', (rig, bad) =>
    clearDepth(rig, bad ? {} : depthImage),
  ),
  ...strays(
    'vkCmdClearDepthStencilImage',
    ['baseMipLevel-01474', 'pRanges-01694', 'baseArrayLayer-01476', 'pRanges-01695'],
    (rig, stray) => clearDepth(rig, { ...depthImage, ...twoOfEach }, stray),
  ),
];

const ignored = { srcQueueFamilyIndex: vk.QUEUE_FAMILY_IGNORED, dstQueueFamilyIndex: vk.QUEUE_FAMILY_IGNORED };
const dependency = (bufferMemoryBarriers, imageMemoryBarriers) => ({ bufferMemoryBarriers, imageMemoryBarriers });
const OF_IMAGE = ['01486', '01724', '01488', '01725'].map((number) => `subresourceRange-${number}`);
const OF_BUFFER = [
  ['buffer-01931', 'no memory', (unbound) => [{ unbound }, { size: vk.WHOLE_SIZE }]],
  ['size-01189', 'ends past the end', (bad) => [{}, { size: 256 + bad }]],
  ['offset-01187', 'starts past the end', (bad) => [{}, { offset: 255 + 2 * bad, size: vk.WHOLE_SIZE }]],
];

// A rule refuses only once, so each command that shares a struct is tried with another of its rules.
const barriers = [
  [
    'pipelineBarrier',
    '',
    0,
    (rig, ...lists) => rig.begin().pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, [], ...lists),
  ],
  [
    'waitEvents',
    '',
    1,
    (rig, ...lists) => rig.begin().waitEvents([rig.device.createEvent()], ALL_COMMANDS, ALL_COMMANDS, [], ...lists),
  ],
  ['pipelineBarrier2', '2', 0, (rig, ...lists) => rig.begin().pipelineBarrier2(dependency(...lists))],
  ['setEvent2', '2', 1, (rig, ...lists) => rig.begin().setEvent2(rig.device.createEvent(), dependency(...lists))],
  [
    'waitEvents2',
    '2',
    2,
    (rig, ...lists) => rig.begin().waitEvents2([rig.device.createEvent()], [dependency(...lists)]),
  ],
].flatMap(([name, form, turn, send]) => {
  const ofImage = (rig, image, more) =>
    send(rig, [], [{ ...ignored, image: rig.image(image), newLayout: GENERAL, subresourceRange: range(more) }]);
  const [rule, title, make] = OF_BUFFER[turn];
  const isItsTurn = (each, i) => i % (form ? 3 : 2) === turn && each;
  return [
    ...(turn === 0
      ? [
          {
            ...refuses(`VkImageMemoryBarrier${form}-image-01932`, `no memory, in ${name}`, (rig, unbound) =>
              ofImage(rig, { unbound }),
            ),
          },
        ]
      : []),
    ...strays(`VkImageMemoryBarrier${form}`, OF_IMAGE.map(isItsTurn), (rig, stray) => ofImage(rig, twoOfEach, stray)),
    refuses(`VkBufferMemoryBarrier${form}-${rule}`, `${title}, in ${name}`, (rig, bad) => {
      const [buffer, part] = make(bad);
      send(rig, [{ ...ignored, buffer: rig.buffer(buffer), ...part }], []);
    }),
  ];
});

const transition = (rig, image, more) =>
  rig.device.transitionImageLayout([
    {
      image: rig.image({ usage: Usage.HOST_TRANSFER, ...image }),
      newLayout: GENERAL,
      subresourceRange: range({ aspectMask: COLOR, ...more }),
    },
  ]);
const onHost = { features: ['hostImageCopy'] };

testCases([
  ...[
    ['vkBindImageMemory-None-10735', (device, info) => device.bindImageMemory(...Object.values(info))],
    ['VkBindImageMemoryInfo-pNext-01616', (device, info) => device.bindImageMemory2([info])],
  ].map(([rule, bind]) =>
    refuses(rule, 'an odd offset', (rig, bad) => {
      const image = rig.image({ unbound: true });
      const needs = rig.device.getImageMemoryRequirements(image);
      bind(rig.device, {
        image,
        memory: memoryFor(rig.device, { ...needs, size: needs.size + 4 }),
        memoryOffset: 4 * bad,
      });
    }),
  ),
  ...creation,
  ...descriptions,
  ...views,
  ...clears,
  ...barriers,
  refuses(
    'VkHostImageLayoutTransitionInfo-image-01932',
    'no memory',
    (rig, unbound) => transition(rig, { unbound }),
    onHost,
  ),
  ...strays('VkHostImageLayoutTransitionInfo', OF_IMAGE, (rig, stray) => transition(rig, twoOfEach, stray), onHost),
  ...[
    ['subResourceRange-01021', 'a type left out', 0, {}, { viewType: undefined }],
    ['image-06728', 'a slice', 0, {}, { viewType: vk.ImageViewType._2D }],
    ['image-06723', 'slices', 0, {}, { viewType: vk.ImageViewType._2D_ARRAY }],
    [
      'image-04970',
      'two levels of slices',
      vk.ImageCreateFlags._2D_ARRAY_COMPATIBLE,
      { levelCount: 2 },
      { viewType: vk.ImageViewType._2D_ARRAY },
    ],
    ['subresourceRange-06725', 'layers', 0, { layerCount: 4 }, {}],
  ].map(([rule, title, flags, subresources, more]) =>
    refuses(`VkImageViewCreateInfo-${rule}`, `${title}, of a 3D image`, (rig, bad) =>
      rig.view(volume({ flags, mipLevels: 2 }), bad && subresources, {
        viewType: vk.ImageViewType._3D,
        ...(bad && more),
      }),
    ),
  ),
]);
