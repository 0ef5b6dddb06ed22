// A present is work that no fence of a submission covers. Only the driver's own wait for the queue says that it has
// ended, so what it used is kept until one.
import { plainQueueWaitIdle } from '../../generated/calls.js';
import { DeviceLostError } from '../../generated/errors.js';
import type { HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';
import { whyStuck } from './endless-waits.js';
import { callUsing } from './swapchain-calls.js';

/** It passes over a queue whose work waits for JavaScript. */
export function waitForPresents(queue: HandleRecord<'Queue'>): void {
  callUsing(queue)?.pause();
  if (queue.state.presents === null || whyStuck(queue, Infinity)) return;
  try {
    plainQueueWaitIdle(queue);
  } catch (error) {
    if (!(error instanceof DeviceLostError)) throw error;
  }
  deviceState(queue).running.noteIdle(queue);
}
