import { liveRecord, noteSharedWithNative } from '../../runtime/values/handles.js';

import { RECORD, type MaybeHandle } from '../../runtime/record.js';

import { checking, typeFault } from '../../runtime/fault.js';

import type { Handle } from '../../runtime/handle.js';

/**
 * Returns the raw handle of an object that other native code is going to use. The checks then stand down wherever
 * that code could have changed their answer: it may have bound memory, recorded commands, written a set or signalled.
 */
export function shareWithNative(object: Handle): bigint {
  return checking('shareWithNative', () => {
    const record = (object as MaybeHandle)?.[RECORD];
    if (record === undefined) throw typeFault('a Vulkan object', object, 'object');
    noteSharedWithNative(liveRecord(object, record.kind, 'object'));
    return object.handle;
  });
}
