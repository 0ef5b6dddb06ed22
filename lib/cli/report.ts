import * as vk from '../index.js';
import { loaderFor, PORTABILITY_ENUMERATION } from '../objects/instance/instance.js';
import { platform } from '../objects/instance/loader.js';
import { offeredExtensions } from '../objects/instance/physical-device.js';
import { VALIDATION_LAYER } from '../objects/instance/validation.js';
import { messageOf } from '../runtime/describe.js';
import { runSelfTest } from './self-test.js';

export interface DeviceReport {
  index: number;
  name: string;
  type: string;
  apiVersion: string;
  descriptorLimits: Record<string, number>;
  descriptorFeatures: Record<string, boolean>;
  /** Null if the dispatch gave the right result. */
  problem: string | null;
}

export interface Report {
  ok: boolean;
  loader: { path: string; apiVersion: string } | null;
  layers: { name: string; apiVersion: string; description: string }[];
  devices: DeviceReport[];
  /** What is missing, each with its fix. */
  problems: string[];
}

/** The structs that describe descriptors, each with the version or extension that a device needs for it. */
const FEATURE_STRUCTS = [
  ['PhysicalDeviceDescriptorIndexingFeatures', vk.API_VERSION_1_2, vk.EXT_DESCRIPTOR_INDEXING_EXTENSION_NAME],
  ['PhysicalDeviceInlineUniformBlockFeatures', vk.API_VERSION_1_3, vk.EXT_INLINE_UNIFORM_BLOCK_EXTENSION_NAME],
  ['PhysicalDeviceMutableDescriptorTypeFeaturesEXT', Infinity, vk.EXT_MUTABLE_DESCRIPTOR_TYPE_EXTENSION_NAME],
  ['PhysicalDeviceDescriptorBufferFeaturesEXT', Infinity, vk.EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME],
  [
    'PhysicalDeviceDescriptorPoolOverallocationFeaturesNV',
    Infinity,
    vk.NV_DESCRIPTOR_POOL_OVERALLOCATION_EXTENSION_NAME,
  ],
] as const;

function versionText(version: number): string {
  return [vk.apiVersionMajor, vk.apiVersionMinor, vk.apiVersionPatch].map((part) => part(version)).join('.');
}

function describeDevice(gpu: vk.PhysicalDevice, index: number, canQuery: boolean): DeviceReport {
  const { deviceName, deviceType, apiVersion, limits } = gpu.getProperties();
  const extensions = offeredExtensions(gpu);
  const structs = FEATURE_STRUCTS.filter(
    ([, version, extension]) => canQuery && (apiVersion >= version || extensions.includes(extension)),
  ).map(([name]) => name);
  const features: object[] = canQuery ? Object.values(gpu.getFeatures2(structs).next) : [];
  const indexing =
    structs.includes('PhysicalDeviceDescriptorIndexingFeatures') &&
    gpu.getProperties2(['PhysicalDeviceDescriptorIndexingProperties']).next.PhysicalDeviceDescriptorIndexingProperties;
  const isDescriptorLimit = ([name]: [string, unknown]): boolean =>
    /^max(BoundDescriptorSets|PerStageResources|UpdateAfterBind|(PerStageDescriptor|DescriptorSet)(?!UpdateAfterBind))/.test(
      name,
    );
  return {
    index,
    name: deviceName,
    type: vk.PhysicalDeviceType[deviceType],
    apiVersion: versionText(apiVersion),
    descriptorLimits: Object.fromEntries(
      Object.entries({ ...limits, ...indexing }).filter(isDescriptorLimit),
    ) as Record<string, number>,
    descriptorFeatures: Object.fromEntries(features.flatMap((struct) => Object.entries(struct))) as Record<
      string,
      boolean
    >,
    problem: null,
  };
}

function describeDevices(version: number): DeviceReport[] {
  const isPortable = vk
    .enumerateInstanceExtensionProperties()
    .some(({ extensionName }) => extensionName === PORTABILITY_ENUMERATION);
  const instance = vk.createInstance({
    // All that is asked here exists by 1.3, and SwiftShader refuses more.
    applicationInfo: { apiVersion: Math.min(version, vk.API_VERSION_1_3) },
    ...(isPortable && {
      flags: vk.InstanceCreateFlags.ENUMERATE_PORTABILITY_KHR,
      enabledExtensionNames: [PORTABILITY_ENUMERATION],
    }),
  });
  try {
    return instance
      .enumeratePhysicalDevices()
      .map((gpu, index) => describeDevice(gpu, index, version >= vk.API_VERSION_1_1));
  } catch (error) {
    if (error instanceof vk.InitializationFailedError) return [];
    throw error;
  } finally {
    instance.destroy();
  }
}

function noteFailure(attempt: () => unknown, problems: string[]): void {
  try {
    attempt();
  } catch (error) {
    problems.push(messageOf(error));
  }
}

/** By name where that is enough, since the API version that an instance asks for can shift the indices. */
function choiceFor({ index, name }: DeviceReport, devices: readonly DeviceReport[]): number | string {
  return devices.filter((other) => other.name.toLowerCase().includes(name.toLowerCase())).length === 1 ? name : index;
}

export async function makeReport(): Promise<Report> {
  const report: Report = { ok: false, loader: null, layers: [], devices: [], problems: [] };
  noteFailure(() => {
    const version = vk.enumerateInstanceVersion();
    report.loader = { path: loaderFor('vulkan-napi', null).state.path, apiVersion: versionText(version) };
    report.layers = vk.enumerateInstanceLayerProperties().map(({ layerName, specVersion, description }) => ({
      name: layerName,
      apiVersion: versionText(specVersion),
      description,
    }));
    if (!report.layers.some(({ name }) => name === VALIDATION_LAYER)) {
      report.problems.push(`validation: true needs the Khronos validation layer. ${platform.installLayer}`);
    }
    report.devices = describeDevices(version);
    // With no device, this throws the error that says what to install.
    if (report.devices.length === 0) vk.openDevice().destroy();
  }, report.problems);
  noteFailure(() => vk.compileShader('#version 450\nvoid main() {}', { stage: 'compute' }), report.problems);
  for (const device of report.devices) {
    // oxlint-disable-next-line no-await-in-loop -- one device at a time, so that a hang or a crash points to it
    device.problem = await runSelfTest(choiceFor(device, report.devices)).then(() => null, messageOf);
  }
  report.ok = report.devices.some(({ problem }) => problem === null);
  return report;
}
