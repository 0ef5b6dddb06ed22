import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inCache } from '../support/paths.js';
import { aptInstall, osRelease, unpack, usesApt } from './debian.js';

export const DRIVERS = ['lavapipe22', 'lavapipe25', 'swiftshader'] as const;

/** Holds SwiftShader, a loader and a current validation layer, laid out as in an Electron app. */
export const chromiumFolder: string = inCache('chromium/usr/lib/chromium');
export const currentHeaders: string = inCache('headers-current/usr/include');
const layerManifest = inCache('manifests/layers/validation.json');
const LAVAPIPE = 'usr/lib/x86_64-linux-gnu/libvulkan_lvp.so';

const libraries: Record<(typeof DRIVERS)[number], string> = {
  lavapipe22: inCache('lavapipe22', LAVAPIPE),
  lavapipe25: inCache('lavapipe25', LAVAPIPE),
  swiftshader: join(chromiumFolder, 'libvk_swiftshader.so'),
};

/** The three drivers are builds for Debian 12 on x64. Other systems test on their own driver and layer. */
export function hasTestBeds(): boolean {
  return osRelease('VERSION_CODENAME') === 'bookworm' && process.arch === 'x64';
}

export function driverLibrary(driver: string): string {
  const known = DRIVERS.find((name) => name === driver);
  if (!known) throw new Error(`Unknown driver '${driver}'. Choose from: system, ${DRIVERS.join(', ')}.`);
  return libraries[known];
}

function writeManifest(path: string, content: object): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, JSON.stringify({ file_format_version: '1.1.0', ...content }, null, 2));
}

export function installValidationLayer(): void {
  if (!hasTestBeds()) {
    if (usesApt()) aptInstall(['vulkan-validationlayers']);
    return;
  }
  // Debian 12's own layer does not know the structs of Vulkan 1.4.
  unpack('chromium', ['chromium-common'], 'bookworm-security');
  const extensions = ['VK_EXT_debug_utils', 'VK_EXT_layer_settings', 'VK_EXT_validation_features'];
  writeManifest(layerManifest, {
    layer: {
      name: 'VK_LAYER_KHRONOS_validation',
      type: 'GLOBAL',
      library_path: join(chromiumFolder, 'libVkLayer_khronos_validation.so'),
      api_version: '1.4.0',
      implementation_version: '1',
      description: 'Khronos validation layer',
      instance_extensions: extensions.map((name) => ({ name, spec_version: '2' })),
    },
  });
}

export function installTestBeds(): void {
  installValidationLayer();
  if (!hasTestBeds()) return;
  unpack('lavapipe22', ['mesa-vulkan-drivers'], 'bookworm');
  unpack('lavapipe25', ['mesa-vulkan-drivers'], 'bookworm-backports');
  unpack('headers-current', ['libvulkan-dev'], 'forky');
  for (const driver of DRIVERS) {
    writeManifest(inCache('manifests', `${driver}.json`), {
      file_format_version: '1.0.0',
      ICD: { library_path: libraries[driver], api_version: '1.4.0' },
    });
  }
}

/** The variables that make the loader use one driver (or, for `system`, the machine's) and the current layer. */
export function driverEnvironment(driver: string): Record<string, string> {
  const layer: Record<string, string> = existsSync(layerManifest) ? { VK_LAYER_PATH: dirname(layerManifest) } : {};
  // Without the variable, as in a container, Mesa's device-select layer prints an error while it looks for Wayland.
  if (driver === 'system') return { ...layer, XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR ?? inCache() };
  if (!existsSync(driverLibrary(driver))) {
    throw new Error(`The ${driver} test bed is missing. On Debian 12 x64, 'npm test' fetches it.`);
  }
  return { ...layer, VK_ICD_FILENAMES: inCache('manifests', `${driver}.json`), NODEVICE_SELECT: '1' };
}
