// Real windows, under a window manager for X11 and a compositor for Wayland. Both show on an X server of the test's own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../support/child.js';
import { startXServer } from '../support/x-server.js';
import { installedProject, inTools } from './installed.js';

const project = installedProject();
beforeAll(() => symlinkSync(inTools('koffi'), join(project, 'node_modules/koffi')));

function start(command, args, env, stdio = 'ignore') {
  const child = spawn(command, args, { cwd: project, env: { ...process.env, ...env }, stdio });
  onTestFinished(() => void child.kill());
  return child;
}

/** Each starts its desktop, and gives the variables for a client and the way to bring a minimised window back. */
const DESKTOPS = {
  async x11({ display }) {
    const home = scratchFolder();
    start('openbox', ['--sm-disable', '--startup', `touch ${home}/ready`], { DISPLAY: display, HOME: home });
    await expect.poll(() => existsSync(join(home, 'ready'))).toBe(true);
    return { env: { DISPLAY: display }, restore: (order) => order('restore') };
  },
  async wayland({ display, client }) {
    const XDG_RUNTIME_DIR = scratchFolder();
    const options = [
      '--backend=x11-backend.so',
      '--use-pixman',
      '--no-config',
      '--socket=own',
      '--width=1024',
      '--height=768',
    ];
    start('weston', options, { DISPLAY: display, XDG_RUNTIME_DIR });
    await expect.poll(() => existsSync(join(XDG_RUNTIME_DIR, 'own'))).toBe(true);
    const input = await promisify(client.require.bind(client))('xtest');
    // There only the user can restore a window, here with Super and Tab.
    const [SUPER, TAB] = [133, 23];
    function restore() {
      for (const key of [SUPER, TAB]) input.FakeInput(input.KeyPress, key, 0, 0, 0, 0);
      for (const key of [TAB, SUPER]) input.FakeInput(input.KeyRelease, key, 0, 0, 0, 0);
    }
    return { env: { XDG_RUNTIME_DIR, WAYLAND_DISPLAY: 'own', DISPLAY: '' }, restore };
  },
};

function countOf({ data }, [red, green, blue]) {
  let count = 0;
  for (let i = 0; i < data.length; i += 4)
    if (data[i] === red && data[i + 1] === green && data[i + 2] === blue) count++;
  return count;
}

test.for(
  Object.keys(DESKTOPS).flatMap((system) => ['createWindowSurface', 'adoptSurface'].map((way) => [system, way])),
)(
  'on %s, through %s, a window is resized, minimised, restored and closed with work in flight',
  async ([system, way]) => {
    const server = await startXServer();
    const { env, restore } = await DESKTOPS[system](server);
    const app = start(process.execPath, ['sdl-window.cjs', way], { ...env, SDL_VIDEODRIVER: system }, [
      'pipe',
      'pipe',
      'inherit',
    ]);
    const order = (line) => app.stdin.write(`${line}\n`);
    let counts = { frames: 0, uploads: 0, ticks: 0 };
    createInterface(app.stdout).on('line', (line) => (counts = JSON.parse(line)));

    async function expectRunningWith(color, pixels) {
      await expect.poll(async () => countOf(await server.screenshot(1024, 768), color)).toBe(pixels);
      // More frames than a swapchain has images, so one that is never given back would show.
      const wanted = { frames: counts.frames + 8, uploads: counts.uploads + 2, ticks: counts.ticks + 8 };
      await expect.poll(() => Object.keys(wanted).filter((name) => counts[name] < wanted[name])).toEqual([]);
    }

    await expectRunningWith([255, 0, 0], 200 * 100);
    order('resize 120 90');
    await expectRunningWith([255, 0, 0], 120 * 90);
    order('minimise');
    await expectRunningWith([255, 0, 0], 0);
    order('paint 0 1 1');
    restore(order);
    await expectRunningWith([0, 255, 255], 120 * 90);
    app.stdin.end('close\n');
    expect(await once(app, 'close')).toEqual([0, null]);
  },
);
