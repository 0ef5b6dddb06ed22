import { PipelineLayoutCreateFlags } from '../../generated/enums.js';
import { vkCreatePipelineLayout } from '../../generated/ids.js';
import { PipelineLayoutCreateInfoReader, PushConstantRangeReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { hasFeature } from '../device/stated-facts.js';
import { prefixesOf, type ConstantRange, type Prefixes } from './layout-compatibility.js';
import type { SetLayout } from './set-shape.js';

export interface PipelineLayoutState {
  /** Null for a set that a layout of independent sets leaves out. */
  readonly sets: readonly (SetLayout | null)[];
  /** The number of the first such set, or the count of sets. */
  readonly firstGap: number;
  readonly pushConstants: readonly ConstantRange[];
  /** Null for independent sets, whose compatibility is left to the layer. */
  readonly prefixes: Prefixes | null;
}

declare module '../../runtime/record.js' {
  interface States {
    PipelineLayout: PipelineLayoutState;
  }
}

export function layoutOfSets(
  sets: readonly (SetLayout | null)[],
  ranges: ArrayAt<At<'PushConstantRange'>>,
  count: number,
  flags = 0,
): PipelineLayoutState {
  const { element, stageFlags, offset, size } = PushConstantRangeReader;
  const pushConstants = Array.from({ length: count }, (_, i) => element(ranges, i)).map((at) => ({
    stages: stageFlags(at),
    offset: offset(at),
    size: size(at),
  }));
  const firstGap = sets.includes(null) ? sets.indexOf(null) : sets.length;
  const prefixes = flags & PipelineLayoutCreateFlags.INDEPENDENT_SETS_EXT ? null : prefixesOf(sets, pushConstants);
  return { sets, firstGap, pushConstants, prefixes };
}

const Info = PipelineLayoutCreateInfoReader;

function readSets(createInfo: At<'PipelineLayoutCreateInfo'>): PipelineLayoutState['sets'] {
  return Array.from(
    { length: Info.setLayoutCount(createInfo) },
    (_, i) => optionalRecordIn(Info.setLayouts(createInfo), i)?.state ?? null,
  );
}

export function readPipelineLayout(createInfo: At<'PipelineLayoutCreateInfo'>): PipelineLayoutState {
  return layoutOfSets(
    readSets(createInfo),
    Info.pushConstantRanges(createInfo),
    Info.pushConstantRangeCount(createInfo),
    Info.flags(createInfo),
  );
}

/** @after vkCreatePipelineLayout */
export function notePipelineLayout(
  made: HandleRecord<'PipelineLayout'>,
  createInfo: At<'PipelineLayoutCreateInfo'>,
): void {
  made.state = readPipelineLayout(createInfo);
}

/**
 * With the `dynamicPipelineLayout` feature, the second forms of commands may chain a layout's create info instead.
 * Their encoders have seen to it that there is one or the other.
 */
export function givenLayout(
  layout: HandleRecord<'PipelineLayout'> | null,
  infoStruct?: At<string>,
): PipelineLayoutState {
  if (layout !== null) return layout.state;
  return readPipelineLayout(PipelineLayoutCreateInfoReader.find(infoStruct!) as At<'PipelineLayoutCreateInfo'>);
}

/** @before vkCreatePipelineLayout @safety */
export function checkEverySetGiven(createInfo: At<'PipelineLayoutCreateInfo'>): void {
  const firstGap = readSets(createInfo).indexOf(null);
  if (firstGap === -1 || hasFeature('graphicsPipelineLibrary')) return;
  const problem = 'is required, unless the feature graphicsPipelineLibrary is enabled. An empty layout will do';
  throw broken(
    `createInfo.setLayouts[${firstGap}]`,
    problem,
    'VUID-VkPipelineLayoutCreateInfo-graphicsPipelineLibrary-06753',
  );
}

export function tooManySets(
  { sets }: PipelineLayoutState,
  firstSet: number,
  count: number,
  path: string,
  vuid: string,
): Fault {
  const problem = `is ${firstSet} with ${count} sets to bind, but the layout has ${sets.length}`;
  return broken(`${path}firstSet`, problem, vuid);
}

const Range = PushConstantRangeReader;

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
  command: number,
  path: string,
  pushConstantRangeCount: number,
  pushConstantRanges: ArrayAt<At<'PushConstantRange'>>,
): void {
  if (pushConstantRanges === 0) return;
  for (let i = 0, stages = 0; i < pushConstantRangeCount; i++) {
    const [range, name] = [Range.element(pushConstantRanges, i), `${path}pushConstantRanges[${i}]`];

    if (stages & Range.stageFlags(range)) refuseSharedStage(command, name);
    stages |= Range.stageFlags(range);
  }
}
