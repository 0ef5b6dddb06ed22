// The options of a kernel that fix the size of its subgroups.
import { optional } from '../../runtime/values/structs.js';
import { broken, typeFault } from '../../runtime/fault.js';
import { VERSION_1_1 } from '../../objects/device/device.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { PipelineShaderStageCreateFlags, ShaderStageFlags } from '../../generated/enums.js';
import type { PipelineShaderStageCreateInfo } from '../../generated/structs.js';

type StageOptions = Pick<PipelineShaderStageCreateInfo, 'flags' | 'next'>;

const { ALLOW_VARYING_SUBGROUP_SIZE, REQUIRE_FULL_SUBGROUPS } = PipelineShaderStageCreateFlags;
const PATH = 'options.subgroupSize';

interface Sizes {
  readonly usual: number;
  /** Those that a kernel can have. */
  readonly offered: readonly number[];
  readonly canRequire: boolean;
  readonly largest: number;
  readonly mostInWorkgroup: number;
}

function sizesOf(device: HandleRecord<'Device'>): Sizes {
  const { physicalDevice, features } = device.state;
  if (scopeOf(device).version < VERSION_1_1)
    throw broken(PATH, 'needs Vulkan 1.1, which this device was not opened with');
  const usual = physicalDevice.getProperties2(['PhysicalDeviceSubgroupProperties']).next
    .PhysicalDeviceSubgroupProperties.subgroupSize;
  if (!features.has('subgroupSizeControl'))
    return { usual, offered: [usual], canRequire: false, largest: usual, mostInWorkgroup: Infinity };
  const control = physicalDevice.getProperties2(['PhysicalDeviceSubgroupSizeControlProperties']).next
    .PhysicalDeviceSubgroupSizeControlProperties;
  const { minSubgroupSize: smallest, maxSubgroupSize: largest, maxComputeWorkgroupSubgroups } = control;
  const canRequire = (control.requiredSubgroupSizeStages & ShaderStageFlags.COMPUTE) !== 0;
  const all = Array.from({ length: Math.log2(largest / smallest) + 1 }, (_, i) => smallest << i);
  return {
    usual,
    offered: canRequire ? all : [usual],
    canRequire,
    largest,
    mostInWorkgroup: canRequire ? maxComputeWorkgroupSubgroups : Infinity,
  };
}

export function subgroupOptions(
  device: HandleRecord<'Device'>,
  size: unknown,
  full: unknown,
  workgroupSize: readonly (number | undefined)[],
): StageOptions {
  const isFull = optional(full, 'boolean', 'options.fullSubgroups') ?? false;
  if (size === undefined && !isFull) return {};
  if (size !== undefined && size !== 'varying' && typeof size !== 'number')
    throw typeFault("a number or 'varying'", size, PATH);
  const { features } = device.state;
  const { usual, offered, canRequire, largest, mostInWorkgroup } = sizesOf(device);
  const [width = 0, height = 0, depth = 0] = workgroupSize;
  if (typeof size === 'number' && !offered.includes(size))
    throw broken(
      PATH,
      `is ${size}, but this device gives kernels only ${offered.join(' or ')}. Use that, or leave it out`,
    );
  if (typeof size === 'number' && width * height * depth > size * mostInWorkgroup)
    throw broken(
      PATH,
      `is ${size}, but a workgroup can have only ${mostInWorkgroup} subgroups. Raise it, or make the workgroup smaller`,
    );
  if (isFull && !features.has('computeFullSubgroups'))
    throw broken('options.fullSubgroups', 'needs the feature computeFullSubgroups, which is not on. Leave it out');
  const unit = size === 'varying' ? largest : (size ?? usual);
  if (isFull && width % unit !== 0)
    throw broken('options.fullSubgroups', `needs a local_size_x that is a multiple of ${unit}, but that is ${width}`);
  const mayVary = size === 'varying' && features.has('subgroupSizeControl');
  return {
    flags: (mayVary ? ALLOW_VARYING_SUBGROUP_SIZE : 0) | (isFull ? REQUIRE_FULL_SUBGROUPS : 0),
    next:
      typeof size === 'number' && canRequire
        ? { PipelineShaderStageRequiredSubgroupSizeCreateInfo: { requiredSubgroupSize: size } }
        : null,
  };
}
