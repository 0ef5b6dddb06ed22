import { spawn } from 'node:child_process';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { build } from 'rolldown';
import { inCache, inProject, root } from '../support/paths.js';

/**
 * The first three run valid programs: under the layer alone, under the layer and our checks, and under ours alone.
 * `explained` runs spoiled ones under the layer, whose errors in the trace name the mistake. `compared` runs each
 * spoiled one under our checks alone, and then under the layer alone.
 */
export const MODES = ['judged', 'layered', 'valid', 'spoiled', 'explained', 'compared'] as const;
export type Mode = (typeof MODES)[number];

export interface Batch {
  mode: Mode;
  first: number;
  count: number;
  env?: Record<string, string>;
  /** What starts Node, for a driver that needs another C library. */
  node?: string;
  /** Prints each step as it runs. */
  traces?: boolean;
  /** How many steps of each program are spoiled. */
  spoils?: number;
  /** Takes the programs from the sweep, in place of the random ones. */
  sweeps?: boolean;
  /** Runs them under Valgrind, which sees inside a driver too, and takes some thirty times as long. */
  memchecks?: boolean;
  /** The numbers of the only steps to run. */
  keep?: readonly number[];
  hangMilliseconds?: number;
  onFailure?: (failure: Failure) => void;
}

export interface Failure {
  seed: number;
  problem: string;
  spoiled?: string;
  /** How many steps it has. */
  length: number;
  /** The first seed that its process ran. An earlier program may have done the harm. */
  since: number;
}

export interface Outcome {
  programs: number;
  steps: number;
  /** The programs in which a step threw. */
  refused: number;
  calls: Set<string>;
  /** How many programs the sweep has in this mode. */
  total?: number;
  failures: Failure[];
  /** For `compared`: the seeds, by who refused them. */
  verdicts: Map<string, number[]>;
}

/** A line from the child. It has `steps` once the program has ended. */
interface Report extends Partial<Failure> {
  seed: number;
  length: number;
  steps?: number;
  refusals?: number;
  verdict?: string;
  /** Only says that the layer alone now has the program. */
  isJudged?: boolean;
  calls?: string[];
  total?: number;
}

/** A crash costs a new process, so a batch ends after this many. */
const MOST_FAILURES = 40;
/** RADV's shim runs out of addresses after some thousands. */
const MOST_IN_A_PROCESS = 2000;
/** It never takes back mapped memory, and the sweep's samples take a new block of that in turn. */
const MOST_SWEPT_IN_A_PROCESS = 400;
/** A program takes milliseconds. */
const HANG_MILLISECONDS = 15_000;

/** AddressSanitizer stops a driver that copies a range onto itself, which stays in bounds and crashes nothing. */
const DRIVER_COPY_OVERLAP = /memcpy-param-overlap.*\n.*\n\s*#1 .*(?:libvk_swiftshader|libvulkan_lvp)\.so/;

const MEMCHECK = [
  'valgrind',
  '--quiet',
  '--undef-value-errors=no',
  '--show-mismatched-frees=no',
  '--exit-on-first-error=yes',
  '--error-exitcode=1',
  `--suppressions=${inProject('scripts/test/memcheck.supp')}`,
];
const MEMCHECK_SLOWNESS = 10;

const MOST_BYTES = 2 ** 31;
const CHILD = inCache('programs/child.mjs');
let bundled: Promise<void> | undefined;

/** A bundle starts in a fraction of the time that tsx takes. Another test may be running the last one. */
async function bundleChild(): Promise<void> {
  const input = inProject('test/support/programs/child.ts');
  const { output } = await build({ input, platform: 'node', external: ['vulkan-napi'], write: false });
  mkdirSync(inCache('programs'), { recursive: true });
  writeFileSync(`${CHILD}.${process.pid}`, output[0].code);
  renameSync(`${CHILD}.${process.pid}`, CHILD);
}

/**
 * AddressSanitizer cannot see inside a driver. With these, glibc overwrites what is freed, and aborts on freeing a block that was
 * overrun, so that the harm shows in the program that did it.
 */
function withHeapChecks(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  if (env.VULKAN_NAPI_TEST_SANITIZED) return env;
  const LD_PRELOAD = ['libc_malloc_debug.so.0', env.LD_PRELOAD].filter(Boolean).join(':');
  return { ...env, LD_PRELOAD, MALLOC_CHECK_: '3', MALLOC_PERTURB_: '165' };
}

/** Runs programs until the batch or the process ends, and returns the next seed to run. */
function runChild(batch: Batch, outcome: Outcome): Promise<number> {
  const { mode, first, count, env, node = process.execPath, traces, spoils = 1, keep, memchecks, onFailure } = batch;
  const { hangMilliseconds = HANG_MILLISECONDS * (memchecks ? MEMCHECK_SLOWNESS : 1) } = batch;
  const options = [`--spoils=${spoils}`, ...(traces ? ['--trace'] : []), ...(keep ? [`--keep=${keep.join()}`] : [])];
  const args = [CHILD, mode, `${first}`, `${count}`, ...options, ...(batch.sweeps ? ['--sweep'] : [])];
  // A spoiled size may be gigabytes, which glibc would then fill. AddressSanitizer needs more addresses than this,
  // so it limits each allocation instead.
  const ASAN_OPTIONS = `${process.env.ASAN_OPTIONS ?? ''}:max_allocation_size_mb=${MOST_BYTES / 2 ** 22}`;
  const limits = process.env.VULKAN_NAPI_TEST_SANITIZED ? [] : [`--data=${MOST_BYTES}`];
  const variables = { ...process.env, ASAN_OPTIONS, ...env };
  const child = spawn('prlimit', ['--core=0', ...limits, ...(memchecks ? MEMCHECK : []), node, ...args], {
    cwd: root,
    env: memchecks ? variables : withHeapChecks(variables),
  });
  let last: Report | undefined;
  let errors = '';
  let isJudged = false;
  const noteVerdict = (verdict: string, seed: number): unknown =>
    outcome.verdicts.set(verdict, [...(outcome.verdicts.get(verdict) ?? []), seed]);
  const fail = (problem: string): void => {
    const failure = { seed: last!.seed, problem, spoiled: last!.spoiled, length: last!.length, since: first };
    outcome.failures.push(failure);
    onFailure?.(failure);
  };
  const watchdog = setTimeout(() => child.kill('SIGKILL'), hangMilliseconds);
  child.stderr.on('data', (text: Buffer) => (traces ? process.stderr.write(text) : (errors += text.toString())));
  createInterface(child.stdout).on('line', (line) => {
    if (!line.startsWith('{"seed"')) return;
    const report = JSON.parse(line) as Report;
    watchdog.refresh();
    // What the layer lets through may harm the heap, which shows as the process ends.
    isJudged = report.isJudged === true || (mode === 'compared' && report.steps !== undefined);
    if (report.isJudged) return;
    if (report.steps === undefined) outcome.programs++;
    outcome.total ??= report.total;
    outcome.steps += report.steps ?? 0;
    if (report.refusals) outcome.refused++;
    for (const call of report.calls ?? []) outcome.calls.add(call);
    if (report.verdict) noteVerdict(report.verdict, report.seed);
    if (report.problem) fail(report.problem);
    if (report.steps === undefined) [last, errors] = [report, ''];
  });
  return new Promise((resolve, reject) => {
    child.on('close', (code, signal) => {
      clearTimeout(watchdog);
      if (last === undefined) return reject(new Error(`No program could be run.\n${errors}`));
      const problem = child.killed ? 'hung' : `ended the process with ${signal ?? code}\n${errors.slice(0, 2000)}`;
      // It may also show during a later program, which then gets a process of its own.
      if (code !== 0 && mode === 'compared' && !isJudged && last.seed > first) {
        outcome.programs--;
        return resolve(last.seed);
      }
      if (code !== 0 && isJudged)
        noteVerdict(`under the layer alone it ${child.killed ? 'hung' : 'crashed'}`, last.seed);
      else if (code !== 0 && !(mode === 'spoiled' && DRIVER_COPY_OVERLAP.test(errors))) fail(problem.trim());
      resolve(last.seed + 1);
    });
  });
}

/** Runs random programs in a child process. A crash or a hang is put down to its seed, and a new child goes on. */
export async function runPrograms(batch: Batch): Promise<Outcome> {
  await (bundled ??= bundleChild());
  const outcome: Outcome = { programs: 0, steps: 0, refused: 0, calls: new Set(), failures: [], verdicts: new Map() };
  const end = batch.first + batch.count;
  const runFrom = async (first: number): Promise<Outcome> =>
    first < end && outcome.failures.length < MOST_FAILURES
      ? runFrom(
          await runChild(
            {
              ...batch,
              first,
              count: Math.min(end - first, batch.sweeps ? MOST_SWEPT_IN_A_PROCESS : MOST_IN_A_PROCESS),
            },
            outcome,
          ),
        )
      : outcome;
  return runFrom(batch.first);
}
