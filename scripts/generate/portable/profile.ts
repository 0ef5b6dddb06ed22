import { readFileSync } from 'node:fs';
import { inProject } from '../../support/paths.js';
import type { Api } from '../model/types.js';

export interface Profile {
  readonly limits: Record<string, number | number[]>;
  /** By a format's name, its features: linear, optimal, and in a buffer. */
  readonly formats: Record<string, number[]>;
}

export function emitPortableProfile(api: Api): string {
  const { limits, formats } = JSON.parse(
    readFileSync(inProject('scripts/generate/portable/profile.json'), 'utf8'),
  ) as Profile;
  const known = api.enums.find(({ name }) => name === 'Format')!.values.filter(({ name }) => name in formats);
  return `export function portableLimits(): Record<string, number | number[] | undefined> {
      return {
        ${Object.entries(limits)
          .map(([name, value]) => `${name}: ${JSON.stringify(value)},`)
          .join('\n')}
      };
    }

    /** By format, the features that all desktop GPUs have: linear, optimal, and in a buffer. */
    export function portableFormats(): Record<number, readonly number[] | undefined> {
      return {
        ${known.map(({ name, value }) => `${value}: [${formats[name].join(', ')}],`).join('\n')}
      };
    }`;
}
