// What every compiler behind compileShader must do. The installed ones and the package's own each run it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { findOnPath } from '../../scripts/support/run.js';
import { scratchFolder } from './child.js';

export const SOURCE = '#version 450\n// größe\nlayout(local_size_x = 2) in;\nvoid main() {}';
const SIZED = '#version 450\n#include "size.h"\nlayout(local_size_x = SIZE) in;\nvoid main() {}';
const SPIRV_VAL = findOnPath('spirv-val');

/** Leaves only these programs on the PATH, in a folder whose name a shell would split and expand. */
export function onlyOnPath(...programs) {
  const folder = join(scratchFolder(), 'a b $(c)');
  symlinkSync(scratchFolder(), folder);
  for (const program of programs) symlinkSync(findOnPath(program), join(folder, program));
  vi.stubEnv('PATH', folder);
  vi.stubEnv('VULKAN_SDK', '');
}

export function withoutBuiltInCompiler() {
  vi.stubEnv('VULKAN_NAPI_PREBUILD', scratchFolder());
}

const TARGET_OF = { 0x10000: 'vulkan1.0', 0x10300: 'vulkan1.1', 0x10400: 'vulkan1.1spv1.4', 0x10500: 'vulkan1.2' };
export const versionOf = (code) => new Uint32Array(code.buffer)[1];

/** Throws unless spirv-val accepts the code for the lowest target that has its version. */
export function validate(code) {
  execFileSync(SPIRV_VAL, ['--target-env', TARGET_OF[versionOf(code)] ?? 'vulkan1.3', '-'], { input: code });
}

function savedAs(text) {
  const crlf = `\uFEFF${text.replaceAll('\n', '\r\n')}`;
  const bytes = [Buffer.from(crlf), Buffer.from(crlf, 'utf16le'), Buffer.from(crlf, 'utf16le').swap16()];
  return [crlf, text.replaceAll('\n', '\r'), ...bytes, Buffer.from(text, 'latin1')];
}

/** Writes files into a new folder whose name looks like an option, and returns a function for paths in it. */
function folderWith(files) {
  const folder = join(scratchFolder(), '-I größe "x" $(y) 影');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return (name = '') => join(folder, name);
}

const LOWEST = [
  ['compute', '', '', 0x10000],
  ['compute', 'GL_KHR_shader_subgroup_arithmetic', 'subgroupAdd(1);', 0x10300],
  ['compute', 'GL_KHR_shader_subgroup_basic', 'uint size = gl_SubgroupSize;', 0x10300],
  ['compute', 'GL_KHR_memory_scope_semantics : require\n#pragma use_vulkan_memory_model //', '', 0x10300],
  ['compute', 'GL_EXT_buffer_reference', '', 0x10000],
  ['compute', 'GL_EXT_ray_query', 'rayQueryEXT query; rayQueryProceedEXT(query);', 0x10400],
  ['raygen', 'GL_EXT_ray_tracing', '', 0x10400],
  ['task', 'GL_EXT_mesh_shader', 'EmitMeshTasksEXT(1, 1, 1);', 0x10400],
];

export function compilerSuite(library) {
  const compile = (source, options) => library().compileShader(source, { stage: 'compute', ...options });
  const sizeOf = (source, options) => library().reflectShader(compile(source, options)).entryPoints[0].workgroupSize[0];

  test('source and includes compile the same however an editor saved them', () => {
    const plain = compile(SOURCE);
    expect(new Uint32Array(plain.buffer)[0]).toBe(0x07230203);
    for (const form of savedAs(SOURCE)) expect(compile(form)).toEqual(plain);
    for (const form of savedAs('// größe\n#define SIZE \\\n 7 // no line end'))
      expect(sizeOf(SIZED, { includeDirs: [folderWith({ 'size.h': form })()] })).toBe(7);
  });

  test('errors come by file and line, with the line, after defines and includes too', () => {
    const wrong = '#version 450\r\n\r\nvoid main() { missing = 1; }';
    const report = /\nline 3: 'missing' : undeclared identifier\n {4}void main\(\) \{ missing = 1; \}/;
    expect(() => compile(wrong)).toThrow(SyntaxError);
    expect(() => compile(wrong)).toThrow(report);
    expect(() => compile(wrong, { defines: { A: 1, B: 2 } })).toThrow(report);
    expect(() => compile('void main() {}')).toThrow("Start it with '#version 450'");
    const at = folderWith({ 'size.h': '#pragma once\n#define SIZE 1\nint x = nothing;', 'ok.h': '\n\n' });
    expect(() => compile(SIZED, { file: at('a.comp') })).toThrow(`${at('size.h')}:3: 'nothing' : undeclared`);
    expect(() => compile(wrong.replace('\r\n\r\n', '\n#include "ok.h"\n'), { file: at('a.comp') })).toThrow(
      `${at('a.comp')}:3: 'missing'`,
    );
  });

  test.each(LOWEST)('%s with "%s" takes the lowest target at which it is valid', (stage, extension, body, version) => {
    const head = extension && `#extension ${extension} : require`;
    const code = compile(`#version 460\n${head}\nvoid main() { ${body} }`, { stage });
    expect(versionOf(code)).toBe(version);
    validate(code);
  });

  test('a target that is given is kept', () => {
    const targets = ['vulkan1.0', 'vulkan1.1', 'vulkan1.1spirv1.4', 'vulkan1.2', 'vulkan1.3'];
    expect(targets.map((target) => versionOf(compile(SOURCE, { target })))).toEqual([
      0x10000, 0x10300, 0x10400, 0x10500, 0x10600,
    ]);
    const subgroups = `#version 460\n#extension ${LOWEST[1][1]} : require\nvoid main() { ${LOWEST[1][2]} }`;
    expect(() => compile(subgroups, { target: 'vulkan1.0' })).toThrow('requires SPIR-V 1.3');
  });

  test('defines take numbers, text, booleans and parameters, and are never options', () => {
    const source = `/* #version 100 */\n#version 450 /* a comment\n that goes on */
      #if ON && !OFF && !defined(ABSENT)\nlayout(local_size_x = TWICE(N) + BIG) in;\n#endif\nvoid main() {}`;
    const defines = { N: '1 + 2', ON: true, OFF: false, ABSENT: undefined, BIG: 4n, 'TWICE(x)': '(2 * (x))' };
    expect(sizeOf(source, { defines: { ...defines, OPTION: '--version -o /x "y"' } })).toBe(10);
  });

  test('a file gives the stage, as a path or a URL, whatever its name looks like', () => {
    const at = folderWith({ 'size.h': '#define SIZE 3' });
    for (const file of [at('--help.comp'), at('a.COMP.glsl'), pathToFileURL(at('a.comp'))])
      expect(sizeOf(SIZED, { stage: undefined, file })).toBe(3);
  });

  test('includes are found beside their includer, then in includeDirs, and only there for <…>', () => {
    const at = folderWith({
      'src/size.h': '#include "deep\\inner.h" // with a backslash',
      'src/deep/inner.h': '/* c */ # include <size.h>\n#include "../../lib/more.h"\n#define SIZE (BASE + MORE)',
      'lib/size.h': '#define BASE 20',
      'lib/more.h': '#define MORE 1',
    });
    expect(sizeOf(SIZED, { file: at('src/a.comp'), includeDirs: [at('none'), at('lib')] })).toBe(21);
  });

  test('a missing or unreadable include is named, unless it is not reached', () => {
    const at = folderWith({ 'wide/size.h': Buffer.from('#define SIZE 1', 'utf16le'), 'size.h/folder': '' });
    expect(() => compile(SIZED)).toThrow("line 2: cannot find 'size.h'. Give the shader's path as options.file");
    expect(() => compile(SIZED, { file: at('a.comp') })).toThrow(`a.comp:2: cannot find 'size.h' in ${at()}.`);
    expect(() => compile(SIZED, { file: at('wide/a.comp') })).toThrow(/cannot read .*size.h: it has NUL.* UTF-8/);
    const unreached = SOURCE.replace('\n', '\n#if 0\n#include "no.h"\n#endif\n/*\n#include "no.h"\n*/\n');
    expect(sizeOf(unreached)).toBe(2);
  });

  test('a circle of includes is named, unless guards or #pragma once end it', () => {
    const circle = (head, tail = '') => ({
      file: folderWith({
        'size.h': `${head}\n#include "b.h"\n#include "b.h"\nconst int SIZE = 5;\n${tail}`,
        'b.h': '#include "size.h"\n#include "size.h"',
      })('a.comp'),
    });
    expect(() => compile(SIZED, circle(''))).toThrow(/circular: .*size.h includes .*b.h includes .*size.h\. Remove/);
    expect(sizeOf(SIZED, circle('#pragma once'))).toBe(5);
    expect(sizeOf(SIZED, circle('#ifndef GUARD\n#define GUARD', '#endif'))).toBe(5);
    const at = folderWith({ 'a.comp': SIZED, 'size.h': '#include "a.comp"' });
    expect(() => compile(SIZED, { file: at('a.comp') })).toThrow(/circular: .*a.comp includes .*size.h includes/);
  });

  test('compileShaderAsync gives the same code and errors, and lets timers fire', async () => {
    const [vk, options] = [library(), { stage: 'compute' }];
    const timer = vi.fn();
    setTimeout(timer);
    const code = await vk.compileShaderAsync(SOURCE, options);
    expect(timer).toHaveBeenCalled();
    expect(code).toEqual(vk.compileShader(SOURCE, options));
    await expect(vk.compileShaderAsync('#version 450\nvoid main() { missing; }', options)).rejects.toThrow("'missing'");
  });
}
