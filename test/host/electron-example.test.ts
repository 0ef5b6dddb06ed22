import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { build } from 'rolldown';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { inCache, inProject } from '../../scripts/support/paths.js';
import { capture, findOnPath } from '../../scripts/support/run.js';

// Electron cannot run here. The rendering module runs in Node, and the page in Chromium.

const app = inCache('electron-example');
let answerRequests;

beforeAll(async () => {
  mkdirSync(app, { recursive: true });
  const input = ['rendering', 'page', 'compile-shader'].map((name) => inProject('examples/electron', `${name}.ts`));
  await build({ input, platform: 'node', external: ['vulkan-napi'], output: { dir: join(app, 'out') } });
  copyFileSync(inProject('examples/electron/index.html'), join(app, 'index.html'));
  capture(process.execPath, [join(app, 'out/compile-shader.js')]);
  ({ answerRequests } = await import(join(app, 'out/rendering.js')));
});

test('the rendering module draws frames under the layer, and answers a bad request with an error', async () => {
  const answer = answerRequests({ validation: true });
  const [wide, bad, small] = await Promise.all(
    [
      [100, 50],
      [5000, 1],
      [10, 10],
    ].map(([width, height]) => answer({ width, height, seconds: 0 })),
  );
  const middle = (25 * 100 + 50) * 4;
  expect([wide.pixels.length, small.pixels.length, bad.error]).toEqual([
    20_000,
    400,
    expect.stringContaining('from 1 to 2048'),
  ]);
  expect([...wide.pixels.subarray(middle, middle + 4)]).toEqual([
    expect.closeTo(127.5, -0.5),
    expect.closeTo(127.5, -0.5),
    255,
    255,
  ]);
});

test('the page shows those frames on its canvas', async ({ skip }) => {
  const executablePath = findOnPath('chromium');
  skip(!executablePath, 'this machine lacks Chromium');
  const server = createServer(({ url }, response) => {
    const [file, type] = url === '/out/page.js' ? [url, 'text/javascript'] : ['index.html', 'text/html'];
    response.setHeader('content-type', type).end(readFileSync(join(app, file)));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const answer = answerRequests();
  let requests = 0;
  await page.exposeFunction('render', async (request) => {
    const frame = await answer(request);
    requests++;
    return { ...frame, pixels: Buffer.from(frame.pixels).toString('base64') };
  });
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  // What the preload script and the utility process do.
  await page.evaluate(() => {
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener('message', async ({ data }) => {
      const frame = await globalThis.render(data);
      port1.postMessage({ ...frame, pixels: Uint8ClampedArray.from(atob(frame.pixels), (byte) => byte.charCodeAt(0)) });
    });
    port1.start();
    globalThis.postMessage('frames', '*', [port2]);
  });
  await expect.poll(() => requests, { timeout: 60_000 }).toBeGreaterThan(2);
  const corner = await page.evaluate(() => [
    ...globalThis.document.querySelector('canvas').getContext('2d').getImageData(639, 0, 1, 1).data,
  ]);
  expect([await page.textContent('p'), corner[0], corner[1], corner[3]]).toEqual([
    expect.stringMatching(/^Rendered by \w/),
    255,
    0,
    255,
  ]);
  await page.screenshot({ path: inCache('screenshots/electron-page.png') });
});
