// A download that is larger than the staging memory submits its last pieces as its first ones end. Whatever could tell
// that they are not in the queue yet has them submitted first.
import { addHold, removeHold } from '../../runtime/lifetime.js';
import type { HandleRecord, Hold } from '../../runtime/record.js';
import { soleDependencyOf, dependenciesOf } from './dependencies.js';

/** There is at most one, since starting another uses a queue. */
let tail: {
  readonly needs: readonly HandleRecord[];
  readonly target: object;
  readonly hold: Hold;
  submit(): void;
} | null = null;

/** `submit` must not throw. */
export function leaveTail(source: HandleRecord, target: ArrayBufferLike, submit: () => void): void {
  const needs = [source, soleDependencyOf(source), ...dependenciesOf(source)].filter((record) => record !== null);
  tail = { needs, target, submit, hold: { beforeEnd: submitTail } };
  for (const record of needs) addHold(record, tail.hold);
}

/** For its owner, who is going to submit more of it. */
export function takeTail(): void {
  const taken = tail;
  tail = null;
  if (taken !== null) for (const record of taken.needs) removeHold(record, taken.hold);
}

/** @before vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse vkQueuePresentKHR vkQueueWaitIdle vkDeviceWaitIdle @first */
export function submitTail(): void {
  const taken = tail;
  if (taken === null) return;
  takeTail();
  taken.submit();
}

export function hasTail(): boolean {
  return tail !== null;
}

/** If it reads that object, or writes that memory of the host. */
export function submitTailOf(used: HandleRecord | ArrayBufferLike): void {
  if (tail !== null && (tail.target === used || tail.needs.includes(used as HandleRecord))) submitTail();
}
