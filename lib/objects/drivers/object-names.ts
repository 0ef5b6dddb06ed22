// Seen in lavapipe 22. Tested by runtime/validation.test.ts.
// It crashes when an instance is destroyed, if its physical device was given a name. So it is not told that name.
import { callSetDebugUtilsObjectNameEXT } from '../../generated/calls.js';
import { ObjectType } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';

/** @instead vkSetDebugUtilsObjectNameEXT */
export function nameObject(device: HandleRecord<'Device'>, frame: number, objectType: number): void {
  if (objectType !== ObjectType.PHYSICAL_DEVICE || !device.state.workarounds.dropsPhysicalDeviceName)
    callSetDebugUtilsObjectNameEXT(frame);
}
