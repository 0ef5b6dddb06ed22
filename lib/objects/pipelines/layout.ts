import { PipelineLayoutCreateInfoReader, PushConstantRangeReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { SetLayout } from '../descriptors/set-shape.js';

export interface PipelineLayoutState {
  /** Null for a set that a layout of independent sets leaves out. */
  readonly sets: readonly (SetLayout | null)[];
  readonly pushConstants: readonly { stages: number; offset: number; size: number }[];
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
): PipelineLayoutState {
  const { element, stageFlags, offset, size } = PushConstantRangeReader;
  const pushConstants = Array.from({ length: count }, (_, i) => element(ranges, i)).map((at) => ({
    stages: stageFlags(at),
    offset: offset(at),
    size: size(at),
  }));
  return { sets, pushConstants };
}

export function readPipelineLayout(createInfo: At<'PipelineLayoutCreateInfo'>): PipelineLayoutState {
  const Info = PipelineLayoutCreateInfoReader;
  const sets = Array.from(
    { length: Info.setLayoutCount(createInfo) },
    (_, i) => optionalRecordIn(Info.setLayouts(createInfo), i)?.state ?? null,
  );
  return layoutOfSets(sets, Info.pushConstantRanges(createInfo), Info.pushConstantRangeCount(createInfo));
}

/** @after vkCreatePipelineLayout */
export function notePipelineLayout(
  made: HandleRecord<'PipelineLayout'>,
  createInfo: At<'PipelineLayoutCreateInfo'>,
): void {
  made.state = readPipelineLayout(createInfo);
}

/** With the `dynamicPipelineLayout` feature, the second forms of commands may chain a layout's create info instead. */
export function layoutInChain(info: At<string> | undefined, owner: string, path: string): PipelineLayoutState {
  const createInfo = info && PipelineLayoutCreateInfoReader.find(info);
  if (createInfo) return readPipelineLayout(createInfo);
  throw broken(
    `${path}layout`,
    'is required, unless next holds a PipelineLayoutCreateInfo',
    `VUID-${owner}-layout-09496`,
  );
}
