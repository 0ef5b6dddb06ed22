// The last of a queue's work may not have been submitted yet: the end of a large download, or small uploads that
// are being gathered. Whatever could tell has it submitted first.
import { addHold, removeHold } from '../../runtime/lifetime.js';
import type { HandleRecord, Hold } from '../../runtime/record.js';
import { dependenciesOf, soleDependencyOf } from './dependencies.js';

/** There is at most one, since starting another uses a queue. */
let tail: { readonly needs: Set<HandleRecord>; readonly target: object | null; submit(): void } | null = null;
const HOLD: Hold = { beforeEnd: submitTail };

/** `target` is the host's memory that it writes. `submit` must not throw. */
export function leaveTail(target: ArrayBufferLike | null, submit: () => void): void {
  tail = { needs: new Set(), target, submit };
}

export function useInTail(resource: HandleRecord): void {
  if (tail!.needs.has(resource)) return;
  for (const record of [resource, soleDependencyOf(resource) ?? resource, ...dependenciesOf(resource)]) {
    tail!.needs.add(record);
    addHold(record, HOLD);
  }
}

/** For its owner, who is going to submit more of it. */
export function takeTail(): void {
  const taken = tail;
  tail = null;
  if (taken !== null) for (const record of taken.needs) removeHold(record, HOLD);
}

/** @before vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse vkQueuePresentKHR vkQueueWaitIdle vkDeviceWaitIdle @first */
export function submitTail(): void {
  const taken = tail;
  takeTail();
  taken?.submit();
}

export function hasTail(): boolean {
  return tail !== null;
}

/** If it uses that object, or writes that memory of the host. */
export function submitTailOf(used: HandleRecord | ArrayBufferLike): void {
  if (tail !== null && (tail.target === used || tail.needs.has(used as HandleRecord))) submitTail();
}
