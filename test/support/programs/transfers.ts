import * as vk from 'vulkan-napi';
import { extentOf, someBuffer, someImage, someRange } from './resources.js';
import { COLOR, DEPTH, GENERAL } from './targets.js';

const AXES = [
  ['x', 'width'],
  ['y', 'height'],
  ['z', 'depth'],
];
const perAxis = (place, value) => Object.fromEntries(AXES.map((axis) => [axis[place], value(...axis)]));

function words({ random }, { size }) {
  return random.span(size / 4).map((count) => count * 4);
}

function fillBuffer(recorder) {
  const { world, random } = recorder;
  const buffer = someBuffer(world);
  const [offset, size] = words(recorder, buffer);
  if (random.oneIn(2)) recorder.record('updateBuffer', buffer, offset, new Uint8Array(size));
  else recorder.record('fillBuffer', buffer, offset, random.pick([size, vk.WHOLE_SIZE]), random.below(2 ** 32));
}

function copyBuffer(recorder) {
  const { world, random } = recorder;
  const srcBuffer = someBuffer(world);
  const dstBuffer = someBuffer(world, 64, srcBuffer);
  const size = random.between(2, Math.min(srcBuffer.size, dstBuffer.size));
  const offsetIn = (buffer) => random.pick([0, buffer.size - size, random.between(0, buffer.size - size)]);
  const [srcOffset, dstOffset, cut] = [offsetIn(srcBuffer), offsetIn(dstBuffer), random.pick([size, size >> 1])];
  const regions = [{ srcOffset, dstOffset, size: cut }];
  if (cut < size) regions.push({ srcOffset, dstOffset: dstOffset + cut, size: size - cut });
  recorder.recordEither('copyBuffer', { srcBuffer, dstBuffer, regions });
}

/** Boxes of one size, one in each of the images. */
function boxesIn({ random }, ...images) {
  const levels = images.map(({ mipLevels }) => random.below(mipLevels));
  const rooms = images.map((image, i) => extentOf(image, levels[i]));
  const layerCount = random.between(1, Math.min(...images.map(({ arrayLayers }) => arrayLayers)));
  const extent = perAxis(1, (_, size) => random.span(Math.min(...rooms.map((room) => room[size])))[1]);
  return images.map(({ aspectMask, arrayLayers }, i) => ({
    layers: {
      aspectMask,
      mipLevel: levels[i],
      baseArrayLayer: random.between(0, arrayLayers - layerCount),
      layerCount,
    },
    offset: perAxis(0, (_, size) => random.between(0, rooms[i][size] - extent[size])),
    extent,
  }));
}

function between(recorder, srcImage, dstImage) {
  const [from, to] = boxesIn(recorder, srcImage, dstImage);
  const region = {
    srcSubresource: from.layers,
    srcOffset: from.offset,
    dstSubresource: to.layers,
    dstOffset: to.offset,
  };
  const regions = [{ ...region, extent: from.extent }];
  return { srcImage, srcImageLayout: GENERAL, dstImage, dstImageLayout: GENERAL, regions };
}

function copyImage(recorder) {
  const source = someImage(recorder.world, { samples: 1 });
  const target = someImage(recorder.world, { samples: 1, format: source.format }, source);
  if (source.imageType === target.imageType) recorder.recordEither('copyImage', between(recorder, source, target));
}

function resolveImage(recorder) {
  const [source, target] = [4, 1].map((samples) =>
    someImage(recorder.world, { role: 'target', format: COLOR, samples }),
  );
  recorder.recordEither('resolveImage', between(recorder, source, target));
}

function blitImage(recorder) {
  const { world, random } = recorder;
  const srcImage = someImage(world, { samples: 1, format: COLOR });
  const dstImage = someImage(world, { samples: 1, format: random.pick([COLOR, vk.Format.R8_UNORM]) }, srcImage);
  const [from, to] = [srcImage, dstImage].map((image) => {
    const [{ layers, offset, extent }] = boxesIn(recorder, image);
    const corners = [offset, perAxis(0, (axis, size) => offset[axis] + extent[size])];
    if (random.oneIn(4)) [corners[0].x, corners[1].x] = [corners[1].x, corners[0].x];
    const baseArrayLayer = [srcImage, dstImage].some(({ imageType }) => imageType === vk.ImageType._3D)
      ? 0
      : layers.baseArrayLayer;
    return { layers: { ...layers, baseArrayLayer, layerCount: 1 }, corners };
  });
  const regions = [
    { srcSubresource: from.layers, srcOffsets: from.corners, dstSubresource: to.layers, dstOffsets: to.corners },
  ];
  const images = { srcImage, srcImageLayout: GENERAL, dstImage, dstImageLayout: GENERAL };
  recorder.recordEither('blitImage', { ...images, regions, filter: random.below(2) });
}

function copyTexels(recorder) {
  const { world, random } = recorder;
  const image = someImage(world, { samples: 1 });
  const [{ layers, offset, extent }] = boxesIn(recorder, image);
  const [row, rows] = [extent.width + random.below(2), extent.height + random.below(2)];
  const slices = extent.depth * layers.layerCount;
  const bytes = (((slices - 1) * rows + extent.height - 1) * row + extent.width) * image.texelBytes;
  const buffer = someBuffer(world, Math.ceil(bytes / 8) * 8);
  const region = {
    bufferOffset: random.pick([0, Math.floor((buffer.size - bytes) / 8) * 8]),
    bufferRowLength: row === extent.width ? 0 : row,
    bufferImageHeight: rows === extent.height ? 0 : rows,
    imageSubresource: layers,
    imageOffset: offset,
    imageExtent: extent,
  };
  const regions = [region];
  // Depth from a buffer must lie between 0 and 1.
  if (image.format === DEPTH || random.oneIn(2))
    recorder.recordEither('copyImageToBuffer', {
      srcImage: image,
      srcImageLayout: GENERAL,
      dstBuffer: buffer,
      regions,
    });
  else
    recorder.recordEither('copyBufferToImage', {
      srcBuffer: buffer,
      dstImage: image,
      dstImageLayout: GENERAL,
      regions,
    });
}

function clearImage(recorder) {
  const { world, random } = recorder;
  const image = someImage(world, {});
  const ranges = random.several(1, 2, () => someRange(world, image));
  if (image.format === DEPTH) recorder.record('clearDepthStencilImage', image, GENERAL, { depth: 1 }, ranges);
  else recorder.record('clearColorImage', image, GENERAL, { float32: [0, 1, 0, 1] }, ranges);
}

export const BUFFER_TRANSFERS = [fillBuffer, copyBuffer];
export const IMAGE_TRANSFERS = [copyImage, resolveImage, blitImage, copyTexels, copyTexels, clearImage];
