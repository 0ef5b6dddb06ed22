// With `portable`, a physical device reports no more than all desktop GPUs have. Every check goes by what it reports.
import {
  Format,
  FormatFeatureFlags,
  ImageCreateFlags,
  ImageTiling,
  ImageType,
  ImageUsageFlags,
  Result,
} from '../../generated/enums.js';
import { portableFormats, portableLimits } from '../../generated/portable-profile.js';
import type { FormatProperties, ImageFormatProperties, PhysicalDeviceProperties } from '../../generated/structs.js';
import { api, commandName } from '../../runtime/api.js';
import { errorNotes } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { stricter } from './strictness.js';
import { instanceState, type InstanceState } from './instance.js';
import type { HandleRecord } from '../../runtime/record.js';

type Gpu = HandleRecord<'PhysicalDevice'>;

errorNotes.on = (problem): string => {
  const { narrowed } = (call.scope?.instance.root?.state ?? {}) as Partial<InstanceState>;
  const name = problem.match(/\w+/g)?.find((word) => narrowed?.has(word));
  return name
    ? `. This device has more of ${name}, but the option portable allows only what all desktop GPUs have`
    : '';
};

/** @after vkGetPhysicalDeviceProperties vkGetPhysicalDeviceProperties2 */
export function narrowLimits(
  physicalDevice: Gpu,
  result: PhysicalDeviceProperties | { properties: PhysicalDeviceProperties; next: object },
): void {
  const { narrowed } = instanceState(physicalDevice);
  if (narrowed === null) return;
  const structs = 'limits' in result ? [result.limits] : [result.properties.limits, ...Object.values(result.next)];
  for (const struct of structs as Record<string, number | number[]>[])
    for (const [name, own] of Object.entries(struct)) {
      struct[name] = name in portableLimits() ? stricter(name, own, portableLimits()[name]!) : own;
      if (struct[name] !== own && String(struct[name]) !== String(own)) narrowed.add(name);
    }
}

const TILINGS = ['linearTilingFeatures', 'optimalTilingFeatures', 'bufferFeatures'] as const;

/** @after vkGetPhysicalDeviceFormatProperties vkGetPhysicalDeviceFormatProperties2 */
export function narrowFormat(
  physicalDevice: Gpu,
  format: Format,
  result: FormatProperties | { formatProperties: FormatProperties; next: object },
): void {
  const { narrowed } = instanceState(physicalDevice);
  if (narrowed === null) return;
  const structs = 'next' in result ? [result.formatProperties, ...Object.values(result.next)] : [result];
  for (const struct of structs as Record<string, number | bigint | undefined>[])
    for (const [i, name] of TILINGS.entries()) {
      const [own, shared] = [struct[name], portableFormats()[format]?.[i] ?? 0];
      // The profile has the first 31 bits, and a format with none of those has no others.
      if (typeof own === 'bigint') struct[name] = shared === 0 ? 0n : own & (BigInt(shared) | ~0x7fffffffn);
      else if (own !== undefined) struct[name] = own & shared;
      if (struct[name] !== own) narrowed.add(Format[format]);
    }
}

/** @after vkGetPhysicalDeviceImageFormatProperties vkGetPhysicalDeviceImageFormatProperties2 */
export function narrowImageFormat(
  physicalDevice: Gpu,
  command: number,
  format: Format,
  tiling: ImageTiling,
  usage: number,
  flags: number,
  type: ImageType,
  result: ImageFormatProperties | { imageFormatProperties: ImageFormatProperties },
): void {
  if (instanceState(physicalDevice).narrowed === null || tiling > ImageTiling.LINEAR) return;
  const [own, { limits }] = [
    'maxExtent' in result ? result : result.imageFormatProperties,
    physicalDevice.object.getProperties(),
  ];
  const longest = [limits.maxImageDimension1D, limits.maxImageDimension2D, limits.maxImageDimension3D][type];
  for (const side of ['width', 'height', 'depth'] as const)
    own.maxExtent[side] = Math.min(own.maxExtent[side], longest);
  own.maxArrayLayers = Math.min(own.maxArrayLayers, limits.maxImageArrayLayers);
  own.sampleCounts &= limits.framebufferColorSampleCounts;
  const features = physicalDevice.object.getFormatProperties(format)[TILINGS[tiling === ImageTiling.LINEAR ? 0 : 1]];
  const needed = flags & ImageCreateFlags.EXTENDED_USAGE ? [] : FEATURES_FOR_USAGE.filter(([bit]) => bit & usage);
  if (features > 0 && needed.every(([, feature]) => features & feature)) return;
  throw api.resultError(
    Result.ERROR_FORMAT_NOT_SUPPORTED,
    commandName(command),
    `not all desktop GPUs have such an image of ${Format[format]}`,
  );
}

export const FEATURES_FOR_USAGE = [
  [ImageUsageFlags.SAMPLED, FormatFeatureFlags.SAMPLED_IMAGE, '02274'],
  [ImageUsageFlags.STORAGE, FormatFeatureFlags.STORAGE_IMAGE, '02275'],
  [ImageUsageFlags.COLOR_ATTACHMENT, FormatFeatureFlags.COLOR_ATTACHMENT, '02276'],
  [ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT, FormatFeatureFlags.DEPTH_STENCIL_ATTACHMENT, '02277'],
] as const;
