import { arena } from './arena.js';
import { ValidationError, withVuid } from './errors.js';
import { throwLater } from './host.js';
import { native, setEventListener, type MessageData, type NativeMessage } from './native.js';

export type MessengerCallback = (messageSeverity: number, messageTypes: number, callbackData: MessageData) => void;

/** A job on another thread, or an external buffer, whose end the addon reports. */
export interface Awaited {
  readonly refusals: NativeMessage[];
  finished(): void;
}

const listeners = new Map<number, MessengerCallback>();
const awaited = new Map<number, Awaited>();
/** What has to wait until no call is in progress, since it runs the user's code or changes our records. */
const postponed: (() => void)[] = [];
let lastId = 0;
let delivering = false;

function nextId(taken: Map<number, unknown>): number {
  do lastId = (lastId % 2 ** 30) + 1;
  while (taken.has(lastId));
  return lastId;
}

export function addListener(callback: MessengerCallback): number {
  const id = nextId(listeners);
  listeners.set(id, callback);
  return id;
}

export function listenerWithId(id: number): MessengerCallback | undefined {
  return listeners.get(id);
}

export function removeListener(id: number): void {
  listeners.delete(id);
}

export function startAwaiting(what: Awaited): number {
  const id = nextId(awaited);
  awaited.set(id, what);
  return id;
}

export function stopAwaiting(id: number): void {
  awaited.delete(id);
}

export function postpone(task: () => void): void {
  postponed.push(task);
  arena.untidy = true;
}

export function runPostponed(): void {
  if (delivering) return;
  delivering = true;
  for (const task of postponed) {
    try {
      task();
    } catch (error) {
      // The call that happened to deliver this has succeeded, and must return what it made.
      throwLater(error);
    }
  }
  postponed.length = 0;
  delivering = false;
}

/** Sends the addon's events on their way, and returns the layer errors that belong to the call just made. */
export function collectEvents(): NativeMessage[] {
  const refusals: NativeMessage[] = [];
  for (const event of native().takeEvents()) {
    if (event.type === 'finished') {
      const what = awaited.get(event.id);
      awaited.delete(event.id);
      if (what) postpone(() => what.finished());
      continue;
    }
    const owner = event.refusedFor === 0 ? refusals : awaited.get(event.refusedFor)?.refusals;
    const listener = listeners.get(event.listener);
    if (owner) owner.push(event);
    else if (listener) postpone(() => listener(event.severity, event.types, event.data));
  }
  return refusals;
}

export function layerError(command: string, refusals: readonly NativeMessage[]): ValidationError {
  const vuids = refusals.map(({ data }) => (data.messageIdName?.startsWith('VUID-') ? data.messageIdName : undefined));
  const texts = refusals.map(({ data }, i) => withVuid(data.message.replace(`${command}(): `, '').trim(), vuids[i]));
  return new ValidationError(command, texts.join('\n'), vuids.find(Boolean));
}

setEventListener(() => {
  collectEvents();
  if (arena.top === 0) runPostponed();
});
