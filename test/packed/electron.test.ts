import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { inCache, inProject } from '../../scripts/support/paths.js';
import { capture, npmTool } from '../../scripts/support/run.js';
import { scratchFolder } from '../support/child.js';
import { launch, packageApp } from './electron-process.js';
import { EXPECTED, installedProject, pixelAt } from './installed.js';

const project = installedProject();

/** Electron 25's SwiftShader cannot be handed to a loader, so it runs alone: with no layer, and no messages. */
const NO_DRIVER = { VK_ICD_FILENAMES: '/none.json', OPTIONS: '{}' };

function appFrom(source) {
  const app = scratchFolder();
  cpSync(project, app, { recursive: true, verbatimSymlinks: true });
  cpSync(inProject(source), app, { recursive: true, filter: (path) => !/[\\/](node_modules|out)$/.test(path) });
  return app;
}

async function start(scenario, env, asarOptions) {
  return launch(await packageApp(appFrom('test/packed/electron-app'), asarOptions), {
    SCENARIO: scenario,
    OPTIONS: '{ "validation": true }',
    ...env,
  });
}

function report(type, deviceName = /\w/) {
  const mapMemory = expect.stringMatching(/memory\.write/);
  return { type, job: EXPECTED, deviceName: expect.stringMatching(deviceName), mapMemory };
}

function save(name, picture) {
  mkdirSync(inCache('screenshots'), { recursive: true });
  writeFileSync(inCache('screenshots', name), PNG.sync.write(picture));
}

describe('computes, waits, and ends with work pending', () => {
  test.for([
    ['in the main process', 'main', [report('browser')]],
    ['in a utility process', 'utility', [report('utility')]],
    ['in a preload script, through two reloads', 'preload', Array(3).fill(report('renderer'))],
    ['in a renderer with Node integration, through two reloads', 'renderer', Array(3).fill(report('renderer'))],
  ])('%s', async ([, scenario, reports]) => {
    const app = await start(scenario);
    expect([await app.ended, app.reports()]).toEqual([0, reports]);
  });

  test("on Electron's SwiftShader, when the system has no driver", async () => {
    const app = await start('utility', NO_DRIVER);
    const job = { ...EXPECTED, message: expect.any(String) };
    expect([await app.ended, app.reports()]).toEqual([0, [{ ...report('utility', /^SwiftShader/), job }]]);
  });

  test('with the addon left inside the archive', async () => {
    const app = await start('main', { TMPDIR: scratchFolder() }, {});
    expect([await app.ended, app.reports()]).toEqual([0, [report('browser')]]);
  });
});

test.for([
  ["the system's driver", {}],
  ["Electron's SwiftShader", NO_DRIVER],
])('createWindowSurface presents to a BrowserWindow on %s', async ([, env]) => {
  const app = await start('window', env);
  async function expectToShow(color) {
    app.input.write(`${JSON.stringify([...color.map((byte) => byte / 255), 1])}\n`);
    await expect.poll(async () => pixelAt(await app.screenshot(320, 200), 160, 100)).toEqual(color);
  }
  await expectToShow([255, 0, 0]);
  await expectToShow([0, 255, 255]);
  app.input.end();
  expect([await app.ended, app.reports()]).toEqual([0, [['SUCCESS']]]);
});

/** The blue of the example's rings, if its window fills the screen: its red grows to the right, and its green downwards. */
function ringsOn(screen) {
  const pixels = [0.2, 0.5, 0.8].map((at) =>
    pixelAt(screen, Math.floor(screen.width * at), Math.floor(screen.height * at)),
  );
  const grows = (channel) =>
    pixels[0][channel] + 20 < pixels[1][channel] && pixels[1][channel] + 20 < pixels[2][channel];
  return grows(0) && grows(1) ? pixels.map(([, , blue]) => blue).join() : undefined;
}

test('the example runs from an asar, and its picture moves again after its utility process is killed', async () => {
  const source = appFrom('examples/electron');
  // Its own build, but for the types: check:source holds it to those.
  capture(
    process.execPath,
    [npmTool('typescript', 'tsc'), '--noCheck', '--typeRoots', inProject('node_modules/@types')],
    { cwd: source },
  );
  const app = await launch(await packageApp(source));

  async function expectMovingPicture() {
    // More than the frames that a process which has ended can have left on their way to the screen.
    const seen = new Set();
    const look = async () => seen.add(ringsOn(await app.screenshot(1024, 768))).size;
    await expect.poll(look).toBeGreaterThan(6);
  }

  await expectMovingPicture();
  const [first, ...others] = app.utilityProcesses();
  expect([first, others]).toEqual([expect.any(Number), []]);
  process.kill(first, 'SIGKILL');
  await expect.poll(() => app.utilityProcesses().map((pid) => pid === first)).toEqual([false]);
  await expectMovingPicture();
  save('electron-example.png', await app.screenshot(1024, 768));
});
