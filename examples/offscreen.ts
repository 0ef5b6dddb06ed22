// Renders a textured, depth-tested scene with no window, and saves it. Usage: offscreen.ts [scene.png]
import { writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import * as vk from 'vulkan-napi';
import { createPicture } from './graphics/assets.js';
import { createScene } from './graphics/scene.js';

const file = process.argv[2] ?? 'scene.png';
const size = { width: 720, height: 405 };
const format = vk.Format.R8G8B8A8_UNORM;
const layout = vk.ImageLayout.TRANSFER_SRC_OPTIMAL;

using context = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS });
const scene = await createScene(context, format, layout);
const picture = createPicture(context.device, format, size, vk.ImageUsageFlags.COLOR_ATTACHMENT);
const commands = new vk.CommandAllocator(context.queue);
await commands.run((cmd) => scene.record(cmd, scene.createTargets([picture.view], size), 0, 0));

const png = new PNG({ ...size });
await commands.download(picture, png.data, { layout });
writeFileSync(file, PNG.sync.write(png));
console.log(`Wrote ${file}`);
