import { broken } from '../../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../../runtime/record.js';
import type { EntryPoint } from '../../../spirv/module.js';
import { propertiesOf } from '../../device/properties.js';
import type { Specialization } from './specialization.js';

interface Limits {
  readonly size: ArrayLike<number>;
  readonly invocations: number;
  /** For x, y, z and their product. */
  readonly rules: readonly string[];
}

function limitsOf(device: HandleRecord<'Device'>, { stage }: EntryPoint): Limits | undefined {
  const { limits } = device.state;
  if (stage === 'COMPUTE') {
    const rules = ['x-06429', 'y-06430', 'z-06431', 'x-06432'];
    return { size: limits.maxComputeWorkGroupSize, invocations: limits.maxComputeWorkGroupInvocations, rules };
  }
  if (!scopeOf(device).hasExtension('VK_EXT_mesh_shader')) return undefined;
  const mesh = propertiesOf(device.state, 'PhysicalDeviceMeshShaderPropertiesEXT');
  const [kind, firstRule] = stage === 'TASK_EXT' ? (['Task', 7291] as const) : (['Mesh', 7295] as const);
  const rules = [0, 1, 2, 3].map((i) => `${kind}EXT-0${firstRule + i}`);
  return { size: mesh[`max${kind}WorkGroupSize`], invocations: mesh[`max${kind}WorkGroupInvocations`], rules };
}

export function checkWorkgroup(device: HandleRecord<'Device'>, entry: EntryPoint, valueOf: Specialization): void {
  const size = entry.workgroupSize?.map((constant) => valueOf(constant) ?? 1);
  const limits = size && limitsOf(device, entry);
  if (!size || !limits) return;
  const invocations = size[0] * size[1] * size[2];
  if (invocations === 0) {
    const problem = `has workgroups of ${size.join(' x ')}. Specialize each size as 1 or more`;
    throw broken('', problem, 'VUID-VkPipelineShaderStageCreateInfo-pSpecializationInfo-06849');
  }
  const rule = limits.rules.find((_, i) => (i < 3 ? size[i] > limits.size[i] : invocations > limits.invocations));
  if (rule === undefined) return;
  const allowed = `${Array.from(limits.size).join(' x ')}, and ${limits.invocations} in all`;
  const problem = `has workgroups of ${size.join(' x ')}, but the device allows ${allowed}. Use more groups of a smaller local_size`;
  throw broken('', problem, `VUID-RuntimeSpirv-${rule}`);
}
