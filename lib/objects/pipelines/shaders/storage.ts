// The variables of a workgroup and of an invocation, once their arrays have the lengths that constants give them.
import { quote } from '../../../runtime/describe.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { evaluate } from '../../../spirv/arithmetic.js';
import { CAPABILITY_WORKGROUP_LAYOUT } from '../../../spirv/codes.js';
import type { SpirvModule, Storage } from '../../../spirv/module.js';
import type { Specialization } from './specialization.js';

const BAD_LENGTH = 'VUID-VkPipelineShaderStageCreateInfo-pSpecializationInfo-06849';
const TOO_MUCH_SHARED = 'VUID-RuntimeSpirv-Workgroup-06530';

/** No driver has room for this, and Mesa's hang as they compile it. It is what the bits of a float come to as a length. */
const ABSURD_BYTES = 2 ** 31;

function lengthsOf({ lengths }: Storage, valueOf: Specialization): number[] {
  return lengths.map((length) => evaluate(length, valueOf) ?? 1);
}

function bytesOf(variable: Storage, valueOf: Specialization): number {
  return lengthsOf(variable, valueOf).reduce((bytes, length) => bytes * length, variable.bytes);
}

export function checkArrayLengths(variable: Storage, valueOf: Specialization): void {
  const has = `has the array ${quote(variable.name)}, whose`;
  const shortest = Math.min(...lengthsOf(variable, valueOf).map((length) => length | 0));
  if (shortest < 1) throw broken('', `${has} length is specialized as ${shortest}. Make it 1 or more`, BAD_LENGTH);
  const bytes = bytesOf(variable, valueOf);
  if (bytes < ABSURD_BYTES || variable.lengths.length === 0) return;
  const problem = `${has} specialized size is ${bytes} bytes. Give its length as an integer, and not as a float`;
  throw broken('', problem, variable.kind === 'shared' ? TOO_MUCH_SHARED : undefined);
}

export function checkSharedMemory(
  device: HandleRecord<'Device'>,
  module: SpirvModule,
  storage: readonly Storage[],
  valueOf: Specialization,
): void {
  const sizes = storage.filter(({ kind }) => kind === 'shared').map((variable) => bytesOf(variable, valueOf));
  // Blocks with a layout of their own lie over each other.
  const overlap = module.capabilities.has(CAPABILITY_WORKGROUP_LAYOUT);
  const needed = sizes.reduce((all, bytes) => (overlap ? Math.max(all, bytes) : all + bytes), 0);
  const limit = device.state.limits.maxComputeSharedMemorySize;
  if (needed <= limit) return;
  const problem = `has ${needed} bytes of shared variables. Keep to maxComputeSharedMemorySize, ${limit}`;
  throw broken('', problem, TOO_MUCH_SHARED);
}
