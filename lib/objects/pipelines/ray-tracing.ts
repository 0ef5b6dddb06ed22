import {
  RayTracingPipelineCreateInfoKHRReader,
  RayTracingPipelineCreateInfoNVReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { readPrograms, type Programs } from './program.js';
import { libraryParts, PipelineStages } from './stages.js';

/** @before vkCreateRayTracingPipelinesKHR */
export function readRayTracingPipelines(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'RayTracingPipelineCreateInfoKHR'>>,
): Programs {
  const { element, flags, layout, stages, stageCount, libraryInfo } = RayTracingPipelineCreateInfoKHRReader;
  return readPrograms(device, createInfoCount, (index) => {
    const at = element(createInfos, index);
    const own = new PipelineStages(device, at, 'VkRayTracingPipelineCreateInfoKHR', flags(at), layout(at)?.state);
    const [parts, linked] = [own.readAll(stages(at), stageCount(at)), libraryParts(libraryInfo(at))];
    return linked && own.program([...parts, ...linked]);
  });
}

/** @before vkCreateRayTracingPipelinesNV */
export function readRayTracingPipelinesNV(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'RayTracingPipelineCreateInfoNV'>>,
): Programs {
  const { element, flags, layout, stages, stageCount } = RayTracingPipelineCreateInfoNVReader;
  return readPrograms(device, createInfoCount, (index) => {
    const at = element(createInfos, index);
    const own = new PipelineStages(device, at, 'VkRayTracingPipelineCreateInfoNV', flags(at), layout(at)?.state);
    return own.program(own.readAll(stages(at), stageCount(at)));
  });
}
