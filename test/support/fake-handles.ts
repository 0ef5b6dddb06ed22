import * as ids from '../../lib/generated/ids.js';
import { DESTROYED, HandleRecord, Links, RECORD } from '../../lib/runtime/record.js';
import { Handle } from '../../lib/runtime/handle.js';
import { putNull } from '../../lib/runtime/arena.js';
import { bytesOf } from '../../lib/runtime/values/bytes.js';

/** The state of an update template with no entries. */
const emptyTemplate = {
  putData(at, value, name) {
    bytesOf(value, name);
    putNull(at);
  },
};

let lastRaw = 0;

/** A handle of any kind that no driver knows, for tests in which nothing reaches one. */
export function fakeHandle(kind, lifetime) {
  const handle = Object.create(Handle.prototype);
  const state = kind === 'DescriptorUpdateTemplate' ? emptyTemplate : null;
  handle[RECORD] = new HandleRecord(ids[`${kind}Kind`], (lastRaw += 8), 0x7000, lifetime, state, new Links());
  handle[RECORD].object = handle;
  return handle;
}

export function memoized(make) {
  const made = new Map();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key);
}

export function badHandles(foreignLifetime) {
  return memoized((kind) => ({
    dead: fakeHandle(kind, DESTROYED),
    foreign: fakeHandle(kind, foreignLifetime),
    wrong: fakeHandle(kind === 'Fence' ? 'Event' : 'Fence', foreignLifetime),
  }));
}
