import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { findOnPath } from '../../scripts/support/run.js';
import { scratchFolder } from '../support/child.js';

const SIZED = '#version 450\n#include "size.h"\nlayout(local_size_x = SIZE * TIMES) in;\nvoid main() {}';

afterEach(() => void vi.unstubAllEnvs());

/** A cache of its own, and a compiler that counts its runs. */
function setUp() {
  const folder = scratchFolder();
  const [compiler, log, entries] = ['glslangValidator', 'log', 'shaders'].map((name) => join(folder, name));
  writeFileSync(compiler, `#!/bin/sh\nprintf x >> '${log}'\nexec '${findOnPath('glslangValidator')}' "$@"`, {
    mode: 0o700,
  });
  writeFileSync(log, '');
  const setSize = (size) => writeFileSync(join(folder, 'size.h'), `#define SIZE ${size}`);
  setSize(2);
  vi.stubEnv('VULKAN_NAPI_CACHE', folder);
  function compile(times = 1) {
    const before = readFileSync(log).length;
    const code = vk.compileShader(SIZED, { file: join(folder, 'a.comp'), defines: { TIMES: times }, compiler });
    return [
      vk.reflectShader(code).entryPoints[0].workgroupSize[0],
      readFileSync(log).length > before ? 'compiled' : 'cached',
    ];
  }
  return { compile, setSize, entries, log };
}

test('a shader is compiled again only when an include or a macro has changed', () => {
  const { compile, setSize } = setUp();
  expect([compile(), compile(), compile(3)].join(' ')).toBe('2,compiled 2,cached 6,compiled');
  setSize(5);
  expect(compile()).toEqual([5, 'compiled']);
});

test.each([
  ['cut short', (bytes) => bytes.subarray(0, -4)],
  ['empty', () => ''],
  ['changed', (bytes) => bytes.fill(7, bytes.length - 1)],
])('an entry that is %s is made again', (_, damage) => {
  const { compile, entries } = setUp();
  compile();
  const file = join(entries, readdirSync(entries)[0]);
  writeFileSync(file, damage(readFileSync(file)));
  expect([compile(), compile()].join(' ')).toBe('2,compiled 2,cached');
});

test('a folder that others can write, or that cannot be made, is not used', () => {
  const { compile, entries, log } = setUp();
  compile();
  chmodSync(entries, 0o777);
  expect(compile()).toEqual([2, 'compiled']);
  vi.stubEnv('VULKAN_NAPI_CACHE', join(log, 'under a file'));
  expect([compile(), compile()].join(' ')).toBe('2,compiled 2,compiled');
});
