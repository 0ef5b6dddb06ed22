import { QueueFlags } from '../generated/enums.js';
import type { DeviceCreateInfo, OutputChains } from '../generated/structs.js';
import { offeredExtensions, type PhysicalDevice } from '../objects/physical-device.js';
import { extensionsFor, homesOf, isInstanceExtension, type Offer } from './capabilities.js';

export interface Wants {
  readonly features: readonly string[];
  /** Device extensions only. */
  readonly extensions: readonly string[];
  readonly queueFlags: number;
}

/** How to create a device that has all that is wanted, or else what it lacks. */
export interface Fit {
  readonly lacks: string[];
  readonly queueFamilyIndex: number;
  readonly createInfo: DeviceCreateInfo;
}

const CORE_FEATURES = 'PhysicalDeviceFeatures';
const PORTABILITY_SUBSET = 'VK_KHR_portability_subset';
const GENERAL_PURPOSE = QueueFlags.GRAPHICS | QueueFlags.COMPUTE;

function supportedIn(gpu: PhysicalDevice, struct: string): Readonly<Record<string, unknown>> {
  if (struct === CORE_FEATURES) return { ...gpu.getFeatures() };
  const name = struct as keyof OutputChains['PhysicalDeviceFeatures2'];
  return { ...gpu.getFeatures2([name]).next[name] };
}

function findQueueFamily(gpu: PhysicalDevice, wanted: number): number {
  // Graphics and compute queues can transfer, whether or not they say so.
  const abilities = gpu
    .getQueueFamilyProperties()
    .map(({ queueFlags }) => queueFlags | (queueFlags & GENERAL_PURPOSE ? QueueFlags.TRANSFER : 0));
  const firstWith = (flags: number): number => abilities.findIndex((ability) => (ability & flags) === flags);
  const general = firstWith(wanted | GENERAL_PURPOSE);
  return general >= 0 ? general : firstWith(wanted);
}

function flagNames(flags: number): string {
  const bits = Array.from({ length: 31 }, (_, bit) => 1 << bit).filter((bit) => flags & bit);
  return bits.map((bit) => QueueFlags[bit]).join(' | ');
}

/** `instance` is the API version that was asked for, and the instance extensions that are on. */
export function fitOf(gpu: PhysicalDevice, instance: Offer, wants: Wants): Fit {
  const offered = offeredExtensions(gpu);
  const offer: Offer = {
    version: Math.min(instance.version, gpu.getProperties().apiVersion),
    extensions: new Set([...instance.extensions, ...offered]),
  };
  const lacks: string[] = [];
  const extensions = new Set<string>();
  // A portability driver must be told that the program knows what it is.
  for (const name of offered.includes(PORTABILITY_SUBSET)
    ? [...wants.extensions, PORTABILITY_SUBSET]
    : wants.extensions) {
    const needed = extensionsFor(name, offer);
    if (needed) for (const each of needed) extensions.add(each);
    else lacks.push(offered.includes(name) ? `what ${name} depends on` : `the extension ${name}`);
  }
  const structs: Record<string, Record<string, boolean>> = {};
  for (const feature of wants.features) {
    const home = homesOf(feature, offer).find(({ struct }) => supportedIn(gpu, struct)[feature]);
    if (!home) lacks.push(`the feature ${feature}`);
    else (structs[home.struct] ??= {})[feature] = true;
    for (const each of home?.extensions ?? []) extensions.add(each);
  }
  const queueFamilyIndex = findQueueFamily(gpu, wants.queueFlags);
  if (queueFamilyIndex < 0) lacks.push(`a queue with ${flagNames(wants.queueFlags)}`);
  const { [CORE_FEATURES]: enabledFeatures, ...next } = structs;
  const createInfo: DeviceCreateInfo = {
    queueCreateInfos: [{ queueFamilyIndex, queuePriorities: [1] }],
    enabledExtensionNames: [...extensions].filter((name) => !isInstanceExtension(name)),
    enabledFeatures,
    next,
  };
  return { lacks, queueFamilyIndex, createInfo };
}
