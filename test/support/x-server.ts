import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { PNG } from 'pngjs';
import { onTestFinished } from 'vitest';
import x11 from 'x11';
import { needsProgram } from './execution.js';

/** An Xvfb of the test's own, with a connection to it. */
export async function startXServer() {
  needsProgram('Xvfb');
  const options = { stdio: ['ignore', 'pipe', 'ignore'], env: { ...process.env, LD_PRELOAD: '' } };
  const server = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '1024x768x24', '-nolisten', 'tcp'], options);
  onTestFinished(() => void server.kill());
  const display = `:${String(await once(server.stdout, 'data')).trim()}`;
  const { client, screen } = await promisify(x11.createClient)({ display });
  onTestFinished(() => void client.terminate());

  async function screenshot(width, height) {
    const Z_PIXMAP = 2;
    const { data } = await promisify(client.GetImage.bind(client))(
      Z_PIXMAP,
      screen[0].root,
      0,
      0,
      width,
      height,
      0xffffffff,
    );
    const png = new PNG({ width, height });
    for (let i = 0; i < data.length; i += 4) png.data.set([data[i + 2], data[i + 1], data[i], 255], i);
    return png;
  }

  function createWindow() {
    const id = client.AllocID();
    client.CreateWindow(id, screen[0].root, 0, 0, 48, 32, 0, 0, 0, 0, {});
    return promisify(client.GetGeometry.bind(client))(id).then(() => id);
  }

  return { display, client, screenshot, createWindow };
}
