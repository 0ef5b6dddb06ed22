import { DescriptorSetLayoutCreateFlags, DescriptorType, ShaderStageFlags } from '../../../generated/enums.js';
import { quote } from '../../../runtime/describe.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { DescriptorName, PushConstants, Resource, Uses } from '../../../spirv/module.js';
import type { PipelineLayoutState } from '../../descriptors/pipeline-layout.js';
import type { Specialization } from './specialization.js';

/** The layout that a stage is held against, and the VUIDs of the struct that gives it. */
export interface Target {
  readonly layout: PipelineLayoutState;
  readonly vuids: Readonly<Record<'stage' | 'type' | 'count' | 'pushStage' | 'pushRange', string>>;
}

/** What a shader may declare for a binding of this type. Undefined for the mutable type, and those of vendors. */
function declarationsFor(type: DescriptorType): readonly string[] | undefined {
  switch (type) {
    case DescriptorType.COMBINED_IMAGE_SAMPLER:
      return ['COMBINED_IMAGE_SAMPLER', 'SAMPLED_IMAGE', 'SAMPLER'] satisfies DescriptorName[];
    case DescriptorType.UNIFORM_BUFFER_DYNAMIC:
    case DescriptorType.INLINE_UNIFORM_BLOCK:
      return ['UNIFORM_BUFFER'] satisfies DescriptorName[];
    case DescriptorType.STORAGE_BUFFER_DYNAMIC:
      return ['STORAGE_BUFFER'] satisfies DescriptorName[];
    default:
      return type <= DescriptorType.INPUT_ATTACHMENT || type === DescriptorType.ACCELERATION_STRUCTURE_KHR
        ? [DescriptorType[type]]
        : undefined;
  }
}

function named(name: string): string {
  return name && ` (${quote(name)})`;
}

function checkResource(resource: Resource, stage: number, { layout, vuids }: Target, valueOf: Specialization): void {
  const { set, binding, name, descriptor, length } = resource;
  const subject = `uses set ${set}, binding ${binding}${named(name)}`;
  const fault = (problem: string, vuid: string): Fault => broken('', `${subject}, ${problem}`, vuid);
  if (set >= layout.sets.length)
    throw fault(`but setLayouts has ${layout.sets.length} elements. Add a layout for that set`, vuids.stage);
  const setLayout = layout.sets[set];
  if (setLayout === null) throw fault(`but setLayouts[${set}] is null. Give a layout for that set`, vuids.stage);
  if (setLayout.flags & DescriptorSetLayoutCreateFlags.PER_STAGE_NV) return;
  const found = setLayout.bindingAt(binding);
  if (!found) {
    const isEmpty = setLayout.bindings.some((each) => each.binding === binding && each.stages & stage);
    if (isEmpty) throw fault('whose descriptorCount is 0. Make it at least 1', vuids.count);
    throw fault(`which setLayouts[${set}] lacks. Add ${descriptor ?? 'it'} to its bindings`, vuids.stage);
  }
  if (!(found.stages & stage)) throw fault(`whose stageFlags lack ${ShaderStageFlags[stage]}. Add it`, vuids.stage);
  if (descriptor && declarationsFor(found.type)?.includes(descriptor) === false)
    throw fault(`as ${descriptor}, but its descriptorType is ${DescriptorType[found.type]}. Change one`, vuids.type);
  const count = (length && valueOf(length)) ?? 0;
  if (count <= found.count) return;
  const problem = `as an array of ${count}, but its descriptorCount is ${found.count}. Raise that`;
  throw fault(problem, vuids.count);
}

function checkPushConstants({ name, start, end }: PushConstants, stage: number, { layout, vuids }: Target): void {
  const range = layout.pushConstants.find(({ stages }) => stages & stage);
  const subject = `uses bytes ${start} to ${end} of the push constants${named(name)}`;
  if (!range) {
    const problem = `but no element of pushConstantRanges has ${ShaderStageFlags[stage]} in its stageFlags. Add one`;
    throw broken('', `${subject}, ${problem}`, vuids.pushStage);
  }
  if (start === end || (start >= range.offset && end <= range.offset + range.size)) return;
  const problem = `but its range is ${range.offset} to ${range.offset + range.size}. Widen that`;
  throw broken('', `${subject}, ${problem}`, vuids.pushRange);
}

/** Holds what a stage uses against its layout. */
export function checkInterface(uses: Uses, stage: number, target: Target, valueOf: Specialization): void {
  for (const resource of uses.resources) checkResource(resource, stage, target, valueOf);
  for (const block of uses.pushConstants) checkPushConstants(block, stage, target);
}
