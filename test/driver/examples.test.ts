import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { inCache, root } from '../../scripts/support/paths.js';
import { cleanExit, inChild, runTypeScript, scratchFolder } from '../support/child.js';
import { needsExecution } from '../support/execution.js';
import { open, usesLayer } from '../support/gpu.js';
import { startXServer } from '../support/x-server.js';

/** The layer prints what it finds, so an example whose output is exactly as expected has had no error. */
const WITH_LAYER = { VK_INSTANCE_LAYERS: 'VK_LAYER_KHRONOS_validation', VK_KHRONOS_VALIDATION_VALIDATE_SYNC: 'true' };
const usual = () => ({ env: { ...(usesLayer() && WITH_LAYER), VULKAN_NAPI_PORTABLE: '1' } });

test('the layer, turned on from outside, does print errors', async () => {
  const { stdout } = await inChild('open({ safety: false }).device.createSampler({ mipLodBias: 1e9 });', {
    env: WITH_LAYER,
  });
  expect(stdout).toContain('VUID-VkSamplerCreateInfo-mipLodBias-01069');
});

test('compute', async () => {
  needsExecution();
  expect(await runTypeScript('examples/compute.ts', [], usual())).toEqual(
    cleanExit(expect.stringMatching(/^Verified 1000000 results on .+\n$/)),
  );
});

test('quick start', async () => {
  needsExecution();
  expect(await runTypeScript('examples/quick-start.ts', [], usual())).toEqual(cleanExit('10 20 30 40\n'));
});

test('blur', async () => {
  needsExecution();
  const [input, output] = ['in.png', 'out.png'].map((name) => join(scratchFolder(), name));
  const png = new PNG({ width: 21, height: 11 });
  png.data.fill(250, (5 * 21 + 10) * 4, (5 * 21 + 11) * 4);
  writeFileSync(input, PNG.sync.write(png));
  expect(await runTypeScript('examples/blur.ts', [input, output], usual())).toEqual(cleanExit(`Wrote ${output}\n`));
  const { data } = PNG.sync.read(readFileSync(output));
  expect([7, 8, 12, 13].map((x) => data[(5 * 21 + x) * 4 + 3])).toEqual([0, 10, 10, 0]);
  expect(readFileSync(join(root, 'examples/blur.ts'), 'utf8').trimEnd().split('\n').length).toBeLessThanOrEqual(30);
});

test('matrix product', async () => {
  needsExecution();
  expect(await runTypeScript('examples/matrix-product.ts', ['45'], usual())).toEqual(
    cleanExit(expect.stringMatching(/^45 x 45 in [\d.]+ ms: [\d.]+ GFLOPS\n$/)),
  );
});

test('prefix sum', async () => {
  needsExecution();
  expect(await runTypeScript('examples/prefix-sum.ts', [], usual())).toEqual(
    cleanExit('The last of 1000000 sums is 4500000.\n'),
  );
});

test('bindless', async ({ skip }) => {
  needsExecution();
  open({ features: ['runtimeDescriptorArray', 'descriptorBindingPartiallyBound'], skip });
  expect(await runTypeScript('examples/bindless.ts', [], usual())).toEqual(
    cleanExit('The sum of elements 2, 5, 11 is 1800.\nThe pool holds 13 descriptors.\n'),
  );
});

/** Checks places given as offsets from the middle, in units of the height, which holds for any shape of window. */
function expectScene({ width, height, data }) {
  const at = (x, y) => [
    ...data
      .subarray((Math.round(height / 2 + y * height) * width + Math.round(width / 2 + x * height)) * 4)
      .subarray(0, 3),
  ];
  const strongest = (x, y) => ['red', 'green', 'blue'][at(x, y).indexOf(Math.max(...at(x, y)))];
  expect([at(-0.6, -0.48), at(0.6, 0.48)]).toEqual([
    [16, 20, 32],
    [16, 20, 32],
  ]);
  // The red box is drawn first, and the blue one and the floor lie behind it at these two places.
  expect([strongest(-0.12, -0.03), strongest(0.05, 0.12), strongest(-0.35, -0.2), strongest(0.35, 0)]).toEqual([
    'red',
    'red',
    'blue',
    'green',
  ]);
  // Two squares of the texture, on one face.
  expect(at(-0.005, -0.02)[0] / at(0.065, -0.04)[0]).toBeCloseTo(150 / 255, 1);
}

test('offscreen', async () => {
  const file = join(scratchFolder(), 'scene.png');
  expect(await runTypeScript('examples/offscreen.ts', [file], usual())).toEqual(cleanExit(`Wrote ${file}\n`));
  needsExecution();
  expectScene(PNG.sync.read(readFileSync(file)));
});

const linesOf = (file) =>
  readFileSync(join(root, 'examples', file), 'utf8')
    .trimEnd()
    .split('\n').length;
const pixelAt = ({ width, data }, x, y) => [...data.subarray((y * width + x) * 4, (y * width + x) * 4 + 3)];

/** Whether the middle of a picture has both colours of the cube, and its last corner that of the background. */
function showsCube(png, background) {
  const { width, height } = png;
  const middle = Array.from({ length: 100 }, (_, i) =>
    pixelAt(
      png,
      (width >> 1) + ((i % 10) - 5) * (height >> 5),
      (height >> 1) + (Math.floor(i / 10) - 5) * (height >> 5),
    ),
  );
  const has = (pixels, color) => pixels.some((pixel) => pixel.every((byte, i) => Math.abs(byte - color[i]) <= 2));
  return (
    has(middle, [255, 255, 255]) &&
    has(middle, [255, 128, 32]) &&
    has([pixelAt(png, width - 1, height - 1)], background)
  );
}

/** Kept, for a person to look at. */
function keep(name, png) {
  mkdirSync(inCache('screenshots'), { recursive: true });
  writeFileSync(inCache('screenshots', name), PNG.sync.write(png));
}

test('transformer', async () => {
  needsExecution();
  expect(await runTypeScript('examples/transformer.ts', [], usual())).toEqual(
    cleanExit(expect.stringMatching(/^8 tokens agree with the CPU.\n(\w+: [\d.]+ µs a token\n){5}$/)),
  );
});

test('radix sort', async ({ skip }) => {
  needsExecution();
  open({ features: ['subgroupSizeControl', 'computeFullSubgroups'], skip });
  expect(await runTypeScript('examples/radix-sort.ts', [], usual())).toEqual(cleanExit('200003 keys are sorted.\n'));
});

test('the cube, as a picture', async () => {
  const file = join(scratchFolder(), 'cube.png');
  expect(await runTypeScript('examples/cube/picture.ts', [file], usual())).toEqual(cleanExit(''));
  expect(linesOf('cube/picture.ts')).toBeLessThanOrEqual(20);
  needsExecution();
  expect(showsCube(PNG.sync.read(readFileSync(file)), [0, 0, 0])).toBe(true);
});

test('the glTF viewer', async ({ task }) => {
  const file = join(scratchFolder(), 'viewer.png');
  expect(await runTypeScript('examples/viewer/main.ts', [file], usual())).toEqual(cleanExit(''));
  expect(linesOf('viewer/main.ts')).toBeLessThanOrEqual(120);
  needsExecution();
  const png = PNG.sync.read(readFileSync(file));
  keep(`${task.file.projectName}-viewer.png`, png);
  const mean = (top) =>
    [0, 1, 2].map((i) => Array.from({ length: 720 }, (_, x) => pixelAt(png, x, top)[i]).reduce((a, b) => a + b) / 720);
  const [ring, lamp] = [pixelAt(png, 340, 125), pixelAt(png, 360, 203)];
  expect([ring[0] > ring[2] + 40, lamp[2] > 250, mean(2)[0] < 40, mean(330)[0] > 60]).toEqual([true, true, true, true]);
});

test('the cube in a window, before and after a resize', async ({ task }) => {
  needsExecution();
  const { display, client, screenshot } = await startXServer();
  const child = spawn(process.execPath, ['--import', 'tsx', 'examples/cube/window.ts'], {
    cwd: root,
    env: { ...process.env, ...usual().env, DISPLAY: display },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const expectPicture = (width, height) =>
    vi.waitFor(async () => expect(showsCube(await screenshot(width, height), [0, 0, 89]), output).toBe(true), {
      timeout: 40_000,
      interval: 200,
    });
  await expectPicture(640, 360);
  client.ResizeWindow(Number(/0x\w+/.exec(output)[0]), 900, 620);
  await expectPicture(900, 620);
  keep(`${task.file.projectName}-window.png`, await screenshot(1024, 768));
  child.kill('SIGINT');
  expect(await once(child, 'close')).toEqual([0, null]);
  expect([output, linesOf('cube/window.ts') <= 20]).toEqual([
    expect.stringMatching(/^Opened the window 0x\w+\n$/),
    true,
  ]);
});
