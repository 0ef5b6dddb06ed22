// The compiler that the tarball carries, with no other on the PATH.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { cleanExit, runProgram } from '../support/child.js';
import {
  compilerSuite,
  onlyOnPath,
  SOURCE,
  validate,
  versionOf,
  withoutBuiltInCompiler,
} from '../support/compiler-suite.js';
import { sampleSources } from '../support/spirv-samples.js';
import { installedProject, requireTool } from './installed.js';

const project = installedProject();
const folder = join(project, 'node_modules/vulkan-napi');
const library = () => requireTool(folder);
const compile = (source) => library().compileShader(source, { stage: 'compute' });

afterEach(() => void vi.unstubAllEnvs());

describe('alone', () => {
  beforeEach(() => onlyOnPath());
  compilerSuite(library);

  test('a shader that exhausts it is an error, and the next one compiles', () => {
    const deep = `#version 450\nlayout(binding = 0) buffer B { int b; };\nvoid main() { b = b${' + b'.repeat(100_000)}; }`;
    const before = compile(SOURCE);
    expect(() => compile(deep)).toThrow(/does not compile.\nThe compiler stopped.*nested very deeply/);
    expect(compile(SOURCE)).toEqual(before);
  });

  test.each(['sqrt', 'JOINED(sq, rt)', 'sq\\\nrt'])(
    'the first shaders, whose built-ins are cut down, compile as later ones do: %j',
    async (name) => {
      const define = name.includes('(') ? '#define JOINED(a, b) a ## b\n' : '';
      const source = `#version 450\n${define}layout(binding = 0) buffer B { float b; }; void main() { b = ${name}(max(b, 1)); }`;
      const script = `const vk = require('vulkan-napi');
      const codes = Array.from({ length: 10 }, () => vk.compileShader(${JSON.stringify(source)}, { stage: 'compute' }).join());
      console.log(new Set(codes).size);`;
      expect(await runProgram(process.execPath, ['-e', script], { cwd: project })).toEqual(cleanExit('1\n'));
    },
  );

  test('it loads on first use, and where there is no WebAssembly the error says so', async () => {
    const program = `let loads = 0;
      if (globalThis.WebAssembly) WebAssembly.Module = new Proxy(WebAssembly.Module, { construct: (Module, args) => (loads++, new Module(...args)) });
      const vk = require('vulkan-napi');
      const before = loads;
      for (let i = 0; i < 2; i++) vk.compileShader('#version 450\\nvoid main() {}', { stage: 'compute' });
      console.log(before + ' ' + loads);`;
    expect((await runProgram(process.execPath, ['-e', program], { cwd: project })).stdout).toBe('0 1\n');
    const { stderr } = await runProgram(process.execPath, ['--jitless', '-e', program], { cwd: project });
    expect(stderr).toMatch(/LoaderError: .*its own compiler does not load here \(this runtime has no WebAssembly\)/);
  });
});

test('its licence is beside it, and nothing of the machine that built it is in it', () => {
  expect(existsSync(join(folder, 'prebuilds/glslang/LICENSE.txt'))).toBe(true);
  expect(readFileSync(join(folder, 'prebuilds/glslang/glslang.wasm')).includes(process.cwd())).toBe(false);
});

test.for([0, 1].flatMap(sampleSources))(
  'it agrees with the installed compiler on a .%s shader',
  ([extension, source]) => {
    const { compileShader, reflectShader } = library();
    const own = compileShader(source, { file: `sample.${extension}` });
    withoutBuiltInCompiler();
    const installed = compileShader(source, { file: `sample.${extension}` });
    // The third word names the compiler.
    expect(new Uint32Array(own.buffer)[2]).not.toBe(new Uint32Array(installed.buffer)[2]);
    expect([versionOf(own), reflectShader(own)]).toEqual([versionOf(installed), reflectShader(installed)]);
    for (const code of [own, installed]) validate(code);
  },
);
