import type { Extras } from './contestants/extras.js';
import type { LoadCost, LoadCosts } from './measure.js';
import { median, spread } from './statistics.js';
import type { Contestant, DriverResults } from './workloads.js';

export const DRIVER_NAMES: Record<string, string | undefined> = {
  lavapipe22: 'lavapipe 22',
  lavapipe25: 'lavapipe 25',
  swiftshader: 'SwiftShader',
};

export function round(value: number): string {
  return value >= 100
    ? Math.round(value).toLocaleString('en-US')
    : value.toPrecision(value >= 10 || value < 0.1 ? 2 : 3);
}

function duration(nanoseconds: number): string {
  return nanoseconds >= 1e6 ? `${round(nanoseconds / 1e6)} ms` : `${round(nanoseconds)} ns`;
}

function timing(samples: readonly number[] | undefined): string {
  return samples ? `${duration(median(samples))} ±${Math.round(spread(samples) * 100)}%` : '';
}

function table(heads: string[], rows: string[][]): string {
  return [heads, heads.map((_, i) => (i === 0 ? '---' : '--:')), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

/** The median of the ratios within each round, which cancels what slows the whole machine for a while. */
export function ratio(above: readonly number[], below: readonly number[]): number {
  return median(above.map((value, i) => value / below[i]));
}

export function driverTable({ driver, rows }: DriverResults): string {
  const body = rows.map(({ label, samples, overC, underNvk }) => {
    const ours = [samples.ours ?? [], samples.seasoned ?? []];
    const toC = ours.map((each) => ratio(each, samples.c ?? []));
    const from = (peer: Contestant): number[] =>
      ours.flatMap((each) => (samples[peer] ? [ratio(samples[peer], each)] : []));
    const show = (ratios: number[]): string => ratios.map((each) => `${round(each)}×`).join(' / ');
    const targets = [
      overC !== undefined && { text: `≤ ${overC}× C`, isMet: toC.every((each) => each <= overC) },
      underNvk !== undefined && { text: `≥ ${underNvk}× nvk`, isMet: from('nvk').every((each) => each >= underNvk) },
      samples.dawn !== undefined && {
        text: `ahead of Dawn (${timing(samples.dawn)})`,
        isMet: from('dawn').every((each) => each > 1),
      },
    ].filter((target) => target !== false);
    const verdicts = targets.map(({ text, isMet }) => `${text}: ${isMet ? 'met' : '**missed**'}`).join('; ');
    return [
      label,
      timing(samples.c),
      timing(samples.ours),
      timing(samples.nvk),
      show(toC),
      show(from('nvk')),
      verdicts,
    ];
  });
  return `### ${DRIVER_NAMES[driver] ?? driver}\n\n${table(['Work', 'C', 'vulkan-napi', 'nvk', 'Time over C', 'Speed over nvk', 'Target'], body)}`;
}

export function loadingTable(costs: LoadCosts): string {
  const row = (label: string, ours: LoadCost, nvk: LoadCost, hasTarget: boolean): string[] => {
    const share = ratio(ours.milliseconds, nvk.milliseconds);
    const cells = [ours, nvk].map(
      ({ milliseconds, mebibytes }) => `${timing(milliseconds.map((each) => each * 1e6))}, ${round(mebibytes)} MiB`,
    );
    const verdict = `a third, under 25 MiB: ${share <= 1 / 3 && ours.mebibytes < 25 ? 'met' : '**missed**'}`;
    return [label, ...cells, `${round(share)}×`, hasTarget ? verdict : ''];
  };
  const rows = [
    row('`require`', costs.require, costs.requireNvk, true),
    row('`import`', costs.import, costs.importNvk, true),
    row('`require`, then the first instance', costs.firstInstance, costs.firstInstanceNvk, false),
  ];
  return `### Loading\n\n${table(['Step', 'vulkan-napi', 'nvk', 'Time over nvk', 'Target'], rows)}`;
}

export function extrasTables(driver: string, { scaling, garbageBytes, fence, twoWorkers }: Extras): string {
  const rows = Object.entries(scaling).map(([label, times]) => [label, ...times.map(duration)]);
  return `### Scale, garbage, latency and workers (${DRIVER_NAMES[driver] ?? driver})

${table(['With this many live objects of the kind', '1,000', '10,000', '100,000'], rows)}

- Recording a bind, a push and a dispatch allocates ${Math.abs(garbageBytes).toFixed(1)} bytes on the JavaScript heap.
- From a small submission to its fence takes ${round(fence.awaited)} µs awaited, and ${round(fence.blocking)} µs blocking.
- Two workers, each with its own device, update descriptors ${round(twoWorkers)}× as fast as one.`;
}
