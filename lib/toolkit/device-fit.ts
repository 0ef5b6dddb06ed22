import { exclusionRows } from '../generated/capabilities.js';
import { QueueFlags } from '../generated/enums.js';
import type { DeviceCreateInfo, OutputChains } from '../generated/structs.js';
import { offeredExtensions, type PhysicalDevice } from '../objects/instance/physical-device.js';
import {
  extensionsFor,
  homesOf,
  isFeatureOf,
  isInstanceExtension,
  promotedFeatures,
  withPrerequisites,
  type Offer,
} from './capabilities.js';

export interface Wants {
  readonly features: readonly string[];
  /** Device extensions only. */
  readonly extensions: readonly string[];
  readonly optionalFeatures: readonly string[];
  readonly optionalExtensions: readonly string[];
  readonly queueFlags: number;
  /** Whether to add what shaders and the short cuts commonly need, where the device has it. */
  readonly takesUsual?: boolean;
  /** Whether to add `robustBufferAccess` where that changes nothing else. */
  readonly prefersRobust: boolean;
}

/** How to create a device that has all that is wanted, or else what it lacks. */
export interface Fit {
  readonly lacks: string[];
  readonly queueFamilyIndex: number;
  readonly createInfo: DeviceCreateInfo;
  /** Those asked for, including any that the device has without enabling them. */
  readonly features: readonly string[];
}

const CORE_FEATURES = 'PhysicalDeviceFeatures';
const PORTABILITY_SUBSET = 'VK_KHR_portability_subset';
const PORTABILITY_FEATURES = 'PhysicalDevicePortabilitySubsetFeaturesKHR';
const GENERAL_PURPOSE = QueueFlags.GRAPHICS | QueueFlags.COMPUTE;

/** They only allow more, so that no program can be the worse for them. */
const USUAL_FEATURES = `shaderInt8 shaderInt16 shaderInt64 shaderFloat16 shaderFloat64 shaderSubgroupExtendedTypes
  storageBuffer8BitAccess uniformAndStorageBuffer8BitAccess storagePushConstant8
  storageBuffer16BitAccess uniformAndStorageBuffer16BitAccess storagePushConstant16 storageInputOutput16
  shaderUniformBufferArrayDynamicIndexing shaderStorageBufferArrayDynamicIndexing
  shaderSampledImageArrayDynamicIndexing shaderStorageImageArrayDynamicIndexing
  subgroupSizeControl computeFullSubgroups maintenance4 dynamicRendering independentBlend`.split(/\s+/);

type Features = Readonly<Record<string, boolean>>;

function supportedIn(gpu: PhysicalDevice, struct: string): Features {
  if (struct === CORE_FEATURES) return { ...gpu.getFeatures() };
  const name = struct as keyof OutputChains['PhysicalDeviceFeatures2'];
  return { ...gpu.getFeatures2([name]).next[name] };
}

function hasProperty(gpu: PhysicalDevice, path: string): boolean {
  const [struct, member] = path.split('.') as [keyof OutputChains['PhysicalDeviceProperties2'], string];
  const properties: Record<string, unknown> = { ...gpu.getProperties2([struct]).next[struct] };
  return properties[member] === true;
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

/** What one physical device is to be opened with. */
class Plan {
  readonly lacks: string[] = [];
  readonly extensions = new Set<string>();
  readonly structs: Record<string, Record<string, boolean> | undefined> = {};
  readonly #gpu: PhysicalDevice;
  readonly #offer: Offer;
  readonly #supported = new Map<string, Features>();

  constructor(gpu: PhysicalDevice, offer: Offer) {
    this.#gpu = gpu;
    this.#offer = offer;
  }

  #supportedIn(struct: string): Features {
    if (!this.#supported.has(struct)) this.#supported.set(struct, supportedIn(this.#gpu, struct));
    return this.#supported.get(struct) as Features;
  }

  addExtension(name: string): void {
    const needed = extensionsFor(name, this.#offer);
    if (needed) for (const each of needed) this.extensions.add(each);
    else this.lacks.push(this.#offer.extensions.has(name) ? `what ${name} depends on` : `the extension ${name}`);
  }

  /** A portability driver must be told that the program knows what it is, and turns off all that is not asked for. */
  addPortability(): void {
    this.addExtension(PORTABILITY_SUBSET);
    if (this.extensions.has(PORTABILITY_SUBSET))
      this.structs[PORTABILITY_FEATURES] = { ...this.#supportedIn(PORTABILITY_FEATURES) };
  }

  /** A version's struct is of no use if an extension demands a feature in it that the device denies. */
  #isUsable(struct: string): boolean {
    return promotedFeatures(this.extensions).every(
      (row) => row.struct !== struct || this.#supportedIn(struct)[row.feature],
    );
  }

  addFeature(feature: string, namedExtensions: readonly string[], isRequired = true): void {
    const homes = homesOf(feature, this.#offer).filter(
      ({ struct }) => this.#supportedIn(struct)[feature] && this.#isUsable(struct),
    );
    // Rival extensions use one name for features of their own, as VK_NV_mesh_shader and VK_EXT_mesh_shader do.
    const named = homes.filter(
      ({ struct, provider }) => !struct.endsWith('Features') && namedExtensions.includes(provider),
    );
    for (const { struct, extensions } of named.length > 0 ? named : homes.slice(0, 1)) {
      (this.structs[struct] ??= {})[feature] = true;
      for (const each of extensions) this.extensions.add(each);
    }
    // The subset's features are what all other devices can do without being asked.
    const isImplied = !this.#offer.extensions.has(PORTABILITY_SUBSET) && isFeatureOf(PORTABILITY_FEATURES, feature);
    if (homes.length === 0 && isRequired && !isImplied) this.lacks.push(`the feature ${feature}`);
  }

  addPromotedFeatures(): void {
    for (const { struct, feature } of promotedFeatures(this.extensions)) {
      const chained = this.structs[struct];
      if (chained) chained[feature] = true;
    }
  }

  #has(name: string): boolean {
    if (/^\d/.test(name))
      return extensionsFor(name, { ...this.#offer, version: this.#gpu.getProperties().apiVersion }) !== undefined;
    const [feature, struct] = [name.slice(name.indexOf('.') + 1), name.split('.')[0]];
    const structs = name.includes('.') ? [this.structs[struct]] : Object.values(this.structs);
    return this.extensions.has(name) || structs.some((features) => features?.[feature]);
  }

  conflicts(): string[] {
    return exclusionRows()
      .filter(
        ([one, other, , unless]) => this.#has(one) && this.#has(other) && !(unless && hasProperty(this.#gpu, unless)),
      )
      .map(([one, other, vuid]) => `a way to enable ${one} with ${other.replace(/^\d/, 'Vulkan $&')} (${vuid})`);
  }

  /** It would change the sizes of descriptors that the caller keeps in buffers or heaps. */
  addRobustness(): void {
    if (this.lacks.length > 0 || ['descriptorBuffer', 'descriptorHeap'].some((name) => this.#has(name))) return;
    if (!this.#supportedIn(CORE_FEATURES).robustBufferAccess) return;
    const core = this.structs[CORE_FEATURES];
    this.structs[CORE_FEATURES] = { ...core, robustBufferAccess: true };
    if (this.conflicts().length > 0) this.structs[CORE_FEATURES] = core;
    // Without it, a stray write may land elsewhere in its own buffer.
    else this.addFeature('robustBufferAccess2', [], false);
  }
}

/** `instance` is the API version that was asked for, and the instance extensions that are on. */
export function fitOf(gpu: PhysicalDevice, instance: Offer, wants: Wants): Fit {
  const offered = offeredExtensions(gpu);
  const plan = new Plan(gpu, {
    version: Math.min(instance.version, gpu.getProperties().apiVersion),
    extensions: new Set([...instance.extensions, ...offered]),
  });
  for (const name of wants.extensions) plan.addExtension(name);
  if (offered.includes(PORTABILITY_SUBSET)) plan.addPortability();
  for (const feature of withPrerequisites(wants.features)) plan.addFeature(feature, wants.extensions);
  if (wants.takesUsual) for (const feature of USUAL_FEATURES) plan.addFeature(feature, wants.extensions, false);
  plan.addPromotedFeatures();
  plan.lacks.push(...plan.conflicts());
  if (wants.takesUsual && wants.prefersRobust) plan.addRobustness();
  const queueFamilyIndex = findQueueFamily(gpu, wants.queueFlags);
  if (queueFamilyIndex < 0) plan.lacks.push(`a queue with ${flagNames(wants.queueFlags)}`);
  const { [CORE_FEATURES]: enabledFeatures, ...next } = plan.structs;
  const createInfo: DeviceCreateInfo = {
    queueCreateInfos: [{ queueFamilyIndex, queuePriorities: [1] }],
    enabledExtensionNames: [...plan.extensions].filter((name) => !isInstanceExtension(name)),
    enabledFeatures,
    next,
  };
  return { lacks: plan.lacks, queueFamilyIndex, createInfo, features: wants.features };
}

/** For a device that has all that is required. Where two optional things exclude each other, the first is taken. */
export function fitWithOptional(gpu: PhysicalDevice, instance: Offer, wants: Wants): Fit {
  let taken = wants;
  const takeIfItFits = (more: Wants): void => {
    if (fitOf(gpu, instance, more).lacks.length === 0) taken = more;
  };
  for (const name of wants.optionalExtensions.filter((each) => !instance.extensions.has(each)))
    takeIfItFits({ ...taken, extensions: [...taken.extensions, name] });
  for (const name of wants.optionalFeatures) takeIfItFits({ ...taken, features: [...taken.features, name] });
  return fitOf(gpu, instance, { ...taken, takesUsual: true });
}
