import { LoaderKind } from '../../generated/ids.js';
import { messageOf } from '../../runtime/describe.js';
import { LoaderError } from '../../runtime/errors.js';
import { fs, paths, process } from '../../runtime/host.js';
import { native } from '../../runtime/native.js';
import { DESTROYED, HandleRecord, Links } from '../../runtime/record.js';
import { Scope } from '../../runtime/scope.js';

export interface LoaderState {
  readonly path: string;
  readonly getInstanceProcAddr: number;
  /** The entry point of a driver that the loader would not find by itself. */
  readonly extraDriver: number | undefined;
}

declare module '../../runtime/record.js' {
  interface States {
    Loader: LoaderState;
  }
}

export type Loader = HandleRecord<'Loader'>;

interface Platform {
  readonly loaders: readonly string[];
  /** A GPU's driver that an app may bring along. */
  readonly bundledDriver?: string;
  readonly swiftShader: string;
  readonly installLoader: string;
  readonly installDriver: string;
  readonly installLayer: string;
}

const PLATFORMS: Record<string, Platform | undefined> = {
  win32: {
    loaders: ['vulkan-1.dll'],
    swiftShader: 'vk_swiftshader.dll',
    installLoader: "Install your GPU vendor's driver, which includes the loader.",
    installDriver: "Install your GPU vendor's driver.",
    installLayer: 'Install the Vulkan SDK: winget install KhronosGroup.VulkanSDK',
  },
  darwin: {
    // MoltenVK runs without a loader too, which is how apps usually bundle it.
    loaders: ['libvulkan.1.dylib', 'libMoltenVK.dylib'].flatMap((name) => [
      name,
      `/opt/homebrew/lib/${name}`,
      `/usr/local/lib/${name}`,
    ]),
    bundledDriver: 'libMoltenVK.dylib',
    swiftShader: 'libvk_swiftshader.dylib',
    installLoader: 'Run: brew install vulkan-loader molten-vk',
    installDriver: 'Run: brew install molten-vk',
    installLayer:
      'Run: brew install vulkan-validationlayers, and set VK_LAYER_PATH to "$(brew --prefix vulkan-validationlayers)/share/vulkan/explicit_layer.d"',
  },
};

export const platform: Platform = PLATFORMS[process.platform] ?? {
  loaders: ['libvulkan.so.1', 'libvulkan.so'],
  swiftShader: 'libvk_swiftshader.so',
  installLoader: 'Install it: apt-get install libvulkan1, or dnf install vulkan-loader.',
  installDriver: "Install your GPU's driver, or for Mesa and its CPU driver: apt-get install mesa-vulkan-drivers",
  installLayer: 'Install it: apt-get install vulkan-validationlayers, or the Vulkan SDK.',
};

const opened = new Map<string, Loader>();

function open(path: string, driverPath?: string): Loader {
  const key = `${path}\n${driverPath}`;
  const known = opened.get(key);
  if (known) return known;
  const getInstanceProcAddr = native().openLibrary(path);
  const extraDriver = driverPath === undefined ? undefined : native().openLibrary(driverPath);
  const loader = new HandleRecord(LoaderKind, 0, 0, DESTROYED, { path, getInstanceProcAddr, extraDriver }, new Links());
  const scope = new Scope('loader', loader, null, (name) => native().procAddress(getInstanceProcAddr, 0n, name));
  // Whether these commands exist depends on the loader alone, and their callers ask it first.
  scope.version = Infinity;
  loader.lifetime = scope.lifetime;
  opened.set(key, loader);
  return loader;
}

function tryOpen(reasons: string[], path: string, driverPath?: string): Loader | undefined {
  try {
    return open(path, driverPath);
  } catch (error) {
    reasons.push(messageOf(error));
    return undefined;
  }
}

/** What an app ships: beside its executable, or on macOS among its frameworks. */
function bundledFile(name: string): string | undefined {
  const { dirname, join } = paths;
  const beside = dirname(process.execPath);
  const libraries = 'Electron Framework.framework/Libraries';
  // A helper process of Electron's is an app of its own, inside the Frameworks folder.
  const frameworks = [join(beside, '../Frameworks'), join(beside, '../../..')];
  const folders = [beside, ...frameworks.flatMap((folder) => [folder, join(folder, libraries)])];
  return folders.map((folder) => join(folder, name)).find((path) => fs.existsSync(path));
}

let fallback: Loader | undefined;

function defaultLoader(hasDevice: (loader: Loader) => boolean): Loader {
  const reasons: string[] = [];
  let system: Loader | undefined;
  for (const path of platform.loaders) system ??= tryOpen(reasons, path);
  const [loaderPath, driverPath] = [platform.loaders[0], platform.swiftShader].map(bundledFile);
  const gpuDriver = platform.bundledDriver && bundledFile(platform.bundledDriver);
  // Asking for devices takes an instance, so it is done only if there is something to fall back on.
  if (system && loaderPath === undefined && driverPath === undefined && !gpuDriver) return system;
  const candidates = [
    (): Loader | undefined => system,
    (): Loader | undefined => (gpuDriver ? tryOpen(reasons, gpuDriver) : undefined),
    (): Loader | undefined => (loaderPath === undefined ? undefined : tryOpen(reasons, loaderPath, driverPath)),
    (): Loader | undefined => (driverPath === undefined ? undefined : tryOpen(reasons, driverPath)),
  ];
  for (const candidate of candidates) {
    const loader = fallback ? undefined : candidate();
    if (loader && hasDevice(loader)) fallback = loader;
    system ??= loader;
  }
  const found = fallback ?? system;
  if (found) return found;
  throw new LoaderError(`No Vulkan loader was found (${reasons[0]}). ${platform.installLoader}`);
}

/** The loader at `path`, or else that of `VULKAN_NAPI_LOADER`, the system, or the executable's folder. */
export function findLoader(path: string | undefined, hasDevice: (loader: Loader) => boolean): Loader {
  native();
  const chosen = path ?? (process.env.VULKAN_NAPI_LOADER || undefined);
  if (chosen === undefined) return defaultLoader(hasDevice);
  const reasons = chosen === '' || chosen.includes('\0') ? ['that is not a path'] : [];
  const loader = reasons.length > 0 ? undefined : tryOpen(reasons, chosen);
  if (loader) return loader;
  const source = path === undefined ? 'VULKAN_NAPI_LOADER' : 'the loader option';
  throw new LoaderError(
    `Could not open the Vulkan loader '${chosen}' (${reasons[0]}). Correct ${source}, or leave it out to use the system's. ${platform.installLoader}`,
  );
}
