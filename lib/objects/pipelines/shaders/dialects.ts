// SPIR-V that compilers write for other APIs, or that Vulkan has no place for. Drivers take it, and crash as they compile it.
import { quote } from '../../../runtime/describe.js';
import { broken } from '../../../runtime/fault.js';
import { CAPABILITY_FLOAT_16_IMAGE, CAPABILITY_KERNEL } from '../../../spirv/codes.js';
import { isBlock, type SpirvModule, type Uses } from '../../../spirv/module.js';

const BAD_HANDLE = 'VUID-StandaloneSpirv-UniformConstant-04655';
const BAD_BLOCK = 'VUID-StandaloneSpirv-Uniform-06807';

export function checkDialect({ capabilities, entryPoints }: SpirvModule, path: string, owner: string): void {
  if (capabilities.has(CAPABILITY_KERNEL) && entryPoints.every(({ stage }) => stage === undefined))
    throw broken(path, 'was compiled for OpenCL. Compile it for Vulkan, as clspv does', `VUID-${owner}-pCode-08737`);
  if (!capabilities.has(CAPABILITY_FLOAT_16_IMAGE)) return;
  const problem =
    'has an image of 16-bit floats, such as f16sampler2D. Declare it with 32 bits, and convert the texels';
  throw broken(path, problem, 'VUID-StandaloneSpirv-OpTypeImage-04656');
}

/** Drivers mind only those that are used. */
export function checkUniforms({ looseUniforms, resources }: Uses, path: string, owner: string): void {
  for (const { name, isCounter } of looseUniforms) {
    const [what, fix, vuid] = isCounter
      ? ['an atomic counter', 'Use atomicAdd on a storage buffer', `VUID-${owner}-pCode-08737`]
      : ['a uniform outside a block', 'Put data in a block', BAD_HANDLE];
    throw broken(path, `uses ${quote(name)}, ${what}, which only OpenGL has. ${fix}, and compile for Vulkan`, vuid);
  }
  for (const resource of resources.filter(({ isNested }) => isNested)) {
    const problem = `uses ${quote(resource.name)}, an array of arrays of descriptors. Give it one dimension`;
    throw broken(path, problem, isBlock(resource) ? BAD_BLOCK : BAD_HANDLE);
  }
}
