import { messageOf, quote } from '../runtime/describe.js';
import { checking, Fault, typeFault } from '../runtime/fault.js';
import { nodeModule } from '../runtime/host.js';
import type { Bytes } from '../runtime/values/bytes.js';
import { mapList } from '../runtime/values/lists.js';
import { oneOf, readOptions } from '../runtime/values/structs.js';
import { readSpirv } from '../spirv/read.js';
import { builtInCompiler } from './built-in.js';
import { defineLines, type Defines } from './defines.js';
import { compileError } from './errors.js';
import { installedCompiler } from './installed.js';
import { Sources } from './sources.js';
import { EXTENSIONS, leastSpirvFor, TARGETS, VERSIONS, type Compiler, type Extension } from './targets.js';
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
}

export const SHADER_OPTIONS = ['stage', 'target', 'defines', 'file', 'includeDirs'] as const;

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

function chooseCompiler(): Compiler {
  let whyNeeded = 'this build of vulkan-napi has none of its own';
  try {
    const builtIn = builtInCompiler();
    if (builtIn) return builtIn;
  } catch (error) {
    whyNeeded = `its own compiler does not load here (${messageOf(error)})`;
  }
  return installedCompiler(whyNeeded);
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

/** Throws a `Fault` for bad arguments, and a `SyntaxError` in the name of `caller` for a bad shader. */
export function compileGlsl(caller: string, source: unknown, given: GivenShaderOptions): Uint8Array {
  const file = given.file === undefined ? undefined : readPath(given.file, 'options.file');
  const extension = extensionOf(given.stage, file);
  const text = textOf(source, 'source');
  const chosen = given.target === undefined ? undefined : oneOf(given.target, TARGETS, 'options.target');
  const includeDirs = mapList(given.includeDirs ?? [], 'options.includeDirs', undefined, readPath);
  const sources = new Sources(text, file, includeDirs, defineLines(given.defines));
  const [compile, texts] = [chooseCompiler(), sources.files.map((each) => each.text)];
  let [leastSpirv, output] = [0, ''];
  for (const target of chosen ? [chosen] : TARGETS) {
    const spirv = VERSIONS[target][1];
    if (spirv < leastSpirv) continue;
    const result = compile(texts, extension, target);
    if (typeof result !== 'string') {
      leastSpirv = chosen ? 0 : spirvNeededBy(result);
      if (leastSpirv <= spirv) return result;
    } else if (NEEDS_NEWER.test((output = result))) leastSpirv = spirv + 1;
    else break;
  }
  throw compileError(caller, output, sources);
}

/** Compiles GLSL to SPIR-V. Errors in the shader are a `SyntaxError`, by line. */
export function compileShader(source: string | Bytes, options: Partial<ShaderOptions> & { file: Path }): Uint8Array;
export function compileShader(source: string | Bytes, options: ShaderOptions): Uint8Array;
export function compileShader(source: unknown, options: unknown): Uint8Array {
  return checking('compileShader', () =>
    compileGlsl('compileShader', source, readOptions(options, 'options', SHADER_OPTIONS)),
  );
}
