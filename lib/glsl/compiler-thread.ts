// A thread that runs the built-in compiler, for as long as it has work.
import { clearTimeout, setTimeout, nodeModule } from '../runtime/host.js';
import { wasmRunner, type WasmOutput, type WasmRequest } from './wasm-runner.js';

const IDLE_MILLISECONDS = 1000;

/** It has no file, so that a bundler need not know of it. */
function threadSource(): string {
  return `const { parentPort, workerData } = require('node:worker_threads');
const run = (${String(wasmRunner)})(WebAssembly, new WebAssembly.Module(require('node:fs').readFileSync(workerData)));
parentPort.on('message', (request) => parentPort.postMessage(run(request)));`;
}

export class CompilerThread {
  hasEnded = false;
  readonly #worker: InstanceType<ReturnType<typeof nodeModule<'worker_threads'>>['Worker']>;
  /** It answers in the order of the requests. */
  readonly #waiting: { resolve(output: WasmOutput): void; reject(error: unknown): void }[] = [];
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(path: string) {
    const { Worker } = nodeModule('worker_threads');
    // The parent's flags may make eval an ES module, or load a test runner's hooks.
    this.#worker = new Worker(threadSource(), { eval: true, workerData: path, execArgv: [], env: {} });
    this.#worker.on('message', (output: WasmOutput) => {
      this.#waiting.shift()!.resolve(output);
      if (this.#waiting.length > 0) return;
      this.#worker.unref();
      this.#idleTimer = setTimeout(() => this.#end(undefined), IDLE_MILLISECONDS).unref();
    });
    this.#worker.on('error', (error) => this.#end(error));
  }

  #end(error: unknown): void {
    this.hasEnded = true;
    for (const each of this.#waiting.splice(0)) each.reject(error);
    void this.#worker.terminate();
  }

  run(request: WasmRequest): Promise<WasmOutput> {
    clearTimeout(this.#idleTimer);
    this.#worker.ref();
    this.#worker.postMessage(request);
    return new Promise((resolve, reject) => void this.#waiting.push({ resolve, reject }));
  }
}
