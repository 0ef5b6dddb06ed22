import { parseArgs } from 'node:util';
import { aptInstall, usesApt } from '../setup/debian.js';
import { ALL_BEDS, checkBedNames, prepareBed } from '../setup/further-beds.js';
import { CPU_DRIVERS } from '../setup/test-beds.js';
import { main } from '../support/run.js';
import { MODES, runPrograms, type Batch, type Failure, type Mode, type Outcome } from '../test/programs.js';
import { sanitizerEnvironment } from '../test/sanitizers.js';
import { shrink } from '../test/shrink.js';

const USAGE = `Usage: npm run check:programs -- [--count N] [--seed N] [--drivers NAME,NAME] [--mode MODE]
  [--sweep] [--spoils N] [--sanitize | --memcheck] [--trace] [--shrink]
Modes: ${MODES.join(', ')}
Drivers: ${ALL_BEDS.join(', ')}`;

/** Of a driver's programs, when no mode is chosen. The valid ones that run without the layer are those it judged. */
const SHARES: Partial<Record<Mode, number>> = { judged: 0.15, layered: 0.05, valid: 0.15, spoiled: 0.65 };

function wholeNumber(text: string, name: string): number {
  if (!/^\d+$/.test(text)) throw new Error(`--${name} must be a whole number, but is '${text}'.\n${USAGE}`);
  return Number(text);
}

function printVerdicts(verdicts: Outcome['verdicts']): void {
  const rows = [...verdicts].toSorted(
    ([a, some], [b, others]) => a.slice(0, 7).localeCompare(b.slice(0, 7)) || others.length - some.length,
  );
  for (const [verdict, seeds] of rows) console.log(`${seeds.length} ${verdict}, such as seed ${seeds[0]}`);
  const [both, missed] = ['both', 'only the layer'].map((start) =>
    rows.reduce((sum, [verdict, { length }]) => (verdict.startsWith(start) ? sum + length : sum), 0),
  );
  console.log(
    `Of the ${both + missed} that the layer refuses, we refuse ${((100 * both) / (both + missed)).toFixed(1)}%.`,
  );
}

/** Returns the number of failures. */
async function check(driver: string, batch: Batch, flags: string, shrinks: boolean): Promise<number> {
  const started = Date.now();
  const onFailure = ({ seed, problem, spoiled, since }: Failure): void => {
    console.log(`\nFAILED --drivers ${driver} --mode ${batch.mode} --seed ${seed} --count 1 --trace${flags}`);
    console.log([spoiled, problem, since < seed && `Its process began at seed ${since}.`].filter(Boolean).join('\n'));
  };
  const { programs, steps, refused, calls, failures, verdicts } = await runPrograms({ ...batch, onFailure });
  const seconds = Math.round((Date.now() - started) / 1000);
  const work = `${programs} programs, ${steps} steps, ${calls.size} commands`;
  console.log(`${driver}, ${batch.mode}: ${work}; ${refused} threw, ${failures.length} failed (${seconds} s)`);
  if (verdicts.size > 0) printVerdicts(verdicts);
  if (shrinks && failures.length > 0) {
    const keep = await shrink(batch, failures[0]);
    await runPrograms({ ...batch, first: failures[0].seed, count: 1, keep, traces: true });
  }
  return failures.length;
}

/** The batch that has every program of the sweep. */
async function whole(batch: Batch): Promise<Batch> {
  const { total = 0 } = await runPrograms({ ...batch, first: 0, count: 1 });
  return { ...batch, first: 0, count: total };
}

await main(async () => {
  const { values } = parseArgs({
    options: {
      count: { type: 'string' },
      sweep: { type: 'boolean', default: false },
      seed: { type: 'string', default: '0' },
      drivers: { type: 'string', default: CPU_DRIVERS.join(',') },
      mode: { type: 'string' },
      spoils: { type: 'string', default: '1' },
      shrink: { type: 'boolean', default: false },
      sanitize: { type: 'boolean', default: false },
      memcheck: { type: 'boolean', default: false },
      trace: { type: 'boolean', default: false },
    },
  });
  const modes = MODES.filter((mode) => (values.mode ? mode === values.mode : mode in SHARES));
  if (modes.length === 0) throw new Error(`There is no mode '${values.mode}'.\n${USAGE}`);
  if (values.sanitize && values.memcheck) throw new Error(`Choose one of --sanitize and --memcheck.\n${USAGE}`);
  const drivers = values.drivers.split(',');
  checkBedNames(drivers, USAGE);
  const [total, seed] = [wholeNumber(values.count ?? '3000', 'count'), wholeNumber(values.seed, 'seed')];
  if (usesApt()) aptInstall(values.memcheck ? ['glslc', 'valgrind'] : ['glslc']);
  if (values.sanitize) Object.assign(process.env, await sanitizerEnvironment());
  const each = Math.ceil(total / drivers.length);
  const spoils = wholeNumber(values.spoils, 'spoils');
  const switches = (['sanitize', 'memcheck', 'sweep'] as const).filter((name) => values[name]);
  const flags = [...(spoils === 1 ? [] : [`spoils ${spoils}`]), ...switches].map((flag) => ` --${flag}`).join('');
  let failures = 0;
  for (const [i, driver] of drivers.entries()) {
    const bed = prepareBed(driver);
    for (const mode of modes) {
      const count = values.mode ? each : Math.ceil(each * SHARES[mode]!);
      const batch = {
        mode,
        first: seed + i * each,
        count,
        env: bed.env,
        node: bed.command(process.execPath),
        traces: values.trace,
        spoils,
        sweeps: values.sweep,
        memchecks: values.memcheck,
      };
      // oxlint-disable-next-line no-await-in-loop -- a CPU driver uses every core
      failures += await check(driver, values.sweep && !values.count ? await whole(batch) : batch, flags, values.shrink);
    }
  }
  if (failures > 0) throw new Error(`${failures} programs failed.`);
});
