import { callWaitSemaphores, plainGetSemaphoreCounterValue } from '../../generated/calls.js';
import { SemaphoreType, SemaphoreWaitFlags, type Result } from '../../generated/enums.js';
import { SemaphoreKind, vkSignalSemaphore } from '../../generated/ids.js';
import { ExportSemaphoreCreateInfoReader, SemaphoreTypeCreateInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { recordIn, recordsOfKind } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint64In } from '../../runtime/values/numbers.js';
import { Timeline } from '../device/timeline.js';
import { planFor, pollSoon, waitAsync, type WaitPlan } from './wait.js';

/** The batch that sends a signal. That of an acquired image has no queue. */
export interface Signal {
  readonly queue: HandleRecord<'Queue'> | null;
  readonly number: number;
}

interface SemaphoreState {
  /** Null for a binary semaphore. */
  readonly timeline: Timeline | null;
  /** For a binary one: the signal that has been submitted, with no wait since. */
  signal: Signal | null;
  /** It was imported or exported, so another process or API may signal it. */
  isShared: boolean;
  readonly isExportable: boolean;
}

declare module '../../runtime/record.js' {
  interface States {
    Semaphore: SemaphoreState;
  }
}

/** @after vkCreateSemaphore */
export function noteSemaphore(made: HandleRecord<'Semaphore'>, createInfo: At<'SemaphoreCreateInfo'>): void {
  const Type = SemaphoreTypeCreateInfoReader;
  const type = Type.find(createInfo);
  const isTimeline = type !== 0 && Type.semaphoreType(type) === SemaphoreType.TIMELINE;
  made.state = {
    timeline: isTimeline ? new Timeline(made, Type.initialValue(type)) : null,
    signal: null,
    isShared: false,
    isExportable: ExportSemaphoreCreateInfoReader.find(createInfo) !== 0,
  };
}

function notTimeline(path: string, vuid: string): Fault {
  return broken(path, 'must be a timeline semaphore. Create it with next.SemaphoreTypeCreateInfo', vuid);
}

/**
 * Drivers read a binary semaphore as a timeline without looking.
 * @before vkSignalSemaphore vkGetSemaphoreCounterValue
 */
export function checkTimeline(command: number, path: string, semaphore: HandleRecord<'Semaphore'>): void {
  if (semaphore.state.timeline !== null) return;
  const vuid =
    command === vkSignalSemaphore
      ? 'VUID-VkSemaphoreSignalInfo-semaphore-03257'
      : 'VUID-vkGetSemaphoreCounterValue-semaphore-03255';
  throw notTimeline(`${path}semaphore`, vuid);
}

/** @before vkWaitSemaphores */
export function checkTimelines(semaphoreCount: number, semaphores: ArrayAt<HandleRecord<'Semaphore'>>): void {
  for (let i = 0; i < semaphoreCount; i++)
    if (recordIn(semaphores, i).state.timeline === null)
      throw notTimeline('waitInfo.semaphores', 'VUID-VkSemaphoreWaitInfo-pSemaphores-03256');
}

/**
 * Mesa's drivers answer a value that does not rise by losing the device. And one that work has yet to signal would
 * pass for the end of that work.
 * @before vkSignalSemaphore @safety @follows waitForLowerSignals
 */
export function checkHostSignal(
  device: HandleRecord<'Device'>,
  semaphore: HandleRecord<'Semaphore'>,
  value: bigint,
): void {
  const { timeline } = semaphore.state;
  if (timeline === null || (value > timeline.reachable && !(value >= timeline.blockedSignals[0]))) return;
  const current = plainGetSemaphoreCounterValue(device, semaphore.object);
  const pending = timeline.blockedSignals.find((signal) => signal > current && signal <= value);
  if (pending !== undefined) {
    const problem = `is ${value}, but submitted work has yet to signal ${pending}. Give a lower value, or wait for that`;
    throw broken('signalInfo.value', problem, 'VUID-VkSemaphoreSignalInfo-value-03259');
  }
  if (value > current) return;
  const problem = `is ${value}, but the semaphore is at ${current} already. Give a higher value`;
  throw broken('signalInfo.value', problem, 'VUID-VkSemaphoreSignalInfo-value-03258');
}

/** @after vkSignalSemaphore */
export function noteHostSignal(
  device: HandleRecord<'Device'>,
  semaphore: HandleRecord<'Semaphore'>,
  value: bigint,
): void {
  const { timeline } = semaphore.state;
  if (timeline !== null && value > timeline.reachable) timeline.reachable = value;
  device.state.schedule.advance();
  pollSoon();
}

/** @after vkGetSemaphoreFdKHR vkGetSemaphoreWin32HandleKHR vkImportSemaphore* vkLatencySleepNV */
export function noteSharedSemaphore(device: HandleRecord<'Device'>): void {
  for (const { state } of recordsOfKind(SemaphoreKind)) state.isShared = true;
  device.state.schedule.advance();
}

/** @instead vkWaitSemaphoresAsync */
export function waitSemaphoresLater(
  frame: number,
  flags: number,
  values: ArrayAt<bigint>,
  timeoutOffset: number,
  signal: AbortSignal | undefined,
): Promise<Result> {
  const semaphores = recordsOfKind(SemaphoreKind);
  const wanted = semaphores.map((_, i) => uint64In(values, i));
  const needsAll = !(flags & SemaphoreWaitFlags.ANY) || semaphores.length === 1;
  const plan: WaitPlan<Result> = {
    ...planFor(
      semaphores,
      needsAll,
      (i) => (semaphores[i].state.timeline?.promised ?? 0n) >= wanted[i] || semaphores[i].state.isShared,
    ),
    timeoutOffset,
    attempt: callWaitSemaphores,
    mayBlock: () => needsAll,
    doubt: () => (plan.willEnd() ? undefined : 'a timeline value that nothing has been submitted to signal'),
  };
  return waitAsync(frame, plan, signal);
}
