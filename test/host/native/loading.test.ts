import { copyFileSync, linkSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { describe, expect, test } from 'vitest';
import { HOST } from '../../../scripts/package/targets.js';
import { chromiumFolder, driverEnvironment, driverLibrary, hasTestBeds } from '../../../scripts/setup/test-beds.js';
import { inProject } from '../../../scripts/support/paths.js';
import { capture } from '../../../scripts/support/run.js';
import { cleanExit, inChild, runProgram, scratchFolder, script } from '../../support/child.js';

const ATTEMPT = `try {
  const { physicalDevice } = open(globalThis.options);
  console.log(physicalDevice.getProperties().deviceName);
} catch (error) {
  console.log(error instanceof vk.LoaderError, error.message);
}`;
const NO_DRIVERS = { VK_ICD_FILENAMES: '/none.json' };

/** An environment in which opening any library with one of these names fails. */
function hiding(...names) {
  const folder = scratchFolder();
  for (const name of names) writeFileSync(join(folder, name), 'not a library');
  return { LD_LIBRARY_PATH: folder };
}

function needsTestBeds({ skip }) {
  skip(!hasTestBeds(), 'this machine lacks the Debian 12 test beds');
}

describe('the loader', () => {
  test('with none, importing works and the first use says what to install', async () => {
    const { stdout } = await inChild(ATTEMPT, { env: hiding('libvulkan.so.1', 'libvulkan.so') });
    expect(stdout).toMatch(/^true No Vulkan loader was found .*apt-get install libvulkan1/);
  });

  test('with no driver, the error is another one', async () => {
    const plain = 'try { vk.createInstance(); } catch (error) { console.log(error.name, error.message); }';
    const { stdout } = await inChild(`${ATTEMPT} ${plain}`, { env: NO_DRIVERS });
    expect(stdout).toMatch(
      /^true The Vulkan loader libvulkan.so.1 found no driver.*VK_ICD_FILENAMES.*mesa-vulkan-drivers\nLoaderError The Vulkan loader/,
    );
  });

  test('libvulkan.so.1 alone is enough', async () => {
    expect((await inChild(`open(); console.log('open');`, { env: hiding('libvulkan.so') })).stdout).toBe('open\n');
  });

  test('a path that is no loader, and a missing layer, are explained', async () => {
    const attempt = (options, env) =>
      inChild(`globalThis.options = ${JSON.stringify(options)}; ${ATTEMPT}`, { env }).then(({ stdout }) => stdout);
    expect(await attempt({}, { VULKAN_NAPI_LOADER: '/none.so' })).toMatch(
      /^true Could not open .*'\/none.so'.*Correct VULKAN_NAPI_LOADER/,
    );
    expect(await attempt({ loader: 'libm.so.6' })).toMatch(/^true .*exports no vkGetInstanceProcAddr/);
    expect(await attempt({ validation: true }, { VK_LAYER_PATH: '/none' })).toMatch(
      /^true validation: true needs .*vulkan-validationlayers/,
    );
  });

  test.for(['lavapipe22', 'lavapipe25', 'swiftshader'])(
    '%s runs the compute example with no loader',
    async (driver, context) => {
      needsTestBeds(context);
      const env = { ...hiding('libvulkan.so.1', 'libvulkan.so'), VULKAN_NAPI_LOADER: driverLibrary(driver) };
      expect(await runProgram(process.execPath, ['--import', 'tsx', 'examples/compute.ts'], { env })).toEqual(
        cleanExit(expect.stringMatching(/^Verified/)),
      );
    },
  );
});

describe('beside the executable, as in Electron', () => {
  function nodeWith(...files) {
    const folder = scratchFolder();
    const node = join(folder, 'app');
    try {
      linkSync(realpathSync(process.execPath), node);
    } catch {
      copyFileSync(process.execPath, node);
    }
    for (const file of files) copyFileSync(join(chromiumFolder, file), join(folder, file));
    return node;
  }
  const ALL = ['libvulkan.so.1', 'libvk_swiftshader.so', 'vk_swiftshader_icd.json'];

  test.for([
    ['no driver', ALL, () => NO_DRIVERS],
    ['no loader either', ALL, () => ({ ...NO_DRIVERS, ...hiding('libvulkan.so.1', 'libvulkan.so') })],
    ['no driver, and only SwiftShader is shipped', ['libvk_swiftshader.so'], () => NO_DRIVERS],
  ])('SwiftShader is found when the system has %s', async ([, files, environment], context) => {
    needsTestBeds(context);
    const ran = await runProgram(nodeWith(...files), ['--import', 'tsx', 'examples/compute.ts'], {
      env: environment(),
    });
    expect(ran).toEqual(cleanExit(expect.stringMatching(/^Verified 1000000 results on SwiftShader/)));
  });

  test("the layer works there too, and the system's driver comes first", async (context) => {
    needsTestBeds(context);
    const [node, args] = [nodeWith(...ALL), ['-e', script(`globalThis.options = { validation: true }; ${ATTEMPT}`)]];
    expect((await runProgram(node, args, { env: NO_DRIVERS })).stdout).toMatch(/^SwiftShader/);
    expect((await runProgram(node, args, { env: driverEnvironment('lavapipe22') })).stdout).toMatch(/^llvmpipe/);
  });
});

describe('the addon', () => {
  test('links no Vulkan library', () => {
    expect(
      capture('readelf', ['-d', inProject('build/Release/vulkan-napi.node')])
        .match(/\[lib.*\]/g)
        .join(),
    ).not.toMatch(/vulkan|webgpu|dawn|stdc\+\+/);
  });

  test('in a bundle, loads from the installed package, or names the setting to change', async () => {
    const folder = scratchFolder();
    writeFileSync(
      join(folder, 'app.js'),
      `const vk = require(${JSON.stringify(inProject('dist/index.cjs'))}); const open = () => vk.openDevice(); ${ATTEMPT}`,
    );
    await build({
      input: join(folder, 'app.js'),
      platform: 'node',
      logLevel: 'silent',
      output: { file: join(folder, 'out/app.cjs'), format: 'cjs', minify: true },
    });
    const run = async () =>
      (await runProgram(process.execPath, ['out/app.cjs'], { cwd: folder, env: { VULKAN_NAPI_PREBUILD: '' } })).stdout;
    expect(await run()).toMatch(/^true Found no vulkan-napi addon for .*mark 'vulkan-napi' as external.*asarUnpack/);
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(inProject(), join(folder, 'node_modules/vulkan-napi'));
    expect(await run()).not.toMatch(/^(true|false|$)/);
  });

  test('that cannot be opened, as inside an asar archive, names the setting to change', async () => {
    const folder = join(scratchFolder(), 'app.asar');
    mkdirSync(join(folder, 'build/Release'), { recursive: true });
    writeFileSync(join(folder, 'build/Release/vulkan-napi.node'), 'packed');
    expect((await inChild(ATTEMPT, { env: { VULKAN_NAPI_PREBUILD: folder } })).stdout).toMatch(
      /^true Could not load the vulkan-napi addon in \S+app\.asar[^]*asarUnpack/,
    );
  });
});

describe('an addon that does not load', () => {
  test('with --no-addons names the flag', async () => {
    expect((await inChild(ATTEMPT, { flags: ['--no-addons'] })).stdout).toMatch(/^true [^]*without --no-addons/);
  });

  test('on a system that reports musl names that', async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'prebuilds', HOST), { recursive: true });
    writeFileSync(join(folder, 'prebuilds', HOST, 'vulkan-napi.node'), 'for another libc');
    const musl = `process.report.getReport = () => ({ sharedObjects: ['/lib/ld-musl-x86_64.so.1'] });`;
    const { stdout } = await inChild(musl + ATTEMPT, { env: { VULKAN_NAPI_PREBUILD: folder } });
    expect(stdout).toMatch(/^true Could not load[^]*has musl.*need glibc/);
  });
});

test('import and require give the same classes, add no globals, print nothing, and need no eval', async () => {
  const source = `const before = Reflect.ownKeys(globalThis).length;
    const required = require('vulkan-napi');
    import('vulkan-napi').then((imported) => {
      imported.openDevice({ features: ['timelineSemaphore'] }).destroy();
      const names = Object.keys(required);
      console.log(names.length === Object.keys(imported).length, names.every((name) => imported[name] === required[name]), Reflect.ownKeys(globalThis).length - before);
    });`;
  expect(await runProgram(process.execPath, ['--disallow-code-generation-from-strings', '-e', source])).toEqual(
    cleanExit('true true 0\n'),
  );
});
