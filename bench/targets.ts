import type { Extras } from './contestants/extras.js';
import type { LoadCosts } from './measure.js';
import { ratio } from './statistics.js';
import { DRIVER_NAMES, PEER_NAMES, round } from './tables.js';
import { TARGETS, type DriverResults } from './workloads.js';

function verdict(what: string, values: readonly number[], most: number, unit: string): string {
  const figures = values.map((value) => `${round(value)}×`).join(' / ');
  return `${values.every((value) => value <= most) ? 'met   ' : 'MISSED'} ${what}: ${figures} ${unit}, at most ${round(most)}×`;
}

/** One line for each target that these results bear on. */
export function driverVerdicts({ driver, rows }: DriverResults): string[] {
  const where = DRIVER_NAMES[driver] ?? driver;
  const lines = rows.flatMap(({ label, overC, samples: { c = [], ours = [], seasoned = [], earlier } }) => [
    driver === 'radv' &&
      overC !== undefined &&
      verdict(`${where}, ${label}`, [ratio(ours, c), ratio(seasoned, c)], overC, 'C'),
    earlier !== undefined &&
      verdict(`${where}, ${label}`, [ratio(ours, earlier)], TARGETS.overEarlier, 'the earlier commit'),
  ]);

  return lines.filter((line) => line !== false);
}

export function jobVerdicts({ driver, rows }: DriverResults): string[] {
  return rows.flatMap(({ label, samples, peaks, rivals: [peer], overPeer, peakOverPeer }) => {
    if (overPeer === undefined) return [];
    const [what, name] = [`${DRIVER_NAMES[driver] ?? driver}, ${label}`, PEER_NAMES[peer] ?? peer];
    const time = verdict(what, [ratio(samples.ours ?? [], samples[peer] ?? [])], overPeer, name);
    if (peakOverPeer === undefined) return time;
    return [time, verdict(`${what}, peak bytes`, [(peaks.ours ?? NaN) / (peaks[peer] ?? NaN)], peakOverPeer, name)];
  });
}

export function loadingVerdicts(costs: LoadCosts): string[] {
  return (['require', 'import'] as const).map((step) =>
    verdict(step, [ratio(costs[step].milliseconds, costs[`${step}Nvk`].milliseconds)], TARGETS.loadingOverNvk, 'nvk'),
  );
}

export function garbageVerdict({ garbageBytes }: Extras): string {
  return `${garbageBytes < 1 ? 'met   ' : 'MISSED'} the scene's garbage: ${garbageBytes.toFixed(2)} bytes a draw, under 1`;
}
