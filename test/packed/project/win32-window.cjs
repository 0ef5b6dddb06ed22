// Presents two colours to a Win32 window, and prints each result with the pixel that the screen then shows.
const { setTimeout: sleep } = require('node:timers/promises');
const koffi = require('koffi');
const vk = require('vulkan-napi');
const presenterFor = require('./present.cjs');

const [user32, gdi32] = [koffi.load('user32.dll'), koffi.load('gdi32.dll')];
const VISIBLE_POPUP = 0x90000000;
const window = user32.func(
  'uint64 CreateWindowExA(uint, str, str, uint, int, int, int, int, void *, void *, void *, void *)',
)(0, 'STATIC', '', VISIBLE_POPUP, 0, 0, 320, 200, null, null, null, null);
const screen = user32.func('void *GetDC(void *)')(null);
const getPixel = gdi32.func('uint GetPixel(void *, int, int)');
const present = presenterFor(vk, window);

async function show(color, triesLeft = 100) {
  const result = await present([...Buffer.from(color, 'hex')].map((byte) => byte / 255).concat(1));
  await sleep(20);
  const shown = Buffer.from(Uint32Array.of(getPixel(screen, 160, 100)).buffer).toString('hex', 0, 3);
  return shown === color || triesLeft === 0 ? `${result} ${shown}` : show(color, triesLeft - 1);
}

void (async () => console.log(`${await show('ff0000')}, ${await show('00ffff')}`))();
