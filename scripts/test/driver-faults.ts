import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Bed } from '../setup/further-beds.js';
import { currentHeaders } from '../setup/test-beds.js';
import { inCache, inProject } from '../support/paths.js';
import { capture } from '../support/run.js';

interface KnownFault {
  readonly beds: readonly string[];
  /** The test files that it ends, and that are therefore not run. */
  readonly ends?: readonly string[];
}

const RADV_25 = ['radv', 'radv-navi31', 'radv-renoir', 'radv-polaris10'];

/** By the program in test/driver-faults that shows it. docs/drivers.md describes each. */
const KNOWN_FAULTS: Record<string, KnownFault | undefined> = {
  'freed-memory-in-a-set': { beds: RADV_25 },
  'host-copy-of-depth': { beds: ['nvk'], ends: ['sizes'] },
  'newer-api-version': { beds: ['swiftshader'] },
  'sparse-queue': { beds: [...RADV_25, 'radv26'] },
  'variable-count-after-a-gap': { beds: RADV_25 },
  'variable-count-left-out': { beds: [...RADV_25, 'radv26', 'swiftshader'] },
  'variable-count-memory': { beds: ['lavapipe25', 'lavapipe26'] },
  'variable-count-of-immutable-samplers': { beds: [...RADV_25, 'radv26', 'turnip', 'anv-dg2', 'anv-mtl'] },
  'variable-count-of-zero': { beds: ['radv26'] },
};

/** The exit codes of test/driver-faults/fault.h. */
const [FAULTY, RIGHT_OR_NOT_APPLICABLE] = [1, [0, 3]];

/** A fault may be a race, and so not show every time. */
const MOST_RETRIES = 20;

let programs: Map<string, string> | undefined;

function buildPrograms(): Map<string, string> {
  const [sources, folder] = [inProject('test/driver-faults'), inCache('driver-faults')];
  mkdirSync(folder, { recursive: true });
  const names = readdirSync(sources).flatMap((file) => (file.endsWith('.c') ? [file.slice(0, -2)] : []));
  for (const name of names) {
    const flags = ['-Wall', '-Wextra', '-Werror', `-I${currentHeaders}`];
    capture('cc', [...flags, join(sources, `${name}.c`), '-lvulkan', '-o', join(folder, name)]);
  }
  return new Map(names.map((name) => [name, join(folder, name)]));
}

export function endedFiles(bedName: string): string[] {
  return Object.values(KNOWN_FAULTS).flatMap((fault) => (fault?.beds.includes(bedName) && fault.ends) || []);
}

/** Runs every program on one bed, and returns where the outcome is not the known one. */
export function checkFaults(bedName: string, bed: Bed): string[] {
  return [...(programs ??= buildPrograms())].flatMap(([name, program]) => {
    const isKnown = KNOWN_FAULTS[name]?.beds.includes(bedName);
    const run = (): SpawnSyncReturns<string> =>
      spawnSync(bed.command(program), { env: { ...process.env, ...bed.env }, encoding: 'utf8', timeout: 60_000 });
    let ran = run();
    for (let retries = isKnown ? MOST_RETRIES : 0; retries > 0 && ran.status === 0; retries--) ran = run();
    const seen = ran.signal ?? ran.stdout?.trim();
    const isFaulty = ran.signal !== null || ran.status === FAULTY;
    if (!isFaulty && !RIGHT_OR_NOT_APPLICABLE.includes(ran.status ?? -1))
      return [`${name}.c could not run: ${ran.error?.message ?? seen + ran.stderr}`];
    if (isFaulty && isKnown) console.log(`  known fault: ${name} (${seen})`);
    else if (isFaulty) return [`${name}.c shows a fault that is new to this driver (${seen})`];
    else if (isKnown) return [`the fault of ${name}.c has gone: take it out of the table, and of docs/drivers.md`];
    return [];
  });
}
