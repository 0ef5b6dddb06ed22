import type { Contestant, MeasuredRow } from './workloads.js';

export function quantile(samples: readonly number[], fraction: number): number {
  return samples.toSorted((a, b) => a - b)[Math.round((samples.length - 1) * fraction)];
}

export function median(samples: readonly number[]): number {
  return quantile(samples, 0.5);
}

/** Half the range between the quartiles, as a share of the median. */
export function spread(samples: readonly number[]): number {
  return (quantile(samples, 0.75) - quantile(samples, 0.25)) / 2 / median(samples);
}

/** The median of the ratios within each round, which cancels what slows the whole machine for a while. */
export function ratio(above: readonly number[], below: readonly number[]): number {
  return median(above.map((value, i) => value / below[i]));
}

/** The geometric mean of a contestant's ratios to another. */
export function meanOver(rows: readonly MeasuredRow[], contestant: Contestant, other: Contestant): number {
  const logs = rows.map(({ samples }) => Math.log(ratio(samples[contestant] ?? [], samples[other] ?? [])));
  return Math.exp(logs.reduce((sum, log) => sum + log, 0) / logs.length);
}
