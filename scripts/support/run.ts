import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { inProject, root } from './paths.js';

function spawnOrThrow(command: string, args: readonly string[], options: SpawnSyncOptions): string {
  const child = spawnSync(command, args, { cwd: root, maxBuffer: 1 << 28, ...options, encoding: 'utf8' });
  if (child.error) throw new Error(`Could not run ${command}: ${child.error.message}`);
  if (child.status !== 0) {
    const output = `${child.stdout ?? ''}${child.stderr ?? ''}`;
    throw new Error(`${[command, ...args].join(' ')} ended with ${child.signal ?? child.status}\n${output}`);
  }
  return child.stdout ?? '';
}

/** Runs a program with its output shown, and throws if it fails. */
export function run(command: string, args: readonly string[], options: SpawnSyncOptions = {}): void {
  spawnOrThrow(command, args, { stdio: 'inherit', ...options });
}

/** Runs a program quietly and returns its output. A failure throws with all that it printed. */
export function capture(command: string, args: readonly string[], options: SpawnSyncOptions = {}): string {
  return spawnOrThrow(command, args, options);
}

export function isOnPath(program: string): boolean {
  const file = process.platform === 'win32' ? `${program}.exe` : program;
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, file)));
}

/** The script behind an npm package's command. Running it with Node avoids the shell shims of Windows. */
export function npmTool(packageName: string, command: string = packageName): string {
  const folder = inProject('node_modules', packageName);
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as {
    bin: string | Record<string, string>;
  };
  return join(folder, typeof bin === 'string' ? bin : bin[command]);
}

/** Runs a script's body, and reports a failure by its message rather than a stack trace. */
export async function main(body: () => void | Promise<void>): Promise<void> {
  try {
    await body();
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = 1;
  }
}
