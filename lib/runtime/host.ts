// All that lib/ takes from outside the language. Hosts replace the globals: an Electron renderer has the browser's
// timers, test runners have fake ones, and jsdom has no TextEncoder. The linter keeps them out of every other file.
/* oxlint-disable no-undef, no-restricted-globals, import/no-nodejs-modules */
import { LoaderError } from './errors.js';

interface NodeModules {
  buffer: typeof import('node:buffer');
  child_process: typeof import('node:child_process');
  crypto: typeof import('node:crypto');
  fs: typeof import('node:fs');
  module: typeof import('node:module');
  os: typeof import('node:os');
  path: typeof import('node:path');
  perf_hooks: typeof import('node:perf_hooks');
  process: NodeJS.Process;
  timers: typeof import('node:timers');
  url: typeof import('node:url');
  util: typeof import('node:util');
  vm: typeof import('node:vm');
  worker_threads: typeof import('node:worker_threads');
}

/** Spelt out, since a bundler cannot follow a computed name. */
const REQUIRE: { [Name in keyof NodeModules]: () => NodeModules[Name] } = {
  buffer: () => require('node:buffer'),
  child_process: () => require('node:child_process'),
  crypto: () => require('node:crypto'),
  fs: () => require('node:fs'),
  module: () => require('node:module'),
  os: () => require('node:os'),
  path: () => require('node:path'),
  perf_hooks: () => require('node:perf_hooks'),
  process: () => require('node:process'),
  timers: () => require('node:timers'),
  url: () => require('node:url'),
  util: () => require('node:util'),
  vm: () => require('node:vm'),
  worker_threads: () => require('node:worker_threads'),
};

/** One of Node's modules. Ask where it is needed: loading them all would lengthen every import of this package. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name] {
  // An ES module bundle has no `require`, and Node before 20.16 has nothing else.
  const host = globalThis.process as { getBuiltinModule?(id: string): unknown } | undefined;
  if (host?.getBuiltinModule) return host.getBuiltinModule(`node:${name}`) as NodeModules[Name];
  try {
    return REQUIRE[name]();
  } catch (cause) {
    const advice = "With a bundler, mark 'vulkan-napi' as external. In Electron, it cannot run in a sandboxed page.";
    throw new LoaderError(`vulkan-napi could not load node:${name}. ${advice}`, { cause });
  }
}

export const paths = nodeModule('path');
export const { TextDecoder, TextEncoder, types } = nodeModule('util');
export const { clearTimeout, setImmediate, setInterval, setTimeout } = nodeModule('timers');

/** Under Jest this is a copy, which has the environment that the test has set. */
const visibleProcess: NodeJS.Process = globalThis.process?.versions?.node ? globalThis.process : nodeModule('process');
export { visibleProcess as process };

/** Whether Node's permission model is on, and withholds `scope`. */
export function isDenied(scope: 'child' | 'fs.read' | 'fs.write', path?: string): boolean {
  const { permission } = visibleProcess as { permission?: { has(scope: string, path?: string): boolean } };
  return permission?.has(scope, path) === false;
}

const nodeFs = nodeModule('fs');

/** Its `existsSync` is false for a path that may not be read, where Node's would throw. */
export const fs = Object.create(nodeFs, {
  existsSync: { value: (path: string): boolean => !isDenied('fs.read', path) && nodeFs.existsSync(path) },
}) as NodeModules['fs'];

let clock: { now(): number } | undefined;

/** Milliseconds on a clock that never goes back. */
export function now(): number {
  return (clock ??= nodeModule('perf_hooks').performance).now();
}

export function log(text: string): void {
  console.log(text);
}

export function queueMicrotask(task: () => void): void {
  void Promise.resolve().then(task);
}

/** Reports an error that has no caller to go to, as an uncaught exception. */
export function throwLater(error: unknown): void {
  realProcess().nextTick(() => {
    throw error;
  });
}

function realProcess(): NodeJS.Process {
  const isInSandbox = Object.getPrototypeOf(paths.join) !== Function.prototype;
  const outer = isInSandbox ? nodeModule('vm').runInThisContext('globalThis.process') : undefined;
  return (outer as NodeJS.Process | undefined) ?? visibleProcess;
}

/** Copies of this library share one listener: a test runner loads many, and Node warns of a leak at the eleventh. */
const EXIT_TASKS: unique symbol = Symbol.for('vulkan-napi.exitTasks');

/** Runs `task` when the process exits. In a worker it does nothing, as the addon cleans up after those itself. */
export function atExit(task: () => void): void {
  if (!nodeModule('worker_threads').isMainThread) return;
  const host: NodeJS.Process & { [EXIT_TASKS]?: (() => void)[] } = realProcess();
  const tasks = host[EXIT_TASKS] ?? [];
  if (tasks.push(task) > 1) return;
  Object.defineProperty(host, EXIT_TASKS, { value: tasks });
  host.once('exit', () => tasks.forEach((each) => each()));
}

/** By its members, since Node, the browser and jsdom each have a class of their own. */
export function isAbortSignal(value: unknown): value is AbortSignal {
  const signal = value as Partial<AbortSignal> | null | undefined;
  return typeof signal?.throwIfAborted === 'function' && typeof signal.addEventListener === 'function';
}

/** A promise of any realm or library. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

export type WasmModule = object;

export interface Wasm {
  Module: new (bytes: ArrayBufferView) => WasmModule;
  Instance: new (module: WasmModule, imports: object) => { exports: unknown };
}

/** Node has none when it runs with `--jitless`. */
export function webAssembly(): Wasm {
  const { WebAssembly } = globalThis as { WebAssembly?: Wasm };
  if (WebAssembly === undefined) throw new LoaderError('this runtime has no WebAssembly');
  return WebAssembly;
}

/** Node 18 has no `toSorted`. */
export function sorted<T>(values: Iterable<T>, compare: (a: T, b: T) => number): T[] {
  // oxlint-disable-next-line unicorn/no-array-sort
  return [...values].sort(compare);
}
