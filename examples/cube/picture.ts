// Draws a textured cube, and saves it. Usage: picture.ts [cube.png]
import { writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import * as vk from 'vulkan-napi';
import { fragment, positions, texels, transformAt, uvs, vertex } from './data.js';

const { device, queue, commands } = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS });
const [format, extent] = [vk.Format.R8G8B8A8_SRGB, { width: 512, height: 512 }];
const color = vk.allocateImage(device, { format, extent });
const pattern = vk.allocateImage(device, { format, extent: { width: 64, height: 64 }, data: texels, mipLevels: 'all' });
const [position, uv] = [positions, uvs].map((data) => vk.allocateBuffer(device, { data }));
const cube = vk.createProgram(queue, { vertex, fragment });
const draw = (pass: vk.Pass): void => pass.draw(cube, { position, uv, pattern, transform: transformAt(0, extent) });

await commands.run((cmd) => vk.render(cmd, { color, depth: true, samples: 4, clear: [0, 0, 0, 1] }, draw));
const png = new PNG(extent);
await commands.download(color, png.data);
writeFileSync(process.argv[2] ?? 'cube.png', PNG.sync.write(png));
