// Tested in drivers/absent-state.test.ts and pipelines/sample-locations.test.ts. Each rule runs after the library has read what the caller gave.
import {
  encodePipelineColorBlendStateCreateInfo,
  encodePipelineDepthStencilStateCreateInfo,
  encodePipelineSampleLocationsStateCreateInfoEXT,
  encodePipelineViewportStateCreateInfo,
} from '../../generated/encoders.js';
import { DynamicState, SampleCountFlags } from '../../generated/enums.js';
import {
  GraphicsPipelineCreateInfoReader,
  PipelineMultisampleStateCreateInfoReader,
  PipelineRenderingCreateInfoReader,
  PipelineSampleLocationsStateCreateInfoEXTReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { appendToChain, removeFromChain } from '../../runtime/values/chains.js';
import { putWord } from '../../runtime/values/numbers.js';
import type { DeviceState } from '../device/device.js';
import { offeredSamples } from '../device/properties.js';
import { instanceState } from '../instance/instance.js';
import { readDynamicStates, REPLACED_BY } from '../pipelines/dynamic-states.js';
import { pixelsInGrid } from '../resources/sample-locations.js';

const Info = GraphicsPipelineCreateInfoReader;

/**
 * lavapipe 22 reads viewport and depth state though all of it is dynamic, and SwiftShader reads blend state though no
 * colour attachment has a format. So they are given structs that say nothing.
 * @before vkCreateGraphicsPipelines.createInfos @safety @when followsAbsentState @follows readGraphicsPipelines
 */
export function fillAbsentState(device: HandleRecord<'Device'>, element: At<'GraphicsPipelineCreateInfo'>): void {
  const dynamic = readDynamicStates(Info.dynamicState(element), ~0);
  const isReplaced = (member: 'viewportState' | 'depthStencilState'): boolean =>
    Info[member](element) === 0 && REPLACED_BY[member].every((state) => dynamic.includes(state));
  if (isReplaced('viewportState')) encodePipelineViewportStateCreateInfo(Info.addViewportState(element), {}, '');
  if (isReplaced('depthStencilState'))
    encodePipelineDepthStencilStateCreateInfo(Info.addDepthStencilState(element), {}, '');
  const rendering = Info.renderPass(element) === null ? PipelineRenderingCreateInfoReader.find(element) : 0;
  if (rendering === 0 || Info.colorBlendState(element) !== 0) return;
  const length = PipelineRenderingCreateInfoReader.colorAttachmentCount(rendering);
  if (length === 0 || length > device.state.limits.maxColorAttachments) return;
  const attachments = Array.from({ length }, () => ({}));
  encodePipelineColorBlendStateCreateInfo(Info.addColorBlendState(element), { attachments }, '');
}

/**
 * Where a pipeline's own sample locations may come to be used, and it has none, RADV crashes if the count of samples is
 * dynamic, and NVK divides by the size of their grid. So they are given one pixel, with all samples at its centre.
 * @before vkCreateGraphicsPipelines.createInfos @safety @when followsAbsentLocations @follows readGraphicsPipelines
 */
export function fillAbsentLocations(device: HandleRecord<'Device'>, element: At<'GraphicsPipelineCreateInfo'>): void {
  const [multisample, State] = [Info.multisampleState(element), PipelineSampleLocationsStateCreateInfoEXTReader];
  if (multisample === 0) return;
  const [dynamic, given] = [readDynamicStates(Info.dynamicState(element), ~0), State.find(multisample)];
  const sampleLocationsEnable = given !== 0 && State.sampleLocationsEnable(given);
  if (!sampleLocationsEnable && !dynamic.includes(DynamicState.SAMPLE_LOCATIONS_ENABLE_EXT)) return;
  if (dynamic.includes(DynamicState.SAMPLE_LOCATIONS_EXT)) return;
  if (given === 0 && !dynamic.includes(DynamicState.RASTERIZATION_SAMPLES_EXT)) return;
  // The layer is left to name an empty grid.
  if (given !== 0 && (pixelsInGrid(State.sampleLocationsInfo(given)) > 0 || instanceState(device).validation)) return;
  const sampleLocationsInfo = {
    sampleLocationsPerPixel: SampleCountFlags._4,
    sampleLocationGridSize: { width: 1, height: 1 },
    sampleLocations: Array.from({ length: 4 }, () => ({ x: 0.5, y: 0.5 })),
  };
  if (given !== 0) removeFromChain(multisample, given);
  appendToChain(multisample, State.sizeof, encodePipelineSampleLocationsStateCreateInfoEXT, {
    sampleLocationsEnable,
    sampleLocationsInfo,
  });
}

function needsLowering(device: DeviceState, samples: number): boolean {
  return samples > SampleCountFlags._16 && !(samples & offeredSamples(device));
}

/**
 * Mesa's drivers lack 32 and 64 samples, and crash as they make such a pipeline, though it never draws.
 * @before vkCreateGraphicsPipelines.createInfos @safety @follows readGraphicsPipelines
 */
export function lowerSamples(device: HandleRecord<'Device'>, element: At<'GraphicsPipelineCreateInfo'>): void {
  const [state, State] = [Info.multisampleState(element), PipelineMultisampleStateCreateInfoReader];
  if (state === 0 || !needsLowering(device.state, State.rasterizationSamples(state))) return;
  // The layer refuses it with a render pass, and should name the caller's count.
  if (Info.renderPass(element) !== null && instanceState(device).validation) return;
  State.setRasterizationSamples(state, SampleCountFlags._16);
}

/**
 * The same for the command, where any count is valid until a draw.
 * @before vkCmdSetRasterizationSamplesEXT @safety
 */
export function lowerDynamicSamples(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  rasterizationSamples: number,
  frame: number,
  rasterizationSamplesOffset: number,
): void {
  if (needsLowering(commandBuffer.state.pool.device, rasterizationSamples))
    putWord(frame + rasterizationSamplesOffset, SampleCountFlags._16);
}
