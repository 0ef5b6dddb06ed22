import type { Encoder } from '../api.js';
import { arena, follow, pointToArray } from '../arena.js';
import { addListener, listenerWithId, type MessengerCallback } from '../events.js';
import { typeFault } from '../fault.js';
import { call } from '../frame.js';
import { native } from '../native.js';
import { getArray } from '../outputs.js';
import { checkLength, listOf } from './lists.js';
import { getString, putString } from './strings.js';
import * as numbers from './numbers.js';

// Members that the registry declares as `void*` or as a function pointer, and whose meaning only the text gives.

/** Callbacks whose messenger stops a call on a validation error. */
export const refusingCallbacks = new WeakSet<MessengerCallback>();

/** Writes `pfnUserCallback` and the `pUserData` after it. Mirrors `Token` in binding/messages.cc. */
export function putMessengerCallback(at: number, value: unknown, name: string): void {
  if (typeof value !== 'function') throw typeFault('a function', value, name);
  const { messengerCallback, runtimeId } = native();
  const id = addListener(value as MessengerCallback);
  (call.listeners ??= []).push(id);
  arena.untidy = true;
  numbers.putUint64(at, messengerCallback, name);
  numbers.putWord(at + 8, id * 2 + (refusingCallbacks.has(value as MessengerCallback) ? 1 : 0));
  numbers.putWord(at + 12, runtimeId);
}

export function getMessengerCallback(at: number): MessengerCallback {
  return listenerWithId(numbers.getUint32(at + 8) >>> 1) as MessengerCallback;
}

export type SettingValue = boolean | number | bigint | string;

/** In the order of `VkLayerSettingTypeEXT`. */
const SETTING_TYPES: readonly (readonly [number, Encoder, (at: number) => SettingValue])[] = [
  [4, numbers.putBool, numbers.getBool],
  [4, numbers.putInt32, numbers.getInt32],
  [8, numbers.putInt64, numbers.getInt64],
  [4, numbers.putUint32, numbers.getUint32],
  [8, numbers.putUint64, numbers.getUint64],
  [4, numbers.putFloat, numbers.getFloat],
  [8, numbers.putDouble, numbers.getDouble],
  [8, putString, getString],
];

/** The values of a layer setting, whose type is the enum at `typeAt`. Returns how many there are. */
export function putSettingValues(at: number, value: unknown, typeAt: number, name: string): number {
  const [size, put] = SETTING_TYPES[numbers.getInt32(typeAt)];
  const list = listOf(value ?? [], name);
  const length = checkLength(list.length, name);
  const first = pointToArray(at, length * size);
  for (let i = 0; i < length; i++) put(first + i * size, list[i], name, i);
  return length;
}

export function getSettingValues(at: number, count: number, typeAt: number): SettingValue[] {
  const [size, , get] = SETTING_TYPES[numbers.getInt32(typeAt)];
  return getArray(follow(at), count, size, get);
}
