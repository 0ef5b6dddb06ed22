import * as vk from 'vulkan-napi';
import { computeInfo } from '../../support/objects.js';
import { refuses, testCases } from '../../support/cases.js';

const limitsOf = (gpu) => gpu.getProperties().limits;

const groupCounts = [...'XYZ'].flatMap((name, axis) => {
  const most = (gpu) => limitsOf(gpu).maxComputeWorkGroupCount[axis];
  const along = (count, others) => [0, 1, 2].map((i) => (i === axis ? count : others));
  const more = {
    lacking: (gpu) => most(gpu) === 2 ** 32 - 1 && `a limit to the groups along ${name}`,
  };
  const fromBase = (rig, bad) => {
    const info = { ...computeInfo(rig.device, [], 'void main() {}'), flags: vk.PipelineCreateFlags.DISPATCH_BASE };
    const cmd = rig.begin();
    cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, rig.device.createComputePipelines(null, [info])[0]);
    cmd.dispatchBase(...along(1, 0), ...along(most(rig.physicalDevice) - 1 + bad, 1));
  };
  const fromZero = (rig, bad) => rig.computing().dispatch(...along(most(rig.physicalDevice) + bad, 1));
  return [
    refuses(`vkCmdDispatch-groupCount${name}-00${386 + axis}`, 'a group too many', fromZero, more),
    refuses(`vkCmdDispatchBase-groupCount${name}-00${424 + axis}`, 'a group too many', fromBase, more),
  ];
});

const sharedMemory = refuses('RuntimeSpirv-Workgroup-06530', 'a vector too many', ({ device, physicalDevice }, bad) => {
  const pairs = limitsOf(physicalDevice).maxComputeSharedMemorySize / 32 - 1;
  const body = `struct Pair { vec4 a; vec4 b; };
      shared Pair pairs[${pairs}][1];
      shared vec4 rest[${2 + bad}];
      void main() { pairs[gl_LocalInvocationIndex][0].a = rest[gl_LocalInvocationIndex]; }`;
  device.createComputePipelines(null, [computeInfo(device, [], body)]);
});

testCases([...groupCounts, sharedMemory]);
