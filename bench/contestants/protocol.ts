import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

/** The operations in one run of a workload. */
export const COUNT = 1000;
export const SUBMITS = 100;
export const COPY_BYTES = 64 * 2 ** 20;
export const KERNEL_FLOATS = { smallKernel: 1024, largeKernel: 4 * 2 ** 20 };
export const KERNEL_GROUP = 128;
export const [MATRIX_SIDE, MATRIX_TILE] = [512, 8];

/** A contestant's first argument is the folder of the compiled shaders. */
export function shaderCode(stage: string): Uint8Array {
  return readFileSync(`${process.argv[2]}/${stage}.spv`);
}

export interface Workload {
  /** Runs before each measurement, and is not timed. */
  prepare?(): void;
  run(): void | Promise<void>;
  /** The most bytes that a run takes. */
  peak?(): number;
}

/** Reads a workload's name and a number of runs on each line, and answers with the mean ns of a run, or for 0 its peak. */
export async function serve(workloads: Record<string, Workload> | ((name: string) => Workload)): Promise<never> {
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, repeats] = line.split(' ');
    const workload = typeof workloads === 'function' ? workloads(name) : workloads[name];
    let total = 0;
    for (let i = 0; i < Number(repeats); i++) {
      workload.prepare?.();
      const start = performance.now();
      const pending = workload.run();
      // oxlint-disable-next-line no-await-in-loop -- runs are timed one at a time
      if (pending) await pending;
      total += performance.now() - start;
    }
    console.log(`= ${repeats === '0' ? workload.peak?.() : (total * 1e6) / Number(repeats)}`);
  }
  process.exit(0);
}
