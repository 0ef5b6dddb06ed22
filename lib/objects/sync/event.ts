import { EventCreateFlags } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';
import { setTeardownRole } from '../../runtime/teardown.js';

declare module '../../runtime/record.js' {
  interface States {
    Event: { readonly isDeviceOnly: boolean };
  }
}

/** @after vkCreateEvent */
export function noteEvent(made: HandleRecord<'Event'>, flags: number): void {
  made.state = { isDeviceOnly: (flags & EventCreateFlags.DEVICE_ONLY) !== 0 };
  if (!made.state.isDeviceOnly) setTeardownRole(made, 'event');
}
