import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root: string = fileURLToPath(new URL('../..', import.meta.url));

export function inProject(...parts: string[]): string {
  return join(root, ...parts);
}

/** A path in the git-ignored cache of downloads and side builds. */
export function inCache(...parts: string[]): string {
  return join(root, '.cache', ...parts);
}

export const compiledShaders: string = inCache('shaders');

export const inBench = (name: string): string => inCache('bench', name);
