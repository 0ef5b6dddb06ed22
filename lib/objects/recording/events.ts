// Commands that wait for an event which nothing has set hold up their queue, as a wait for a timeline does.
import { EventKind } from '../../generated/ids.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { setTeardownRole } from '../../runtime/teardown.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { deviceState } from '../device/device.js';
import { driverHooks } from '../device/driver-hooks.js';
import { hasEnded, type Batch } from '../device/submission.js';
import { awaitsHost } from '../sync/event.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    putOffLockedDestructions(batch: Batch): void;
  }
}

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

function noteStep({ state }: CommandBuffer, event: Event, action: 'set' | 'reset' | 'wait'): void {
  const recording = state.recording!;
  (recording.eventSteps ??= []).push({ event, action });
  recording.whenSubmitted((batch) => {
    const { queue, number } = batch;
    const { schedule } = deviceState(queue);
    if (action !== 'wait') event.state.endsSet = action === 'set';
    if (action === 'set') schedule.noteEventSet(event.state, queue);
    if (action !== 'wait' || event.state.endsSet || isSharedWithNative(event)) return;
    schedule.add(queue, { number, waits: [], signals: [], event });
    driverHooks.putOffLockedDestructions(batch);
  });
}

/** @after vkCmdSetEvent* @safety */
export function noteSetCommand(commandBuffer: CommandBuffer, event: Event): void {
  noteStep(commandBuffer, event, 'set');
}

/** @after vkCmdResetEvent* @safety */
export function noteResetCommand(commandBuffer: CommandBuffer, event: Event): void {
  noteStep(commandBuffer, event, 'reset');
}

/** @after vkCmdWaitEvents* @safety */
export function noteWaitCommand(commandBuffer: CommandBuffer): void {
  for (const event of recordsOfKind(EventKind)) noteStep(commandBuffer, event, 'wait');
}

/** Whether a buffer would stop at an event. `changed` has what the buffers before it in the same call do to events. */
export function stopsAtEvent({ state }: CommandBuffer, changed: Map<Event, boolean>): boolean {
  for (const { event, action } of state.recording!.eventSteps ?? []) {
    if (action !== 'wait') changed.set(event, action === 'set');
    else if (isAlive(event) && !(changed.get(event) ?? event.state.endsSet) && !isSharedWithNative(event)) return true;
  }
  return false;
}

/** @after vkCmdWaitEvents vkCmdWaitEvents2 vkCmdSetEvent vkCmdSetEvent2 */
export function noteEventUse(event?: HandleRecord): void {
  for (const record of recordsOfKind(EventKind)) {
    const { state } = record;
    if (event === undefined) state.isAwaited = true;
    else state.isSetByCommands = true;
    setTeardownRole(record, awaitsHost(state) && !state.isSetByCommands ? 'event' : 'child');
  }
}
