import { PipelineLayoutCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { SetLayout } from '../descriptors/set-shape.js';

export interface PipelineLayoutState {
  /** Null for a set that a layout of independent sets leaves out. */
  readonly sets: readonly (SetLayout | null)[];
}

declare module '../../runtime/record.js' {
  interface States {
    PipelineLayout: PipelineLayoutState;
  }
}

export function readPipelineLayout(createInfo: At<'PipelineLayoutCreateInfo'>): PipelineLayoutState {
  const setLayouts = PipelineLayoutCreateInfoReader.setLayouts(createInfo);
  const length = PipelineLayoutCreateInfoReader.setLayoutCount(createInfo);
  return { sets: Array.from({ length }, (_, i) => optionalRecordIn(setLayouts, i)?.state ?? null) };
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
