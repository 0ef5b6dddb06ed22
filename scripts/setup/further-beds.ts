// The test beds beyond CI's: RADV on other chips, Intel's driver, and the drivers of Debian's testing suite, which moves on.
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { inCache } from '../support/paths.js';
import { findOnPath } from '../support/run.js';
import { unpack } from './debian.js';
import { buildIntelShim } from './intel-shim.js';
import {
  driverEnvironment,
  driverLibrary,
  DRIVERS,
  installTestBeds,
  LIB,
  quietShim,
  writeDriverManifest,
} from './test-beds.js';

/** How to run programs on one driver. */
export interface Bed {
  readonly env: Record<string, string>;
  /** A command line that runs `program`, which was built for this system, where the driver can be loaded. */
  command(program: string): string;
}

interface NewerDriver {
  readonly library: string;
  readonly shim?: string;
  readonly env?: Record<string, string>;
}

const RADV_CHIPS = ['navi31', 'renoir', 'polaris10'];

/** A discrete chip, and one whose memory is not coherent. */
const INTEL_CHIPS = ['dg2', 'mtl'];

const NEWER: Record<string, NewerDriver | undefined> = {
  radv26: { library: 'radeon', shim: 'amdgpu', env: { AMDGPU_GPU_ID: 'navi21' } },
  turnip: { library: 'freedreno', shim: 'freedreno', env: { FD_GPU_ID: '740' } },
  honeykrisp: { library: 'asahi', shim: 'asahi' },
  nvk: { library: 'nouveau', shim: 'nouveau', env: { NOUVEAU_CHIPSET: '172' } },
  lavapipe26: { library: 'lvp' },
};

export const FURTHER_BEDS: readonly string[] = [
  ...RADV_CHIPS.map((chip) => `radv-${chip}`),
  ...INTEL_CHIPS.map((chip) => `anv-${chip}`),
  ...Object.keys(NEWER),
];
export const ALL_BEDS: readonly string[] = [...DRIVERS, ...FURTHER_BEDS];

function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** These need a newer glibc than the system's, so each program is started by their own dynamic linker. */
function newerBed(name: string, { library, shim, env }: NewerDriver): Bed {
  installTestBeds(['radv']);
  const packages = ['mesa-vulkan-drivers', 'mesa-drm-shim', 'libvulkan1'];
  const libraries = join(unpack('mesa-current', packages, 'forky', { isRoot: true }), LIB);
  const preload = shim ? ['--preload', `${quietShim}:${join(libraries, `lib${shim}_noop_drm_shim.so`)}`] : [];
  const linker = [join(libraries, 'ld-linux-x86-64.so.2'), '--library-path', libraries, ...preload];
  const folder = inCache('wrappers', name);
  mkdirSync(folder, { recursive: true });

  // Node takes the linker for its own executable, and would start its children with that.
  const setExecPath = join(folder, 'set-exec-path.cjs');
  writeFileSync(setExecPath, `process.execPath = ${JSON.stringify(join(folder, 'node'))};\n`);
  function command(program: string): string {
    const isNode = program === process.execPath;
    const wrapper = join(folder, isNode ? 'node' : (program.split('/').at(-1) as string));
    const words = [...linker, program, ...(isNode ? ['--require', setExecPath] : [])];
    writeFileSync(wrapper, `#!/bin/sh\nexec ${words.map(quoted).join(' ')} "$@"\n`, { mode: 0o755 });
    return wrapper;
  }
  const vulkaninfo = findOnPath('vulkaninfo');
  if (vulkaninfo) command(vulkaninfo);

  const { LD_PRELOAD: _, AMDGPU_GPU_ID: __, ...onShim } = driverEnvironment('radv');
  return {
    command,
    env: {
      ...onShim,
      ...env,
      VULKAN_NAPI_TEST_EXECUTES: String(!shim),
      VK_ICD_FILENAMES: writeDriverManifest(name, join(libraries, `libvulkan_${library}.so`)),
      PATH: `${folder}${delimiter}${process.env.PATH}`,
    },
  };
}

function intelBed(chip: string): Bed {
  installTestBeds(['radv']);
  const { AMDGPU_GPU_ID: _, ...onShim } = driverEnvironment('radv');
  return {
    command: (program) => program,
    env: {
      ...onShim,
      INTEL_STUB_GPU_PLATFORM: chip,
      LD_PRELOAD: `${quietShim}:${buildIntelShim()}`,
      VK_ICD_FILENAMES: writeDriverManifest('anv', join(dirname(driverLibrary('radv')), 'libvulkan_intel.so')),
    },
  };
}

/** Fetches what one of `ALL_BEDS` needs. */
export function prepareBed(name: string): Bed {
  const newer = NEWER[name];
  if (newer) return newerBed(name, newer);
  const [driver, chip] = name.split('-');
  if (driver === 'anv') return intelBed(chip);
  installTestBeds([driver]);
  return { command: (program) => program, env: { ...driverEnvironment(driver), ...(chip && { AMDGPU_GPU_ID: chip }) } };
}

export function checkBedNames(names: readonly string[], usage: string): void {
  const unknown = names.find((name) => !ALL_BEDS.includes(name));
  if (unknown !== undefined) throw new Error(`There is no test bed '${unknown}'.\n${usage}`);
}
