// State that an extension chains to a pipeline, or sets by a command, and that drivers keep in arrays of a fixed size.
import { ATTACHMENT_UNUSED } from '../../generated/constants.js';
import { DynamicState } from '../../generated/enums.js';
import {
  PipelineDiscardRectangleStateCreateInfoEXTReader,
  PipelineSampleLocationsStateCreateInfoEXTReader,
  RenderingAttachmentLocationInfoReader,
  RenderingInputAttachmentIndexInfoReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { uint32In } from '../../runtime/values/numbers.js';
import { deviceState, type DeviceState } from '../device/device.js';
import { propertiesOf } from '../device/properties.js';
import { checkColorCount } from '../render-passes/attachments.js';
import { checkSampleLocations } from '../resources/sample-locations.js';

const Locations = RenderingAttachmentLocationInfoReader;

export function checkLocations(owner: HandleRecord, info: At<'RenderingAttachmentLocationInfo'>, path: string): void {
  const count = Locations.colorAttachmentCount(info);
  const locations = Locations.colorAttachmentLocations(info);
  checkColorCount(owner, count, path, 'VUID-VkRenderingAttachmentLocationInfo-colorAttachmentCount-09514');
  if (locations === 0) return;
  const limit = deviceState(owner).limits.maxColorAttachments;
  for (let i = 0; i < count; i++) {
    const location = uint32In(locations, i);
    if (location < limit || location === ATTACHMENT_UNUSED) continue;
    const problem = `is ${location}. Stay below maxColorAttachments, ${limit}, or give ATTACHMENT_UNUSED`;
    throw broken(`${path}[${i}]`, problem, 'VUID-VkRenderingAttachmentLocationInfo-pColorAttachmentLocations-09515');
  }
}

const Inputs = RenderingInputAttachmentIndexInfoReader;

export function checkInputCount(
  owner: HandleRecord,
  info: At<'RenderingInputAttachmentIndexInfo'>,
  path: string,
): void {
  const vuid = 'VUID-VkRenderingInputAttachmentIndexInfo-colorAttachmentCount-09525';
  checkColorCount(owner, Inputs.colorAttachmentCount(info), `${path}.colorAttachmentInputIndices`, vuid);
}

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

export function checkRectangles(device: DeviceState, end: number, path: string, vuid: string): void {
  const limit = propertiesOf(device, 'PhysicalDeviceDiscardRectanglePropertiesEXT').maxDiscardRectangles;
  if (end > limit) throw broken(path, `would take ${end} places. Keep to maxDiscardRectangles, ${limit}`, vuid);
}

export function checkChainedState(device: HandleRecord<'Device'>, info: At<'GraphicsPipelineCreateInfo'>): void {
  const [locations, inputs] = [Locations.find(info), Inputs.find(info)];
  if (device.state.features.has('dynamicRenderingLocalRead')) {
    if (locations !== 0)
      checkLocations(device, locations, 'next.RenderingAttachmentLocationInfo.colorAttachmentLocations');
    if (inputs !== 0) checkInputCount(device, inputs, 'next.RenderingInputAttachmentIndexInfo');
  }
  const Discards = PipelineDiscardRectangleStateCreateInfoEXTReader;
  const discards = Discards.find(info);
  if (discards === 0 || !scopeOf(device).hasExtension('VK_EXT_discard_rectangles')) return;
  const path = 'next.PipelineDiscardRectangleStateCreateInfoEXT.discardRectangles';
  const vuid = 'VUID-VkPipelineDiscardRectangleStateCreateInfoEXT-discardRectangleCount-00582';
  checkRectangles(device.state, Discards.discardRectangleCount(discards), path, vuid);
}
