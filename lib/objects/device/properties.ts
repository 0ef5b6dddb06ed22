import type { Format, FormatFeatureFlags } from '../../generated/enums.js';
import type { FormatProperties, OutputChains } from '../../generated/structs.js';
import type { DeviceState } from './device.js';

type Structs = OutputChains['PhysicalDeviceProperties2'];

const known = new WeakMap<DeviceState, Partial<Structs>>();

/** The properties of an extension that is enabled. The driver is asked once. */
export function propertiesOf<Name extends keyof Structs>(device: DeviceState, name: Name): Structs[Name] {
  let structs = known.get(device);
  if (structs === undefined) known.set(device, (structs = {}));
  return (structs[name] ??= device.physicalDevice.getProperties2([name]).next[name]) as Structs[Name];
}

const knownFormats = new WeakMap<DeviceState, Map<Format, FormatProperties>>();

/** The driver is asked once for each format. */
export function featuresOf(device: DeviceState, format: Format): FormatProperties {
  let formats = knownFormats.get(device);
  if (formats === undefined) knownFormats.set(device, (formats = new Map()));
  if (!formats.has(format)) formats.set(format, device.physicalDevice.getFormatProperties(format));
  return formats.get(format)!;
}

export function featuresInEitherTiling(device: DeviceState, format: Format): number {
  const { linearTilingFeatures, optimalTilingFeatures } = featuresOf(device, format);
  return linearTilingFeatures | optimalTilingFeatures;
}

export function lacksFeature(device: DeviceState, format: Format, feature: FormatFeatureFlags): boolean {
  return (featuresInEitherTiling(device, format) & feature) === 0;
}

export function offeredSamples({ limits }: DeviceState): number {
  return (
    limits.framebufferColorSampleCounts |
    limits.framebufferDepthSampleCounts |
    limits.framebufferStencilSampleCounts |
    limits.framebufferNoAttachmentsSampleCounts
  );
}
