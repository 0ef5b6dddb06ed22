// Drivers keep a layout's sets, its ranges and the pushed bytes in tables of a fixed size.
import { vkCreatePipelineLayout } from '../../generated/ids.js';
import { PushConstantRangeReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

type Device = HandleRecord<'Device'>;

const Range = PushConstantRangeReader;

/** @before vkCreatePipelineLayout vkCreateShadersEXT.createInfos @safety */
export function checkSetCount(device: Device, command: number, path: string, setLayoutCount: number): void {
  const limit = device.state.limits.maxBoundDescriptorSets;
  if (setLayoutCount <= limit) return;
  throw broken(
    `${path}setLayouts`,
    `has ${setLayoutCount} elements, but maxBoundDescriptorSets is ${limit}. Put more bindings in each set`,
    command === vkCreatePipelineLayout
      ? 'VUID-VkPipelineLayoutCreateInfo-setLayoutCount-00286'
      : 'VUID-VkShaderCreateInfoEXT-setLayoutCount-12257',
  );
}

function checkRangeFits(device: Device, range: At<'PushConstantRange'>, path: string): void {
  const [offset, size, limit] = [Range.offset(range), Range.size(range), device.state.maxPushConstantsSize];
  if (offset >= limit) {
    const problem = `is ${offset}, but maxPushConstantsSize is ${limit}. Move some of the data to a uniform buffer`;
    throw broken(`${path}.offset`, problem, 'VUID-VkPushConstantRange-offset-00294');
  }
  if (offset + size <= limit) return;
  const problem = `is ${size} at offset ${offset}, past maxPushConstantsSize, ${limit}. Move some of the data to a uniform buffer`;
  throw broken(`${path}.size`, problem, 'VUID-VkPushConstantRange-size-00298');
}

function refuseSharedStage(command: number, path: string): void {
  throw broken(
    `${path}.stageFlags`,
    'has a stage that an earlier range has. Give each stage one range, which covers all that it uses',
    command === vkCreatePipelineLayout
      ? 'VUID-VkPipelineLayoutCreateInfo-pPushConstantRanges-00292'
      : 'VUID-VkShaderCreateInfoEXT-pPushConstantRanges-10063',
  );
}

/** @before vkCreatePipelineLayout vkCreateShadersEXT.createInfos @safety */
export function checkPushConstantRanges(
  device: Device,
  command: number,
  path: string,
  pushConstantRangeCount: number,
  pushConstantRanges: ArrayAt<At<'PushConstantRange'>>,
): void {
  if (pushConstantRanges === 0) return;
  for (let i = 0, stages = 0; i < pushConstantRangeCount; i++) {
    const [range, name] = [Range.element(pushConstantRanges, i), `${path}pushConstantRanges[${i}]`];
    checkRangeFits(device, range, name);
    if (stages & Range.stageFlags(range)) refuseSharedStage(command, name);
    stages |= Range.stageFlags(range);
  }
}
