import { PipelineLayoutCreateFlags } from '../../generated/enums.js';
import { PipelineLayoutCreateInfoReader, PushConstantRangeReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { call, optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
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

export function readPipelineLayout(createInfo: At<'PipelineLayoutCreateInfo'>): PipelineLayoutState {
  const Info = PipelineLayoutCreateInfoReader;
  const sets = Array.from(
    { length: Info.setLayoutCount(createInfo) },
    (_, i) => optionalRecordIn(Info.setLayouts(createInfo), i)?.state ?? null,
  );
  return layoutOfSets(
    sets,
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

/** lavapipe 22 adds up the layouts of the sets before the one that it binds. */
export function checkSetsBefore(set: number, { firstGap }: PipelineLayoutState, path: string): void {
  if (firstGap >= set || call.scope!.hasFeature('graphicsPipelineLibrary')) return;
  const problem = `was created with no layout for set ${firstGap}, which comes before set ${set}. Give that one, if only an empty one`;
  throw broken(`${path}layout`, problem, 'VUID-VkPipelineLayoutCreateInfo-graphicsPipelineLibrary-06753');
}

export function tooManySets(
  { sets }: PipelineLayoutState,
  firstSet: number,
  count: number,
  path: string,
  vuid: string,
): Fault {
  return broken(
    `${path}firstSet`,
    `is ${firstSet} with ${count} sets to bind, but the layout has ${sets.length}`,
    vuid,
  );
}
