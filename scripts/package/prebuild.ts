import { cpSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { compileAddon } from '../build/addon.js';
import { inCache, inProject, root } from '../support/paths.js';
import { npmTool, run } from '../support/run.js';
import { isCurrent, whenChanged } from '../support/stamp.js';
import { HOST, HOST_TOOLCHAIN, releaseToolchain, type Toolchain } from './targets.js';

const INPUTS = ['binding', 'CMakeLists.txt', 'scripts/package/targets.ts'].map((path) => inProject(path));

export function prebuildPath(target: string): string {
  return inProject('prebuilds', target, 'vulkan-napi.node');
}

function stampOf(target: string): string {
  return inCache('prebuilds', `${target}.stamp`);
}

function prebuildify(target: string, { definitions, strip }: Toolchain): void {
  console.log(`Building the ${target} prebuild`);
  const folder = inCache('prebuilds', target);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  // Windows cannot start a script as a program, which is how prebuildify would run the builder.
  if (process.platform === 'win32') return cpSync(compileAddon(join(folder, 'build')), prebuildPath(target));
  const [platform, arch] = target.split('-');
  const options = {
    name: 'vulkan-napi',
    platform,
    arch,
    cwd: folder,
    out: root,
    ...(strip && { strip: true, 'strip-bin': strip }),
    'node-gyp': inProject('scripts/package/cmake-js-for-prebuildify.ts'),
  };
  const flags = ['--napi', ...Object.entries(options).map(([name, value]) => `--${name}=${value}`)];
  run(process.execPath, [npmTool('prebuildify'), ...flags], {
    env: { ...process.env, VULKAN_NAPI_CMAKE: JSON.stringify(definitions) },
  });
}

/** A prebuild for other people's machines. */
export async function buildForRelease(target: string): Promise<void> {
  if (!existsSync(prebuildPath(target))) rmSync(stampOf(target), { force: true });
  await whenChanged(stampOf(target), INPUTS, () => prebuildify(target, releaseToolchain(target)));
}

/** A prebuild for this machine alone, which needs no other libraries than its own. A current release build will do. */
export function buildForThisMachine(): void {
  if (existsSync(prebuildPath(HOST)) && isCurrent(stampOf(HOST), INPUTS)) return;
  rmSync(stampOf(HOST), { force: true });
  prebuildify(HOST, HOST_TOOLCHAIN);
}

/** Removes a prebuild that was made here from older sources, so that it is never packed. */
export function removeIfStale(target: string): void {
  if (existsSync(stampOf(target)) && !isCurrent(stampOf(target), INPUTS))
    rmSync(join(prebuildPath(target), '..'), { recursive: true, force: true });
}
