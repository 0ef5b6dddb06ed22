// A wait for a binary semaphore needs a signal that was submitted before it. Without one, drivers wait for ever.
import { vkQueueBindSparse, vkQueueSubmit, vkQueueSubmit2 } from '../../generated/ids.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { clearOnCollection } from '../../runtime/collection.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import type { Timeline } from '../device/timeline.js';
import { stopsAtEvent } from '../recording/events.js';
import { whyStuck } from '../sync/endless-waits.js';
import type { Signal } from '../sync/semaphore.js';
import { commandBufferCount, commandBufferOf, hasSemaphores, semaphoresOf } from './batches.js';

type Semaphore = HandleRecord<'Semaphore'>;

/** The signal that each semaphore has after the current call, which may yet fail. */
const after = new Map<Semaphore, Signal | null>();

/** The highest value that the current call has signalled so far, and its first batch that waits for the host. */
const signalled = new Map<Timeline, bigint>();
let heldFrom = Infinity;
/** Whether each event that the current call has changed so far is set. */
const events = new Map<HandleRecord<'Event'>, boolean>();

clearOnCollection(forgetFailedCall);

function vuidOf(command: number): string {
  if (command === vkQueueSubmit) return 'VUID-vkQueueSubmit-pWaitSemaphores-03238';
  if (command === vkQueueSubmit2) return 'VUID-vkQueueSubmit2-semaphore-03873';
  return command === vkQueueBindSparse
    ? 'VUID-vkQueueBindSparse-pWaitSemaphores-03245'
    : 'VUID-vkQueuePresentKHR-pWaitSemaphores-03268';
}

function isHeld({ queue, number }: Signal, isOfThisCall: boolean): boolean {
  if (queue === null) return false;
  if (isOfThisCall && number >= heldFrom) return true;
  return whyStuck(queue, number) !== undefined;
}

function noteWait(semaphore: Semaphore, value: bigint, number: number): void {
  const { timeline, isShared } = semaphore.state;
  if (timeline === null || value <= timeline.promised || value <= (signalled.get(timeline) ?? 0n)) return;
  if (!isShared && !isSharedWithNative(semaphore)) heldFrom = Math.min(heldFrom, number);
}

function noteEventWaits(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  { state }: HandleRecord<'Queue'>,
  index: number,
): void {
  if (commandBuffer.state.recording!.eventSteps !== null && stopsAtEvent(commandBuffer, events))
    heldFrom = Math.min(heldFrom, state.batches + index + 1);
}

function signalNow(semaphore: Semaphore): Signal | null | undefined {
  return after.has(semaphore) ? after.get(semaphore) : semaphore.state.signal;
}

function secondSignalVuid(command: number): string {
  if (command === vkQueueSubmit) return 'VUID-vkQueueSubmit-pSignalSemaphores-00067';
  return command === vkQueueSubmit2
    ? 'VUID-vkQueueSubmit2-semaphore-03868'
    : 'VUID-vkQueueBindSparse-pSignalSemaphores-01115';
}

function noteSignal(semaphore: Semaphore, value: bigint, signal: Signal, command: number): void {
  const { timeline, isShared } = semaphore.state;
  if (timeline !== null) {
    if (value > (signalled.get(timeline) ?? 0n)) signalled.set(timeline, value);
    return;
  }
  if (signalNow(semaphore) && !isShared && !isSharedWithNative(semaphore)) {
    const problem = 'signals a binary semaphore whose last signal nothing has waited for. Submit a wait for it first';
    throwUnlessAllowed(broken('', problem, secondSignalVuid(command)));
  }
  after.set(semaphore, signal);
}

function takeSignal(semaphore: Semaphore, command: number, name: string, index: number): void {
  const { timeline, isShared } = semaphore.state;
  if (timeline !== null) return;
  const isUnknown = (): boolean =>
    isShared || isSharedWithNative(semaphore) || scopeOf(semaphore).hasFeature('renderPassStriped');
  const signal = signalNow(semaphore);
  // Mesa's drivers wait within the call until the work that signals has started.
  if (signal && isHeld(signal, after.has(semaphore)) && !isUnknown()) {
    const problem =
      'is a binary semaphore whose signal waits for a timeline value or an event that only JavaScript can signal';
    throw broken(`${name}[${index}]`, `${problem}. Signal that first, or use a timeline semaphore`, vuidOf(command));
  }
  if (!signal && !isUnknown()) {
    const problem = 'is a binary semaphore that nothing has been submitted to signal, so the wait would never end';
    throw broken(
      `${name}[${index}]`,
      `${problem}. Submit the signal first, or use a timeline semaphore`,
      vuidOf(command),
    );
  }
  after.set(semaphore, null);
}

/** @before vkQueueSubmit* vkQueueBindSparse* vkQueuePresentKHR* */
export function forgetFailedCall(): void {
  if (after.size > 0) after.clear();
  if (signalled.size > 0) signalled.clear();
  if (events.size > 0) events.clear();
  heldFrom = Infinity;
}

/** @before vkQueuePresentKHR @safety @essential */
export function takeSignals(
  command: number,
  path: string,
  waitSemaphoreCount: number,
  waitSemaphores: ArrayAt<Semaphore>,
): void {
  for (let i = 0; i < waitSemaphoreCount; i++)
    takeSignal(recordIn(waitSemaphores, i), command, `${path}waitSemaphores`, i);
}

/** @before vkQueueSubmit.submits vkQueueSubmit2.submits vkQueueBindSparse.bindInfo @safety @essential */
export function checkBinaryWaits(
  element: At<string>,
  queue: HandleRecord<'Queue'>,
  command: number,
  index: number,
): void {
  for (let i = 0; i < commandBufferCount(command, element); i++)
    noteEventWaits(commandBufferOf(command, element, i), queue, index);
  if (!hasSemaphores(command, element)) return;
  const signal = { queue, number: queue.state.batches + index + 1 };
  const waits = semaphoresOf(command, element, 'wait');
  for (const [i, { semaphore }] of waits.entries())
    takeSignal(semaphore, command, command === vkQueueSubmit2 ? 'waitSemaphoreInfos' : 'waitSemaphores', i);
  for (const { semaphore, value } of waits) noteWait(semaphore, value, signal.number);
  for (const { semaphore, value } of semaphoresOf(command, element, 'signal'))
    noteSignal(semaphore, value, signal, command);
}

/** @after vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse @safety */
export function noteBinarySignals(): void {
  if (after.size === 0) return;
  for (const [{ state }, signal] of after) state.signal = signal;
  after.clear();
}
