// Builds glslang as WebAssembly from Debian's source package. Neither that source nor the result is committed.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { aptInstall, unpackSource } from '../setup/debian.js';
import { inCache, inProject } from '../support/paths.js';
import { capture } from '../support/run.js';
import { whenChanged } from '../support/stamp.js';

export const glslangPath: string = inProject('prebuilds/glslang/glslang.wasm');

const TOOLS = ['clang-19', 'lld-19', 'wasi-libc', 'libc++-19-dev-wasm32', 'libclang-rt-19-dev-wasm32'];
const FOLDERS = ['MachineIndependent', 'MachineIndependent/preprocessor', 'GenericCodeGen', 'ResourceLimits'];
const BACK_END = ['GlslangToSpv', 'InReadableOrder', 'Logger', 'SpvBuilder', 'SpvPostProcess', 'doc'];
const FLAGS = ['--target=wasm32-wasi', '-std=c++17', '-Oz', '-fno-exceptions', '-fno-rtti'];
const STACK_BYTES = 4 * 2 ** 20;

/** WebAssembly has neither files nor threads. The last is for compiler/built_ins.h. */
const EDITS: readonly [file: string, found: RegExp, replacement: string][] = [
  ['glslang/Include/InfoSink.h', /std::filesystem::absolute\((\w+)\)\.string\(\)/g, '$1'],
  ['SPIRV/GlslangToSpv.cpp', /^bool OutputSpv(Bin|Hex)\([^]*?^}/gm, ''],
  ['glslang/MachineIndependent/PoolAlloc.cpp', /^#define THREAD_LOCAL *$/gm, '#define THREAD_LOCAL static'],
  [
    'glslang/MachineIndependent/ShaderLang.cpp',
    /builtInShaders\[0\] = builtIns\.c_str\(\);\s*builtInLengths\[0\] = builtIns\.size\(\);/g,
    'const auto needed = NeededDeclarations(builtIns); builtInShaders[0] = needed.data(); builtInLengths[0] = needed.size();',
  ],
];

function prepareSource(tree: string): void {
  cpSync(unpackSource('glslang-source', 'glslang', 'trixie'), tree, {
    recursive: true,
    filter: (path) => basename(path) !== 'Test',
  });
  for (const [file, found, replacement] of EDITS) {
    const text = readFileSync(join(tree, file), 'utf8');
    if (text.search(found) < 0) throw new Error(`glslang's ${file} has changed: it has nothing like ${found}.`);
    writeFileSync(join(tree, file), text.replace(found, replacement));
  }
  const [, major, minor, patch] = /^## (\d+)\.(\d+)\.(\d+)/m.exec(readFileSync(join(tree, 'CHANGES.md'), 'utf8')) ?? [];
  const version: Record<string, string> = { major, minor, patch, flavor: '' };
  const template = readFileSync(join(tree, 'build_info.h.tmpl'), 'utf8');
  writeFileSync(
    join(tree, 'glslang/build_info.h'),
    template.replace(/@(\w+)@/g, (_, name: string) => version[name]),
  );
}

async function compileAll(tree: string, sources: readonly string[]): Promise<string[]> {
  const objectOf = (source: string): string => `${basename(source)}.o`;
  const options = [
    ...FLAGS,
    '-DNDEBUG',
    '-DENABLE_SPIRV',
    '-DENABLE_OPT=0',
    '-I.',
    '-include',
    inProject('compiler/built_ins.h'),
    '-c',
  ];
  const remaining = sources.values();
  const work = async (): Promise<void> => {
    for (const source of remaining)
      // oxlint-disable-next-line no-await-in-loop -- one compiler for each core
      await promisify(execFile)('clang++-19', [...options, source, '-o', objectOf(source)], { cwd: tree });
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return sources.map(objectOf);
}

async function build(): Promise<void> {
  console.log('Building glslang as WebAssembly');
  aptInstall(TOOLS);
  const tree = inCache('prebuilds/glslang');
  rmSync(tree, { recursive: true, force: true });
  prepareSource(tree);
  const frontEnd = FOLDERS.flatMap((folder) =>
    readdirSync(join(tree, 'glslang', folder))
      .filter((name) => name.endsWith('.cpp'))
      .map((name) => `glslang/${folder}/${name}`),
  );
  const sources = [
    ...BACK_END.map((name) => `SPIRV/${name}.cpp`),
    ...frontEnd,
    ...['glslang.cc', 'built_ins.cc'].map((name) => inProject('compiler', name)),
  ];
  const objects = await compileAll(tree, sources);
  // With the stack first, its overflow is a trap and not a write into other data.
  const linking = ['-mexec-model=reactor', `-Wl,--stack-first,-z,stack-size=${STACK_BYTES},--strip-all`];
  mkdirSync(dirname(glslangPath), { recursive: true });
  capture('clang++-19', [...FLAGS, ...linking, ...objects, '-o', glslangPath], { cwd: tree });
  cpSync(join(tree, 'LICENSE.txt'), join(dirname(glslangPath), 'LICENSE.txt'));
}

/** Needs Debian 12. */
export async function buildGlslang(): Promise<void> {
  const stamp = inCache('prebuilds/glslang.stamp');
  if (!existsSync(glslangPath)) rmSync(stamp, { force: true });
  await whenChanged(stamp, [inProject('compiler'), inProject('scripts/package/glslang.ts')], build);
}
