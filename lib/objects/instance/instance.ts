import {
  plainCreateInstance,
  plainEnumerateInstanceExtensionProperties,
  plainEnumerateInstanceLayerProperties,
  plainEnumerateInstanceVersion,
} from '../../generated/calls.js';
import type { Instance } from '../../generated/classes/instance.js';
import { decodeInstanceCreateInfo, type Decoded } from '../../generated/decoders.js';
import { encodeInstanceCreateInfo } from '../../generated/encoders.js';
import { DirectDriverLoadingModeLUNARG, InstanceCreateFlags } from '../../generated/enums.js';
import { ExtensionNotPresentError, IncompatibleDriverError, LayerNotPresentError } from '../../generated/errors.js';
import { DeviceKind, InstanceKind, LoaderKind } from '../../generated/ids.js';
import { InstanceCreateInfoReader } from '../../generated/readers.js';
import type { FilledExtensionProperties, InstanceCreateInfo, LayerProperties } from '../../generated/structs.js';
import { api } from '../../runtime/api.js';
import { reserve } from '../../runtime/arena.js';
import { LoaderError, VulkanError } from '../../runtime/errors.js';
import { afterCleanUp, checking, typeFault } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { atExit, process } from '../../runtime/host.js';
import { childrenOf, defineBehaviour, destroyRecord } from '../../runtime/lifetime.js';
import { native } from '../../runtime/native.js';
import { ofKind, rawHandle, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { makeApiVersion, Scope, versionText } from '../../runtime/scope.js';
import { optional, readOptions } from '../../runtime/values/structs.js';
import { findLoader, platform, type Loader } from './loader.js';
import { explainMissing } from './not-offered.js';
import {
  VALIDATION_LAYER,
  validationMessenger,
  withValidation,
  type LayerExtras,
  type LayerMessage,
} from './validation.js';

export interface LoaderOptions {
  /**
   * The path of a loader or of a driver. The default is `VULKAN_NAPI_LOADER`, then the system's loader, then the
   * loader and SwiftShader beside `process.execPath`.
   */
  loader?: string;
}

export interface InstanceOptions extends LoaderOptions {
  /**
   * Turns on the Khronos layer. Its errors are thrown from the call that caused them, which the driver never sees.
   * `'sync'` adds its checks for missing barriers.
   */
  validation?: boolean | 'sync';
  /** Sends what shaders print with `debugPrintfEXT` to `onMessage`, or else to the console. It turns the layer on. */
  printf?: boolean;
  /** Receives the layer's other messages, and errors that belong to no call. */
  onMessage?: (message: LayerMessage) => void;
  /** `false` behaves as a runtime that forbids external `ArrayBuffer`s does, such as Electron. */
  externalBuffers?: boolean;
  /** Reports and enforces only the limits and formats that all desktop GPUs share. The default is `VULKAN_NAPI_PORTABLE=1`. */
  portable?: boolean;
}

export interface InstanceState {
  readonly externalBuffers: boolean;
  readonly loaderPath: string;
  readonly validation: boolean;
  /** With `portable`, the names of the limits and formats of which a device has more than it reports. */
  readonly narrowed: Set<string> | null;
}

declare module '../../runtime/record.js' {
  interface States {
    Instance: InstanceState;
  }
}

export function instanceState(record: HandleRecord): InstanceState {
  return ofKind(scopeOf(record).instance.root, InstanceKind).state;
}

export const PORTABILITY_ENUMERATION = 'VK_KHR_portability_enumeration';
const VERSION_1_0 = makeApiVersion(0, 1, 0, 0);

defineBehaviour(InstanceKind, {
  openScope(record, loader) {
    const { getInstanceProcAddr } = ofKind(loader, LoaderKind).state;
    return new Scope('instance', record, null, (name) =>
      native().procAddress(getInstanceProcAddr, rawHandle(record), name),
    );
  },
  beforeDestroy(record) {
    // Before any surface, since a device may hold its swapchain.
    for (const child of childrenOf(record)) if (child.kind === DeviceKind) destroyRecord(child);
  },
});

let watchesExit = false;

function instantiate(loader: Loader, info: InstanceCreateInfo): Instance {
  const { extraDriver } = loader.state;
  const extensions = [...(info.enabledExtensionNames ?? [])];
  const next = { ...info.next };
  if (extraDriver !== undefined) {
    extensions.push('VK_LUNARG_direct_driver_loading');
    next.DirectDriverLoadingListLUNARG ??= {
      mode: DirectDriverLoadingModeLUNARG.INCLUSIVE_LUNARG,
      drivers: [{ getInstanceProcAddr: extraDriver }],
    };
  }
  const instance = plainCreateInstance(loader, { ...info, enabledExtensionNames: extensions, next });
  const record = instance[RECORD];
  native().pinDrivers();
  scopeOf(record).version = info.applicationInfo?.apiVersion || VERSION_1_0;
  scopeOf(record).hasExtension = (name) => extensions.includes(name);
  if (!watchesExit) atExit(() => native().quiesce());
  watchesExit = true;
  return instance;
}

function extensionNames(loader: Loader, layer?: string): string[] {
  return plainEnumerateInstanceExtensionProperties(loader, layer).map(({ extensionName }) => extensionName);
}

function layersOf(loader: Loader): LayerProperties[] {
  // A driver that is used without a loader need not have this command.
  const hasCommand = scopeOf(loader).findProc('vkEnumerateInstanceLayerProperties') !== 0;
  return hasCommand ? plainEnumerateInstanceLayerProperties(loader) : [];
}

function hasDevice(loader: Loader, withPortability = true): boolean {
  try {
    const isPortable = withPortability && extensionNames(loader).includes(PORTABILITY_ENUMERATION);
    const portable = {
      flags: InstanceCreateFlags.ENUMERATE_PORTABILITY_KHR,
      enabledExtensionNames: [PORTABILITY_ENUMERATION],
    };
    const probe = instantiate(loader, isPortable ? portable : {});
    try {
      return probe.enumeratePhysicalDevices().length > 0;
    } finally {
      probe.destroy();
    }
  } catch (error) {
    if (error instanceof VulkanError) return false;
    throw error;
  }
}

export function noDriverError(path: string, cause?: unknown): LoaderError {
  const overrides = ['VK_DRIVER_FILES', 'VK_ICD_FILENAMES'].filter((name) => process.env[name]);
  const note = overrides.map((name) => ` Note that ${name} limits the search to '${process.env[name]}'.`).join('');
  return new LoaderError(`The Vulkan loader ${path} found no driver with a device.${note} ${platform.installDriver}`, {
    cause,
  });
}

function explainFailure(error: unknown, loader: Loader, info: InstanceCreateInfo): unknown {
  const layers = info.enabledLayerNames ?? [];
  if (error instanceof LayerNotPresentError) {
    return explainMissing(
      error,
      layers,
      layersOf(loader).map(({ layerName }) => layerName),
    );
  }
  if (!(error instanceof IncompatibleDriverError || error instanceof ExtensionNotPresentError)) return error;
  if (!hasDevice(loader)) return noDriverError(loader.state.path, error);
  if (error instanceof ExtensionNotPresentError) {
    const offered = [undefined, ...layers].flatMap((layer) => extensionNames(loader, layer));
    return explainMissing(error, info.enabledExtensionNames ?? [], offered);
  }
  if ((info.flags ?? 0) & InstanceCreateFlags.ENUMERATE_PORTABILITY_KHR || hasDevice(loader, false)) {
    const problem = `no driver takes Vulkan ${versionText(info.applicationInfo?.apiVersion ?? 0)}. Lower applicationInfo.apiVersion`;
    return api.resultError(error.result, error.command, `${error.code}: ${problem}`);
  }
  const fix = `Set flags to InstanceCreateFlags.ENUMERATE_PORTABILITY_KHR and enable ${PORTABILITY_ENUMERATION}, or use openDevice`;
  return new LoaderError(`The only Vulkan driver is a portability driver, such as MoltenVK. ${fix}.`, { cause: error });
}

/** A checked copy of a create info, which no getter can change while it is being added to. */
function settle(createInfo: InstanceCreateInfo): Decoded<InstanceCreateInfo> & Pick<InstanceCreateInfo, 'next'> {
  return asOneCall(null, () => {
    const at = reserve(InstanceCreateInfoReader.sizeof);
    encodeInstanceCreateInfo(at, createInfo, 'createInfo');
    return { ...decodeInstanceCreateInfo(at), next: createInfo.next };
  });
}

function validationInfo(
  loader: Loader,
  info: InstanceCreateInfo,
  messenger: ReturnType<typeof validationMessenger>,
  extras: LayerExtras,
): InstanceCreateInfo {
  if (layersOf(loader).some(({ layerName }) => layerName === VALIDATION_LAYER)) {
    return withValidation(info, extensionNames(loader, VALIDATION_LAYER), messenger, extras);
  }
  throw new LoaderError(
    `${extras.printf ? 'printf' : 'validation'}: true needs ${VALIDATION_LAYER}, which ${loader.state.path} does not offer. ${platform.installLayer}`,
  );
}

export const INSTANCE_OPTIONS = ['validation', 'printf', 'onMessage', 'loader', 'externalBuffers', 'portable'] as const;

/** `vkCreateInstance`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/vkCreateInstance.html} */
export function createInstance(createInfo?: InstanceCreateInfo | null, options?: InstanceOptions | null): Instance {
  return checking('vkCreateInstance', () => {
    const given = readOptions(options, 'options', INSTANCE_OPTIONS);
    const printf = optional(given.printf, 'boolean', 'options.printf') ?? false;
    const validation = (given.validation ?? false) === false ? printf : given.validation;
    if (typeof validation !== 'boolean' && validation !== 'sync')
      throw typeFault("a boolean or 'sync'", validation, 'options.validation');
    const messenger = validationMessenger(optional(given.onMessage, 'function', 'options.onMessage'));
    const externalBuffers = optional(given.externalBuffers, 'boolean', 'options.externalBuffers') ?? true;
    const portable =
      optional(given.portable, 'boolean', 'options.portable') ?? process.env.VULKAN_NAPI_PORTABLE === '1';
    let info: InstanceCreateInfo = settle(createInfo ?? {});
    const loader = findLoader(optional(given.loader, 'string', 'options.loader'), hasDevice);
    if (validation) info = validationInfo(loader, info, messenger, { checksSync: validation === 'sync', printf });
    let instance: Instance | undefined;
    try {
      instance = instantiate(loader, info);
      instance[RECORD].state = {
        externalBuffers,
        loaderPath: loader.state.path,
        validation: validation !== false,
        narrowed: portable ? new Set() : null,
      };
      if (validation) instance.createDebugUtilsMessengerEXT(messenger);
      return instance;
    } catch (error) {
      throw explainFailure(
        afterCleanUp(error, () => instance?.destroy()),
        loader,
        info,
      );
    }
  });
}

export function loaderFor(command: string, options: unknown): Loader {
  const path = checking(command, () =>
    optional(readOptions(options, 'options', ['loader']).loader, 'string', 'options.loader'),
  );
  return findLoader(path, hasDevice);
}

/** `vkEnumerateInstanceVersion`, from Vulkan 1.1; 1.0 for a loader without it. {@link https://docs.vulkan.org/refpages/latest/refpages/source/vkEnumerateInstanceVersion.html} */
export function enumerateInstanceVersion(options?: LoaderOptions | null): number {
  const loader = loaderFor('vkEnumerateInstanceVersion', options);
  return scopeOf(loader).findProc('vkEnumerateInstanceVersion') === 0
    ? VERSION_1_0
    : plainEnumerateInstanceVersion(loader);
}

/** `vkEnumerateInstanceExtensionProperties`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/vkEnumerateInstanceExtensionProperties.html} */
export function enumerateInstanceExtensionProperties(
  layerName?: string | null,
  options?: LoaderOptions | null,
): FilledExtensionProperties[] {
  return plainEnumerateInstanceExtensionProperties(
    loaderFor('vkEnumerateInstanceExtensionProperties', options),
    layerName,
  );
}

/** `vkEnumerateInstanceLayerProperties`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/vkEnumerateInstanceLayerProperties.html} */
export function enumerateInstanceLayerProperties(options?: LoaderOptions | null): LayerProperties[] {
  return layersOf(loaderFor('vkEnumerateInstanceLayerProperties', options));
}
