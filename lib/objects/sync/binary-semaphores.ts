import { vkQueueBindSparse, vkQueueSubmit, vkQueueSubmit2 } from '../../generated/ids.js';
import { SemaphoreSubmitInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';

// A wait for a binary semaphore needs a signal that was submitted before it. Without one, drivers wait for ever.

type Semaphore = HandleRecord<'Semaphore'>;

/** Whether each semaphore has a signal after the current call, which may yet fail. */
const after = new Map<Semaphore, boolean>();

function vuidOf(command: number): string {
  if (command === vkQueueSubmit) return 'VUID-vkQueueSubmit-pWaitSemaphores-03238';
  if (command === vkQueueSubmit2) return 'VUID-vkQueueSubmit2-semaphore-03873';
  return command === vkQueueBindSparse
    ? 'VUID-vkQueueBindSparse-pWaitSemaphores-03245'
    : 'VUID-vkQueuePresentKHR-pWaitSemaphores-03268';
}

function takeSignal(semaphore: Semaphore, command: number, name: string, index: number): void {
  const { timeline, hasSignal, isShared } = semaphore.state;
  if (timeline !== null) return;
  const isUnknown = (): boolean =>
    isShared || isExposed(semaphore) || scopeOf(semaphore).hasFeature('renderPassStriped');
  if (!(after.get(semaphore) ?? hasSignal) && !isUnknown()) {
    const problem = 'is a binary semaphore that nothing has been submitted to signal, so the wait would never end';
    throw broken(
      `${name}[${index}]`,
      `${problem}. Submit the signal first, or use a timeline semaphore`,
      vuidOf(command),
    );
  }
  after.set(semaphore, false);
}

/** @before vkQueueSubmit* vkQueueBindSparse* vkQueuePresentKHR* */
export function forgetFailedCall(): void {
  if (after.size > 0) after.clear();
}

/** @before vkQueueSubmit.submits vkQueueBindSparse.bindInfo vkQueuePresentKHR @safety */
export function checkBinaryWaits(
  command: number,
  path: string,
  waitSemaphoreCount: number,
  waitSemaphores: ArrayAt<Semaphore>,
  signalSemaphoreCount: number = 0,
  signalSemaphores?: ArrayAt<Semaphore>,
): void {
  for (let i = 0; i < waitSemaphoreCount; i++)
    takeSignal(recordIn(waitSemaphores, i), command, `${path}waitSemaphores`, i);
  for (let i = 0; i < signalSemaphoreCount; i++) after.set(recordIn(signalSemaphores!, i), true);
}

type Infos = ArrayAt<At<'SemaphoreSubmitInfo'>>;

/** @before vkQueueSubmit2.submits @safety */
export function checkBinaryInfos(
  command: number,
  waitSemaphoreInfoCount: number,
  waitSemaphoreInfos: Infos,
  signalSemaphoreInfoCount: number,
  signalSemaphoreInfos: Infos,
): void {
  const { element, semaphore } = SemaphoreSubmitInfoReader;
  for (let i = 0; i < waitSemaphoreInfoCount; i++)
    takeSignal(semaphore(element(waitSemaphoreInfos, i)), command, 'waitSemaphoreInfos', i);
  for (let i = 0; i < signalSemaphoreInfoCount; i++) after.set(semaphore(element(signalSemaphoreInfos, i)), true);
}

/** @after vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse vkQueuePresentKHR @safety */
export function noteBinarySignals(): void {
  if (after.size === 0) return;
  for (const [{ state }, hasSignal] of after) state.hasSignal = hasSignal;
  after.clear();
}

/** @before vkAcquireNextImage* @safety */
export function noteAcquireSignal(semaphore: Semaphore | null): void {
  if (semaphore !== null) semaphore.state.hasSignal = true;
}
