import { EventCreateFlags } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';

interface EventState {
  readonly isDeviceOnly: boolean;
  /** Whether any command was ever recorded that waits for it, and any that sets it. */
  isAwaited: boolean;
  isSetByCommands: boolean;
  /** Whether it is set once all submitted work has run. With `safety` only. */
  endsSet: boolean;
}

declare module '../../runtime/record.js' {
  interface States {
    Event: EventState;
  }
}

export function awaitsHost({ isAwaited, isDeviceOnly }: EventState): boolean {
  return isAwaited && !isDeviceOnly;
}

/** @after vkCreateEvent */
export function noteEvent(made: HandleRecord<'Event'>, flags: number): void {
  made.state = {
    isDeviceOnly: (flags & EventCreateFlags.DEVICE_ONLY) !== 0,
    isAwaited: false,
    isSetByCommands: false,
    endsSet: false,
  };
}

const HOST_RULES: Record<string, string> = {
  vkSetEvent: 'event-03941',
  vkResetEvent: 'event-03823',
  vkGetEventStatus: 'event-03940',
};

/** @before vkSetEvent vkResetEvent vkGetEventStatus @safety */
export function checkHostMayUse(owner: string, event: HandleRecord<'Event'>): void {
  if (event.state.isDeviceOnly)
    throw brokenIn(owner, HOST_RULES[owner], 'event', 'was created with DEVICE_ONLY. Drop that flag');
}
