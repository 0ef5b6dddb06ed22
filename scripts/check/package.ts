// Checks the package as a user gets it: from the tarball with no scripts, under other tools, and from a git URL.
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { prebuildPath } from '../package/prebuild.js';
import { HOST } from '../package/targets.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { inProject, root } from '../support/paths.js';
import { capture, main, npm, npmTool } from '../support/run.js';
import { checkLinuxPrebuild } from './linux-prebuild.js';
import { runPackedTests } from './packed-tests.js';
import { confirm, FIRST_EXAMPLE_OUTPUT, firstExample, pack, withInstalled } from './scratch-project.js';

const MOST_BYTES = 5_000_000;

/** A PATH with `node` and nothing else. */
function bareEnvironment(folder: string): NodeJS.ProcessEnv {
  mkdirSync(join(folder, 'bin'));
  symlinkSync(process.execPath, join(folder, 'bin/node'));
  return { ...process.env, PATH: join(folder, 'bin'), VULKAN_SDK: '' };
}

function runFirstExample(folder: string, source: string, env = process.env): void {
  writeFileSync(join(folder, 'example.mjs'), firstExample());
  const output = capture(process.execPath, ['example.mjs'], { cwd: folder, env }).trim();
  confirm(`the README's first example runs from ${source}`, output === FIRST_EXAMPLE_OUTPUT, output);
}

function checkTypes(folder: string): void {
  const use =
    'const size: number = vk.openDevice().physicalDevice.getProperties().limits.maxBoundDescriptorSets;\nconsole.log(size);';
  writeFileSync(join(folder, 'module.mts'), `import * as vk from 'vulkan-napi';\n${use}`);
  writeFileSync(join(folder, 'common.cts'), `import vk = require('vulkan-napi');\n${use}`);
  const modes = { nodenext: ['nodenext', 'module.mts', 'common.cts'], bundler: ['preserve', 'module.mts'] };
  for (const [resolution, [module, ...files]] of Object.entries(modes)) {
    const options = [
      '--noEmit',
      '--strict',
      '--target',
      'es2022',
      '--module',
      module,
      '--moduleResolution',
      resolution,
    ];
    capture(process.execPath, [npmTool('typescript', 'tsc'), ...options, ...files], { cwd: folder });
    console.log(`ok: the types resolve under ${resolution}`);
  }
}

await main(async () => {
  const tarball = pack();
  const { size } = statSync(tarball);
  confirm(`the tarball has ${size} bytes`, size < MOST_BYTES);
  if (hasTestBeds()) checkLinuxPrebuild(prebuildPath(HOST));
  capture(process.execPath, [npmTool('publint'), 'run', '--strict', tarball]);
  capture(process.execPath, [npmTool('@arethetypeswrong/cli', 'attw'), tarball]);
  console.log('ok: publint and attw are clean');

  await withInstalled(['--ignore-scripts', tarball], (folder) => {
    const { scripts } = JSON.parse(readFileSync(join(folder, 'node_modules/vulkan-napi/package.json'), 'utf8')) as {
      scripts: object;
    };
    confirm('there is no install script', !Object.keys(scripts).some((name) => name.endsWith('install')));
    runFirstExample(folder, 'the tarball, with only node on the PATH', bareEnvironment(folder));
    checkTypes(folder);
    confirm(
      'npx vulkan-napi runs',
      npm(['exec', '--no', '--', 'vulkan-napi'], { cwd: folder }).includes('Test dispatch: passed'),
    );
  });

  await runPackedTests(tarball, ['tools', 'compiler', 'windows']);

  if (capture('git', ['status', '--porcelain'], { cwd: inProject() }) !== '')
    console.log('The git install takes only what is committed.');
  await withInstalled([`git+${pathToFileURL(root).href.replace(/\/$/, '')}`], (folder) =>
    runFirstExample(folder, 'a git URL'),
  );
});
