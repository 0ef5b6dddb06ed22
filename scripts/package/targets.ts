import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { unpackedHeaders } from '../build/addon.js';
import { aptInstall, unpack } from '../setup/debian.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { inCache } from '../support/paths.js';
import { capture, findOnPath, isOnPath } from '../support/run.js';

/** The oldest glibc that the Linux prebuilds must load on. */
export const GLIBC_FLOOR = '2.28';

export const MACOS_FLOOR = '11.0';

export interface Toolchain {
  /** CMake variables. */
  readonly definitions: Record<string, string>;
  /** Left out where the linker strips. */
  readonly strip?: string;
}

export const HOST = `${process.platform}-${process.arch}`;
export const CROSS_TARGETS = ['linux-x64', 'linux-arm64', 'win32-x64', 'darwin-arm64', 'darwin-x64'] as const;

/** A package's absolute links would lead out of the unpacked tree, to this machine's newer libraries. */
function keepLinksWithin(tree: string, folder: string): void {
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    const target = lstatSync(path).isSymbolicLink() ? readlinkSync(path) : '';
    if (!target.startsWith('/') || target.startsWith(tree)) continue;
    rmSync(path);
    symlinkSync(join(tree, target), path);
  }
}

/** This machine's compiler with Debian 11's C and C++ libraries, whose symbols older systems have. */
function linux(triple: string, tree: string, include: string, libraries: string[], cxx: string[]): Toolchain {
  const flags = [
    `--sysroot=${tree}`,
    '-nostdinc++',
    ...[...cxx, include].map((folder) => `-isystem ${join(tree, folder)}`),
    ...libraries.flatMap((folder) => [`-B${join(tree, folder)}`, `-L${join(tree, folder)}`]),
  ];
  // cmake-js sets CMAKE_CXX_FLAGS itself.
  const definitions = {
    CMAKE_CXX_COMPILER: `${triple}-g++`,
    CMAKE_CXX_FLAGS_RELEASE: `-O3 -DNDEBUG ${flags.join(' ')}`,
    CMAKE_SYSTEM_NAME: 'Linux',
  };
  return { definitions, strip: `${triple}-strip` };
}

/** zig carries what a build for macOS needs of its SDK. Debian 12 has no package of it. */
function findZig(): string {
  const zig = findOnPath('zig') ?? inCache('zig/bin/zig');
  if (existsSync(zig)) return zig;
  if (!isOnPath('micromamba'))
    throw new Error('Building for macOS needs zig on the PATH, or micromamba to fetch it. Or name the other targets.');
  console.log('Installing zig into .cache/zig');
  capture('micromamba', ['create', '--yes', '--prefix', inCache('zig'), '--channel', 'conda-forge', 'zig=0.15']);
  return zig;
}

function macos(processor: string): Toolchain {
  const compiler = inCache('prebuilds', `${processor}-macos-c++`);
  const command = `exec "${findZig()}" c++ -target ${processor}-macos.${MACOS_FLOOR} "$@"`;
  mkdirSync(inCache('prebuilds'), { recursive: true });
  writeFileSync(compiler, `#!/bin/sh\nexport ZIG_GLOBAL_CACHE_DIR="${inCache('zig-cache')}"\n${command}\n`, {
    mode: 0o755,
  });
  // Stripping afterwards would break the signature that the linker adds, without which arm64 refuses a library.
  const linking = '-s -Wl,-dead_strip';
  return {
    definitions: { CMAKE_SYSTEM_NAME: 'Darwin', CMAKE_CXX_COMPILER: compiler, CMAKE_MODULE_LINKER_FLAGS: linking },
  };
}

const TOOLCHAINS: Record<(typeof CROSS_TARGETS)[number], () => Toolchain> = {
  'linux-x64'() {
    const triple = 'x86_64-linux-gnu';
    const tree = unpack(
      'sysroot-x64',
      ['libc6', 'libc6-dev', 'linux-libc-dev', 'libgcc-10-dev', 'libgcc-s1', 'libstdc++-10-dev', 'libstdc++6'],
      'bullseye',
    );
    const libraries = [`usr/lib/gcc/${triple}/10`, `usr/lib/${triple}`];
    for (const folder of [...libraries, 'lib64']) keepLinksWithin(tree, join(tree, folder));
    return linux(triple, tree, `usr/include/${triple}`, libraries, [
      'usr/include/c++/10',
      `usr/include/${triple}/c++/10`,
    ]);
  },
  'linux-arm64'() {
    const triple = 'aarch64-linux-gnu';
    aptInstall([`g++-${triple}`]);
    const packages = [
      'libc6',
      'libc6-dev',
      'linux-libc-dev',
      'libgcc-10-dev',
      'libgcc-s1',
      'libstdc++-10-dev',
      'libstdc++6',
    ];
    const tree = unpack(
      'sysroot-arm64',
      packages.map((name) => `${name}-arm64-cross`),
      'bullseye',
    );
    const include = `usr/${triple}/include`;
    return linux(
      triple,
      tree,
      include,
      [`usr/lib/gcc-cross/${triple}/10`, `usr/${triple}/lib`],
      [`${include}/c++/10`, `${include}/c++/10/${triple}`],
    );
  },
  'win32-x64'() {
    const triple = 'x86_64-w64-mingw32';
    aptInstall(['g++-mingw-w64-x86-64-posix']);
    const definitions = {
      CMAKE_SYSTEM_NAME: 'Windows',
      CMAKE_CXX_COMPILER: `${triple}-g++-posix`,
    };
    return { definitions, strip: `${triple}-strip` };
  },
  'darwin-arm64': () => macos('aarch64'),
  'darwin-x64': () => macos('x86_64'),
};

export const HOST_TOOLCHAIN: Toolchain = { definitions: {}, strip: 'strip' };

/** The toolchain whose output runs on other people's machines. */
export function releaseToolchain(target: string): Toolchain {
  const cross = CROSS_TARGETS.find((known) => known === target);
  if (cross && hasTestBeds()) {
    const { definitions, strip } = TOOLCHAINS[cross]();
    // In a folder of their own, so that this machine's other headers stay out of the build.
    return { definitions: { ...definitions, VULKAN_INCLUDE_DIR: unpackedHeaders() }, strip };
  }
  if (target === HOST) return HOST_TOOLCHAIN;
  throw new Error(`Cannot build ${target} here. ${CROSS_TARGETS.join(', ')} are built on Debian 12 x64.`);
}
