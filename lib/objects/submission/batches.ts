// Reads a batch of vkQueueSubmit, vkQueueSubmit2 or vkQueueBindSparse alike.
import { uint64In } from '../../runtime/values/numbers.js';
import { PipelineStageFlags } from '../../generated/enums.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import {
  BindSparseInfoReader,
  CommandBufferSubmitInfoReader,
  SemaphoreSubmitInfoReader,
  SubmitInfo2Reader,
  SubmitInfoReader,
  TimelineSemaphoreSubmitInfoReader,
} from '../../generated/readers.js';
import { vkQueueSubmit, vkQueueSubmit2 } from '../../generated/ids.js';
import type { At } from '../../runtime/arena.js';

type Batch = At<string>;
type FirstForm = At<'SubmitInfo'>;
type SecondForm = At<'SubmitInfo2'>;

export function commandBufferCount(command: number, batch: Batch): number {
  if (command === vkQueueSubmit2) return SubmitInfo2Reader.commandBufferInfoCount(batch as SecondForm);
  return command === vkQueueSubmit ? SubmitInfoReader.commandBufferCount(batch as FirstForm) : 0;
}

export function commandBufferOf(command: number, batch: Batch, index: number): HandleRecord<'CommandBuffer'> {
  if (command === vkQueueSubmit) return recordIn(SubmitInfoReader.commandBuffers(batch as FirstForm), index);
  const infos = SubmitInfo2Reader.commandBufferInfos(batch as SecondForm);
  return CommandBufferSubmitInfoReader.commandBuffer(CommandBufferSubmitInfoReader.element(infos, index));
}

export interface SemaphoreUse {
  readonly semaphore: HandleRecord<'Semaphore'>;
  /** For a timeline. */
  readonly value: bigint;
  /** False if only some stages take part, so that a signal may come while the others still run. */
  readonly isOfWholeBatch: boolean;
}

const NONE: readonly SemaphoreUse[] = [];
const WHOLE_BATCH = BigInt(PipelineStageFlags.ALL_COMMANDS | PipelineStageFlags.BOTTOM_OF_PIPE);

export function semaphoreCount(command: number, batch: Batch, side: 'wait' | 'signal'): number {
  if (command === vkQueueSubmit2)
    return side === 'wait'
      ? SubmitInfo2Reader.waitSemaphoreInfoCount(batch as SecondForm)
      : SubmitInfo2Reader.signalSemaphoreInfoCount(batch as SecondForm);
  if (side === 'wait') return SubmitInfoReader.waitSemaphoreCount(batch as FirstForm);
  return command === vkQueueSubmit
    ? SubmitInfoReader.signalSemaphoreCount(batch as FirstForm)
    : BindSparseInfoReader.signalSemaphoreCount(batch as At<'BindSparseInfo'>);
}

function useAt(command: number, batch: Batch, side: 'wait' | 'signal', index: number): SemaphoreUse {
  if (command === vkQueueSubmit2) {
    const { element, semaphore, value, stageMask } = SemaphoreSubmitInfoReader;
    const { waitSemaphoreInfos, signalSemaphoreInfos } = SubmitInfo2Reader;
    const info = element((side === 'wait' ? waitSemaphoreInfos : signalSemaphoreInfos)(batch as SecondForm), index);
    return { semaphore: semaphore(info), value: value(info), isOfWholeBatch: (stageMask(info) & WHOLE_BATCH) !== 0n };
  }
  // The waits lie in one place in both of these forms.
  const list =
    side === 'wait'
      ? SubmitInfoReader.waitSemaphores(batch as FirstForm)
      : command === vkQueueSubmit
        ? SubmitInfoReader.signalSemaphores(batch as FirstForm)
        : BindSparseInfoReader.signalSemaphores(batch as At<'BindSparseInfo'>);
  const [semaphore, { find, waitSemaphoreValues, signalSemaphoreValues }] = [
    recordIn(list, index),
    TimelineSemaphoreSubmitInfoReader,
  ];
  // `checkTimelineValues` has seen to it that a timeline has its value.
  const values = semaphore.state.timeline && find(batch);
  const value = values ? uint64In((side === 'wait' ? waitSemaphoreValues : signalSemaphoreValues)(values), index) : 0n;
  return { semaphore, value, isOfWholeBatch: true };
}

export function semaphoresOf(command: number, batch: Batch, side: 'wait' | 'signal'): readonly SemaphoreUse[] {
  const length = semaphoreCount(command, batch, side);
  return length === 0 ? NONE : Array.from({ length }, (_, index) => useAt(command, batch, side, index));
}

export function hasSemaphores(command: number, batch: Batch): boolean {
  return semaphoreCount(command, batch, 'wait') + semaphoreCount(command, batch, 'signal') > 0;
}
