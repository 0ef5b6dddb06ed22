import { ShaderStageFlags } from '../../generated/enums.js';
import { ComputePipelineCreateInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { readInterfaces, type PipelineInterfaces } from './pipeline-interface.js';
import { PipelineStages } from './stages.js';

/** @before vkCreateComputePipelines */
export function readComputePipelines(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'ComputePipelineCreateInfo'>>,
): PipelineInterfaces {
  const { element, flags, layout, stage } = ComputePipelineCreateInfoReader;
  return readInterfaces(device, createInfoCount, (index) => {
    const info = element(createInfos, index);
    const stages = new PipelineStages(device, info, 'VkComputePipelineCreateInfo', flags(info), layout(info)?.state);
    const part = stages.read(stage(info), 'stage');
    if (part.stages & (ShaderStageFlags.COMPUTE | ShaderStageFlags.SUBPASS_SHADING_HUAWEI))
      return stages.pipeline([part]);
    const problem = `is ${ShaderStageFlags[part.stages]}, but a compute pipeline takes a COMPUTE shader`;
    throw broken('stage.stage', problem, 'VUID-VkComputePipelineCreateInfo-stage-00701');
  });
}
