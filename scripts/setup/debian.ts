import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inCache } from '../support/paths.js';
import { capture, isOnPath, run } from '../support/run.js';

export function osRelease(key: string): string {
  if (!existsSync('/etc/os-release')) return '';
  return new RegExp(`^${key}="?([^"\\n]*)`, 'm').exec(readFileSync('/etc/os-release', 'utf8'))?.[1] ?? '';
}

export function usesApt(): boolean {
  return /debian|ubuntu/.test(`${osRelease('ID')} ${osRelease('ID_LIKE')}`) && isOnPath('apt-get');
}

function isInstalled(name: string): boolean {
  const query = spawnSync('dpkg-query', ['-W', '-f', '${db:Status-Status}\n', name], { encoding: 'utf8' });
  return /^installed$/m.test(query.stdout);
}

/** Installs those of the packages that the system lacks, with sudo unless this is root. */
export function aptInstall(packages: readonly string[]): void {
  const missing = packages.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  const isRoot = process.getuid?.() === 0;
  if (!isRoot && !isOnPath('sudo')) throw new Error(`As root, run: apt-get install ${missing.join(' ')}`);
  console.log(`Installing with ${isRoot ? '' : 'sudo '}apt-get: ${missing.join(' ')}`);
  const apt = (...args: string[]): void => {
    const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    run(isRoot ? command[0] : 'sudo', isRoot ? command.slice(1) : command, { stdio: ['inherit', 'ignore', 'inherit'] });
  };
  try {
    apt('update');
  } catch {
    console.warn('apt-get update failed for some source; installing from the lists at hand.');
  }
  apt('install', '-y', '--no-install-recommends', ...missing);
}

/** The archive that this machine takes its own suite, or that suite's security updates, from. */
function archiveFor(suite: string): string {
  const own = osRelease('VERSION_CODENAME') + (suite.endsWith('-security') ? '-security' : '');
  const targets = capture('apt-get', ['indextargets', '--no-release-info', '--format', '$(RELEASE) $(REPO_URI)']);
  const line = targets.split('\n').find((target) => target.startsWith(`${own} `));
  if (!line) throw new Error(`No apt source of this machine serves ${own}, so packages of ${suite} cannot be fetched.`);
  return line.slice(own.length + 1);
}

/** An apt configuration whose only source is `suite` and whose state lies in the cache. */
function privateApt(suite: string, type: 'deb' | 'deb-src' = 'deb'): string {
  const folder = inCache('apt', `${suite}-${type}`);
  for (const part of ['lists/partial', 'cache/archives/partial', 'none']) {
    mkdirSync(join(folder, part), { recursive: true });
  }
  const keyring = '/usr/share/keyrings/debian-archive-keyring.gpg';
  writeFileSync(join(folder, 'sources.list'), `${type} [signed-by=${keyring}] ${archiveFor(suite)} ${suite} main\n`);
  writeFileSync(join(folder, 'status'), '');
  const settings = {
    'Dir::Etc::SourceList': 'sources.list',
    'Dir::Etc::SourceParts': 'none',
    'Dir::State::Lists': 'lists',
    'Dir::State::Status': 'status',
    'Dir::Cache': 'cache',
  };
  const config = join(folder, 'apt.conf');
  const lines = Object.entries(settings).map(([key, part]) => `${key} "${join(folder, part)}";\n`);
  writeFileSync(config, lines.join(''));
  capture('apt-get', ['-c', config, 'update']);
  return config;
}

function withDependencies(config: readonly string[], packages: readonly string[]): string[] {
  const plan = capture('apt-get', [...config, 'install', '--simulate', '--no-install-recommends', ...packages]);
  return plan.match(/(?<=^Inst )\S+/gm) ?? [];
}

/**
 * Unpacks packages into the cache folder `name`, which needs no root and changes nothing in the system.
 * With no `suite` they come from the machine's own sources. `isRoot` brings all that they depend on, down to libc.
 */
export function unpack(
  name: string,
  packages: readonly string[],
  suite?: string,
  { isRoot = false }: { isRoot?: boolean } = {},
): string {
  const target = inCache(name);
  if (existsSync(target)) return target;
  console.log(`Unpacking ${packages.join(' ')}${suite ? ` from ${suite}` : ''} into .cache/${name}`);
  const work = `${target}.partial`;
  rmSync(work, { recursive: true, force: true });
  mkdirSync(work, { recursive: true });
  const config = suite ? ['-c', privateApt(suite)] : [];
  capture('apt-get', [...config, 'download', ...(isRoot ? withDependencies(config, packages) : packages)], {
    cwd: work,
  });
  for (const file of readdirSync(work)) capture('dpkg-deb', ['-x', file, 'tree'], { cwd: work });
  renameSync(join(work, 'tree'), target);
  rmSync(work, { recursive: true });
  return target;
}

/** Unpacks the upstream source of a package into the cache folder `name`. */
export function unpackSource(name: string, source: string, suite: string): string {
  const target = inCache(name);
  if (existsSync(target)) return target;
  console.log(`Unpacking the source of ${source} from ${suite} into .cache/${name}`);
  const work = `${target}.partial`;
  rmSync(work, { recursive: true, force: true });
  mkdirSync(join(work, 'tree'), { recursive: true });
  capture('apt-get', ['-c', privateApt(suite, 'deb-src'), 'source', '--download-only', source], { cwd: work });
  const archive = readdirSync(work).find((file) => /\.orig\.tar\.\w+$/.test(file));
  if (!archive) throw new Error(`The source package ${source} has no upstream archive.`);
  capture('tar', ['-xf', archive, '-C', 'tree', '--strip-components=1'], { cwd: work });
  renameSync(join(work, 'tree'), target);
  rmSync(work, { recursive: true });
  return target;
}
