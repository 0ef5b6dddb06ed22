import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { compileShader } from 'vulkan-napi';
import { findHeaders } from '../scripts/build/addon.js';
import { unpack } from '../scripts/setup/debian.js';
import { installTestBeds } from '../scripts/setup/test-beds.js';
import { inBench, inProject } from '../scripts/support/paths.js';
import { capture, npm, npmInstall } from '../scripts/support/run.js';
import { whenChanged } from '../scripts/support/stamp.js';
import { prepareTests } from '../scripts/test/prepare.js';
import { KERNEL_GROUP, MATRIX_SIDE, MATRIX_TILE } from './contestants/protocol.js';
import { makeTrace } from './contestants/trace.js';

export const PEERS = ['nvk@0.8.0', 'webgpu@0.6.2'];

const SHADERS: Record<string, [stage: 'compute' | 'vertex' | 'fragment', source: string]> = {
  compute: [
    'compute',
    `layout(binding = 0) buffer A { uint a; };
    layout(binding = 1) buffer B { uint b; };
    void main() { b = a + 1; }`,
  ],
  link: [
    'compute',
    `layout(binding = 0) buffer A { uint a; };
    layout(binding = 1) buffer B { uint b; };
    layout(binding = 2) buffer C { uint c; };
    void main() { c = a + b; }`,
  ],
  scale: [
    'compute',
    `layout(local_size_x = ${KERNEL_GROUP}) in;
    layout(binding = 0) buffer Data { float values[]; };
    void main() { uint i = gl_GlobalInvocationID.x; if (i < values.length()) values[i] += 1; }`,
  ],
  product: [
    'compute',
    `const uint N = ${MATRIX_SIDE}, TILE = ${MATRIX_TILE};
    layout(local_size_x = TILE, local_size_y = TILE) in;
    layout(binding = 0) readonly buffer A { float a[]; };
    layout(binding = 1) readonly buffer B { float b[]; };
    layout(binding = 2) writeonly buffer C { float c[]; };
    shared float left[TILE][TILE], right[TILE][TILE];
    void main() {
      uvec2 at = gl_GlobalInvocationID.xy, own = gl_LocalInvocationID.xy;
      float sum = 0;
      for (uint k = 0; k < N; k += TILE) {
        left[own.y][own.x] = a[at.y * N + k + own.x];
        right[own.y][own.x] = b[(k + own.y) * N + at.x];
        barrier();
        for (uint i = 0; i < TILE; i++) sum += left[own.y][i] * right[i][own.x];
        barrier();
      }
      c[at.y * N + at.x] = sum;
    }`,
  ],
  vertex: [
    'vertex',
    `layout(location = 0) in vec3 position;
    layout(binding = 0) uniform Camera { mat4 projection; };
    layout(push_constant) uniform Object { mat4 model; };
    void main() { gl_Position = projection * model * vec4(position, 1); }`,
  ],
  fragment: [
    'fragment',
    `layout(binding = 1) uniform sampler2D picture;
    layout(location = 0) out vec4 color;
    void main() { color = texture(picture, gl_FragCoord.xy); }`,
  ],
};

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

/** Builds each contestant into a program that plain Node, or nothing, is needed to run. */
export async function buildContestants(): Promise<void> {
  mkdirSync(inBench(''), { recursive: true });
  for (const [name, [stage, source]] of Object.entries(SHADERS))
    writeFileSync(inBench(`${name}.spv`), compileShader(`#version 450\n${source}`, { stage }));
  const flags = ['-O2', '-Wall', '-Wextra', '-Werror', `-I${findHeaders()}`];
  for (const name of ['basics', 'renderer', 'jobs'])
    capture('cc', [...flags, inProject(`bench/contestants/c/${name}.c`), '-ldl', '-o', inBench(name)]);
  writeFileSync(inBench('trace.bin'), makeTrace());
  const programs = [
    ...['ours', 'our-jobs', 'our-tasks', 'nvk', 'dawn', 'extras', 'guards'].map(
      (name) => `bench/contestants/${name}.ts`,
    ),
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

export async function prepareBenchmark(drivers: readonly string[]): Promise<void> {
  await prepareTests();
  installTestBeds(drivers);
  await buildContestants();
  if (!existsSync(join(inBench('peers'), 'node_modules/webgpu'))) npmInstall(inBench('peers'), PEERS);
  if (drivers.includes('radv')) await buildVma();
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
  for (const name of ['ours.mjs', 'our-jobs.mjs']) copyFileSync(inBench(name), join(folder, name));
}
