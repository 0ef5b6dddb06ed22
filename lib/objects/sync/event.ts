import { EventCreateFlags } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';

interface EventState {
  readonly flags: number;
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

export function awaitsHost({ isAwaited, flags }: EventState): boolean {
  return isAwaited && !(flags & EventCreateFlags.DEVICE_ONLY);
}

/** @after vkCreateEvent */
export function noteEvent(made: HandleRecord<'Event'>, flags: number): void {
  made.state = {
    flags,
    isAwaited: false,
    isSetByCommands: false,
    endsSet: false,
  };
}
