// Runs glslang as WebAssembly. compiler/glslang.cc is its other side.
import type { Wasm, WasmModule } from '../runtime/host.js';

interface Glslang {
  readonly memory: { readonly buffer: ArrayBuffer };
  _initialize(): void;
  addFile(length: number): number;
  compile(stage: number, vulkanVersion: number, spirvVersion: number): number;
  output(): number;
  outputLength(): number;
}

/** The files as UTF-8, and the three arguments of glslang's `compile`. */
export type WasmRequest = readonly [files: readonly Uint8Array[], stage: number, vulkan: number, spirv: number];

/** SPIR-V or the compiler's messages, or what stopped it. */
export type WasmOutput = { readonly isCompiled: boolean; readonly bytes: Uint8Array } | string;

/** A thread runs it from its own text, so it may use nothing from outside. */
export function wasmRunner(wasm: Wasm, module: WasmModule): (request: WasmRequest) => WasmOutput {
  // Its memory never shrinks, so an instance that a huge shader has grown past this is dropped.
  const [mostKeptBytes, badFile] = [256 * 2 ** 20, 8];
  let kept: Glslang | undefined;
  return ([files, stage, vulkan, spirv]) => {
    let glslang = kept!;
    // The C library asks for these. There are no variables and no files.
    const system = {
      environ_sizes_get(count: number, size: number): number {
        for (const at of [count, size]) new DataView(glslang.memory.buffer).setUint32(at, 0);
        return 0;
      },
      proc_exit(): never {
        throw new RangeError('glslang gave up');
      },
    };
    if (kept === undefined) {
      const imports = new Proxy(system, {
        get(own, name): unknown {
          return Reflect.get(own, name) ?? ((): number => badFile);
        },
      });
      glslang = new wasm.Instance(module, { wasi_snapshot_preview1: imports }).exports as Glslang;
      glslang._initialize();
    }
    // A trap leaves it in any state.
    kept = undefined;
    try {
      for (const bytes of files) {
        const at = glslang.addFile(bytes.length) >>> 0;
        new Uint8Array(glslang.memory.buffer).set(bytes, at);
      }
      const isCompiled = glslang.compile(stage, vulkan, spirv) !== 0;
      const bytes = new Uint8Array(glslang.memory.buffer, glslang.output() >>> 0, glslang.outputLength()).slice();
      if (glslang.memory.buffer.byteLength <= mostKeptBytes) kept = glslang;
      return { isCompiled, bytes };
    } catch (error) {
      return String(error);
    }
  };
}
