import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { compileShader } from 'vulkan-napi';
import { findHeaders } from '../scripts/build/addon.js';
import { unpack } from '../scripts/setup/debian.js';
import { installTestBeds } from '../scripts/setup/test-beds.js';
import { inCache, inProject } from '../scripts/support/paths.js';
import { capture, npm, npmInstall } from '../scripts/support/run.js';
import { whenChanged } from '../scripts/support/stamp.js';
import { prepareTests } from '../scripts/test/prepare.js';
import { makeTrace } from './contestants/trace.js';

export const PEERS = ['nvk@0.8.0', 'webgpu@0.6.2'];

const SHADERS = {
  compute: `layout(binding = 0) buffer A { uint a; };
    layout(binding = 1) buffer B { uint b; };
    void main() { b = a + 1; }`,
  vertex: `layout(location = 0) in vec3 position;
    layout(binding = 0) uniform Camera { mat4 projection; };
    layout(push_constant) uniform Object { mat4 model; };
    void main() { gl_Position = projection * model * vec4(position, 1); }`,
  fragment: `layout(binding = 1) uniform sampler2D picture;
    layout(location = 0) out vec4 color;
    void main() { color = texture(picture, gl_FragCoord.xy); }`,
} as const;

export const inBench = (name: string): string => inCache('bench', name);

function buildVma(): Promise<void> {
  const source = inProject('bench/contestants/c/vma.cc');
  const headers = join(unpack('vma', ['libvulkan-memory-allocator-dev'], 'trixie'), 'usr/include');
  const flags = ['-std=c++20', '-O2', '-DNDEBUG', `-I${findHeaders()}`, `-I${headers}`];
  return whenChanged(
    inBench('vma.stamp'),
    [source],
    () => void capture('c++', [...flags, source, '-l:libvulkan.so.1', '-o', inBench('vma')]),
  );
}

/** Installs the peers, and builds each contestant into a program that plain Node, or nothing, is needed to run. */
export async function prepareBenchmark(drivers: readonly string[]): Promise<void> {
  await prepareTests();
  installTestBeds(drivers);
  mkdirSync(inBench(''), { recursive: true });
  if (!existsSync(join(inBench('peers'), 'node_modules/webgpu'))) npmInstall(inBench('peers'), PEERS);
  for (const stage of ['compute', 'vertex', 'fragment'] as const)
    writeFileSync(inBench(`${stage}.spv`), compileShader(`#version 450\n${SHADERS[stage]}`, { stage }));
  const flags = ['-O2', '-Wall', '-Wextra', '-Werror', `-I${findHeaders()}`];
  for (const name of ['basics', 'renderer'])
    capture('cc', [...flags, inProject(`bench/contestants/c/${name}.c`), '-ldl', '-o', inBench(name)]);
  writeFileSync(inBench('trace.bin'), makeTrace());
  if (drivers.includes('radv')) await buildVma();
  const programs = [
    ...['ours', 'our-jobs', 'nvk', 'dawn', 'extras', 'guards'].map((name) => `bench/contestants/${name}.ts`),
    'test/support/large-program.ts',
  ];
  await Promise.all(
    programs.map((path) =>
      build({
        input: inProject(path),
        platform: 'node',
        external: ['vulkan-napi'],
        transform: { target: 'node20' },
        output: { file: inBench(path.replace(/.*\/(.*)\.ts$/, '$1.mjs')) },
      }),
    ),
  );
}

/** Builds the package as it was at a commit, and puts our contestant where that build is the one that it imports. */
export function prepareEarlier(revision: string): void {
  const commit = capture('git', ['rev-parse', '--verify', `${revision}^{commit}`]).trim();
  const folder = inBench('earlier');
  if (!existsSync(join(folder, commit))) {
    console.log(`Building ${revision}`);
    rmSync(folder, { recursive: true, force: true });
    capture('git', ['clone', '--quiet', '--no-checkout', '.', folder]);
    capture('git', ['checkout', '--quiet', commit], { cwd: folder });
    npm(['run', 'setup'], { cwd: folder });
    writeFileSync(join(folder, commit), '');
  }
  copyFileSync(inBench('ours.mjs'), join(folder, 'ours.mjs'));
}
