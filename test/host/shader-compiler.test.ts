import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { findOnPath } from '../../scripts/support/run.js';
import { scratchFolder } from '../support/child.js';
import { expectError, thrownBy } from '../support/gpu.js';

const SOURCE = '#version 450\n// größe\nlayout(local_size_x = 2) in;\nvoid main() {}';
const compile = (source, options) => vk.compileShader(source, { stage: 'compute', ...options });

afterEach(() => void vi.unstubAllEnvs());

/** Leaves only these programs on the PATH, in a folder whose name a shell would split and expand. */
function onlyOnPath(...programs) {
  const folder = join(scratchFolder(), 'a b $(c)');
  symlinkSync(scratchFolder(), folder);
  for (const program of programs) {
    symlinkSync(findOnPath(program), join(folder, program));
  }
  vi.stubEnv('PATH', folder);
  vi.stubEnv('VULKAN_SDK', '');
}

describe.each(['glslc', 'glslangValidator'])('with %s', (compiler) => {
  test('source compiles the same however an editor saved it', () => {
    onlyOnPath(compiler);
    const plain = compile(SOURCE);
    const crlf = `\uFEFF${SOURCE.replaceAll('\n', '\r\n')}`;
    const forms = [
      crlf,
      SOURCE.replaceAll('\n', '\r'),
      Buffer.from(crlf),
      Buffer.from(crlf, 'utf16le'),
      Buffer.from(crlf, 'utf16le').swap16(),
      Buffer.from(SOURCE, 'latin1'),
    ];
    expect(new Uint32Array(plain.buffer)[0]).toBe(0x07230203);
    for (const form of forms) expect(compile(form)).toEqual(plain);
  });

  test('errors come by line, with the line', () => {
    onlyOnPath(compiler);
    expectError(
      () => compile('#version 450\r\n\r\nvoid main() { missing = 1; }'),
      SyntaxError,
      /\nline 3: 'missing' : undeclared identifier\n {4}void main\(\) \{ missing = 1; \}/,
    );
    expect(thrownBy(() => compile('void main() {}')).message).toContain("Start it with '#version 450'");
  });

  test('the target sets the version of SPIR-V, and ray tracing stages have their own default', () => {
    onlyOnPath(compiler);
    const version = (code) => new Uint32Array(code.buffer)[1];
    const raygen = compile('#version 460\n#extension GL_EXT_ray_tracing : require\nvoid main() {}', {
      stage: 'raygen',
    });
    expect([compile(SOURCE), compile(SOURCE, { target: 'vulkan1.1' }), raygen].map(version)).toEqual([
      0x10000, 0x10300, 0x10500,
    ]);
  });
});

test('with no compiler, the error says what to install', () => {
  onlyOnPath();
  expectError(() => compile(SOURCE), vk.LoaderError, /glslc or glslangValidator.*glslang/);
});

test('bad arguments are named', () => {
  expectError(() => compile(SOURCE, { stage: 'comp' }), TypeError, "options.stage must be one of 'vertex'");
  expectError(() => compile(), TypeError, 'source is required');
  expectError(() => compile(Buffer.from(SOURCE, 'utf16le')), TypeError, 'If the file is UTF-16');
});
