// Renders a textured, depth-tested scene with no window, and saves it. Usage: offscreen.ts [scene.png]
import { writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import * as vk from 'vulkan-napi';
import { createPicture } from './graphics/assets.js';
import { createScene } from './graphics/scene.js';

const file = process.argv[2] ?? 'scene.png';
const size = { width: 720, height: 405 };
const format = vk.Format.R8G8B8A8_UNORM;
const { TRANSFER_SRC_OPTIMAL } = vk.ImageLayout;

using context = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS });
const { device, queue } = context;
const scene = await createScene(context, format, TRANSFER_SRC_OPTIMAL);
const { image, view } = createPicture(
  device,
  format,
  size,
  vk.ImageUsageFlags.COLOR_ATTACHMENT | vk.ImageUsageFlags.TRANSFER_SRC,
);
const png = new PNG({ ...size });
const pixels = vk.allocateBuffer(device, {
  size: png.data.length,
  usage: vk.BufferUsageFlags.TRANSFER_DST,
  access: 'host',
});

await new vk.CommandAllocator(queue).run((cmd) => {
  scene.record(cmd, scene.createTargets([view], size), 0, 0);
  const imageSubresource = { aspectMask: vk.ImageAspectFlags.COLOR, layerCount: 1 };
  cmd.copyImageToBuffer(image, TRANSFER_SRC_OPTIMAL, pixels.buffer, [
    { imageSubresource, imageExtent: { ...size, depth: 1 } },
  ]);
  const toHost = { srcAccessMask: vk.AccessFlags.TRANSFER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
  cmd.pipelineBarrier(vk.PipelineStageFlags.TRANSFER, vk.PipelineStageFlags.HOST, 0, [toHost]);
});

pixels.read(png.data);
writeFileSync(file, PNG.sync.write(png));
console.log(`Wrote ${file}`);
