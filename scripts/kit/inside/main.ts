// What the kit's `run` script starts.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureDriver } from '../../../bench/measure.js';
import { besideCTable } from '../../../bench/tables.js';
import { KIT_WORKLOADS } from '../../../bench/workloads.js';
import { inProject } from '../../support/paths.js';
import { capture, main } from '../../support/run.js';
import { countsOf, formatReport, hasPassed, labelOf, verdictOf, type Findings } from './report.js';
import { killRunningTests, runTestFile } from './test-file.js';

const USAGE = `Usage: run FOLDER [--jobs N] [NAME ...]
Tests this machine's Vulkan driver, and writes FOLDER/report.md.
  NAME     Runs only the test files with this in their name. 'benchmark' is a name too.
  --jobs   How many files run at once. The default is the number of cores.`;
const BENCHMARK_ROUNDS = 15;

function describeMachine(): string {
  const device = capture(process.execPath, ['--import', 'tsx', 'scripts/kit/inside/describe-device.ts']);
  const system = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, Linux ${release()}`;
  return `${device}${system}, Node ${process.versions.node}\nvulkan-napi ${readFileSync(inProject('commit'), 'utf8')}`;
}

function chooseFiles(names: readonly string[]): string[] {
  const all = readdirSync(inProject('test/driver'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.test.ts'))
    .map((file) => file.replace('.test.ts', ''))
    .toSorted();
  const unknown = names.find((name) => name !== 'benchmark' && !all.some((file) => file.includes(name)));
  if (unknown !== undefined) throw new Error(`No test file has '${unknown}' in its name. There are: ${all.join(' ')}`);
  return all.filter((file) => names.length === 0 || names.some((name) => file.includes(name)));
}

await main(async () => {
  const { values: options, positionals } = parseArgs({
    options: { jobs: { type: 'string' }, help: { type: 'boolean' } },
    allowPositionals: true,
  });
  if (options.help) return console.log(USAGE);
  if (positionals.length === 0) throw new Error(USAGE);
  const [folder, ...names] = positionals;
  const jobs = Number(options.jobs ?? availableParallelism());
  if (!Number.isInteger(jobs) || jobs < 1) throw new Error(`--jobs must be 1 or more, not '${options.jobs}'.`);
  const files = chooseFiles(names).values();
  const [path, start] = [resolve(folder, 'report.md'), Date.now()];
  const findings: Findings = { machine: '', outcomes: [], problems: [] };
  // After every step, so that a run which is cut off leaves a report too.
  const save = (): void => writeFileSync(path, formatReport(findings));
  const attempt = async (step: () => unknown): Promise<void> => {
    try {
      await step();
    } catch (error) {
      console.error(String(error));
      findings.problems.push(String(error));
    }
    save();
  };
  mkdirSync(folder, { recursive: true });
  process.on('exit', killRunningTests);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

  await attempt(() => console.log((findings.machine = describeMachine())));
  if (findings.machine && (names.length === 0 || names.includes('benchmark'))) {
    await attempt(async () => {
      findings.benchmark = besideCTable(await measureDriver('system', KIT_WORKLOADS, BENCHMARK_ROUNDS, false));
      console.log(`${findings.benchmark}\n`);
    });
  }
  const work = async (): Promise<void> => {
    for (const file of files) {
      // oxlint-disable-next-line no-await-in-loop -- each of these loops is one of the jobs
      await runTestFile(file, (outcome) => {
        console.log(`${labelOf(outcome)}: ${countsOf([outcome])}`);
        findings.outcomes.push(outcome);
        save();
      });
    }
  };
  if (findings.machine) await Promise.all(Array.from({ length: jobs }, () => attempt(work)));
  findings.seconds = (Date.now() - start) / 1000;
  save();
  console.log(`\n${verdictOf(findings)} The report is ${path}`);
  process.exitCode = hasPassed(findings) ? 0 : 1;
});
