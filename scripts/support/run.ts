import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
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

export function findOnPath(program: string): string | undefined {
  const file = process.platform === 'win32' ? `${program}.exe` : program;
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, file))
    .find((path) => existsSync(path));
}

export function isOnPath(program: string): boolean {
  return findOnPath(program) !== undefined;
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

/** Runs npm itself: the one that started this script, or else the one on the PATH. */
export function npm(args: readonly string[], options: SpawnSyncOptions = {}): string {
  const cli = process.env.npm_execpath;
  // An npm that runs a script passes its own settings down, and one such as `--silent` or `--dry-run` must not apply here.
  const env = Object.fromEntries(
    Object.entries(options.env ?? process.env).filter(
      ([name]) => !/^npm_(config_(loglevel|dry_run|local_prefix)|package_|lifecycle_)/.test(name),
    ),
  );
  return cli
    ? capture(process.execPath, [cli, ...args], { ...options, env })
    : capture('npm', args, { ...options, env });
}

/** Installs packages that are not dependencies of the project into a folder of their own, running no scripts. */
export function npmInstall(folder: string, packages: readonly string[]): void {
  console.log(`Installing ${packages.join(' ')}`);
  mkdirSync(folder, { recursive: true });
  if (!existsSync(join(folder, 'package.json'))) writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  // Forced, since some are builds for other platforms.
  npm(['install', '--ignore-scripts', '--force', '--no-audit', '--no-fund', ...packages], { cwd: folder });
}
