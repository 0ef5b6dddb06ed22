// Seen in lavapipe 22. Tested in driver-limits.test.ts.
// It copies a bound set into tables for each stage, behind the room that the pipeline layout has for earlier sets.
// They are only as long as its limits say.
import { DescriptorType, ShaderStageFlags } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { Binding, SetLayout } from '../descriptors/set-shape.js';
import type { DeviceState } from '../device/device.js';
import type { PipelineLayoutState } from '../pipelines/layout.js';

const Type = DescriptorType;

type Table = 'Samplers' | 'UniformBuffers' | 'StorageBuffers' | 'SampledImages' | 'StorageImages';

/** The end of each limit's name, its rule, and the types that count against it. */
export const TABLES: readonly (readonly [Table, string, readonly DescriptorType[]])[] = [
  ['Samplers', '03016', [Type.SAMPLER, Type.COMBINED_IMAGE_SAMPLER]],
  ['UniformBuffers', '03017', [Type.UNIFORM_BUFFER, Type.UNIFORM_BUFFER_DYNAMIC]],
  ['StorageBuffers', '03018', [Type.STORAGE_BUFFER, Type.STORAGE_BUFFER_DYNAMIC]],
  ['SampledImages', '06939', [Type.COMBINED_IMAGE_SAMPLER, Type.SAMPLED_IMAGE, Type.UNIFORM_TEXEL_BUFFER]],
  ['StorageImages', '03020', [Type.STORAGE_IMAGE, Type.STORAGE_TEXEL_BUFFER]],
];

export const STAGES: readonly number[] = [1, 2, 4, 8, 16, 32];

/** How many places some bindings take in one table. */
export function placesOf(bindings: readonly Binding[], types: readonly DescriptorType[], stage: number): number {
  return bindings.reduce(
    (sum, { type, stages, count }) => (stages & stage && types.includes(type) ? sum + count : sum),
    0,
  );
}

export function bindingsBefore({ sets }: PipelineLayoutState, number: number): Binding[] {
  return sets.slice(0, number).flatMap((set) => set?.bindings ?? []);
}

/** For a set's layout, the pipeline layout and the number with which it last passed. */
const passed = new WeakMap<SetLayout, readonly [PipelineLayoutState, number]>();

function checkRoom({ limits }: DeviceState, own: SetLayout, layout: PipelineLayoutState, number: number): void {
  const last = passed.get(own);
  if (last?.[0] === layout && last[1] === number) return;
  const bindings = [...bindingsBefore(layout, number), ...own.bindings];
  for (const [name, rule, types] of TABLES) {
    const limit = limits[`maxPerStageDescriptor${name}`];
    for (const stage of STAGES) {
      const total = placesOf(bindings, types, stage);
      if (total <= limit) continue;
      const problem = `set ${number} gives the stage ${ShaderStageFlags[stage]} ${total} descriptors, but maxPerStageDescriptor${name} is ${limit}`;
      throw broken('', `${problem}. Use fewer`, `VUID-VkPipelineLayoutCreateInfo-descriptorType-${rule}`);
    }
  }
  passed.set(own, [layout, number]);
}

/** @before vkCmdBindDescriptorSets @safety @when hasStageTables */
export function checkStageTables(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  layout: HandleRecord<'PipelineLayout'>,
  firstSet: number,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
): void {
  const { device } = commandBuffer.state.pool;
  for (let i = 0; i < descriptorSetCount; i++) {
    const set = optionalRecordIn(descriptorSets, i);
    if (set !== null) checkRoom(device, set.state.shape.layout, layout.state, firstSet + i);
  }
}
