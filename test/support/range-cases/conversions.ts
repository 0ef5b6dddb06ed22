import * as vk from 'vulkan-napi';
import { box, COLOR, DEPTH, depthImage, GENERAL, layers, TRANSFER, warns } from './rig.js';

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
  warns(`${owner}-srcImage-00231`, 'depth to colour', (rig, bad) => blit(rig, method, bad ? depthImage : {}, {}), {
    refusedOn: 'RADV',
  }),
  warns(`${owner}-dstImage-02000`, 'to blocks', (rig, bad) => blit(rig, method, compressed, bad ? compressed : {}), {
    features: ['textureCompressionBC'],
    refusedOn: 'RADV|Turnip|Apple',
  }),
]);

const resolves = [
  ['resolveImage', 'VkImageResolve-aspectMask-10981'],
  ['resolveImage2', 'VkImageResolve2-maintenance10-10994'],
].map(([method, rule]) =>
  warns(
    rule,
    'depth',
    (rig, bad) => {
      const target = bad ? depthImage : {};
      convert(rig, method, [{ ...target, samples: 4 }, target], { extent: box(4) });
    },
    { refusedOn: 'RADV 26' },
  ),
);

export const CONVERSION_CASES = [...blits, ...resolves];
