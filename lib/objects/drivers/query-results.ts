// Seen in lavapipe 22 and 25. Tested by sync/stuck-work.test.ts.
// It waits for all of the device's work before it gives the result of any query, with or without WAIT.
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { queuesOf } from '../device/queue.js';
import { whyStuck } from '../sync/endless-waits.js';

/** @before vkGetQueryPoolResults @safety */
export function checkDeviceCanIdle(device: HandleRecord<'Device'>): void {
  if (!device.state.workarounds.idlesForQueries) return;
  for (const queue of queuesOf(device)) {
    const cause = whyStuck(queue, Infinity);
    if (cause) throw broken('', `lavapipe waits here for all submitted work, but some ${cause}. Signal that first`);
  }
}
