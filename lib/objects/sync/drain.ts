import { Result } from '../../generated/enums.js';
import { EventKind, SemaphoreKind } from '../../generated/ids.js';
import { VulkanError } from '../../runtime/errors.js';
import { childrenOf } from '../../runtime/lifetime.js';
import { isAlive, isKind, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { queuesOf } from '../device/queue.js';
import { withIdleFences } from './idle.js';
import { pendingCallsOf } from './pending.js';

const STALL_NANOSECONDS = 50_000_000;
/** Nothing says whether work waits for an event, so events are set only after this many stalls. */
const STALLS_BEFORE_EVENTS = 10;

/** Waits for the device's work, and sends the signals that it is waiting to get from JavaScript. */
function drainReleasing(record: HandleRecord<'Device'>, beforeSignal: () => void): void {
  const device = record.object;
  const children = childrenOf(record).filter(isAlive);
  const timelines = children.flatMap((child) =>
    isKind(child, SemaphoreKind) && child.state?.isAwaited ? child.state : [],
  );
  const events = children.flatMap((child) =>
    isKind(child, EventKind) && !child.state.isDeviceOnly ? child.object : [],
  );
  const queues = queuesOf(record);
  if (timelines.length + events.length === 0 || queues.length === 0) return;
  withIdleFences(device, queues, (fences) => {
    for (let stalls = 1; device.waitForFences(fences, true, STALL_NANOSECONDS) === Result.TIMEOUT; stalls++) {
      for (const timeline of timelines) timeline.release(beforeSignal);
      for (const event of stalls < STALLS_BEFORE_EVENTS ? [] : events) {
        if (device.getEventStatus(event) === Result.EVENT_SET) continue;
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
  };
  // A promise is rejected before a signal of ours could resolve it.
  ignoringDriverErrors(() => drainReleasing(record, settleAll));
  ignoringDriverErrors(() => record.object.waitIdle());
  settleAll();
  for (const each of pendingCallsOf(scopeOf(record))) each.release();
}
