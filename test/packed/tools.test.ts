import { spawn } from 'node:child_process';
import { cpSync, readFileSync, realpathSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { inProject } from '../../scripts/support/paths.js';
import { npmTool } from '../../scripts/support/run.js';
import { cleanExit, runProgram, scratchFolder } from '../support/child.js';
import { startXServer } from '../support/x-server.js';
import { EXPECTED, installedProject, inTools, pixelAt, requireTool, SQUARES, tarball } from './installed.js';

const project = installedProject();
const DONE = cleanExit(`${JSON.stringify(EXPECTED)}\n`);

function node(args, cwd = project, env = {}) {
  return runProgram(process.execPath, args, { cwd, env });
}

/** Makes this Node one from before 20.16. */
const OLDER_NODE = ['--import', 'data:text/javascript,delete process.getBuiltinModule'];

/** Node would first print the line that threw, which is all of a minified bundle. */
const PRINT_ERROR = ['--import', 'data:text/javascript,process.on("uncaughtException", (e) => console.error(`${e}`))'];

describe('Jest', () => {
  function jest(environment, ...args) {
    const config = { testMatch: ['**/jest/*.spec.cjs'], testTimeout: 30_000, transform: {} };
    const options = ['--no-cache', '--no-watchman', `--env=${environment}`, `--config=${JSON.stringify(config)}`];
    return node([inTools('jest/bin/jest.js'), ...options, ...args]);
  }

  test.for(['node', 'jsdom'])('in its %s environment, with fake timers and reset modules', async (name) => {
    const ran = await jest(inTools(`jest-environment-${name}`), 'job.spec');
    expect(ran).toMatchObject({ code: 0, stderr: expect.stringContaining('5 passed, 5 total') });
    expect(ran.stderr).not.toMatch(/Warning|did not exit/);
  });

  // Repeated, since an exit that does not wait for the driver crashes only most of the time.
  test('exits cleanly when forced to, with work pending under the layer', { repeats: 2 }, async () => {
    const ran = await jest('node', '--forceExit', '--runInBand', 'pending.spec');
    expect(ran).toMatchObject({ code: 0, signal: null, stderr: expect.stringContaining('1 passed, 1 total') });
  });
});

test.for(['threads', 'vmThreads'])("Vitest's %s", async (pool) => {
  const ran = await node([npmTool('vitest'), 'run', '--globals', `--pool=${pool}`, '--testTimeout=30000', 'vitest/']);
  expect(ran).toMatchObject({ code: 0, stdout: expect.stringContaining('3 passed (3)'), stderr: '' });
});

describe('esbuild', () => {
  async function bundle(format, folder = project) {
    const [entry, outfile] = [project, join(folder, 'out')].map((at) =>
      join(at, format === 'esm' ? 'main.mjs' : 'main.cjs'),
    );
    const options = { bundle: true, platform: 'node', minify: true, logLevel: 'silent' };
    const { warnings } = await requireTool('esbuild').build({ ...options, entryPoints: [entry], outfile, format });
    expect(warnings).toEqual([]);
    return outfile;
  }

  test.for(['cjs', 'esm'])('a bundle in %s runs, from any folder', async (format) => {
    expect(await node([await bundle(format)], tmpdir())).toEqual(DONE);
  });

  test('before Node 20.16, one in cjs runs, and one in esm gives the fix', async () => {
    expect(await node([...OLDER_NODE, await bundle('cjs')])).toEqual(DONE);
    expect((await node([...OLDER_NODE, ...PRINT_ERROR, await bundle('esm')])).stderr).toMatch(
      /^LoaderError: .*mark 'vulkan-napi' as external/m,
    );
  });

  test.for(['cjs', 'esm'])(
    'away from the package, one in %s gives the fix, and runs with prebuilds beside it',
    async (format) => {
      const folder = scratchFolder();
      const main = await bundle(format, folder);
      const { stdout, stderr } = await node([...PRINT_ERROR, main], folder);
      expect(stdout + stderr).toMatch(/Found no vulkan-napi addon .*as external/);
      cpSync(join(project, 'node_modules/vulkan-napi/prebuilds'), join(folder, 'out/prebuilds'), { recursive: true });
      expect(await node([main], folder)).toEqual(DONE);
    },
  );
});

test('a webpack bundle builds with no warning, and runs', async () => {
  const output = { path: join(project, 'out'), filename: 'webpack.cjs' };
  const options = { mode: 'production', optimization: { minimize: false }, target: 'node', context: project };
  const stats = await promisify(requireTool('webpack'))({ ...options, entry: './main.mjs', output });
  expect(stats.toString('errors-warnings')).toBe('webpack compiled successfully');
  expect(await node(['out/webpack.cjs'])).toEqual(DONE);
});

test.for(['main.cjs', 'main.mjs'])('the files that @vercel/nft traces from %s are enough', async (main) => {
  const { fileList } = await requireTool('@vercel/nft').nodeFileTrace([join(project, main)], { base: project });
  const folder = scratchFolder();
  for (const file of fileList) cpSync(join(project, file), join(folder, file));
  expect(await node([main], folder)).toEqual(DONE);
});

test("pnpm's layout", async () => {
  const folder = scratchFolder();
  cpSync(inProject('test/packed/project'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  const options = [`--store-dir=${scratchFolder()}`, '--config.hoist=false', '--config.update-notifier=false'];
  expect(await node([inTools('pnpm/bin/pnpm.cjs'), 'add', tarball, ...options], folder)).toMatchObject({ code: 0 });
  expect(realpathSync(join(folder, 'node_modules/vulkan-napi'))).toContain('.pnpm');
  expect(await node(['main.mjs'], folder)).toEqual(DONE);
});

describe("Node's permission model", () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const restricted = (...args) => node([flag, '--no-warnings', `--allow-fs-read=${project}`, ...args]);

  test('it needs only --allow-addons and to read the project, and says so', async () => {
    const vk = requireTool(join(project, 'node_modules/vulkan-napi'));
    writeFileSync(join(project, 'squares.spv'), vk.compileShader(SQUARES, { stage: 'compute' }));
    expect(await restricted('--allow-addons', 'main.cjs', 'squares.spv')).toEqual(DONE);
    expect((await restricted('main.cjs', 'squares.spv')).stdout).toMatch(/^"LoaderError: .*with --allow-addons/);
  });

  test('the built-in compiler needs no more', async () => {
    expect(await restricted('--allow-addons', 'main.cjs')).toEqual(DONE);
  });

  test('without that, compileShader names the flags that it needs, and runs with them', async () => {
    const compiler = join(project, 'node_modules/vulkan-napi/prebuilds/glslang');
    renameSync(compiler, `${compiler}-away`);
    onTestFinished(() => renameSync(`${compiler}-away`, compiler));
    const { stdout } = await restricted('--allow-addons', 'main.cjs');
    expect(stdout).toMatch(/^"LoaderError: compileShader/);
    expect(await restricted('--allow-addons', ...stdout.match(/--allow-\S*[^\s,.]/g), 'main.cjs')).toEqual(DONE);
  });
});

test("Vue's reactive() around a device, its allocators and their objects", async () => {
  const { isReactive, reactive } = requireTool('@vue/reactivity');
  const vk = requireTool(join(project, 'node_modules/vulkan-napi'));
  const state = reactive({ context: vk.openDevice({ validation: true }) });
  onTestFinished(() => state.context.destroy());
  const { device, queue } = state.context;
  state.data = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.TRANSFER_DST, access: 'host' });
  state.commands = new vk.CommandAllocator(queue);
  state.sets = new vk.DescriptorAllocator(device);
  state.info = { bindings: [{ descriptorType: vk.DescriptorType.SAMPLER, descriptorCount: 1 }] };
  state.set = state.sets.allocate(device.createDescriptorSetLayout(state.info));
  state.sets.release(state.set);
  await state.commands.run((cmd) => cmd.fillBuffer(state.data.buffer, 0, 4, 7));
  expect([isReactive(state.sets), state.set.destroyed, ...state.data.read(new Uint32Array(1))]).toEqual([
    true,
    true,
    7,
  ]);
});

test('the recipe for a window from plain Node shows its colour', async () => {
  const [, recipe] = /^```mjs\n([^]*?)^```/m.exec(readFileSync(inProject('docs/window.md'), 'utf8'));
  writeFileSync(join(project, 'window.mjs'), recipe);
  symlinkSync(inTools('koffi'), join(project, 'node_modules/koffi'));
  const { display, screenshot } = await startXServer();
  const env = { ...process.env, DISPLAY: display };
  const child = spawn(process.execPath, ['window.mjs'], { cwd: project, env, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill());
  await expect.poll(async () => pixelAt(await screenshot(640, 360), 400, 300)).toEqual([0, 0, 255]);
});
