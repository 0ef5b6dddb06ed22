import { api, commandName } from './api.js';
import { arena, ARENA_START } from './arena.js';
import { collectEvents, runPostponed } from './events.js';
import type { Recorder } from './frame.js';
import { quickBlock, quickMemory as memory, SERIAL } from './quick-memory.js';
import type { HandleRecord } from './record.js';
import { DEVICE_LOST, type Scope } from './scope.js';

// The few commands that programs call by the thousand have a quick path. It takes only arguments that are plainly
// valid, writes them to fixed places, and builds no error: at anything else it gives up, having done nothing, and
// the general path takes the call from the start. It is closed under `validation: true`.

/** Word positions in the quick memory. The control words and the frame are laid out as in the arena. */
const HAS_EVENTS = 1;
const FUNCTION = 4;
export const QUICK_RESULT = 6;
/** Argument n is at `QUICK_ARGUMENTS + 2 * n`. */
export const QUICK_ARGUMENTS = 10;
/** Where structs and arrays go. */
export const QUICK_DATA = 64;

/** The scope of a receiver on which the command may be called quickly, with its frame begun; or null. */
export function startQuick(self: HandleRecord, kind: number, command: number): Scope | null {
  if (self?.kind !== kind) return null;
  const { scope } = self.tenure;
  if (scope === null) return null;
  const entries = scope.quickEntries;
  const low = entries[command * 2];
  const high = entries[command * 2 + 1];
  memory[SERIAL]++;
  memory[FUNCTION] = low;
  memory[FUNCTION + 1] = high;
  memory[QUICK_ARGUMENTS] = self.low;
  memory[QUICK_ARGUMENTS + 1] = self.high;
  return (low | high) === 0 ? null : scope;
}

export function isRecording(self: HandleRecord): boolean {
  return (self.state as Recorder).phase === 'recording';
}

/** Whether `record`, read from a handle object, is a live one of this kind and scope. */
export function isUsable(record: unknown, kind: number, scope: Scope): record is HandleRecord {
  return (record as HandleRecord | undefined)?.kind === kind && (record as HandleRecord).tenure.scope === scope;
}

export function isUint32(value: unknown): value is number {
  return typeof value === 'number' && value >>> 0 === value;
}

export function quickHandle(word: number, record: HandleRecord): void {
  memory[word] = record.low;
  memory[word + 1] = record.high;
}

export function quickPointer(word: number, target: number): void {
  memory[word] = quickBlock.low + target * 4;
  memory[word + 1] = quickBlock.high;
}

export function quickWide(word: number, low: number, high: number): void {
  memory[word] = low;
  memory[word + 1] = high;
}

/** How many members an object has, inherited ones too. A quick path compares it with those that it has read. */
export function countMembers(value: object): number {
  let count = 0;
  for (const _ in value) count++;
  return count;
}

function deliverEvents(): void {
  memory[HAS_EVENTS] = 0;
  collectEvents();
  if (arena.top === ARENA_START) runPostponed();
}

/** The last step of a quick call, once our records are up to date. */
export function endQuick(): void {
  if (memory[HAS_EVENTS] !== 0) deliverEvents();
}

export function quickFailure(scope: Scope, command: number): Error {
  const result = memory[QUICK_RESULT];
  if (result === DEVICE_LOST) scope.markLost();
  endQuick();
  return api.resultError(result, commandName(command));
}
