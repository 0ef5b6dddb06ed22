import { SHADER_UNUSED_KHR } from '../../generated/constants.js';
import { RayTracingShaderGroupTypeKHR, ShaderGroupShaderKHR, ShaderStageFlags } from '../../generated/enums.js';
import { vkGetRayTracingShaderGroupHandlesKHR } from '../../generated/ids.js';
import {
  PipelineShaderStageCreateInfoReader,
  RayTracingPipelineCreateInfoKHRReader,
  RayTracingShaderGroupCreateInfoKHRReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

// The groups of a ray tracing pipeline. An index that is left out is 0, and not SHADER_UNUSED_KHR.

const [Info, Group] = [RayTracingPipelineCreateInfoKHRReader, RayTracingShaderGroupCreateInfoKHRReader];
const { RAYGEN_KHR, MISS_KHR, CALLABLE_KHR, CLOSEST_HIT_KHR, ANY_HIT_KHR, INTERSECTION_KHR } = ShaderStageFlags;

interface Role {
  readonly member: 'generalShader' | 'closestHitShader' | 'anyHitShader' | 'intersectionShader';
  readonly stages: readonly ShaderStageFlags[];
  readonly rule: string;
  readonly isOptional?: true;
}

const HITS: readonly Role[] = [
  { member: 'closestHitShader', stages: [CLOSEST_HIT_KHR], rule: 'closestHitShader-03478', isOptional: true },
  { member: 'anyHitShader', stages: [ANY_HIT_KHR], rule: 'anyHitShader-03479', isOptional: true },
];

/** The members that drivers read, by the type of the group. */
const ROLES: Record<RayTracingShaderGroupTypeKHR, readonly Role[]> = {
  [RayTracingShaderGroupTypeKHR.GENERAL_KHR]: [
    { member: 'generalShader', stages: [RAYGEN_KHR, MISS_KHR, CALLABLE_KHR], rule: 'type-03474' },
  ],
  [RayTracingShaderGroupTypeKHR.TRIANGLES_HIT_GROUP_KHR]: HITS,
  [RayTracingShaderGroupTypeKHR.PROCEDURAL_HIT_GROUP_KHR]: [
    ...HITS,
    { member: 'intersectionShader', stages: [INTERSECTION_KHR], rule: 'type-03476' },
  ],
};

/** Indices past the create info's own stages are those of its libraries, and are not checked. */
export function checkGroups(info: At<'RayTracingPipelineCreateInfoKHR'>, hasLibraries: boolean): void {
  const Stage = PipelineShaderStageCreateInfoReader;
  for (let i = 0; i < Info.groupCount(info); i++) {
    const group = Group.element(Info.groups(info), i);
    for (const { member, stages, rule, isOptional } of ROLES[Group.type(group)]) {
      const index = Group[member](group);
      const stage = index < Info.stageCount(info) ? Stage.stage(Stage.element(Info.stages(info), index)) : undefined;
      if (index === SHADER_UNUSED_KHR ? isOptional : stage === undefined ? hasLibraries : stages.includes(stage))
        continue;
      const has =
        stage === undefined ? `stages has ${Info.stageCount(info)}` : `that stage is ${ShaderStageFlags[stage]}`;
      const wanted = stages.map((each) => ShaderStageFlags[each]).join(' or ');
      const problem = `is ${index}, but ${has}. Give the index of a ${wanted} stage${isOptional ? ', or SHADER_UNUSED_KHR' : ''}`;
      throw broken(`groups[${i}].${member}`, problem, `VUID-VkRayTracingShaderGroupCreateInfoKHR-${rule}`);
    }
  }
}

/**
 * @before vkGetRayTracingShaderGroupHandlesKHR vkGetRayTracingCaptureReplayShaderGroupHandlesKHR
 *   vkGetRayTracingShaderGroupStackSizeKHR @safety
 */
export function checkGroupRange(
  command: number,
  owner: string,
  pipeline: HandleRecord<'Pipeline'>,
  group?: number,
  firstGroup: number = 0,
  groupCount: number = 1,
): void {
  const [first, count] = [group ?? firstGroup, pipeline.state?.groups.length ?? Infinity];
  if (first + groupCount <= count) return;
  const [starts, ends] = command === vkGetRayTracingShaderGroupHandlesKHR ? ['04050', '02419'] : ['04051', '03483'];
  const rule = group === undefined ? `firstGroup-${first < count ? ends : starts}` : 'group-03608';
  const problem = `is ${first} with ${groupCount} to read, but the pipeline has ${count} groups. Stay below that`;
  throw broken(group === undefined ? 'firstGroup' : 'group', problem, `VUID-${owner}-${rule}`);
}

/** In the order of `ShaderGroupShaderKHR`. */
const MEMBERS = ['generalShader', 'closestHitShader', 'anyHitShader', 'intersectionShader'] as const;

/** For each group, a bit for each shader that it has. */
export function groupShaders(info: At<'RayTracingPipelineCreateInfoKHR'>): number[] {
  return Array.from({ length: Info.groupCount(info) }, (_, i) => {
    const group = Group.element(Info.groups(info), i);
    const used = ROLES[Group.type(group)].filter(({ member }) => Group[member](group) !== SHADER_UNUSED_KHR);
    return used.reduce((bits, { member }) => bits | (1 << MEMBERS.indexOf(member)), 0);
  });
}

/** @before vkGetRayTracingShaderGroupStackSizeKHR @safety */
export function checkGroupShader(
  pipeline: HandleRecord<'Pipeline'>,
  group: number,
  groupShader: ShaderGroupShaderKHR,
): void {
  if ((pipeline.state?.groups[group] ?? ~0) & (1 << groupShader)) return;
  const problem = `is ${ShaderGroupShaderKHR[groupShader]}, but group ${group} has no such shader. Ask only for those that it has`;
  throw broken('groupShader', problem, 'VUID-vkGetRayTracingShaderGroupStackSizeKHR-groupShader-03609');
}
