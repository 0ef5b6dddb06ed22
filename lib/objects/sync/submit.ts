import {
  decodeSemaphoreSignalInfo,
  decodeSemaphoreTypeCreateInfo,
  decodeSubmitInfo2,
  decodeTimelineSemaphoreSubmitInfo,
} from '../../generated/decoders.js';
import { EventCreateFlags, SemaphoreType, StructureType, type Result } from '../../generated/enums.js';
import type { Event, Semaphore } from '../../generated/handles.js';
import { FenceKind, SemaphoreKind } from '../../generated/ids.js';
import {
  BindSparseInfoOffsets,
  EventCreateInfoOffsets,
  SubmitInfo2Offsets,
  SubmitInfoOffsets,
} from '../../generated/offsets.js';
import {
  callCreateEvent,
  callCreateSemaphore,
  callGetSemaphoreCounterValue,
  callQueueBindSparse,
  callQueueSubmit,
  callQueueSubmit2,
  callResetFences,
  callSignalSemaphore,
  callWaitSemaphores,
  type Supervisors,
} from '../../generated/supervision.js';
import { follow } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { setLedgerRole } from '../../runtime/ledger.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import { getArray, recordAt } from '../../runtime/outputs.js';
import { linksOf, RECORD, type HandleRecord } from '../../runtime/record.js';
import { getUint32 } from '../../runtime/values/numbers.js';
import { chained } from '../chained.js';
import { checkExecutable, type ExecutionRules } from '../commands/buffers.js';
import { Timeline, timelineOf } from './timeline.js';
import { pollSoon } from './wait.js';

/** The state of a fence that was submitted and not reset since: it will be signalled, and nothing may change it. */
export const SUBMITTED = 'submitted';
/** The state of an event that JavaScript can set. */
export const HOST_EVENT = 'host';

interface TimelineUse {
  readonly timeline: Timeline;
  readonly value: bigint;
  readonly isWait: boolean;
}

type BatchOffsets = typeof SubmitInfoOffsets | typeof BindSparseInfoOffsets;

/** The uses in a `VkSubmitInfo` or `VkBindSparseInfo`, whose values are in the chain. */
function usesInBatch(at: number, offsets: BatchOffsets, path: string): TimelineUse[] {
  const values = chained(at, StructureType.TIMELINE_SEMAPHORE_SUBMIT_INFO, decodeTimelineSemaphoreSubmitInfo);
  const sides = [
    [
      'wait',
      offsets.waitSemaphoreCount,
      offsets.pWaitSemaphores,
      values?.waitSemaphoreValues,
      'VUID-VkSubmitInfo-pNext-03240',
    ],
    [
      'signal',
      offsets.signalSemaphoreCount,
      offsets.pSignalSemaphores,
      values?.signalSemaphoreValues,
      'VUID-VkSubmitInfo-pNext-03241',
    ],
  ] as const;
  return sides.flatMap(([side, countAt, listAt, given, vuid]) => {
    const timelines = getArray(follow(at + listAt), getUint32(at + countAt), 8, (each) =>
      timelineOf(recordAt(SemaphoreKind, each) as HandleRecord),
    );
    if (timelines.some(Boolean) && given?.length !== timelines.length) {
      const problem = `needs a value for each of the ${timelines.length} ${side}Semaphores, since one is a timeline`;
      const rule = values ? vuid : 'VUID-VkSubmitInfo-pWaitSemaphores-03239';
      throw broken(
        `${path}.next.TimelineSemaphoreSubmitInfo.${side}SemaphoreValues`,
        problem,
        offsets === SubmitInfoOffsets ? rule : undefined,
      );
    }
    return timelines.flatMap((timeline, i) =>
      timeline ? [{ timeline, value: BigInt(given?.[i] ?? 0), isWait: side === 'wait' }] : [],
    );
  });
}

function usesInSubmit2(at: number): TimelineUse[] {
  const { waitSemaphoreInfos, signalSemaphoreInfos } = decodeSubmitInfo2(at);
  return [waitSemaphoreInfos, signalSemaphoreInfos].flatMap((infos) =>
    (infos ?? []).flatMap(({ semaphore, value }) => {
      const timeline = timelineOf(semaphore[RECORD]);
      return timeline ? [{ timeline, value: BigInt(value ?? 0), isWait: infos === waitSemaphoreInfos }] : [];
    }),
  );
}

function submit(
  count: number,
  usesOf: (index: number) => TimelineUse[],
  fence: HandleRecord | null,
  rules: ExecutionRules | null,
  makeCall: () => void,
): void {
  const buffers = rules ? checkExecutable(rules) : [];
  const hasTimelines = recordsOfKind(SemaphoreKind).some(timelineOf);
  const uses = hasTimelines ? Array.from({ length: count }, (_, i) => usesOf(i)).flat() : [];
  for (const { timeline } of uses) timeline.tidy();
  if (fence) pauseHolds(fence);
  makeCall();
  for (const buffer of buffers) if (buffer.isOneTime) buffer.phase = 'invalid';
  for (const { timeline, value, isWait } of uses) {
    if (isWait) timeline.noteWait(value);
    else timeline.noteSignal(value, true);
  }
  if (fence) fence.state = SUBMITTED;
  pollSoon();
}

const SUBMIT_RULES: ExecutionRules = {
  notEnded: 'VUID-vkQueueSubmit-pCommandBuffers-00070',
  wrongLevel: 'VUID-VkSubmitInfo-pCommandBuffers-00075',
  wantsSecondary: false,
};

const SUBMIT2_RULES: ExecutionRules = {
  notEnded: 'VUID-vkQueueSubmit2-commandBuffer-03874',
  wrongLevel: 'VUID-VkCommandBufferSubmitInfo-commandBuffer-03890',
  wantsSecondary: false,
};

/** Drivers read a binary semaphore as a timeline without looking. */
export function checkTimelines(name: string, vuid: string): void {
  if (recordsOfKind(SemaphoreKind).every(timelineOf)) return;
  throw broken(name, 'must be a timeline semaphore. Create it with next.SemaphoreTypeCreateInfo', vuid);
}

export const WAITED_TIMELINES = ['waitInfo.semaphores', 'VUID-VkSemaphoreWaitInfo-pSemaphores-03256'] as const;

export const submitSupervisors = {
  vkQueueSubmit(self, frame, count, submitsAt, fence): void {
    const usesOf = (i: number): TimelineUse[] =>
      usesInBatch(submitsAt + i * SubmitInfoOffsets.sizeof, SubmitInfoOffsets, `submits[${i}]`);
    submit(count, usesOf, fence, SUBMIT_RULES, () => callQueueSubmit(self, frame));
  },

  vkQueueSubmit2(self, frame, count, submitsAt, fence): void {
    const usesOf = (i: number): TimelineUse[] => usesInSubmit2(submitsAt + i * SubmitInfo2Offsets.sizeof);
    submit(count, usesOf, fence, SUBMIT2_RULES, () => callQueueSubmit2(self, frame));
  },

  vkQueueBindSparse(self, frame, count, infosAt, fence): void {
    const usesOf = (i: number): TimelineUse[] =>
      usesInBatch(infosAt + i * BindSparseInfoOffsets.sizeof, BindSparseInfoOffsets, `bindInfo[${i}]`);
    submit(count, usesOf, fence, null, () => callQueueBindSparse(self, frame));
  },

  vkResetFences(self, frame): void {
    const fences = recordsOfKind(FenceKind);
    // A pending promise must see the signal before it is gone, and its thread must be out of the fence.
    for (const fence of fences) pauseHolds(fence);
    callResetFences(self, frame);
    for (const fence of fences) fence.state = null;
  },

  vkCreateSemaphore(self, frame, createInfoAt): Semaphore {
    const type = chained(createInfoAt, StructureType.SEMAPHORE_TYPE_CREATE_INFO, decodeSemaphoreTypeCreateInfo);
    const semaphore = callCreateSemaphore(self, frame);
    const record = semaphore[RECORD];
    if (type?.semaphoreType === SemaphoreType.TIMELINE) record.state = new Timeline(record, BigInt(type.initialValue));
    return semaphore;
  },

  vkSignalSemaphore(self, frame, signalInfoAt): void {
    checkTimelines('signalInfo.semaphore', 'VUID-VkSemaphoreSignalInfo-semaphore-03257');
    const { semaphore, value } = decodeSemaphoreSignalInfo(signalInfoAt);
    callSignalSemaphore(self, frame);
    timelineOf(semaphore[RECORD])?.noteSignal(BigInt(value), false);
    pollSoon();
  },

  vkWaitSemaphores(self, frame): Result {
    checkTimelines(...WAITED_TIMELINES);
    return callWaitSemaphores(self, frame);
  },

  vkGetSemaphoreCounterValue(self, frame): bigint {
    checkTimelines('semaphore', 'VUID-vkGetSemaphoreCounterValue-semaphore-03255');
    return callGetSemaphoreCounterValue(self, frame);
  },

  vkCreateEvent(self, frame, createInfoAt): Event {
    const event = callCreateEvent(self, frame);
    if (!(getUint32(createInfoAt + EventCreateInfoOffsets.flags) & EventCreateFlags.DEVICE_ONLY)) {
      event[RECORD].state = HOST_EVENT;
      setLedgerRole(linksOf(event[RECORD]).ledgerRow, 'event');
    }
    return event;
  },
} satisfies Partial<Supervisors>;
