// The whole tasks that this package and Dawn both do.
import { spawnSync } from 'node:child_process';
import type { Workload } from './protocol.js';

export const SIZES = { '256 B': 256, '256 KiB': 2 ** 18, '16 MiB': 2 ** 24 };
export const BURST = 100;
export const CHAIN = 200;
export const DRAWS = 10_000;
/** The scene changes its material at every tenth draw, and its mesh at every draw. */
export const [MATERIALS, MESHES] = [50, 20];
export const TEXTURE_SIDE = 1024;

/** What a contestant does with so many bytes. */
export type Job = (size: number) => () => Promise<unknown>;

/** Each job at each size, awaited and in a burst. */
export function atEverySize(jobs: Record<string, Job>): Record<string, Workload> {
  const rows = Object.entries(jobs).flatMap(([name, job]) =>
    Object.values(SIZES).flatMap((size): [string, Workload][] => {
      const once = job(size);
      return [
        [`${name}${size}`, { run: async () => void (await once()) }],
        [`${name}${size}Burst`, { run: async () => void (await Promise.all(Array.from({ length: BURST }, once))) }],
      ];
    }),
  );
  return Object.fromEntries(rows);
}

/** A process from its start to its end. `source` gets a number that differs from run to run if `isNew`. */
export function newProcess(source: (salt: number) => string, isNew: boolean, cwd: string): Workload {
  return {
    run(): void {
      const script = source(isNew ? Math.floor(Math.random() * 1e9) : 1);
      const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
        cwd,
        encoding: 'utf8',
      });
      if (status !== 0) throw new Error(stderr);
    },
  };
}
