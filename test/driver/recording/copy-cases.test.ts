import * as vk from 'vulkan-napi';
import {
  box,
  COLOR,
  DEPTH,
  depthImage,
  GENERAL,
  layers,
  PLANE_1,
  R8,
  STENCIL,
  TRANSFER,
  Usage,
  volume,
} from '../../support/rig.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const compressed = (more) => ({ format: vk.Format.BC1_RGBA_UNORM_BLOCK, usage: TRANSFER, ...more });
const bc = { features: ['textureCompressionBC'] };
const planar = { format: vk.Format.G8_B8R8_2PLANE_420_UNORM, usage: TRANSFER };
const ycbcr = { features: ['samplerYcbcrConversion'] };
const onHost = { features: ['hostImageCopy'] };
const hostImage = { usage: Usage.HOST_TRANSFER };

/** The ways to miss one image of a copy. `copy(rig, imageInfo, subresource, offset)` copies 8 by 8 texels. */
function misses(owner, [bound, level, layer, aspect, x, y, z], copy, needs) {
  return [
    [bound, 'no memory', (rig, unbound) => copy(rig, { unbound })],
    [level, 'a level past the last', (rig, bad) => copy(rig, { mipLevels: 2 }, { mipLevel: 1 + bad })],
    [layer, 'a layer past the last', (rig, bad) => copy(rig, { arrayLayers: 2 }, { baseArrayLayer: 1 + bad })],
    [aspect, 'an aspect that it lacks', (rig, bad) => copy(rig, {}, { aspectMask: bad ? DEPTH : COLOR })],
    [x, 'past the right edge', (rig, bad) => copy(rig, {}, {}, { x: 8 + bad })],
    [y, 'before the top edge', (rig, bad) => copy(rig, {}, {}, { y: 0 - bad })],
    [z, 'past the last slice', (rig, bad) => copy(rig, volume(), {}, { z: 3 + bad })],
  ].flatMap(([rule, title, call]) => (rule ? [refuses(`${owner}-${rule}`, title, call, needs)] : []));
}

const sized = (imageSubresource, imageOffset, more) => ({
  imageSubresource: layers(imageSubresource),
  imageOffset,
  imageExtent: box(8),
  ...more,
});
const SUBRESOURCE = ['07967', '07968', '09105'].map((number) => `imageSubresource-${number}`);
const EDGES = ['imageSubresource-07971', 'imageSubresource-07972'];

const withBuffers = [
  [
    'vkCmdCopyBufferToImage',
    'dst',
    EDGES,
    (cmd, buffer, image, regions) => cmd.copyBufferToImage(buffer, image, GENERAL, regions),
  ],
  [
    'VkCopyBufferToImageInfo2',
    'dst',
    ['pRegions-06223', 'pRegions-06224'],
    (cmd, srcBuffer, dstImage, regions) =>
      cmd.copyBufferToImage2({ srcBuffer, dstImage, dstImageLayout: GENERAL, regions }),
  ],
  [
    'vkCmdCopyImageToBuffer',
    'src',
    EDGES,
    (cmd, buffer, image, regions) => cmd.copyImageToBuffer(image, GENERAL, buffer, regions),
  ],
  [
    'VkCopyImageToBufferInfo2',
    'src',
    ['imageOffset-00197', 'imageOffset-00198'],
    (cmd, dstBuffer, srcImage, regions) =>
      cmd.copyImageToBuffer2({ srcImage, srcImageLayout: GENERAL, dstBuffer, regions }),
  ],
].flatMap(([owner, end, edges, send]) => {
  const copy = (rig, image, region, buffer) => send(rig.begin(), rig.buffer(buffer), rig.image(image), [region]);
  const [unbound, small] =
    end === 'dst' ? ['srcBuffer-00176', 'pRegions-00171'] : ['dstBuffer-00192', 'pRegions-00183'];
  const spans = (size, title, image, region, needs) =>
    refuses(`${owner}-${small}`, title, (rig, bad) => copy(rig, image, region, { size: size - bad }), needs);
  return [
    ...misses(owner, [`${end}Image-07966`, ...SUBRESOURCE, ...edges, 'imageOffset-09104'], (rig, image, ...at) =>
      copy(rig, image, sized(...at)),
    ),
    refuses(`${owner}-${unbound}`, 'no memory', (rig, bad) => copy(rig, {}, sized(), { unbound: bad })),
    refuses(`${owner}-${end}Image-07973`, 'several samples', (rig, bad) =>
      copy(rig, { samples: bad ? 4 : 1 }, sized()),
    ),
    spans(4 + 7 * 40 + 32, 'an offset and a row length', {}, sized({}, {}, { bufferOffset: 4, bufferRowLength: 10 })),
    spans(
      320 + 256,
      'two layers and a height',
      { arrayLayers: 2 },
      sized({ layerCount: 2 }, {}, { bufferImageHeight: 10 }),
    ),
    spans(768, 'three slices', volume(), sized({}, {}, { imageExtent: box(8, 8, 3) })),
    refuses(`${owner}-imageSubresource-09105`, 'color for depth', (rig, bad) =>
      copy(rig, depthImage, sized({ aspectMask: bad ? COLOR : DEPTH })),
    ),
    spans(256, 'depth', depthImage, sized({ aspectMask: DEPTH })),
    spans(64, 'stencil', { ...depthImage, format: vk.Format.D32_SFLOAT_S8_UINT }, sized({ aspectMask: STENCIL })),
    spans(
      8,
      'a level smaller than a block',
      compressed({ mipLevels: 4 }),
      sized({ mipLevel: 3 }, {}, { imageExtent: box(2) }),
      bc,
    ),
    spans(128, 'a plane', planar, sized({ aspectMask: PLANE_1 }), ycbcr),
    refuses(
      `${owner}-${edges[0]}`,
      'past the edge of a plane',
      (rig, bad) => copy(rig, planar, sized({ aspectMask: PLANE_1 }, { x: 2 * bad })),
      ycbcr,
    ),
    refuses(
      `VkBufferImageCopy${owner.endsWith('2') ? 2 : ''}-aspectMask-09103`,
      `two aspects, by ${owner}`,
      (rig, bad) =>
        copy(
          rig,
          { ...depthImage, format: vk.Format.D32_SFLOAT_S8_UINT },
          sized({ aspectMask: DEPTH | (bad * STENCIL) }),
        ),
    ),
    ...(end === 'dst'
      ? [
          refuses(`${owner}-dstImage-07980`, 'no depth', (rig, bad) =>
            copy(rig, {}, sized({}, {}, { imageExtent: box(8, 8, 1 - bad) })),
          ),
        ]
      : []),
    ...(owner === 'vkCmdCopyImageToBuffer'
      ? [
          refuses('VkImageSubresourceLayers-layerCount-01700', 'no layers', (rig, bad) =>
            copy(rig, {}, sized({ layerCount: 1 - bad })),
          ),
        ]
      : []),
    accepts(
      `the remaining layers, by ${owner}`,
      (rig) => copy(rig, { arrayLayers: 3 }, sized({ baseArrayLayer: 2, layerCount: vk.REMAINING_ARRAY_LAYERS })),
      { features: ['maintenance5'] },
    ),
  ];
});

function inGeneral(rig, info) {
  const image = rig.image({ ...hostImage, ...info });
  const subresourceRange = {
    aspectMask: COLOR,
    levelCount: vk.REMAINING_MIP_LEVELS,
    layerCount: vk.REMAINING_ARRAY_LAYERS,
  };
  if (!info.unbound) rig.device.transitionImageLayout([{ image, newLayout: GENERAL, subresourceRange }]);
  return image;
}

const withHost = [
  ['VkCopyMemoryToImageInfo', 'dst', 'copyMemoryToImage'],
  ['VkCopyImageToMemoryInfo', 'src', 'copyImageToMemory'],
].flatMap(([owner, end, method]) =>
  misses(
    owner,
    [`${end}Image-07966`, null, null, null, ...EDGES, 'imageOffset-09104'],
    (rig, image, ...at) =>
      rig.device[method]({
        [`${end}Image`]: inGeneral(rig, image),
        [`${end}ImageLayout`]: GENERAL,
        regions: [{ ...sized(...at), hostPointer: new Uint8Array(256) }],
      }),
    onHost,
  ),
);

const both = (srcImage, dstImage, regions) => ({
  srcImage,
  srcImageLayout: GENERAL,
  dstImage,
  dstImageLayout: GENERAL,
  regions,
});
const between = (more) => ({ srcSubresource: layers(), dstSubresource: layers(), extent: box(8), ...more });
const corners = ({ x = 0, y = 0, z = 0 } = {}) => [
  { x: x + 8, y, z },
  { x, y: y + 8, z: z + 1 },
];
const asBlit = ({ srcSubresource, dstSubresource, srcOffset, dstOffset }) => ({
  srcSubresource,
  dstSubresource,
  srcOffsets: corners(srcOffset),
  dstOffsets: corners(dstOffset),
});

/** A command in its two forms, as `[owner, (rig, srcInfo, dstInfo, region) => void]`. */
function formsOf(name, convert = (region) => region, source = {}) {
  const method = `${name.toLowerCase()}Image`;
  const call = (send) => (rig, src, dst, region) =>
    send(rig.begin(), rig.image({ ...source, ...src }), rig.image(dst), [convert(between(region))]);
  return [
    [
      `vkCmd${name}Image`,
      call((cmd, src, dst, regions) =>
        cmd[method](src, GENERAL, dst, GENERAL, regions, ...(name === 'Blit' ? [0] : [])),
      ),
    ],
    [`Vk${name}ImageInfo2`, call((cmd, ...info) => cmd[`${method}2`](both(...info)))],
  ];
}

/** `rules` is `misses`'s, each as its two VUIDs, for the source and the destination, with a slash between. */
function eachEnd(owner, copy, rules, needs, isAlike) {
  return ['src', 'dst'].flatMap((end, i) =>
    misses(
      owner,
      rules.map((pair) => pair?.split('/')[i]),
      (rig, image, subresource, offset) => {
        const other = isAlike || image.imageType ? { ...image, unbound: false } : {};
        const region = { [`${end}Subresource`]: layers(subresource), [`${end}Offset`]: offset };
        return i === 0 ? copy(rig, image, other, region) : copy(rig, other, image, region);
      },
      needs,
    ),
  );
}

const COMMON = [
  'srcImage-07966/dstImage-07966',
  'srcSubresource-07967/dstSubresource-07967',
  'srcSubresource-07968/dstSubresource-07968',
];
const two = { arrayLayers: 2 };
const twoTo = (bad) => ({ srcSubresource: layers({ layerCount: 1 + bad }) });
const wide = { format: vk.Format.R32G32_UINT };

const withImages = [
  ...formsOf('Copy').flatMap(([owner, copy]) => [
    ...eachEnd(owner, copy, [
      ...COMMON,
      'aspectMask-00142/aspectMask-00143',
      'srcOffset-00144/dstOffset-00150',
      'srcOffset-00145/dstOffset-00151',
      'srcOffset-00147/dstOffset-00153',
    ]),
    refuses(`${owner}-srcImage-01548`, 'texels of two sizes', (rig, bad) =>
      copy(rig, {}, { format: bad ? R8 : vk.Format.R32_UINT }),
    ),
    refuses(
      `${owner}-None-01549`,
      'a plane of another size',
      (rig, bad) =>
        copy(
          rig,
          planar,
          { format: bad ? R8 : vk.Format.R8G8_UNORM },
          { srcSubresource: layers({ aspectMask: PLANE_1 }) },
        ),
      ycbcr,
    ),
    refuses(`${owner}-srcImage-00136`, 'two sample counts', (rig, bad) =>
      copy(rig, { samples: 4 }, { samples: bad ? 1 : 4 }),
    ),
    refuses(`${owner}-srcImage-01787`, 'z in a 2D image', (rig, z) => copy(rig, two, {}, { srcOffset: { z } })),
    refuses(`${owner}-dstImage-01788`, 'z in a 2D image', (rig, z) => copy(rig, {}, two, { dstOffset: { z } })),
    refuses(`${owner}-srcImage-01790`, 'depth in 2D images', (rig, bad) =>
      copy(rig, two, two, { extent: box(8, 8, 1 + bad) }),
    ),
    refuses(`${owner}-srcImage-08793`, 'two layers to one', (rig, bad) => copy(rig, two, {}, twoTo(bad))),
    refuses(`${owner}-srcImage-01791`, 'layers to slices', (rig, bad) =>
      copy(rig, two, volume(), { ...twoTo(1), extent: box(8, 8, 2 + bad) }),
    ),
    refuses(`${owner}-dstImage-01792`, 'slices to layers', (rig, bad) =>
      copy(rig, volume(), two, { dstSubresource: layers({ layerCount: 2 }), extent: box(8, 8, 2 + bad) }),
    ),
    refuses(
      `${owner}-dstOffset-00150`,
      'texels to blocks',
      (rig, bad) => copy(rig, wide, compressed(), { extent: box(4 + bad, 4) }),
      bc,
    ),
    refuses(
      `${owner}-dstOffset-00151`,
      'blocks to texels',
      (rig, y) => copy(rig, compressed(), { ...wide, extent: box(4) }, { dstOffset: { y }, extent: box(16) }),
      bc,
    ),
    accepts(`depth and stencil at once, by ${owner}`, (rig) => {
      const [image, subresource] = [
        { ...depthImage, format: vk.Format.D32_SFLOAT_S8_UINT },
        layers({ aspectMask: DEPTH | STENCIL }),
      ];
      copy(rig, image, image, { srcSubresource: subresource, dstSubresource: subresource });
    }),
  ]),
  ...formsOf('Blit', asBlit).flatMap(([owner, copy], i) => [
    ...eachEnd(owner, copy, [
      'srcImage-00220/dstImage-00225',
      'srcSubresource-01705/dstSubresource-01706',
      'srcSubresource-01707/dstSubresource-01708',
      'aspectMask-00241/aspectMask-00242',
      'srcOffset-00243/dstOffset-00248',
      'srcOffset-00244/dstOffset-00249',
      'srcOffset-00246/dstOffset-00251',
    ]),
    refuses(`VkImageBlit${i ? 2 : ''}-layerCount-08800`, 'two layers to one', (rig, bad) =>
      copy(rig, two, {}, twoTo(bad)),
    ),
  ]),
  ...formsOf('Resolve', undefined, { samples: 4 }).flatMap(([owner, copy], i) => [
    ...eachEnd(owner, copy, [
      'srcImage-00256/dstImage-00258',
      '/dstSubresource-01710',
      'srcSubresource-01711/dstSubresource-01712',
      null,
      'srcOffset-00269/dstOffset-00274',
      'srcOffset-00270/dstOffset-00275',
    ]),
    refuses(`${owner}-srcImage-01386`, 'texels of two sizes', (rig, bad) => copy(rig, {}, bad ? { format: R8 } : {})),
    refuses(`VkImageResolve${i ? 2 : ''}-layerCount-08803`, 'two layers to one', (rig, bad) =>
      copy(rig, two, {}, twoTo(bad)),
    ),
  ]),
  ...eachEnd(
    'VkCopyImageToImageInfo',
    (rig, src, dst, region) =>
      rig.device.copyImageToImage(both(inGeneral(rig, src), inGeneral(rig, dst), [between(region)])),
    [
      ...COMMON,
      'srcSubresource-09105/dstSubresource-09105',
      'srcSubresource-07971/dstSubresource-07971',
      'srcSubresource-07972/dstSubresource-07972',
      'srcOffset-09104/dstOffset-09104',
    ],
    onHost,
    true,
  ),
];

testCases([...withBuffers, ...withHost, ...withImages]);
