import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { inCache, inProject } from '../support/paths.js';
import { capture } from '../support/run.js';
import { aptInstall, osRelease, unpack, usesApt } from './debian.js';

export const DRIVERS = ['lavapipe22', 'lavapipe25', 'swiftshader', 'radv'] as const;
type Driver = (typeof DRIVERS)[number];

/** What a plain `npm test` fetches: its tests of loading name these. */
export const CPU_DRIVERS: readonly Driver[] = ['lavapipe22', 'lavapipe25', 'swiftshader'];

/** Holds SwiftShader, a loader and a current validation layer, laid out as in an Electron app. */
export const chromiumFolder: string = inCache('chromium/usr/lib/chromium');
export const currentHeaders: string = inCache('headers-current/usr/include');
export const layerLibrary: string = join(chromiumFolder, 'libVkLayer_khronos_validation.so');
export const layerManifest: string = inCache('manifests/layers/validation.json');
export const quietShim: string = inCache('libquiet-shim.so');
export const LIB = 'usr/lib/x86_64-linux-gnu';

interface TestBed {
  library: string;
  fetch: () => void;
  /** For a GPU's driver: the no-op shim that stands in for the kernel, and the variables that choose its chip. */
  shim?: { library: string; env: Record<string, string> };
}

function fetchChromium(): void {
  unpack('chromium', ['chromium-common'], 'bookworm-security');
}

function fetchMesa25(): void {
  unpack('lavapipe25', ['mesa-vulkan-drivers'], 'bookworm-backports');
}

const beds: Record<Driver, TestBed> = {
  lavapipe22: {
    library: inCache('lavapipe22', LIB, 'libvulkan_lvp.so'),
    fetch: (): void => void unpack('lavapipe22', ['mesa-vulkan-drivers'], 'bookworm'),
  },
  lavapipe25: { library: inCache('lavapipe25', LIB, 'libvulkan_lvp.so'), fetch: fetchMesa25 },
  swiftshader: { library: join(chromiumFolder, 'libvk_swiftshader.so'), fetch: fetchChromium },
  radv: {
    library: inCache('lavapipe25', LIB, 'libvulkan_radeon.so'),
    fetch(): void {
      fetchMesa25();
      unpack('drm-shim', ['mesa-drm-shim'], 'bookworm-backports');
      capture('cc', ['-shared', '-fPIC', inProject('scripts/setup/quiet-shim.c'), '-o', quietShim]);
    },
    shim: { library: inCache('drm-shim', LIB, 'libamdgpu_noop_drm_shim.so'), env: { AMDGPU_GPU_ID: 'navi21' } },
  },
};

/** The test beds are builds for Debian 12 on x64. Other systems test on their own driver and layer. */
export function hasTestBeds(): boolean {
  return osRelease('VERSION_CODENAME') === 'bookworm' && process.arch === 'x64';
}

function bedOf(driver: string): TestBed {
  const known = DRIVERS.find((name) => name === driver);
  if (!known) throw new Error(`Unknown driver '${driver}'. Choose from: system, ${DRIVERS.join(', ')}.`);
  return beds[known];
}

export function driverLibrary(driver: string): string {
  return bedOf(driver).library;
}

/** The drivers that VULKAN_NAPI_TEST_DRIVERS names: `system` (the default), `all`, or a list with commas. */
export function chosenDrivers(): string[] {
  const choice = process.env.VULKAN_NAPI_TEST_DRIVERS ?? 'system';
  return choice === 'all' ? [...DRIVERS] : choice.split(',');
}

function manifestOf(driver: string): string {
  return inCache('manifests', `${driver}.json`);
}

function writeManifest(path: string, content: object): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, JSON.stringify({ file_format_version: '1.1.0', ...content }, null, 2));
}

export function writeDriverManifest(driver: string, library: string): string {
  writeManifest(manifestOf(driver), {
    file_format_version: '1.0.0',
    ICD: { library_path: library, api_version: '1.4.0' },
  });
  return manifestOf(driver);
}

export function installValidationLayer(): void {
  if (!hasTestBeds()) {
    if (usesApt()) aptInstall(['vulkan-validationlayers']);
    return;
  }
  // Debian 12's own layer does not know the structs of Vulkan 1.4.
  fetchChromium();
  const extensions = ['VK_EXT_debug_utils', 'VK_EXT_layer_settings', 'VK_EXT_validation_features'];
  writeManifest(layerManifest, {
    layer: {
      name: 'VK_LAYER_KHRONOS_validation',
      type: 'GLOBAL',
      // Relative, so that it holds in the test kit too.
      library_path: relative(dirname(layerManifest), layerLibrary),
      api_version: '1.4.0',
      implementation_version: '1',
      description: 'Khronos validation layer',
      instance_extensions: extensions.map((name) => ({ name, spec_version: '2' })),
    },
  });
}

/** Fetches the layer and the drivers named. `system` needs nothing. */
export function installTestBeds(drivers: readonly string[] = CPU_DRIVERS): void {
  installValidationLayer();
  if (!hasTestBeds()) return;
  for (const driver of drivers.filter((name) => name !== 'system')) {
    const bed = bedOf(driver);
    bed.fetch();
    writeDriverManifest(driver, bed.library);
  }
}

export function installCurrentHeaders(): void {
  if (hasTestBeds()) unpack('headers-current', ['libvulkan-dev'], 'forky');
}

/** The variables that make the loader use one driver (or, for `system`, the machine's) and the current layer. */
export function driverEnvironment(driver: string): Record<string, string> {
  const layer: Record<string, string> = existsSync(layerManifest) ? { VK_LAYER_PATH: dirname(layerManifest) } : {};
  // Without the variable, as in a container, Mesa's device-select layer prints an error while it looks for Wayland.
  if (driver === 'system') return { ...layer, XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR ?? inCache() };
  const { library, shim } = bedOf(driver);
  if (!existsSync(library) || !existsSync(manifestOf(driver))) {
    throw new Error(
      `The ${driver} test bed is missing. On Debian 12 x64, 'VULKAN_NAPI_TEST_DRIVERS=${driver} npm test' fetches it.`,
    );
  }
  const env = { ...layer, VK_ICD_FILENAMES: manifestOf(driver), NODEVICE_SELECT: '1' };
  if (!shim) return env;
  // A sanitizer's runtime has to stay first.
  const preload = [process.env.LD_PRELOAD, quietShim, shim.library].filter(Boolean).join(':');
  // Xvfb has no DRI3, so a GPU's driver can present to it only by copying.
  return { ...env, ...shim.env, LD_PRELOAD: preload, MESA_VK_WSI_DEBUG: 'sw', VULKAN_NAPI_TEST_EXECUTES: 'false' };
}
