// glslang as WebAssembly, which a packed release carries.
import { findPrebuilt } from '../runtime/addon.js';
import { messageOf } from '../runtime/describe.js';
import { fs, process, TextDecoder, TextEncoder, webAssembly } from '../runtime/host.js';
import { installedCompiler } from './installed.js';
import { CompilerThread } from './compiler-thread.js';
import { VERSIONS, type Compiler, type CompileRequest } from './targets.js';
import { wasmRunner, type WasmOutput, type WasmRequest } from './wasm-runner.js';

/** In the order of glslang's `EShLanguage`. */
const STAGES = 'vert tesc tese geom frag comp rgen rint rahit rchit rmiss rcall task mesh'.split(' ');

function toWasm({ texts, extension, target }: CompileRequest): WasmRequest {
  const [vulkan, spirv] = VERSIONS[target];
  const files = texts.map((text) => new TextEncoder().encode(text));
  return [files, STAGES.indexOf(extension), (1 << 22) | (vulkan << 12), (1 << 16) | (spirv << 8)];
}

function fromWasm(output: WasmOutput): Uint8Array | string {
  if (typeof output === 'string')
    return `The compiler stopped (${output}). Is the shader very large, or nested very deeply?`;
  return output.isCompiled ? output.bytes : new TextDecoder().decode(output.bytes);
}

/** It loads nothing until it has to compile, which a cached shader never needs. */
class BuiltInCompiler implements Compiler {
  readonly path: string;
  #compile: Compiler['compile'] | undefined;
  #thread: CompilerThread | undefined;

  constructor(path: string) {
    this.path = path;
  }

  #load(): Compiler['compile'] {
    try {
      const run = wasmRunner(webAssembly(), new (webAssembly().Module)(fs.readFileSync(this.path)));
      return (request) => fromWasm(run(toWasm(request)));
    } catch (error) {
      return installedCompiler(`its own compiler does not load here (${messageOf(error)})`).compile;
    }
  }

  compile(request: CompileRequest): Uint8Array | string {
    return (this.#compile ??= this.#load())(request);
  }

  async compileAsync(request: CompileRequest): Promise<Uint8Array | string> {
    try {
      if (this.#thread?.hasEnded !== false) this.#thread = new CompilerThread(this.path);
      return fromWasm(await this.#thread.run(toWasm(request)));
    } catch {
      // An Electron page has no such threads, and Node's permission model may forbid them.
      return this.compile(request);
    }
  }
}

/** By the folder that `VULKAN_NAPI_PREBUILD` names. */
const found = new Map<string | undefined, Compiler>();

/** Undefined in a build without it. */
export function builtInCompiler(): Compiler | undefined {
  const chosen = process.env.VULKAN_NAPI_PREBUILD;
  const path = found.has(chosen) ? undefined : findPrebuilt('glslang');
  if (path !== undefined) found.set(chosen, new BuiltInCompiler(path));
  return found.get(chosen);
}
