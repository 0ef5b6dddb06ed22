import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { findOnPath } from '../../scripts/support/run.js';
import { compilerSuite, onlyOnPath, SOURCE, withoutBuiltInCompiler } from '../support/compiler-suite.js';
import { expectError } from '../support/gpu.js';

const compile = (source, options) => vk.compileShader(source, { stage: 'compute', ...options });

beforeEach(withoutBuiltInCompiler);
afterEach(() => void vi.unstubAllEnvs());

describe.each(['glslc', 'glslangValidator'])('with %s', (compiler) => {
  beforeEach(() => onlyOnPath(compiler));
  compilerSuite(() => vk);
});

test('with no compiler, the error says what to install', () => {
  onlyOnPath();
  expectError(() => compile(SOURCE), vk.LoaderError, /glslc or glslangValidator.*glslang/);
});

test.each([
  [{ stage: 'comp' }, "options.stage must be one of 'vertex'"],
  [{ stage: undefined, file: 'a.glsl' }, "options.stage is required, since 'a.glsl' ends in none of .vert"],
  [{ file: 5 }, 'options.file must be a path or a file URL, but got 5'],
  [{ includeDirs: 'lib' }, 'options.includeDirs must be an array'],
  [{ defines: ['A'] }, 'options.defines must be an object'],
  [{ defines: { '-o x': 1 } }, "options.defines has '-o x', which cannot name a macro"],
  [{ defines: { A: '1\n#error' } }, /options.defines.A is '1\n#error', but must be one line/],
  [{ defines: { A: '1 \\' } }, 'no final backslash'],
  [{ defines: { A: NaN } }, 'options.defines.A must be a string, a finite number or a boolean, but got NaN'],
])('the options %j are refused', (options, message) => {
  expect(() => compile(SOURCE, options)).toThrow(TypeError);
  expect(() => compile(SOURCE, options)).toThrow(message);
});

test('a bad source is named', () => {
  expectError(() => compile(), TypeError, 'source is required');
  expectError(() => compile(Buffer.from(SOURCE, 'utf16le')), TypeError, 'If the file is UTF-16');
});

test('options.compiler names the one to run, and a missing one is named', () => {
  const compiler = findOnPath('glslangValidator');
  onlyOnPath();
  expect(vk.reflectShader(compile(SOURCE, { compiler })).entryPoints[0].workgroupSize).toEqual([2, 1, 1]);
  expectError(() => compile(SOURCE, { compiler: 'installed' }), vk.LoaderError, "options.compiler is 'installed'");
  expect(() => compile(SOURCE, { compiler: '/nowhere/glslc' })).toThrow('/nowhere/glslc');
});

test.each([
  ['HLSL', '[numthreads(1, 1, 1)] void main() {}', 'dxc'],
  ['WGSL', '@compute @workgroup_size(1) fn main() {}', 'naga'],
])('%s is named, with its compiler', (language, source, tool) => {
  expect(() => compile(source)).toThrow(new RegExp(`${language}.*${tool}`, 's'));
});
