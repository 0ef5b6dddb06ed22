import { plainDeviceWaitIdle, plainQueueWaitIdle, plainSignalSemaphore } from '../../generated/calls.js';
import { Result } from '../../generated/enums.js';
import { EventKind } from '../../generated/ids.js';
import { VulkanError } from '../../runtime/errors.js';
import { childrenOf } from '../../runtime/lifetime.js';
import { isKind, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { removeTeardownRow } from '../../runtime/teardown.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { isInDriver, objectFor } from '../device/driver-object.js';
import { pendingCallsOf } from '../device/pending.js';
import { queuesOf } from '../device/queue.js';
import { submitTail } from '../device/tail.js';
import { awaitsHost } from '../sync/event.js';
import { withIdleFences } from '../sync/idle.js';
import { noteHostSignal } from '../sync/semaphore.js';
import { finishPresents } from '../sync/swapchain-calls.js';

const STALL_NANOSECONDS = 50_000_000;
/** An event that is not known to hold work up is set only after this many stalls. */
const STALLS_BEFORE_EVENTS = 10;
/** One that commands set too is far more likely to be waiting for slow work. */
const STALLS_BEFORE_SHARED_EVENTS = 100;

/** Waits for the device's work, and sends the signals that it is waiting to get from JavaScript. */
function drainReleasing(record: HandleRecord<'Device'>, beforeSignal: () => void): void {
  const [device, { schedule }, queues] = [record.object, record.state, queuesOf(record)];
  const events = childrenOf(record)
    .filter((child) => isKind(child, EventKind))
    .filter((event) => isInDriver(event) && awaitsHost(event.state));
  if (schedule.releases.length + events.length === 0 || queues.length === 0) return;
  withIdleFences(device, queues, (fences) => {
    for (let stalls = 1; device.waitForFences(fences, true, STALL_NANOSECONDS) === Result.TIMEOUT; stalls++) {
      for (const { timeline, value } of schedule.releases) {
        const semaphore = objectFor(timeline.record, record);
        // Running work has to send its lower signals first.
        if (
          !isInDriver(timeline.record) ||
          timeline.willReach(value) ||
          device.getSemaphoreCounterValue(semaphore) < timeline.reachable
        )
          continue;
        beforeSignal();
        // To break a circle, this may be a value that work has yet to signal.
        plainSignalSemaphore(record, { semaphore, value });
        noteHostSignal(record, timeline.record, value);
      }
      for (const awaited of events) {
        const event = objectFor(awaited, record);
        const patience = awaited.state.isSetByCommands ? STALLS_BEFORE_SHARED_EVENTS : STALLS_BEFORE_EVENTS;
        const isDue = stalls >= patience || queues.some((queue) => schedule.eventBefore(queue, Infinity) === awaited);
        if (!isDue || !isInDriver(awaited) || device.getEventStatus(event) === Result.EVENT_SET) continue;
        beforeSignal();
        device.setEvent(event);
      }
    }
  });
}

/** A lost or exhausted device must still be destroyed. */
function ignoringDriverErrors(step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof VulkanError)) throw error;
  }
}

/** Before a device is destroyed: waits for its work, and settles its promises. */
export function finishWork(record: HandleRecord<'Device'>): void {
  const settleAll = (): void => {
    const pending = pendingCallsOf(scopeOf(record));
    for (const each of pending) each.interrupt();
    for (const each of pending) {
      each.pause();
      each.rejectAsDestroyed('the device');
    }
    for (const settle of record.state.onSettle) settle();
  };
  finishPresents(record, false);
  submitTail();
  // Whether a lost device still takes what releases its work is for the driver to say.
  scopeOf(record).lost = false;
  // A promise is rejected before a signal of ours could resolve it.
  ignoringDriverErrors(() => drainReleasing(record, settleAll));
  // Other native code may have queues that are not known here.
  if (isSharedWithNative(record)) ignoringDriverErrors(() => plainDeviceWaitIdle(record));
  for (const queue of queuesOf(record)) {
    if (queue.state.teardownRow < 0) continue;
    ignoringDriverErrors(() => plainQueueWaitIdle(queue));
    removeTeardownRow(queue.state.teardownRow);
    queue.state.teardownRow = -1;
  }
  record.state.running.noteIdle();
  settleAll();
  for (const each of pendingCallsOf(scopeOf(record))) each.release();
}
