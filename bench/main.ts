// Usage: npm run bench -- [--drivers a,b] [--only workload,workload] [--rounds N] [--against COMMIT] [--write]
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { hasTestBeds } from '../scripts/setup/test-beds.js';
import { inProject } from '../scripts/support/paths.js';
import { main } from '../scripts/support/run.js';
import { drawChart } from './chart.js';
import { measureDriver, measureExtras, measureGuards, measureLoading } from './measure.js';
import { prepareBenchmark, prepareEarlier } from './prepare.js';
import { extrasTables, guardsTable, jobsTable, loadingTable, plainCallsTable, tasksTable } from './tables.js';
import { driverVerdicts, garbageVerdict, jobVerdicts, loadingVerdicts } from './targets.js';
import { JOBS, TASKS, WORKLOADS, workloadsFor, type DriverResults, type WorkloadRow } from './workloads.js';

await main(async () => {
  const { values: options } = parseArgs({
    options: {
      drivers: { type: 'string', default: hasTestBeds() ? 'radv,lavapipe22,swiftshader,lavapipe25' : 'system' },
      only: { type: 'string' },
      rounds: { type: 'string', default: '101' },
      against: { type: 'string' },
      write: { type: 'boolean' },
    },
  });
  const [drivers, rounds] = [options.drivers.split(','), Number(options.rounds)];
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error(`--rounds must be 1 or more, not '${options.rounds}'.`);
  const isWanted = (name: string): boolean => options.only?.split(',').includes(name) ?? true;
  await prepareBenchmark(drivers);
  if (options.against) prepareEarlier(options.against);

  const sections: string[] = [];
  const report = (section: string): void => {
    console.log(`${section}\n`);
    sections.push(section);
  };
  const machine = `Measured on ${cpus().length} cores of ${cpus()[0].model.trim()}, ${process.platform} ${process.arch}, Node ${process.versions.node}, in ${rounds} rounds.`;
  async function measureAll(
    all: readonly WorkloadRow[],
    each?: (results: DriverResults) => void,
  ): Promise<DriverResults[]> {
    const measured: DriverResults[] = [];
    for (const driver of drivers) {
      const workloads = workloadsFor(driver, all).filter(({ name }) => isWanted(name));
      if (workloads.length === 0) continue;
      // oxlint-disable-next-line no-await-in-loop -- only one contestant may run at a time
      measured.push(await measureDriver(driver, workloads, rounds, options.against !== undefined));
      each?.(measured[measured.length - 1]);
    }
    return measured;
  }
  // An earlier commit may lack what they use.
  const tasks = options.against ? [] : await measureAll(TASKS, (each) => report(tasksTable(each)));
  const results = await measureAll(WORKLOADS);
  if (results.length > 0) report(plainCallsTable(results));
  const jobs = await measureAll(JOBS);
  if (jobs.length > 0) report(jobsTable(jobs));
  const verdicts = [...tasks.flatMap(jobVerdicts), ...results.flatMap(driverVerdicts), ...jobs.flatMap(jobVerdicts)];
  // The rest wait for real work, which a GPU's driver with no GPU does not do.
  const allExecuting = drivers.filter((driver) => driver !== 'radv');
  const executing = allExecuting.at(0);
  if (isWanted('guards') && executing !== undefined) {
    const costs = allExecuting.map((driver) => measureGuards(driver, rounds));
    report(guardsTable(allExecuting, costs));
  }
  if (isWanted('loading')) {
    const costs = measureLoading(executing ?? drivers[0], Math.ceil(rounds / 5));
    report(loadingTable(costs));
    verdicts.push(...loadingVerdicts(costs));
  }
  if (isWanted('extras') && executing !== undefined) {
    const extras = measureExtras(executing);
    report(extrasTables(executing, extras));
    verdicts.push(garbageVerdict(extras));
  }
  report(machine);
  console.log(`Targets\n${verdicts.join('\n')}`);
  if (!options.write) return;

  const page = inProject('docs/performance.md');
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(
      /(<!-- results -->)[^]*(<!-- end of results -->)/,
      (_, start, end) => `${start}\n\n${sections.join('\n\n')}\n\n${end}`,
    ),
  );
  writeFileSync(inProject('docs/performance.svg'), drawChart(tasks[0]));
});
