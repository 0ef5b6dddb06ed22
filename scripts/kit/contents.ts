// What goes into the kit: a copy of the project that needs no build, and the programs that its tests run.
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { build } from 'rolldown';
import { buildContestants } from '../../bench/prepare.js';
import { buildGlslang } from '../package/glslang.js';
import { buildForRelease } from '../package/prebuild.js';
import { chromiumFolder, LIB, layerLibrary, layerManifest } from '../setup/test-beds.js';
import { inBench, inProject, root } from '../support/paths.js';
import { capture, findOnPath } from '../support/run.js';
import { guardedHeap, prepareTests, testLoader } from '../test/prepare.js';

export const KIT_NAME = 'vulkan-napi-kit';

const TOOLS = ['glslangValidator', 'spirv-as', 'spirv-link', 'spirv-val'];
const SPARE_LIBRARIES = ['libstdc++.so.6', 'libgcc_s.so.1'];
const PACKAGES = [
  'vitest',
  'tsx',
  'oxc-parser',
  'fast-check',
  'pngjs',
  'gl-matrix',
  'x11',
  '@gltf-transform/core',
  'jpeg-js',
  'fastest-levenshtein',
];
/** Vite loads it only for style sheets. */
const UNUSED_PACKAGE = /^lightningcss/;
const UNUSED_FILE = /\.(map|md|d\.[cm]?ts)$/;
const SOURCES = ['package.json', 'tsconfig.json', 'vitest.config.ts', 'dist', 'lib', 'scripts', 'examples'];
const TESTS = ['driver', 'support', 'generated'].map((folder) => `test/${folder}`);
const BENCHMARK = [
  'basics',
  'jobs',
  'ours.mjs',
  'our-jobs.mjs',
  'compute.spv',
  'scale.spv',
  'product.spv',
  'trace.bin',
];

interface Manifest {
  dependencies?: object;
  optionalDependencies?: object;
}

/** The folders of these packages and of all that they need on this platform. */
function packageFolders(names: readonly string[]): Set<string> {
  const folders = new Set(names.map((name) => inProject('node_modules', name)));
  for (const folder of folders) {
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Manifest;
    for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })) {
      const found = [folder, root].map((base) => join(base, 'node_modules', name)).find(existsSync);
      if (found && !UNUSED_PACKAGE.test(name)) folders.add(found);
    }
  }
  return folders;
}

function copy(from: string, to: string): void {
  const filter = (path: string): boolean => !UNUSED_FILE.test(path) && basename(path) !== 'node_modules';
  mkdirSync(dirname(to), { recursive: true });
  cpSync(realpathSync(from), to, { recursive: true, filter });
}

function copyToProject(kit: string, paths: Iterable<string>): void {
  for (const path of paths) copy(path, join(kit, 'project', relative(root, path)));
}

/** Other people's programs, which seldom change. */
export async function stageTools(kit: string): Promise<void> {
  await prepareTests();
  copy(process.execPath, join(kit, 'bin/node'));
  capture('strip', [join(kit, 'bin/node')]);
  for (const tool of TOOLS) copy(findOnPath(tool) as string, join(kit, 'bin', tool));
  for (const name of SPARE_LIBRARIES) copy(join('/', LIB, name), join(kit, 'lib/spare', name));
  copy(join(chromiumFolder, 'libvulkan.so.1'), join(kit, 'lib/libvulkan.so.1'));
  copyToProject(kit, [layerLibrary, ...packageFolders(PACKAGES)]);
}

/** The library as it is released, its tests, and the benchmark. */
export async function stageProject(kit: string): Promise<void> {
  await buildForRelease('linux-x64');
  await buildGlslang();
  await buildContestants();
  const paths = [...SOURCES, ...TESTS, 'prebuilds/linux-x64', 'prebuilds/glslang'].map((path) => inProject(path));
  copyToProject(kit, [...paths, layerManifest, testLoader, guardedHeap, ...BENCHMARK.map(inBench)]);
  rmSync(join(kit, 'project/examples/electron'), { recursive: true });
  await build({
    input: inProject('scripts/kit/inside/main.ts'),
    platform: 'node',
    external: ['vulkan-napi'],
    transform: { target: 'node20' },
    // Two folders down, where scripts/support/paths.ts expects to be.
    output: { file: join(kit, 'project/.cache/kit/main.mjs') },
  });
  writeFileSync(join(kit, 'project/commit'), capture('git', ['describe', '--always', '--dirty']));
  writeFileSync(join(kit, 'run'), readFileSync(inProject('scripts/kit/run.sh')), { mode: 0o755 });
}
