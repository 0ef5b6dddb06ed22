import { plainGetSemaphoreCounterValue, plainWaitSemaphores } from '../../generated/calls.js';
import { vkQueueBindSparse } from '../../generated/ids.js';
import {
  BindSparseInfoReader,
  DeviceGroupSubmitInfoReader,
  SemaphoreSubmitInfoReader,
  SubmitInfo2Reader,
  SubmitInfoReader,
  TimelineSemaphoreSubmitInfoReader,
} from '../../generated/readers.js';
import { removeElement, type ArrayAt, type At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint64In } from '../../runtime/values/numbers.js';
import { tolerate } from '../device/mistakes.js';
import { waitUnlessBlocked } from './reuse.js';
import type { TimelineValue } from './schedule.js';
import type { Timeline } from './timeline.js';

// Mesa's drivers answer a signal of 0, which is what a value that is left out gives, by losing the device. One that
// falls takes the timeline back, and later waits never end. One that stays would do so after any later signal that
// overtook it. It can release nothing, so it is dropped.

type Semaphore = HandleRecord<'Semaphore'>;

/** What the batches of the current call have signalled so far. */
const inThisCall = new Map<Timeline, bigint>();

/** Whether the signal rises. It throws for one that falls. */
function rises(command: number, { state }: Semaphore, value: bigint, path: string, vuid: string): boolean {
  const { timeline } = state;
  if (timeline === null) return true;
  if (value === 0n) throw broken(path, "is 0, as when it is left out. Give a value above the timeline's", vuid);
  // An import may have given it a lower value.
  const before = inThisCall.get(timeline) ?? (state.isShared ? 0n : timeline.reachable);
  if (value > before) {
    inThisCall.set(timeline, value);
    return true;
  }
  const mistake = broken(path, `is ${value}, but the timeline reaches ${before} before it. Give a higher value`, vuid);
  if (value < before) throw mistake;
  tolerate(command, mistake);
  return false;
}

/** Takes a signal out of the lists of a batch that has `count`. */
function dropSignal(
  batch: At<string>,
  command: number,
  values: At<'TimelineSemaphoreSubmitInfo'>,
  index: number,
  count: number,
): void {
  if (command === vkQueueBindSparse)
    BindSparseInfoReader.setSignalSemaphoreCount(batch as At<'BindSparseInfo'>, count - 1);
  else SubmitInfoReader.setSignalSemaphoreCount(batch as At<'SubmitInfo'>, count - 1);
  removeElement(TimelineSemaphoreSubmitInfoReader.signalSemaphoreValues(values), index, count, 8);
  TimelineSemaphoreSubmitInfoReader.setSignalSemaphoreValueCount(values, count - 1);
  const Group = DeviceGroupSubmitInfoReader;
  const group = Group.find(batch);
  if (group === 0 || Group.signalSemaphoreCount(group) !== count) return;
  removeElement(Group.signalSemaphoreDeviceIndices(group), index, count, 4);
  Group.setSignalSemaphoreCount(group, count - 1);
}

/** @before vkQueueSubmit.submits vkQueueBindSparse.bindInfo @safety */
export function checkSignalValues(
  command: number,
  element: At<string>,
  index: number,
  signalSemaphoreCount: number,
  signalSemaphores: ArrayAt<Semaphore>,
): void {
  if (index === 0 && inThisCall.size > 0) inThisCall.clear();
  const Values = TimelineSemaphoreSubmitInfoReader;
  const values = signalSemaphoreCount === 0 ? 0 : Values.find(element);
  if (values === 0 || Values.signalSemaphoreValueCount(values) !== signalSemaphoreCount) return;
  const vuid =
    command === vkQueueBindSparse
      ? 'VUID-VkBindSparseInfo-pSignalSemaphores-03249'
      : 'VUID-VkSubmitInfo-pSignalSemaphores-03242';
  for (let given = 0, kept = 0, count = signalSemaphoreCount; kept < count; given++) {
    const path = `next.TimelineSemaphoreSubmitInfo.signalSemaphoreValues[${given}]`;
    const value = uint64In(Values.signalSemaphoreValues(values), kept);
    if (rises(command, recordIn(signalSemaphores, kept), value, path, vuid)) {
      kept++;
      continue;
    }
    removeElement(signalSemaphores, kept, count, 8);
    dropSignal(element, command, values, kept, count--);
  }
}

/** @before vkQueueSubmit2.submits @safety */
export function checkSignalInfos(
  command: number,
  element: At<'SubmitInfo2'>,
  index: number,
  signalSemaphoreInfoCount: number,
  signalSemaphoreInfos: ArrayAt<At<'SemaphoreSubmitInfo'>>,
): void {
  if (index === 0 && inThisCall.size > 0) inThisCall.clear();
  const Info = SemaphoreSubmitInfoReader;
  const vuid = 'VUID-VkSubmitInfo2-semaphore-03882';
  for (let given = 0, kept = 0, count = signalSemaphoreInfoCount; kept < count; given++) {
    const info = Info.element(signalSemaphoreInfos, kept);
    if (rises(command, Info.semaphore(info), Info.value(info), `signalSemaphoreInfos[${given}].value`, vuid)) {
      kept++;
      continue;
    }
    removeElement(signalSemaphoreInfos, kept, count--, Info.sizeof);
    SubmitInfo2Reader.setSignalSemaphoreInfoCount(element, count);
  }
}

/**
 * A signal from the host that overtook a lower one from a queue would be taken back by it. An equal one would
 * pass for the end of that work, and is refused once the work has sent its own.
 * @before vkSignalSemaphore @safety
 */
export function waitForLowerSignals(device: HandleRecord<'Device'>, semaphore: Semaphore, value: bigint): void {
  const { timeline } = semaphore.state;
  const isNoHigher = (signal: TimelineValue): boolean => signal.timeline === timeline && signal.value <= value;
  for (const submission of device.state.running.submissions) {
    const earlier = submission.signals?.filter(isNoHigher);
    const lower = earlier?.at(-1);
    if (lower === undefined || lower.value <= plainGetSemaphoreCounterValue(device, semaphore.object)) continue;
    // lavapipe signals the fence first.
    if (waitUnlessBlocked([submission]))
      plainWaitSemaphores(device, { semaphores: [semaphore.object], values: [lower.value] }, Infinity);
  }
}
