import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export function filesBelow(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .toSorted()
    .flatMap((name) => filesBelow(join(path, name)));
}

function digestOf(inputs: string[]): string {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesBelow)) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

/** Whether the stamp file shows that a build has run on inputs with this content. */
export function isCurrent(stamp: string, inputs: string[]): boolean {
  return existsSync(stamp) && readFileSync(stamp, 'utf8') === digestOf(inputs);
}
export async function whenChanged(stamp: string, inputs: string[], build: () => void | Promise<void>): Promise<void> {
  if (isCurrent(stamp, inputs)) return;
  const digest = digestOf(inputs);
  rmSync(stamp, { force: true });
  await build();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}
