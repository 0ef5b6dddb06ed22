import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import type { JsonTestResults } from 'vitest/reporters';
import { ALL_BEDS, checkBedNames, prepareBed, type Bed } from '../setup/further-beds.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { inCache, root } from '../support/paths.js';
import { main, npmTool } from '../support/run.js';
import { checkFaults, endedFiles } from '../test/driver-faults.js';
import { prepareTests } from '../test/prepare.js';

const USAGE = `Usage: npm run check:drivers -- [--beds NAME,NAME] [--faults-only] [PART OF A TEST FILE'S NAME ...]
Beds: ${ALL_BEDS.join(', ')}`;

/** Runs the driver tests, and returns their failures. */
function runTests(name: string, bed: Bed, files: readonly string[]): string[] {
  const [report, log] = ['json', 'log'].map((ending) => inCache('driver-reports', `${name}.${ending}`));
  mkdirSync(inCache('driver-reports'), { recursive: true });
  rmSync(report, { force: true });
  const reporters = ['--reporter=default', '--reporter=json', `--outputFile=${report}`];
  const ended = endedFiles(name);
  if (ended.length > 0) console.log(`  not run, since a known fault ends them: ${ended.join(', ')}`);
  const ran = spawnSync(
    bed.command(process.execPath),
    [npmTool('vitest'), 'run', '--project=system', ...reporters, ...files],
    {
      cwd: root,
      encoding: 'utf8',
      maxBuffer: 1 << 28,
      // The bed's variables make its driver the system's.
      env: {
        ...process.env,
        ...bed.env,
        NO_COLOR: '1',
        VULKAN_NAPI_TEST_DRIVERS: 'system',
        VULKAN_NAPI_TEST_LEAVE_OUT: ended.join(),
        VULKAN_NAPI_TEST_SWEEP: 'whole',
      },
    },
  );
  writeFileSync(log, ran.stdout + ran.stderr);
  if (!existsSync(report)) return [`the tests did not run: see ${log}`];
  const results = JSON.parse(readFileSync(report, 'utf8')) as JsonTestResults;
  const problems: string[] = [];
  for (const file of results.testResults) {
    if (file.message) problems.push(`${basename(file.name)}: ${file.message}`);
    for (const { status, fullName } of file.assertionResults)
      if (status === 'failed') problems.push(`${basename(file.name)} > ${fullName}`);
  }
  // A crash takes its worker with it, and so leaves tests with no result.
  if (/Unhandled Errors?/.test(ran.stdout + ran.stderr)) problems.push('a worker crashed, or an error was not handled');
  if (results.numTotalTests === 0) problems.push(`no test file matches ${files.join(' ')}`);
  const counts = `${results.numPassedTests} passed, ${results.numPendingTests} skipped`;
  console.log(`  ${counts}. The log is ${log}`);
  return problems;
}

await main(async () => {
  const { values: options, positionals: files } = parseArgs({
    options: { beds: { type: 'string' }, 'faults-only': { type: 'boolean' }, help: { type: 'boolean' } },
    allowPositionals: true,
  });
  if (options.help) return console.log(USAGE);
  const names = options.beds?.split(',') ?? ALL_BEDS;
  checkBedNames(names, USAGE);
  if (!hasTestBeds()) throw new Error('The test beds need Debian 12 on x64.');
  await prepareTests();
  const failed = names.filter((name) => {
    console.log(name);
    const bed = prepareBed(name);
    const problems = [...checkFaults(name, bed), ...(options['faults-only'] ? [] : runTests(name, bed, files))];
    for (const problem of problems) console.log(`  FAILED: ${problem}`);
    return problems.length > 0;
  });
  if (failed.length > 0) throw new Error(`Failed on ${failed.join(', ')}.`);
});
