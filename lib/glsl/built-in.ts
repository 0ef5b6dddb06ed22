// glslang as WebAssembly, which a packed release carries. compiler/glslang.cc is its other side.
import { findPrebuilt } from '../runtime/addon.js';
import { fs, process, TextDecoder, TextEncoder, webAssembly, type WasmModule } from '../runtime/host.js';
import { VERSIONS, type Compiler, type Extension } from './targets.js';

interface Glslang {
  readonly memory: { readonly buffer: ArrayBuffer };
  _initialize(): void;
  addFile(length: number): number;
  compile(stage: number, vulkanVersion: number, spirvVersion: number): number;
  output(): number;
  outputLength(): number;
}

/** In the order of glslang's `EShLanguage`. */
const STAGES = 'vert tesc tese geom frag comp rgen rint rahit rchit rmiss rcall task mesh'.split(' ');
/** Its memory never shrinks, so an instance that a huge shader has grown past this is dropped. */
const MOST_KEPT_BYTES = 256 * 2 ** 20;
const BAD_FILE = 8;

function instantiate(module: WasmModule): Glslang {
  const system = {
    // The C library asks for these. There are no variables and no files.
    environ_sizes_get: (count: number, size: number): number => {
      for (const at of [count, size]) new DataView(glslang.memory.buffer).setUint32(at, 0);
      return 0;
    },
    proc_exit: (): never => {
      throw new RangeError('glslang gave up');
    },
  };
  const imports = new Proxy(system, {
    get: (own, name): unknown => Reflect.get(own, name) ?? ((): number => BAD_FILE),
  });
  const glslang = new (webAssembly().Instance)(module, { wasi_snapshot_preview1: imports }).exports as Glslang;
  glslang._initialize();
  return glslang;
}

function run(
  glslang: Glslang,
  texts: readonly string[],
  stage: Extension,
  versions: readonly number[],
): Uint8Array | string {
  const view = (at: number, length: number): Uint8Array => new Uint8Array(glslang.memory.buffer, at >>> 0, length);
  for (const text of texts) {
    const bytes = new TextEncoder().encode(text);
    view(glslang.addFile(bytes.length), bytes.length).set(bytes);
  }
  const isCompiled = glslang.compile(
    STAGES.indexOf(stage),
    (1 << 22) | (versions[0] << 12),
    (1 << 16) | (versions[1] << 8),
  );
  const output = view(glslang.output(), glslang.outputLength()).slice();
  return isCompiled ? output : new TextDecoder().decode(output);
}

function load(path: string): Compiler {
  const module = new (webAssembly().Module)(fs.readFileSync(path));
  let kept: Glslang | undefined = instantiate(module);
  return (texts, extension, target) => {
    const glslang = kept ?? instantiate(module);
    // A trap leaves it in any state.
    kept = undefined;
    try {
      const output = run(glslang, texts, extension, VERSIONS[target]);
      if (glslang.memory.buffer.byteLength <= MOST_KEPT_BYTES) kept = glslang;
      return output;
    } catch (error) {
      return `The compiler stopped (${String(error)}). Is the shader very large, or nested very deeply?`;
    }
  };
}

/** By the folder that `VULKAN_NAPI_PREBUILD` names. */
const loaded = new Map<string | undefined, Compiler>();

/** Undefined in a build without it. It throws where the host forbids WebAssembly. */
export function builtInCompiler(): Compiler | undefined {
  const chosen = process.env.VULKAN_NAPI_PREBUILD;
  const path = loaded.has(chosen) ? undefined : findPrebuilt('glslang');
  if (path !== undefined) loaded.set(chosen, load(path));
  return loaded.get(chosen);
}
