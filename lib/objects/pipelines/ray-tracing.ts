import {
  RayTracingPipelineCreateInfoKHRReader,
  RayTracingPipelineCreateInfoNVReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { readInterfaces, type Part, type PipelineInterfaces } from './pipeline-interface.js';
import { checkGroups, groupShaders } from './shader-groups.js';
import { libraryParts, PipelineStages } from './stages.js';

function groupsPart(groups: readonly number[]): Part {
  return { stages: 0, bindings: [], groups };
}

/** @before vkCreateRayTracingPipelinesKHR */
export function readRayTracingPipelines(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'RayTracingPipelineCreateInfoKHR'>>,
): PipelineInterfaces {
  const { element, flags, layout, stages, stageCount, libraryInfo } = RayTracingPipelineCreateInfoKHRReader;
  return readInterfaces(device, createInfoCount, (index) => {
    const at = element(createInfos, index);
    const own = new PipelineStages(device, at, 'VkRayTracingPipelineCreateInfoKHR', flags(at), layout(at)?.state);
    own.checkHasLayout('None-11369');
    const [parts, linked] = [own.readAll(stages(at), stageCount(at)), libraryParts(libraryInfo(at))];
    checkGroups(at, linked?.length !== 0);
    return linked && own.pipeline([...parts, groupsPart(groupShaders(at)), ...linked]);
  });
}

/** @before vkCreateRayTracingPipelinesNV */
export function readRayTracingPipelinesNV(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'RayTracingPipelineCreateInfoNV'>>,
): PipelineInterfaces {
  const { element, flags, layout, stages, stageCount, groupCount } = RayTracingPipelineCreateInfoNVReader;
  return readInterfaces(device, createInfoCount, (index) => {
    const at = element(createInfos, index);
    const own = new PipelineStages(device, at, 'VkRayTracingPipelineCreateInfoNV', flags(at), layout(at)?.state);
    return own.pipeline([
      ...own.readAll(stages(at), stageCount(at)),
      groupsPart(Array<number>(groupCount(at)).fill(~0)),
    ]);
  });
}
