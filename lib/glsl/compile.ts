import { quote } from '../runtime/describe.js';
import { checking, Fault, toError, typeFault } from '../runtime/fault.js';
import { nodeModule } from '../runtime/host.js';
import type { Bytes } from '../runtime/values/bytes.js';
import { mapList } from '../runtime/values/lists.js';
import { oneOf, readOptions } from '../runtime/values/structs.js';
import { readSpirv } from '../spirv/read.js';
import { builtInCompiler } from './built-in.js';
import { cacheEntryFor } from './cache.js';
import { defineLines, type Defines } from './defines.js';
import { compileError } from './errors.js';
import { compilerAt, installedCompiler } from './installed.js';
import { Sources } from './sources.js';
import {
  EXTENSIONS,
  leastSpirvFor,
  TARGETS,
  VERSIONS,
  type Compiler,
  type CompileRequest,
  type Extension,
  type Target,
} from './targets.js';
import { textOf } from './text.js';

/** A path, or a `file:` URL. */
type Path = string | { readonly href: string };

export interface ShaderOptions {
  stage: keyof typeof EXTENSIONS;
  /** The default is the lowest at which the result is valid. */
  target?: (typeof TARGETS)[number];
  /** Macros. `true` is 1, `false` is 0, and `undefined` leaves one out. */
  defines?: Defines;
  /** Names the source in errors, anchors `#include "…"`, and can give the stage by its extension. It is not read. */
  file?: Path;
  includeDirs?: readonly Path[];
  /** In place of the built-in compiler: `'installed'`, or the path of a `glslc` or a `glslangValidator`. */
  compiler?: Path;
}

export const SHADER_OPTIONS = ['stage', 'target', 'defines', 'file', 'includeDirs', 'compiler'] as const;

export type GivenShaderOptions = Record<(typeof SHADER_OPTIONS)[number], unknown>;

/** How the compilers say that the target is too low. */
const NEEDS_NEWER = /requires SPIR-V|targeted SPIR-V|SPIR-V version|requires? Vulkan 1/i;

function readPath(value: unknown, name: string): string {
  const href: unknown = typeof value === 'string' ? value : (value as { href?: unknown } | null)?.href;
  if (typeof href === 'string' && href.startsWith('file://')) return nodeModule('url').fileURLToPath(href);
  if (typeof value !== 'string' || value === '') throw typeFault('a path or a file URL', value, name);
  return value;
}

function extensionOf(stage: unknown, file: string | undefined): Extension {
  const stages = Object.keys(EXTENSIONS) as ShaderOptions['stage'][];
  if (stage !== undefined || file === undefined) return EXTENSIONS[oneOf(stage, stages, 'options.stage')];
  const ending = /\.(\w+?)(\.glsl)?$/.exec(file.toLowerCase())?.[1];
  const extension = Object.values(EXTENSIONS).find((each) => each === ending);
  if (extension) return extension;
  const problem = `is required, since ${quote(file)} ends in none of .${Object.values(EXTENSIONS).join(', .')}`;
  throw new Fault('type', problem, 'options.stage');
}

function chooseCompiler(chosen: unknown): Compiler {
  if (chosen === 'installed') return installedCompiler("options.compiler is 'installed'");
  if (chosen !== undefined) return compilerAt(readPath(chosen, 'options.compiler'));
  return builtInCompiler() ?? installedCompiler('this build of vulkan-napi has none of its own');
}

/** The minor version of SPIR-V that compiled code needs. */
function spirvNeededBy(code: Uint8Array): number {
  try {
    return leastSpirvFor(readSpirv(code).capabilities);
  } catch {
    // Whoever uses the code is told what is wrong with it.
    return 0;
  }
}

/** The lowest target with the latest SPIR-V. Older compilers do not know the one above it. */
const LATEST_SPIRV = 'vulkan1.3';

type Output = Uint8Array | string;

/** Asks for each compilation that it needs, and returns the code for the lowest target at which that is valid. */
function* tryTargets(): Generator<Target, Output, Output> {
  let [leastSpirv, failure]: [number, Output] = [0, ''];
  let atLatest: Output | undefined;
  for (const target of TARGETS) {
    const spirv = VERSIONS[target][1];
    if (spirv < leastSpirv) continue;
    const output = target === LATEST_SPIRV && atLatest !== undefined ? atLatest : yield target;
    if (typeof output !== 'string') {
      leastSpirv = spirvNeededBy(output);
      if (leastSpirv <= spirv) return output;
    } else if (NEEDS_NEWER.test((failure = output))) leastSpirv = spirv + 1;
    // The compiler does not always say that the target is the cause. What fails at the latest too is just wrong.
    else if (target === LATEST_SPIRV || typeof (atLatest ??= yield LATEST_SPIRV) === 'string') break;
  }
  return failure;
}

/** The steps of a compilation, for `compileGlsl` and its twin to run. */
function* compilation(
  caller: string,
  source: unknown,
  given: GivenShaderOptions,
  name: string,
): Generator<[Compiler, CompileRequest], Uint8Array, Output> {
  const file = given.file === undefined ? undefined : readPath(given.file, 'options.file');
  const extension = extensionOf(given.stage, file);
  const text = textOf(source, name);
  const chosen = given.target === undefined ? undefined : oneOf(given.target, TARGETS, 'options.target');
  const includeDirs = mapList(given.includeDirs ?? [], 'options.includeDirs', undefined, readPath);
  const sources = new Sources(text, file, includeDirs, defineLines(given.defines));
  const [compiler, texts] = [chooseCompiler(given.compiler), sources.files.map((each) => each.text)];
  const entry = cacheEntryFor(compiler.path, [texts, extension, chosen]);
  const cached = entry?.read();
  if (cached !== undefined) return cached;
  const targets = tryTargets();
  let step = targets.next();
  while (!step.done) {
    const output: Output = yield [compiler, { texts, extension, target: chosen ?? step.value }];
    step = chosen ? { done: true, value: output } : targets.next(output);
  }
  if (typeof step.value === 'string') throw compileError(caller, step.value, sources, name);
  entry?.write(step.value);
  return step.value;
}

/** Throws a `Fault` for bad arguments, and a `SyntaxError` in the name of `caller` for a bad shader. */
export function compileGlsl(caller: string, source: unknown, given: GivenShaderOptions, name = 'source'): Uint8Array {
  const steps = compilation(caller, source, given, name);
  let step = steps.next();
  while (!step.done) step = steps.next(step.value[0].compile(step.value[1]));
  return step.value;
}

export async function compileGlslAsync(
  caller: string,
  source: unknown,
  given: GivenShaderOptions,
): Promise<Uint8Array> {
  const steps = compilation(caller, source, given, 'source');
  let step = steps.next();
  // oxlint-disable-next-line no-await-in-loop -- each target is tried because of how the last one ended
  while (!step.done) step = steps.next(await step.value[0].compileAsync(step.value[1]));
  return step.value;
}

/** Compiles GLSL to SPIR-V. Errors in the shader are a `SyntaxError`, by line. */
export function compileShader(source: string | Bytes, options: Partial<ShaderOptions> & { file: Path }): Uint8Array;
export function compileShader(source: string | Bytes, options: ShaderOptions): Uint8Array;
export function compileShader(source: unknown, options: unknown): Uint8Array {
  return checking('compileShader', () =>
    compileGlsl('compileShader', source, readOptions(options, 'options', SHADER_OPTIONS)),
  );
}

/** The same, off the event loop. */
export function compileShaderAsync(
  source: string | Bytes,
  options: Partial<ShaderOptions> & { file: Path },
): Promise<Uint8Array>;
export function compileShaderAsync(source: string | Bytes, options: ShaderOptions): Promise<Uint8Array>;
export async function compileShaderAsync(source: unknown, options: unknown): Promise<Uint8Array> {
  try {
    return await compileGlslAsync('compileShaderAsync', source, readOptions(options, 'options', SHADER_OPTIONS));
  } catch (error) {
    throw toError(error, 'compileShaderAsync');
  }
}
