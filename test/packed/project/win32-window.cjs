// Presents a colour to a Win32 window with the plain API and two with a presenter, and prints each result with the pixel that the screen then shows.
const { setTimeout: sleep } = require('node:timers/promises');
const koffi = require('koffi');
const vk = require('vulkan-napi');
const presenterFor = require('./present.cjs');

const [user32, gdi32] = [koffi.load('user32.dll'), koffi.load('gdi32.dll')];
const VISIBLE_POPUP = 0x90000000;
const createWindow = user32.func(
  'uint64 CreateWindowExA(uint, str, str, uint, int, int, int, int, void *, void *, void *, void *)',
);
const openWindow = () => createWindow(0, 'STATIC', '', VISIBLE_POPUP, 0, 0, 320, 200, null, null, null, null);
const screen = user32.func('void *GetDC(void *)')(null);
const getPixel = gdi32.func('uint GetPixel(void *, int, int)');

async function show(present, color, x = 160, triesLeft = 100) {
  const result = await present([...Buffer.from(color, 'hex')].map((byte) => byte / 255).concat(1));
  await sleep(20);
  const shown = Buffer.from(Uint32Array.of(getPixel(screen, x, 100)).buffer).toString('hex', 0, 3);
  return shown === color || triesLeft === 0 ? `${result} ${shown}` : show(present, color, x, triesLeft - 1);
}

void (async () => {
  const shown = [await show(presenterFor(vk, openWindow()), 'ff0000')];
  const window = openWindow();
  const { instance, queue } = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS, extensions: ['VK_KHR_swapchain'] });
  const presenter = vk.createPresenter(queue, vk.createWindowSurface(instance, window));
  const frame = (clear) => presenter.frame((cmd, color) => vk.render(cmd, { color, clear }, () => {}));
  shown.push(await show(frame, '00ffff'));
  user32.func('int MoveWindow(uint64, int, int, int, int, int)')(window, 0, 0, 500, 200, 0);
  shown.push(await show(frame, 'ffff00', 450));
  console.log(shown.join(', '));
})();
