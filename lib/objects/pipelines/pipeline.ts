import { PipelineCreateFlags } from '../../generated/enums.js';
import {
  GraphicsPipelineCreateInfoReader,
  GraphicsPipelineLibraryCreateInfoEXTReader,
  PipelineBinaryInfoKHRReader,
  PipelineCreateFlags2CreateInfoReader,
  PipelineLibraryCreateInfoKHRReader,
  PipelineShaderStageCreateInfoReader,
  PipelineShaderStageModuleIdentifierCreateInfoEXTReader,
  ShaderModuleCreateInfoReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { checkTargetSize } from '../../runtime/values/bytes.js';

export function checkHasModule(stage: At<'PipelineShaderStageCreateInfo'>, path: string): void {
  const isInChain =
    ShaderModuleCreateInfoReader.find(stage) || PipelineShaderStageModuleIdentifierCreateInfoEXTReader.find(stage);
  if (PipelineShaderStageCreateInfoReader.module(stage) || isInChain) return;
  const problem = 'is required, unless next holds the code or its identifier';
  throw broken(`${path}.module`, problem, 'VUID-VkPipelineShaderStageCreateInfo-stage-08771');
}

// A chain can make these members optional in many ways, so only the plain case is checked here.

/** @before vkCreateComputePipelines.createInfos */
export function checkComputePipeline(
  element: At<'ComputePipelineCreateInfo'>,
  stage: At<'PipelineShaderStageCreateInfo'>,
  layout: HandleRecord | null,
): void {
  if (!PipelineBinaryInfoKHRReader.find(element)) checkHasModule(stage, 'stage');
  if (!layout && !PipelineCreateFlags2CreateInfoReader.find(element))
    throw broken('layout', 'is required', 'VUID-VkComputePipelineCreateInfo-None-11367');
}

const MAKE_STATE_OPTIONAL = [
  PipelineCreateFlags2CreateInfoReader,
  GraphicsPipelineLibraryCreateInfoEXTReader,
  PipelineLibraryCreateInfoKHRReader,
  PipelineBinaryInfoKHRReader,
];

/** @before vkCreateGraphicsPipelines.createInfos */
export function checkGraphicsPipeline(
  element: At<'GraphicsPipelineCreateInfo'>,
  flags: number,
  stageCount: number,
  stages: ArrayAt<At<'PipelineShaderStageCreateInfo'>>,
): void {
  const Info = GraphicsPipelineCreateInfoReader;
  if (flags & PipelineCreateFlags.LIBRARY_KHR || MAKE_STATE_OPTIONAL.some(({ find }) => find(element))) return;
  if (stageCount === 0)
    throw broken('stages', 'must not be empty', 'VUID-VkGraphicsPipelineCreateInfo-stageCount-09530');
  for (let i = 0; i < stageCount; i++)
    checkHasModule(PipelineShaderStageCreateInfoReader.element(stages, i), `stages[${i}]`);
  if (!Info.layout(element)) throw broken('layout', 'is required', 'VUID-VkGraphicsPipelineCreateInfo-layout-06602');
  if (Info.rasterizationState(element) || Info.dynamicState(element)) return;
  const problem = 'is required, unless all of it is dynamic';
  throw broken('rasterizationState', problem, 'VUID-VkGraphicsPipelineCreateInfo-pRasterizationState-06601');
}

/** The specification fixes `shaderGroupHandleSize`. */
const SHADER_GROUP_HANDLE_BYTES = 32;

/** @before vkGetRayTracingShaderGroupHandlesKHR */
export function checkGroupHandles(groupCount: number, dataSize: number): void {
  checkTargetSize(
    dataSize,
    groupCount * SHADER_GROUP_HANDLE_BYTES,
    'VUID-vkGetRayTracingShaderGroupHandlesKHR-dataSize-02420',
  );
}
