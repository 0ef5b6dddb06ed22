// Spins the cube in an X11 window, until that is closed.
import * as vk from 'vulkan-napi';
import { fragment, positions, texels, transformAt, uvs, vertex } from './data.js';
import { openWindow } from './x11-window.js';

using window = await openWindow('vulkan-napi', 640, 360);
using context = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS, extensions: ['VK_KHR_swapchain'] });
const [{ instance, device, queue }, format] = [context, vk.Format.R8G8B8A8_SRGB];
const pattern = vk.allocateImage(device, { format, extent: { width: 64, height: 64 }, data: texels, mipLevels: 'all' });
const [position, uv] = [positions, uvs].map((data) => vk.allocateBuffer(device, { data }));
const cube = vk.createProgram(queue, { vertex, fragment }).bind({ position, uv, pattern });
const presenter = vk.createPresenter(queue, vk.createWindowSurface(instance, window.id));

function drawFrame(cmd: vk.CommandBuffer, color: vk.AllocatedImage): void {
  const transform = transformAt(performance.now() / 1000, color.extent);
  vk.render(cmd, { color, depth: true, clear: [0, 0, 0.1] }, (pass) => pass.draw(cube, { transform }));
}
// oxlint-disable-next-line no-await-in-loop -- one frame follows another
while (!window.isClosed) await presenter.frame(drawFrame);
