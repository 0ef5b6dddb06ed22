import { CommandBufferKind } from '../../generated/ids.js';
import { checking, typeFault } from '../../runtime/fault.js';
import type { Handle } from '../../runtime/handle.js';
import { isKind, RECORD, scopeOf, type MaybeHandle } from '../../runtime/record.js';
import { liveRecord, noteSharedWithNative } from '../../runtime/values/handles.js';
import { deviceOf, deviceState } from '../device/device.js';
import { toolkit } from '../device/toolkit-hooks.js';
import { leaveShortCuts } from '../recording/command-buffer.js';

/**
 * Returns the raw handle of an object that other native code is going to use. The checks then stand down wherever
 * that code could have changed their answer: it may have bound memory, recorded commands, written a set or signalled.
 */
export function shareWithNative(object: Handle): bigint {
  return checking('shareWithNative', () => {
    const record = (object as MaybeHandle)?.[RECORD];
    if (record === undefined) throw typeFault('a Vulkan object', object, 'object');
    noteSharedWithNative(liveRecord(object, record.kind, 'object'));
    if (isKind(record, CommandBufferKind) && record.state.phase === 'recording') leaveShortCuts(record.state);
    if (scopeOf(record).level === 'device' && deviceState(record).unzeroed.size > 0)
      toolkit.submitZeros(deviceOf(record), true);
    return object.handle;
  });
}
