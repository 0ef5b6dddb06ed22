import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inCache, inProject } from '../support/paths.js';
import { npm } from '../support/run.js';

export const FIRST_EXAMPLE_OUTPUT = '10 20 30 40';

export function firstExample(): string {
  const example = /^```js\n([^]*?)^```/m.exec(readFileSync(inProject('README.md'), 'utf8'))?.[1];
  if (example === undefined) throw new Error('The README has no example.');
  return example;
}

export function pack(): string {
  const folder = inCache('pack');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const name = npm(['pack', '--silent', '--pack-destination', folder]).trim().split('\n').at(-1) ?? '';
  if (!existsSync(join(folder, name))) throw new Error(`npm pack printed '${name}', which is not a tarball.`);
  return join(folder, name);
}

/** Runs `use` on an empty project outside the checkout, into which npm has installed with these arguments. */
export async function withInstalled(
  install: readonly string[],
  use: (folder: string) => void | Promise<void>,
): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'vulkan-napi-user-'));
  try {
    writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
    npm(['install', '--no-audit', '--no-fund', ...install], { cwd: folder });
    await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function confirm(what: string, isTrue: boolean, detail = ''): void {
  if (!isTrue) throw new Error(`FAILED: ${what}\n${detail}`);
  console.log(`ok: ${what}`);
}
