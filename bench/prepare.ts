import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { compileShader } from 'vulkan-napi';
import { findHeaders } from '../scripts/build/addon.js';
import { inCache, inProject } from '../scripts/support/paths.js';
import { capture, npmInstall } from '../scripts/support/run.js';
import { prepareTests } from '../scripts/test/prepare.js';

export const PEERS = ['nvk@0.8.0', 'webgpu@0.6.2'];

const SHADER = `#version 450
layout(binding = 0) buffer A { uint a; };
layout(binding = 1) buffer B { uint b; };
void main() { b = a + 1; }`;

export const inBench = (name: string): string => inCache('bench', name);

/** Installs the peers, and builds each contestant into a program that plain Node, or nothing, is needed to run. */
export async function prepareBenchmark(): Promise<void> {
  await prepareTests();
  mkdirSync(inBench(''), { recursive: true });
  if (!existsSync(join(inBench('peers'), 'node_modules/webgpu'))) npmInstall(inBench('peers'), PEERS);
  writeFileSync(inBench('shader.spv'), compileShader(SHADER, { stage: 'compute' }));
  const warnings = ['-Wall', '-Wextra', '-Werror'];
  capture('cc', [
    '-O2',
    ...warnings,
    `-I${findHeaders()}`,
    inProject('bench/contestants/baseline.c'),
    '-ldl',
    '-o',
    inBench('baseline'),
  ]);
  const programs = [
    ...['ours', 'nvk', 'dawn', 'extras'].map((name) => `bench/contestants/${name}.ts`),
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
