import { EventKind } from '../../generated/ids.js';
import { recordsOfKind } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { deviceState } from '../device/device.js';
import { hasEnded } from './submission.js';

// Commands that wait for an event which nothing has set hold up their queue, as a wait for a timeline does.

type CommandBuffer = HandleRecord<'CommandBuffer'>;
type Event = HandleRecord<'Event'>;

/** @after vkSetEvent @safety */
export function noteHostSet(device: HandleRecord<'Device'>, event: Event): void {
  event.state.endsSet = true;
  device.state.schedule.noteEventSet(event.state);
}

/** @after vkResetEvent @safety */
export function noteHostReset(event: Event): void {
  // Running work may yet set it.
  if (!event.state.isSetByCommands || hasEnded(event.work)) event.state.endsSet = false;
}

/** @after vkCmdSetEvent* @safety */
export function noteSetCommand(commandBuffer: CommandBuffer, event: Event): void {
  commandBuffer.state.recording!.whenSubmitted(({ queue }) => {
    event.state.endsSet = true;
    deviceState(queue).schedule.noteEventSet(event.state, queue);
  });
}

/** @after vkCmdResetEvent* @safety */
export function noteResetCommand(commandBuffer: CommandBuffer, event: Event): void {
  commandBuffer.state.recording!.whenSubmitted(() => (event.state.endsSet = false));
}

/** @after vkCmdWaitEvents* @safety */
export function noteWaitCommand(commandBuffer: CommandBuffer): void {
  for (const event of recordsOfKind(EventKind)) {
    commandBuffer.state.recording!.whenSubmitted(({ queue, number }) => {
      if (!event.state.endsSet && !isExposed(event))
        deviceState(queue).schedule.add(queue, { number, waits: [], signals: [], event });
    });
  }
}
