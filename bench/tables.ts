import type { Extras } from './contestants/extras.js';
import type { GuardCosts } from './contestants/guards.js';
import type { LoadCost, LoadCosts } from './measure.js';
import { meanOver, median, ratio, spread } from './statistics.js';
import type { Contestant, DriverResults, MeasuredRow, Samples } from './workloads.js';

export const DRIVER_NAMES: Record<string, string | undefined> = {
  lavapipe22: 'lavapipe 22',
  lavapipe25: 'lavapipe 25',
  swiftshader: 'SwiftShader',
  radv: 'RADV',
};

export function round(value: number): string {
  return value >= 99.5
    ? Math.round(value).toLocaleString('en-US')
    : value.toPrecision(value >= 10 || value < 0.1 ? 2 : 3);
}

function duration(nanoseconds: number): string {
  if (nanoseconds >= 1e6) return `${round(nanoseconds / 1e6)} ms`;
  return nanoseconds >= 1e4 ? `${round(nanoseconds / 1e3)} µs` : `${round(nanoseconds)} ns`;
}

function timing(samples: readonly number[] | undefined): string {
  return samples ? `${duration(median(samples))} ±${Math.round(spread(samples) * 100)}%` : '';
}

function table(heads: string[], rows: string[][]): string {
  return [heads, heads.map((_, i) => (i === 0 ? '---' : '--:')), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export const PEER_NAMES: Partial<Record<Contestant, string>> = {
  c: 'C',
  earlier: 'Earlier',
  nvk: 'nvk',
  dawn: 'Dawn',
  vma: 'VMA',
};
const OURS: readonly Contestant[] = ['ours', 'seasoned'];

function overC(ratioOf: (contestant: Contestant) => number): string {
  return OURS.map((contestant) => `${round(ratioOf(contestant))}×`).join(' / ');
}

type Column = readonly [
  head: string,
  cell: (samples: Samples) => string,
  mean?: (singles: readonly MeasuredRow[]) => string,
];

function over(peer: Contestant, head: string): Column {
  return [
    head,
    ({ ours = [], [peer]: theirs }) => (theirs ? `${round(ratio(ours, theirs))}×` : ''),
    (singles) => (singles.every(({ samples }) => samples[peer]) ? `${round(meanOver(singles, 'ours', peer))}×` : ''),
  ];
}

/** The first driver has its times, and the others their ratios alone. */
function columnsOf({ driver, rows }: DriverResults, isFirst: boolean): Column[] {
  const name = DRIVER_NAMES[driver] ?? driver;
  const peers = (['earlier', isFirst ? 'nvk' : 'dawn'] as const).filter((peer) =>
    rows.some(({ samples }) => samples[peer]),
  );
  const overPeers = peers.map((peer) => over(peer, `Over ${PEER_NAMES[peer]}`));
  if (!isFirst) return [over('c', `Over C on ${name}`), ...overPeers];
  const both: Column = [
    'Over C',
    (samples) => overC((contestant) => ratio(samples[contestant] ?? [], samples.c ?? [])),
    (singles) => overC((contestant) => meanOver(singles, contestant, 'c')),
  ];
  return [[`On ${name}`, ({ ours }) => timing(ours)], both, ...overPeers];
}

export function plainCallsTable(results: readonly DriverResults[]): string {
  const columns = results.flatMap((each, i) => columnsOf(each, i === 0).map((column) => ({ rows: each.rows, column })));
  const labels = [...new Set(results.flatMap(({ rows }) => rows.map(({ label }) => label)))];
  const body = labels.map((label) => [
    label,
    ...columns.map(({ rows, column: [, cell] }) => {
      const row = rows.find((each) => each.label === label);
      return row ? cell(row.samples) : '';
    }),
  ]);
  const singlesOf = (rows: readonly MeasuredRow[]): MeasuredRow[] => rows.filter(({ isSingleCall }) => isSingleCall);
  const last = singlesOf(results[0].rows).at(-1);
  if (last) {
    const means = columns.map(
      ({ rows, column: [, , mean] }) => (singlesOf(rows).length > 0 && mean?.(singlesOf(rows))) || '',
    );
    body.splice(labels.indexOf(last.label) + 1, 0, ['**Geometric mean of the single calls above**', ...means]);
  }
  return `### The plain API\n\n${table(['Work', ...columns.map(({ column: [head] }) => head)], body)}`;
}

export function besideCTable({ rows }: DriverResults): string {
  const body = rows.map(({ label, samples: { c = [], ours = [] } }) => [
    label,
    timing(c),
    timing(ours),
    `${round(ratio(ours, c))}×`,
  ]);
  return table(['Work', 'C', 'vulkan-napi', 'Time over C'], body);
}

export function tasksTable({ driver, rows }: DriverResults): string {
  const body = rows.map(({ label, samples: { ours = [], dawn } }) => [
    label,
    timing(ours),
    timing(dawn),
    dawn ? `${round(ratio(ours, dawn))}×` : '',
  ]);
  return `### Whole tasks, on ${DRIVER_NAMES[driver] ?? driver}\n\n${table(['Work', 'vulkan-napi', 'Dawn', 'Time over Dawn'], body)}`;
}

export function jobsTable(results: readonly DriverResults[]): string {
  const body = results.flatMap(({ driver, rows }) =>
    rows.map(({ label, samples: { ours = [], ...others }, peaks }) => [
      `${label}, on ${DRIVER_NAMES[driver] ?? driver}`,
      timing(ours),
      Object.entries(others)
        .map(([peer, theirs]) => `${round(ratio(ours, theirs))}× ${PEER_NAMES[peer as Contestant]}`)
        .toSorted()
        .join(', '),
      peaks.ours && peaks.vma ? `${round(peaks.ours / 2 ** 20)} MiB, ${round(peaks.ours / peaks.vma)}× VMA` : '',
    ]),
  );
  return `### Whole jobs\n\n${table(['Work', 'vulkan-napi', 'Time over the others', 'Peak memory'], body)}`;
}

export function loadingTable(costs: LoadCosts): string {
  const row = (label: string, ours: LoadCost, nvk: LoadCost): string[] => {
    const share = ratio(ours.milliseconds, nvk.milliseconds);
    const cells = [ours, nvk].map(
      ({ milliseconds, mebibytes }) => `${timing(milliseconds.map((each) => each * 1e6))}, ${round(mebibytes)} MiB`,
    );
    return [label, ...cells, `${round(share)}×`];
  };
  const rows = [
    row('`require`', costs.require, costs.requireNvk),
    row('`import`', costs.import, costs.importNvk),
    row('`require`, then the first instance', costs.firstInstance, costs.firstInstanceNvk),
  ];
  return `### Loading\n\n${table(['Step', 'vulkan-napi', 'nvk', 'Time over nvk'], rows)}`;
}

export function guardsTable(drivers: readonly string[], costs: readonly GuardCosts[]): string {
  const heads = ['Time over `safety: false`', ...drivers.map((driver) => DRIVER_NAMES[driver] ?? driver)];
  const names = [...new Set(costs.flatMap((each) => Object.keys(each)))];
  const rows = names.map((name) => [name, ...costs.map((each) => (name in each ? `${round(each[name])}×` : ''))]);
  return `### Guarded shaders\n\n${table(heads, rows)}`;
}

export function extrasTables(
  driver: string,
  { scaling, bytesForEach, garbageBytes, fence, waitingShare, twoWorkers }: Extras,
): string {
  const rows = Object.entries(scaling).map(([label, times]) => [label, ...times.map(duration)]);
  rows.push([
    'The JavaScript heap for each `AllocatedBuffer`',
    ...bytesForEach.map((bytes) => `${round(bytes)} bytes`),
  ]);
  return `### Scale, garbage, latency and workers (${DRIVER_NAMES[driver] ?? driver})

${table(['With this many live objects of the kind', '1,000', '10,000', '100,000'], rows)}

- With the caller's arrays reused, a draw of the scene allocates ${garbageBytes.toFixed(1)} bytes on the JavaScript heap.
- From a small submission to its fence takes ${round(fence.awaited)} µs awaited, and ${round(fence.blocking)} µs blocking.
- While a kernel's run is held up, the process takes ${round(waitingShare * 100)}% of a core.
- Two workers, each with its own device, update descriptors ${round(twoWorkers)}× as fast as one.`;
}
