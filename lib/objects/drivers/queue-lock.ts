// Seen in lavapipe 25. Tested in sync/stuck-work.test.ts.
// Its queue holds a lock while it runs commands, and making or destroying some objects takes that lock. While the queue
// waits for an event that only JavaScript can set, such a call would never return.
import { BufferKind, BufferViewKind, ImageViewKind, PipelineKind, ShaderEXTKind } from '../../generated/ids.js';
import { broken } from '../../runtime/fault.js';
import { childrenOf } from '../../runtime/lifetime.js';
import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { deviceOf } from '../device/device.js';
import { addWork, type Batch } from '../device/submission.js';

const LOCKED_KINDS: readonly number[] = [BufferKind, BufferViewKind, ImageViewKind, PipelineKind, ShaderEXTKind];

/** Follows the submission of a batch that waits for such an event. */
export function putOffLockedDestructions(batch: Batch): void {
  const device = deviceOf(batch.queue);
  if (!device.state.workarounds.locksWhileRunning) return;
  for (const record of childrenOf(device)) {
    const hasAddress = record.links.unseenWork !== null;
    if (!LOCKED_KINDS.includes(record.kind) || (record.kind === BufferKind && !hasAddress)) continue;
    if (isAlive(record)) addWork(record, batch);
    else batch.submission.keep(record);
  }
}

/**
 * @before vkCreateImageView vkCreateBufferView vkCreateSampler vkCreate*Pipelines* vkCreateShadersEXT
 *   vkGetBufferDeviceAddress @safety @when locksWhileRunning
 */
export function checkQueueUnlocked(device: HandleRecord<'Device'>, isAsync: boolean): void {
  if (isAsync || !device.state.schedule.waitsForEvent) return;
  const problem = 'lavapipe waits here for running work, but some waits for an event that only JavaScript can set';
  throw broken('', `${problem}. Set that first`);
}
