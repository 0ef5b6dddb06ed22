import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { driverEnvironment } from '../scripts/setup/test-beds.js';
import { inBench, root } from '../scripts/support/paths.js';
import { capture } from '../scripts/support/run.js';
import type { Extras } from './contestants/extras.js';
import type { GuardCosts } from './contestants/guards.js';
import { median } from './statistics.js';
import type { Contestant, DriverResults, MeasuredRow, WorkloadRow } from './workloads.js';

const WARM_UP_ROUNDS = 5;

function commandOf(contestant: Contestant, program: WorkloadRow['program']): string[] {
  const shaders = inBench('');
  if (contestant === 'c') return [inBench(program), shaders];
  if (contestant === 'vma') return [inBench('vma'), shaders];
  const script = program === 'jobs' || program === 'tasks' ? `our-${program}.mjs` : 'ours.mjs';
  if (contestant === 'ours') return [process.execPath, inBench(script), shaders];
  if (contestant === 'seasoned') return [...commandOf('ours', program), inBench('large-program.mjs')];
  if (contestant === 'earlier') return [process.execPath, inBench(`earlier/${script}`), shaders];
  return [process.execPath, inBench(`${contestant}.mjs`), inBench('compute.spv'), inBench('peers')];
}

interface Runner {
  /** The mean ns of a run, or for 0 repeats its peak bytes. Undefined if the program has ended. */
  time(workload: string, repeats: number): Promise<number | undefined>;
  stop(): void;
}

function start([command, ...args]: string[], contestant: Contestant, env: NodeJS.ProcessEnv): Runner {
  const child = spawn(command, args, { env, stdio: ['pipe', 'pipe', contestant === 'dawn' ? 'ignore' : 'inherit'] });
  child.stdin.on('error', () => undefined);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const answer = async (): Promise<number | undefined> => {
    const line = await lines.next();
    if (line.done) return undefined;
    return line.value.startsWith('= ') ? Number(line.value.slice(2)) : answer();
  };
  return {
    time: (workload, repeats) => (child.stdin.write(`${workload} ${repeats}\n`), answer()),
    stop: () => void child.stdin.end(),
  };
}

/** Each contestant is a process of its own. In every round they take turns at each workload, in a rotating order. */
export async function measureDriver(
  driver: string,
  workloads: readonly WorkloadRow[],
  rounds: number,
  hasEarlier: boolean,
): Promise<DriverResults> {
  const env = { ...process.env, ...driverEnvironment(driver) };
  const entrants = (row: WorkloadRow): Contestant[] => [
    'ours',
    ...row.rivals,
    ...(hasEarlier ? ['earlier' as const] : []),
  ];
  const runners = new Map<string, Runner>();
  const runnerFor = (contestant: Contestant, { program }: WorkloadRow): Runner => {
    const command = commandOf(contestant, program);
    const runner = runners.get(command.join(' ')) ?? start(command, contestant, env);
    runners.set(command.join(' '), runner);
    return runner;
  };
  const rows = workloads.map((row): MeasuredRow => ({ ...row, samples: {}, peaks: {} }));
  try {
    for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
      for (const row of rows) {
        const order = entrants(row);
        for (const contestant of order.map((_, i) => order[(i + round + WARM_UP_ROUNDS) % order.length])) {
          // oxlint-disable-next-line no-await-in-loop -- only one contestant may run at a time
          const time = await runnerFor(contestant, row).time(
            row.name,
            contestant === 'nvk' ? Math.ceil(row.repeats / 10) : row.repeats,
          );
          if (time === undefined && contestant !== 'dawn')
            throw new Error(`The contestant '${contestant}' ended during '${row.name}'.`);
          if (time !== undefined && round >= 0) (row.samples[contestant] ??= []).push(time / row.operations);
        }
      }
    }
    for (const row of rows.filter(({ peakOverPeer }) => peakOverPeer)) {
      for (const contestant of entrants(row))
        // oxlint-disable-next-line no-await-in-loop -- only one contestant may run at a time
        row.peaks[contestant] = await runnerFor(contestant, row).time(row.name, 0);
    }
  } finally {
    for (const runner of runners.values()) runner.stop();
  }
  return { driver, rows };
}

export interface LoadCost {
  milliseconds: number[];
  mebibytes: number;
}

export type LoadCosts = Record<
  'require' | 'import' | 'requireNvk' | 'importNvk' | 'firstInstance' | 'firstInstanceNvk',
  LoadCost
>;

/** Each sample is a new process. */
export function measureLoading(driver: string, rounds: number): LoadCosts {
  const nvkInstance =
    "const vk = require('nvk'); vk.vkCreateInstance(new vk.VkInstanceCreateInfo(), null, new vk.VkInstance())";
  const steps = {
    require: "require('vulkan-napi')",
    import: "await import('vulkan-napi')",
    requireNvk: "require('nvk')",
    importNvk: "await import('nvk')",
    firstInstance: "require('vulkan-napi').createInstance()",
    firstInstanceNvk: nvkInstance,
  };
  const sample = (name: string, step: string): number[] => {
    const source = `import('node:os').then(async () => {
      const [memory, start] = [process.memoryUsage.rss(), performance.now()];
      ${step};
      console.log(performance.now() - start, (process.memoryUsage.rss() - memory) / 2 ** 20);
    });`;
    const options = {
      cwd: name.endsWith('Nvk') ? inBench('peers') : root,
      env: { ...process.env, ...driverEnvironment(driver) },
    };
    return (capture(process.execPath, ['-e', source], options).trim().split('\n').at(-1) ?? '').split(' ').map(Number);
  };
  const all = Array.from({ length: rounds }, () => Object.entries(steps).map(([name, step]) => sample(name, step)));
  const costs = Object.keys(steps).map((name, i) => [
    name,
    { milliseconds: all.map((round) => round[i][0]), mebibytes: median(all.map((round) => round[i][1])) },
  ]);
  return Object.fromEntries(costs) as LoadCosts;
}

function answerOf(driver: string, args: string[]): unknown {
  return JSON.parse(capture(process.execPath, args, { env: { ...process.env, ...driverEnvironment(driver) } }));
}

export function measureGuards(driver: string, rounds: number): GuardCosts {
  return answerOf(driver, [inBench('guards.mjs'), String(rounds)]) as GuardCosts;
}

export function measureExtras(driver: string): Extras {
  // A large young generation, so that no collection hides garbage while it is being counted.
  const args = ['--min-semi-space-size=16', '--expose-gc', inBench('extras.mjs'), inBench('')];
  return answerOf(driver, args) as Extras;
}
