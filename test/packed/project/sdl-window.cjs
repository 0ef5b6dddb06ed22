// Draws to a window of SDL's without a pause, beside large uploads and a timer, and obeys the lines of its input.
/* oxlint-disable no-await-in-loop -- one frame follows another */
const { createInterface } = require('node:readline');
const koffi = require('koffi');
const vk = require('vulkan-napi');

const sdl = koffi.load('libSDL2-2.0.so.0');
const call = (signature, ...args) => sdl.func(signature)(...args);
const [VIDEO, VULKAN, RESIZABLE] = [0x20, 0x10000000, 0x20];
if (call('int SDL_Init(uint)', VIDEO) !== 0) throw new Error(call('str SDL_GetError()'));
const window = call('void *SDL_CreateWindow(str, int, int, int, int, uint)', '', 0, 0, 200, 100, VULKAN | RESIZABLE);
if (window === null) throw new Error(call('str SDL_GetError()'));
const pumpEvents = sdl.func('void SDL_PumpEvents()');
const drawableSize = sdl.func('void SDL_Vulkan_GetDrawableSize(void *, void *, void *)');

const options = { queueFlags: vk.QueueFlags.GRAPHICS, extensions: ['VK_KHR_swapchain'], validation: 'sync' };
const { instance, device, queue, commands, destroy } = vk.openDevice(options);

const SURFACES = {
  adoptSurface() {
    const made = new BigUint64Array(1);
    call('int SDL_Vulkan_CreateSurface(void *, uint64, void *)', window, vk.shareWithNative(instance), made);
    return vk.adoptSurface(instance, made[0]);
  },
  createWindowSurface() {
    // An SDL_SysWMinfo starts with the version, 2.26, and has the display and the window after 8 bytes.
    const info = BigUint64Array.from({ length: 16 }, (_, i) => (i === 0 ? 0x1a02n : 0n));
    call('int SDL_GetWindowWMInfo(void *, void *)', window, info);
    const isWayland = process.env.SDL_VIDEODRIVER === 'wayland';
    return vk.createWindowSurface(instance, isWayland ? { display: info[1], surface: info[2] } : info[2]);
  },
};

function size() {
  const [width, height] = [new Int32Array(1), new Int32Array(1)];
  drawableSize(window, width, height);
  return [width[0], height[0]];
}

const surface = SURFACES[process.argv[2]]();
const presenter = vk.createPresenter(queue, surface, { size });
const counts = { frames: 0, uploads: 0, ticks: 0 };
let [clear, isOpen] = [[1, 0, 0], true];

const timer = setInterval(() => {
  pumpEvents();
  counts.ticks++;
  console.log(JSON.stringify(counts));
}, 10);

async function draw() {
  // oxlint-disable-next-line no-unmodified-loop-condition -- a line of input changes it
  for (; isOpen; counts.frames++)
    await presenter.frame((cmd, color) => vk.render(cmd, { color, depth: true, clear }, () => {}));
}

async function upload() {
  const bytes = new Uint8Array(40 * 2 ** 20);
  const target = vk.allocateBuffer(device, {
    size: bytes.length,
    usage: vk.BufferUsageFlags.STORAGE_BUFFER,
    access: 'device',
  });
  // oxlint-disable-next-line no-unmodified-loop-condition -- a line of input changes it
  for (; isOpen; counts.uploads++) await commands.upload(target, bytes);
}

const running = Promise.all([draw(), upload()]);

const ORDERS = {
  paint: (...color) => (clear = color),
  resize: (width, height) => call('void SDL_SetWindowSize(void *, int, int)', window, width, height),
  minimise: () => call('void SDL_MinimizeWindow(void *)', window),
  restore: () => call('void SDL_RestoreWindow(void *)', window),
  // The window is freed at once, while a frame and an upload are under way.
  async close() {
    isOpen = false;
    presenter.destroy();
    surface.destroy();
    call('void SDL_DestroyWindow(void *)', window);
    clearInterval(timer);
    call('void SDL_Quit()');
    await running;
    destroy();
  },
};

createInterface(process.stdin).on('line', (line) => {
  const [order, ...numbers] = line.split(' ');
  void ORDERS[order](...numbers.map(Number));
});
