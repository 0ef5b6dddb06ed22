// State that an extension chains to a pipeline, and that drivers keep in arrays of a fixed size.
import { DynamicState } from '../../generated/enums.js';
import {
  PipelineDiscardRectangleStateCreateInfoEXTReader,
  PipelineSampleLocationsStateCreateInfoEXTReader,
  RenderingAttachmentLocationInfoReader,
  RenderingInputAttachmentIndexInfoReader,
} from '../../generated/readers.js';
import {
  checkStatedPipelineDiscardRectangleStateCreateInfoEXT,
  checkStatedRenderingAttachmentLocationInfo,
  checkStatedRenderingInputAttachmentIndexInfo,
} from '../../generated/stated-checks.js';
import type { At } from '../../runtime/arena.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { checkSampleLocations } from '../resources/sample-locations.js';

const Locations = RenderingAttachmentLocationInfoReader;

const Inputs = RenderingInputAttachmentIndexInfoReader;

/** Checks a pipeline's own locations, and returns whether it enables any. */
export function readSampleLocations(
  device: HandleRecord<'Device'>,
  multisampleState: At<'PipelineMultisampleStateCreateInfo'> | 0,
  dynamic: readonly number[],
): boolean {
  const State = PipelineSampleLocationsStateCreateInfoEXTReader;
  const state = multisampleState && State.find(multisampleState);
  if (state === 0) return false;
  const isEnabled = State.sampleLocationsEnable(state);
  const mayBeEnabled = isEnabled || dynamic.includes(DynamicState.SAMPLE_LOCATIONS_ENABLE_EXT);
  if (!mayBeEnabled || dynamic.includes(DynamicState.SAMPLE_LOCATIONS_EXT)) return isEnabled;
  const path = 'multisampleState.next.PipelineSampleLocationsStateCreateInfoEXT.sampleLocationsInfo';
  checkSampleLocations(device, State.sampleLocationsInfo(state), path);
  return isEnabled;
}

export function checkChainedState(device: HandleRecord<'Device'>, info: At<'GraphicsPipelineCreateInfo'>): void {
  const [locations, inputs] = [Locations.find(info), Inputs.find(info)];
  if (device.state.features.has('dynamicRenderingLocalRead')) {
    if (locations !== 0) checkStatedRenderingAttachmentLocationInfo(locations, 'next.RenderingAttachmentLocationInfo');
    if (inputs !== 0) checkStatedRenderingInputAttachmentIndexInfo(inputs, 'next.RenderingInputAttachmentIndexInfo');
  }
  const discards = PipelineDiscardRectangleStateCreateInfoEXTReader.find(info);
  if (discards !== 0 && scopeOf(device).hasExtension('VK_EXT_discard_rectangles'))
    checkStatedPipelineDiscardRectangleStateCreateInfoEXT(discards, 'next.PipelineDiscardRectangleStateCreateInfoEXT');
}
