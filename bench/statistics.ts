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
