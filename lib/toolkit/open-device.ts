import type { FeatureName } from '../generated/capabilities.js';
import type { Device } from '../generated/classes/device.js';
import type { Instance } from '../generated/classes/instance.js';
import type { Queue } from '../generated/classes/queue.js';
import { API_VERSION_1_0, API_VERSION_1_1, API_VERSION_1_3, HEADER_VERSION_COMPLETE } from '../generated/constants.js';
import { InstanceCreateFlags, PhysicalDeviceType, QueueFlags } from '../generated/enums.js';
import { IncompatibleDriverError, InitializationFailedError } from '../generated/errors.js';
import {
  createInstance,
  enumerateInstanceExtensionProperties,
  enumerateInstanceVersion,
  INSTANCE_OPTIONS,
  instanceState,
  noDriverError,
  PORTABILITY_ENUMERATION,
  type InstanceOptions,
} from '../objects/instance/instance.js';
import type { DeviceOptions, PhysicalDevice } from '../objects/instance/physical-device.js';
import { quote, suggestion } from '../runtime/describe.js';
import { LoaderError } from '../runtime/errors.js';
import { afterCleanUp, checking, Fault, typeFault } from '../runtime/fault.js';
import { process, sorted } from '../runtime/host.js';
import { RECORD, scopeOf } from '../runtime/record.js';
import { ANY_BITS, checkFlags } from '../runtime/values/enumerants.js';
import { mapList } from '../runtime/values/lists.js';
import { checkInteger } from '../runtime/values/numbers.js';
import { readOptions } from '../runtime/values/structs.js';
import {
  extensionsFor,
  featureNames,
  instanceExtensionsBehind,
  isInstanceExtension,
  type Offer,
} from './capabilities.js';
import { CommandAllocator } from './command-allocator.js';
import { fitOf, fitWithOptional, type Fit, type Wants } from './device-fit.js';

export interface OpenDeviceOptions extends InstanceOptions, DeviceOptions {
  /** Features to enable, by name. Their structs, their extensions and the features that they need follow. */
  features?: readonly FeatureName[];
  /** Instance and device extensions to enable. What they depend on follows. */
  extensions?: readonly string[];
  /** Enabled where the device has them. They play no part in choosing it. */
  optionalFeatures?: readonly FeatureName[];
  optionalExtensions?: readonly string[];
  /** What the queue must be able to do. The default is `COMPUTE`. */
  queueFlags?: QueueFlags;
  /** The device's index, or a part of its name in any letter case. The default is `VULKAN_NAPI_DEVICE`. */
  device?: number | string;
}

export interface DeviceContext extends Disposable {
  readonly instance: Instance;
  readonly physicalDevice: PhysicalDevice;
  readonly device: Device;
  readonly queue: Queue;
  readonly queueFamilyIndex: number;
  /** An allocator for that queue. It makes nothing in the driver until it is used. */
  readonly commands: CommandAllocator;
  /** The features that are on. */
  readonly features: ReadonlySet<FeatureName>;
  /** The instance and device extensions that are on. */
  readonly extensions: ReadonlySet<string>;
  /** Destroys the instance, and with it everything else. */
  destroy(): void;
}

const PREFERENCE = [
  PhysicalDeviceType.DISCRETE_GPU,
  PhysicalDeviceType.INTEGRATED_GPU,
  PhysicalDeviceType.VIRTUAL_GPU,
  PhysicalDeviceType.OTHER,
  PhysicalDeviceType.CPU,
];
const WINDOW_SURFACES = [
  'VK_KHR_xcb_surface',
  'VK_KHR_xlib_surface',
  'VK_KHR_wayland_surface',
  'VK_KHR_win32_surface',
  'VK_EXT_metal_surface',
];
const NO_FIT = 'openDevice: no device fits.';
const PROPERTIES_2 = 'VK_KHR_get_physical_device_properties2';
const ALL_QUEUE_FLAGS = Object.values(QueueFlags).reduce<number>(
  (mask, bit) => (typeof bit === 'number' ? mask | bit : mask),
  0,
);

function readName(value: unknown, path: string): string {
  if (typeof value !== 'string') throw typeFault('a string', value, path);
  return value;
}

function readFeature(value: unknown, path: string): string {
  const [name, known] = [readName(value, path), featureNames()];
  if (known.includes(name)) return name;
  throw new Fault('type', `is ${quote(name)}, which is not a feature.${suggestion(name, known)}`, path);
}

function readChoice(value: unknown): number | string | undefined {
  if (typeof value === 'number') return checkInteger(value, 0, 0xffffffff, 'options.device');
  if (value !== undefined && typeof value !== 'string')
    throw typeFault('an index or a part of a name', value, 'options.device');
  return (value ?? process.env.VULKAN_NAPI_DEVICE ?? '').trim() || undefined;
}

/**
 * Digits in a string are an index if there is such a device, since an environment variable has no other way to say
 * so. One digit always is, as it would match the version in most names.
 */
function indexOrName(choice: number | string | undefined, deviceCount: number): number | string | undefined {
  const isIndex =
    typeof choice === 'string' && /^\d+$/.test(choice) && (choice.length === 1 || Number(choice) < deviceCount);
  return isIndex ? Number(choice) : choice;
}

/** The instance to ask for, and the wanted extensions that are left to the device. */
function planInstance(version: number, wants: Wants, loader: string | undefined): [Offer, string[]] {
  const offered = enumerateInstanceExtensionProperties(null, { loader }).map(({ extensionName }) => extensionName);
  const offer = { version, extensions: new Set(offered) };
  const required = wants.extensions.filter((name) => isInstanceExtension(name) || offer.extensions.has(name));
  const helpful = [
    PORTABILITY_ENUMERATION,
    PROPERTIES_2,
    ...wants.optionalExtensions.filter((name) => offer.extensions.has(name)),
    ...instanceExtensionsBehind(
      [...wants.features, ...wants.optionalFeatures],
      [...wants.extensions, ...wants.optionalExtensions],
    ),
  ];
  if (helpful.includes('VK_KHR_surface')) helpful.push(...WINDOW_SURFACES);
  const extensions = new Set([
    ...required,
    ...[...required, ...helpful].flatMap((name) => extensionsFor(name, offer) ?? []),
  ]);
  return [{ version, extensions }, wants.extensions.filter((name) => !required.includes(name))];
}

function physicalDevicesOf(instance: Instance): PhysicalDevice[] {
  let cause: unknown;
  try {
    const found = instance.enumeratePhysicalDevices();
    if (found.length > 0) return found;
  } catch (error) {
    // The loader's word for drivers that have no device.
    if (!(error instanceof InitializationFailedError)) throw error;
    cause = error;
  }
  throw noDriverError(instanceState(instance[RECORD]).loaderPath, cause);
}

function choose(
  instance: Instance,
  offer: Offer,
  wants: Wants,
  given: number | string | undefined,
): [PhysicalDevice, Fit] {
  const gpus = physicalDevicesOf(instance);
  const choice = indexOrName(given, gpus.length);
  const candidates = gpus.map((gpu, index) => {
    const { deviceName, deviceType } = gpu.getProperties();
    const isChosen =
      choice === undefined ||
      choice === index ||
      (typeof choice === 'string' && deviceName.toLowerCase().includes(choice.toLowerCase()));
    return { gpu, index, deviceName, deviceType, isChosen, fit: fitOf(gpu, offer, wants) };
  });
  const best = sorted(
    candidates.filter(({ isChosen, fit }) => isChosen && fit.lacks.length === 0),
    (a, b) => PREFERENCE.indexOf(a.deviceType) - PREFERENCE.indexOf(b.deviceType),
  ).at(0);
  if (best) return [best.gpu, fitWithOptional(best.gpu, offer, wants)];
  const lines = candidates.map(({ index, deviceName, isChosen, fit }) => {
    const reasons = [
      !isChosen && `is not the chosen device, ${quote(String(choice))}`,
      fit.lacks.length > 0 && `lacks ${fit.lacks.join(', ')}`,
    ];
    return `\n  ${index}: ${deviceName} ${reasons.filter(Boolean).join(', and ')}`;
  });
  const fix =
    choice === undefined
      ? 'Ask for less, or install a newer driver'
      : 'Change the device option or VULKAN_NAPI_DEVICE, or ask for less';
  throw new LoaderError(`${NO_FIT} ${fix}.${lines.join('')}`);
}

function listsDevices(error: Error): boolean {
  return error.message.startsWith(NO_FIT);
}

/**
 * From 1.1 on a loader takes any version, and each device then gives the highest that it has. But SwiftShader
 * refuses one above its own, and the loader then hides it.
 */
function versionsToTry(loader: string | undefined): number[] {
  return enumerateInstanceVersion({ loader }) >= API_VERSION_1_1
    ? [HEADER_VERSION_COMPLETE & ~0xfff, API_VERSION_1_3]
    : [API_VERSION_1_0];
}

function refuseChange(): never {
  throw new TypeError('This set is read-only: it says what the device was opened with.');
}

function readOnlySet<T>(values: readonly T[]): ReadonlySet<T> {
  const refusal = { value: refuseChange };
  return Object.defineProperties(new Set(values), { add: refusal, delete: refusal, clear: refusal });
}

function openAt(
  version: number,
  wants: Wants,
  choice: number | string | undefined,
  instanceOptions: InstanceOptions,
  deviceOptions: DeviceOptions,
): DeviceContext {
  const [offer, deviceExtensions] = planInstance(version, wants, instanceOptions.loader);
  const flags = offer.extensions.has(PORTABILITY_ENUMERATION) ? InstanceCreateFlags.ENUMERATE_PORTABILITY_KHR : 0;
  const instance = createInstance(
    { flags, applicationInfo: { apiVersion: offer.version }, enabledExtensionNames: [...offer.extensions] },
    instanceOptions,
  );
  const destroy = (): void => instance.destroy();
  try {
    const [physicalDevice, { createInfo, queueFamilyIndex, features: granted }] = choose(
      instance,
      offer,
      { ...wants, extensions: deviceExtensions },
      choice,
    );
    const device = physicalDevice.createDevice(createInfo, deviceOptions);
    device[RECORD].state.mayReadPastIndices = granted.includes('robustBufferAccess2');
    const queue = device.getQueue(queueFamilyIndex, 0);
    const features = readOnlySet([...granted, ...device[RECORD].state.features] as FeatureName[]);
    const named = [...offer.extensions, 'VK_EXT_debug_utils', ...(createInfo.enabledExtensionNames ?? [])];
    const extensions = readOnlySet(named.filter(scopeOf(device[RECORD]).hasExtension));
    return {
      instance,
      physicalDevice,
      device,
      queue,
      queueFamilyIndex,
      commands: new CommandAllocator(queue),
      features,
      extensions,
      destroy,
      [Symbol.dispose]: destroy,
    };
  } catch (error) {
    throw afterCleanUp(error, destroy);
  }
}

/** Creates an instance and a device with one queue, on the best physical device that has what is asked for. */
export function openDevice(options?: OpenDeviceOptions | null): DeviceContext {
  return checking('openDevice', () => {
    const known = [
      'features',
      'extensions',
      'optionalFeatures',
      'optionalExtensions',
      'queueFlags',
      'device',
      'strictPools',
      'safety',
      'allow',
      ...INSTANCE_OPTIONS,
    ] as const;
    const {
      features,
      extensions,
      optionalFeatures,
      optionalExtensions,
      queueFlags,
      device: chosen,
      strictPools,
      safety,
      allow,
      ...rest
    } = readOptions(options, 'options', known);
    const instanceOptions = rest as InstanceOptions;
    const wants: Wants = {
      features: mapList(features ?? [], 'options.features', undefined, readFeature),
      extensions: mapList(extensions ?? [], 'options.extensions', undefined, readName),
      optionalFeatures: mapList(optionalFeatures ?? [], 'options.optionalFeatures', undefined, readFeature),
      optionalExtensions: [
        ...mapList(optionalExtensions ?? [], 'options.optionalExtensions', undefined, readName),
        ...(instanceOptions.printf === true ? ['VK_KHR_shader_non_semantic_info'] : []),
      ],
      queueFlags: checkFlags(
        queueFlags ?? QueueFlags.COMPUTE,
        ALL_QUEUE_FLAGS,
        ANY_BITS,
        'QueueFlags',
        'options.queueFlags',
      ),
      prefersRobust: safety !== false,
    };
    const choice = readChoice(chosen);
    let failure: unknown;
    for (const version of versionsToTry(instanceOptions.loader)) {
      try {
        return openAt(version, wants, choice, instanceOptions, { strictPools, safety, allow } as DeviceOptions);
      } catch (error) {
        if (!(error instanceof IncompatibleDriverError || error instanceof LoaderError)) throw error;
        // A list of the devices says more than a refusal of the version.
        if (!(failure instanceof LoaderError) || (listsDevices(error) && !listsDevices(failure))) failure = error;
      }
    }
    throw failure;
  });
}
