import { IndirectExecutionSetInfoTypeEXT } from '../../generated/enums.js';
import {
  IndirectExecutionSetInfoEXTReader,
  IndirectExecutionSetPipelineInfoEXTReader,
  IndirectExecutionSetShaderInfoEXTReader,
  WriteIndirectExecutionSetPipelineEXTReader,
  WriteIndirectExecutionSetShaderEXTReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { propertiesOf } from '../device/properties.js';

// The table of pipelines or shaders among which device-generated commands choose.

declare module '../../runtime/record.js' {
  interface States {
    IndirectExecutionSetEXT: { readonly size: number };
  }
}

type InfoAt = At<'IndirectExecutionSetInfoEXT'>;

const [Info, Shaders] = [IndirectExecutionSetInfoEXTReader, IndirectExecutionSetShaderInfoEXTReader];
const { PIPELINES_EXT } = IndirectExecutionSetInfoTypeEXT;

function sizeOf(type: IndirectExecutionSetInfoTypeEXT, info: InfoAt): number {
  return type === PIPELINES_EXT
    ? IndirectExecutionSetPipelineInfoEXTReader.maxPipelineCount(Info.pipelineInfo(info))
    : Shaders.maxShaderCount(Info.shaderInfo(info));
}

/** @before vkCreateIndirectExecutionSetEXT @safety */
export function checkExecutionSet(
  device: HandleRecord<'Device'>,
  type: IndirectExecutionSetInfoTypeEXT,
  info: InfoAt,
): void {
  const limits = propertiesOf(device.state, 'PhysicalDeviceDeviceGeneratedCommandsPropertiesEXT');
  const size = sizeOf(type, info);
  const [path, least, most] =
    type === PIPELINES_EXT
      ? ['pipelineInfo.maxPipelineCount', 1, limits.maxIndirectPipelineCount]
      : ['shaderInfo.maxShaderCount', Shaders.shaderCount(Info.shaderInfo(info)), limits.maxIndirectShaderObjectCount];
  if (size >= least && size <= most) return;
  const vuid =
    type === PIPELINES_EXT
      ? 'VUID-VkIndirectExecutionSetPipelineInfoEXT-maxPipelineCount-11018'
      : `VUID-VkIndirectExecutionSetShaderInfoEXT-maxShaderCount-${size === 0 ? '11021' : size < least ? '11036' : '11022'}`;
  throw broken(`createInfo.info.${path}`, `is ${size}. Give a count from ${least} to ${most}`, vuid);
}

/** @after vkCreateIndirectExecutionSetEXT */
export function noteExecutionSet(
  made: HandleRecord<'IndirectExecutionSetEXT'>,
  type: IndirectExecutionSetInfoTypeEXT,
  info: InfoAt,
): void {
  made.state = { size: sizeOf(type, info) };
}

function checkPlace({ state }: HandleRecord<'IndirectExecutionSetEXT'>, index: number, vuid: string): void {
  if (index >= state.size)
    throw broken('index', `is ${index}, but the set has ${state.size} places, counted from 0`, vuid);
}

/** @before vkUpdateIndirectExecutionSetPipelineEXT.executionSetWrites @safety */
export function checkPipelinePlace(
  indirectExecutionSet: HandleRecord<'IndirectExecutionSetEXT'>,
  element: At<'WriteIndirectExecutionSetPipelineEXT'>,
): void {
  const index = WriteIndirectExecutionSetPipelineEXTReader.index(element);
  checkPlace(indirectExecutionSet, index, 'VUID-VkWriteIndirectExecutionSetPipelineEXT-index-11026');
}

/** @before vkUpdateIndirectExecutionSetShaderEXT.executionSetWrites @safety */
export function checkShaderPlace(
  indirectExecutionSet: HandleRecord<'IndirectExecutionSetEXT'>,
  element: At<'WriteIndirectExecutionSetShaderEXT'>,
): void {
  const index = WriteIndirectExecutionSetShaderEXTReader.index(element);
  checkPlace(indirectExecutionSet, index, 'VUID-VkWriteIndirectExecutionSetShaderEXT-index-11031');
}
