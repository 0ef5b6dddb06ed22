import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { osRelease, unpack, usesApt } from '../setup/debian.js';
import { inCache, inProject } from '../support/paths.js';
import { capture, isOnPath, npmTool } from '../support/run.js';
import { whenChanged } from '../support/stamp.js';

export function installedHeaders(): string | undefined {
  const sdk = process.env.VULKAN_SDK;
  const folders = [
    ...(sdk ? [join(sdk, 'include')] : []),
    '/usr/include',
    '/usr/local/include',
    '/opt/homebrew/include',
  ];
  return folders.find((folder) => existsSync(join(folder, 'vulkan/vulkan_core.h')));
}

/** Debian's headers in a folder of their own, which needs no root, and which a cross-compiler can use. */
export function unpackedHeaders(): string {
  return join(unpack('headers-system', ['libvulkan-dev']), 'usr/include');
}

export function findHeaders(): string {
  const advice =
    'Install libvulkan-dev (Debian, Ubuntu), vulkan-headers (Fedora, Homebrew) or the Vulkan SDK, or set VULKAN_SDK.';
  try {
    const headers = installedHeaders() ?? (usesApt() ? unpackedHeaders() : undefined);
    if (headers) return headers;
  } catch (cause) {
    throw new Error(
      `The Vulkan headers are missing, and ${osRelease('NAME')}'s package could not be fetched. ${advice}`,
      { cause },
    );
  }
  throw new Error(`The Vulkan headers are missing. ${advice}`);
}

/** Builds the addon with cmake-js into `folder`, and returns its path. */
export function compileAddon(folder: string, definitions: Record<string, string> = {}, flags: string[] = []): string {
  if (!isOnPath('cmake'))
    throw new Error(
      'Building the addon needs CMake and a C++17 compiler. Install them, such as with: apt-get install cmake g++ make',
    );
  const all = { VULKAN_INCLUDE_DIR: definitions.VULKAN_INCLUDE_DIR ?? findHeaders(), ...definitions };
  const options = [
    '--out',
    folder,
    '--parallel',
    String(availableParallelism()),
    ...flags,
    ...Object.entries(all).map(([name, value]) => `--CD${name}=${value}`),
  ];
  for (const step of ['configure', 'build']) capture(process.execPath, [npmTool('cmake-js'), step, ...options]);
  return join(folder, 'Release', 'vulkan-napi.node');
}

async function buildInto(folder: string, definitions: Record<string, string>): Promise<void> {
  await whenChanged(join(folder, '.stamp'), [inProject('binding'), inProject('CMakeLists.txt')], () => {
    console.log(`Building the addon in ${folder}`);
    compileAddon(folder, definitions);
  });
}

/** The addon that a checkout loads. */
export function buildAddon(): Promise<void> {
  return buildInto(inProject('build'), {});
}

/** A folder for `VULKAN_NAPI_PREBUILD`, with an addon built with sanitizers and with warnings as errors. */
export async function buildSanitizedAddon(): Promise<string> {
  await buildInto(inCache('sanitized/build'), { VULKAN_NAPI_SANITIZE: 'ON', VULKAN_NAPI_WERROR: 'ON' });
  return inCache('sanitized');
}
