// How many descriptors of each kind a pipeline layout may give one stage, and all its stages.
import { DescriptorSetLayoutCreateFlags, DescriptorType, ShaderStageFlags } from '../../generated/enums.js';
import type { PhysicalDeviceLimits } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';
import { readPipelineLayout } from './pipeline-layout.js';
import type { Binding } from './set-shape.js';

const Type = DescriptorType;
const UNIFORM_BUFFERS = [Type.UNIFORM_BUFFER, Type.UNIFORM_BUFFER_DYNAMIC];
const STORAGE_BUFFERS = [Type.STORAGE_BUFFER, Type.STORAGE_BUFFER_DYNAMIC];
const SAMPLERS = [Type.SAMPLER, Type.COMBINED_IMAGE_SAMPLER];
const SAMPLED_IMAGES = [Type.COMBINED_IMAGE_SAMPLER, Type.SAMPLED_IMAGE, Type.UNIFORM_TEXEL_BUFFER];
const STORAGE_IMAGES = [Type.STORAGE_IMAGE, Type.STORAGE_TEXEL_BUFFER];

type Limit = keyof PhysicalDeviceLimits & `max${string}Descriptor${string}`;

const LIMITS: readonly (readonly [Limit, rule: string, types: readonly DescriptorType[]])[] = [
  ['maxPerStageDescriptorSamplers', '03016', SAMPLERS],
  ['maxPerStageDescriptorUniformBuffers', '03017', UNIFORM_BUFFERS],
  ['maxPerStageDescriptorStorageBuffers', '03018', STORAGE_BUFFERS],
  ['maxPerStageDescriptorSampledImages', '06939', SAMPLED_IMAGES],
  ['maxPerStageDescriptorStorageImages', '03020', STORAGE_IMAGES],
  ['maxPerStageDescriptorInputAttachments', '03021', [Type.INPUT_ATTACHMENT]],
  ['maxDescriptorSetSamplers', '03028', SAMPLERS],
  ['maxDescriptorSetUniformBuffers', '03029', [Type.UNIFORM_BUFFER]],
  ['maxDescriptorSetUniformBuffersDynamic', '03030', [Type.UNIFORM_BUFFER_DYNAMIC]],
  ['maxDescriptorSetStorageBuffers', '03031', [Type.STORAGE_BUFFER]],
  ['maxDescriptorSetStorageBuffersDynamic', '03032', [Type.STORAGE_BUFFER_DYNAMIC]],
  ['maxDescriptorSetSampledImages', '03033', SAMPLED_IMAGES],
  ['maxDescriptorSetStorageImages', '03034', STORAGE_IMAGES],
  ['maxDescriptorSetInputAttachments', '03035', [Type.INPUT_ATTACHMENT]],
];

/** From `VERTEX` to `CALLABLE_KHR`. */
const STAGES = Array.from({ length: 14 }, (_, bit) => 1 << bit);

function countFor(bindings: readonly Binding[], stages: number): number {
  return bindings.reduce((sum, binding) => (binding.stages & stages ? sum + binding.count : sum), 0);
}

/** @before vkCreatePipelineLayout @safety */
export function checkDescriptorLimits(
  device: HandleRecord<'Device'>,
  createInfo: At<'PipelineLayoutCreateInfo'>,
): void {
  const { limits, features } = device.state;
  // Sets for update-after-bind have higher limits of their own.
  const all = readPipelineLayout(createInfo).sets.flatMap((set) =>
    set && !(set.flags & DescriptorSetLayoutCreateFlags.UPDATE_AFTER_BIND_POOL) ? set.bindings : [],
  );
  for (const [name, rule, types] of LIMITS) {
    const bindings = all.filter(({ type }) => types.includes(type));
    if (countFor(bindings, -1) <= limits[name] || (name.endsWith('Dynamic') && features.has('maintenance7'))) continue;
    const stage = name.startsWith('maxPerStage') ? STAGES.find((each) => countFor(bindings, each) > limits[name]) : -1;
    if (stage === undefined) continue;
    const where = stage < 0 ? 'in all' : `for the stage ${ShaderStageFlags[stage]}`;
    const problem = `have ${countFor(bindings, stage)} descriptors ${where}, but ${name} is ${limits[name]}. Use fewer`;
    throw brokenIn('VkPipelineLayoutCreateInfo', `descriptorType-${rule}`, 'createInfo.setLayouts', problem);
  }
}
