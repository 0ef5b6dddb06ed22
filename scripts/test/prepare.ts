import { readdirSync, rmSync } from 'node:fs';
import { findHeaders } from '../build/addon.js';
import { aptInstall, usesApt } from '../setup/debian.js';
import { chosenDrivers, CPU_DRIVERS, installCurrentHeaders, installTestBeds } from '../setup/test-beds.js';
import { compiledShaders, inCache, inProject } from '../support/paths.js';
import { capture } from '../support/run.js';
import { whenChanged } from '../support/stamp.js';

export const testLoader: string = inCache('libtest-loader.so');
export const guardedHeap: string = inCache('libguarded-heap.so');

/** For the reference values, the window tests, and the layouts of the window systems' structs. */
const PACKAGES = [
  'vulkan-tools',
  'glslang-tools',
  'glslc',
  'spirv-cross',
  'spirv-tools',
  'xvfb',
  'libxcb1-dev',
  'libx11-dev',
  'libxrandr-dev',
];

/** What the tests need beyond the library itself. */
export async function prepareTests(): Promise<void> {
  if (usesApt()) aptInstall(PACKAGES);
  installTestBeds([...CPU_DRIVERS, ...chosenDrivers()]);
  installCurrentHeaders();
  // The compiler may have changed since the last run.
  rmSync(compiledShaders, { recursive: true, force: true });
  capture('cc', ['-shared', '-fPIC', '-x', 'c', inProject('test/driver-faults/guarded-heap.h'), '-o', guardedHeap]);
  const folder = inProject('test/loader');
  await whenChanged(`${testLoader}.stamp`, [folder], () => {
    console.log('Building the test loader');
    const sources = readdirSync(folder).filter((name) => name.endsWith('.cc'));
    const flags = [
      '-std=gnu++17',
      '-Wall',
      '-Wextra',
      '-Werror',
      '-shared',
      '-fPIC',
      '-fvisibility=hidden',
      '-pthread',
    ];
    capture('c++', [...flags, `-I${findHeaders()}`, ...sources, '-ldl', '-o', testLoader], { cwd: folder });
  });
}
