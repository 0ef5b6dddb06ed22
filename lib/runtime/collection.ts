// Ends an instance that the program can no longer reach. Every object of an instance leads to its scope, and so does
// every pending promise, so the scope is collected only when all of them are.
import { removeListener } from './events.js';
import { tearDownInstance } from './teardown.js';
import { forgetLastCall } from './frame.js';
import type { Scope } from './scope.js';

/** What is needed once the scope is gone. */
interface Remains {
  readonly id: number;
  readonly listeners: number[];
}

const remainsOf = new WeakMap<Scope, Remains>();
const keptForNativeCode = new Set<Scope>();
const caches: (() => void)[] = [forgetLastCall];
let instanceCount = 0;

const instances = new FinalizationRegistry<Remains>(({ id, listeners }) => {
  instanceCount--;
  tearDownInstance(id);
  listeners.forEach(removeListener);
});

let isWatchingCollections = false;

/** Hears of each full collection, and clears what would keep the last instance used from the next one. */
const collections = new FinalizationRegistry<null>(() => {
  isWatchingCollections = false;
  for (const clear of caches) clear();
  if (instanceCount > 0) watchCollections();
});

function watchCollections(): void {
  if (!isWatchingCollections) collections.register({}, null);
  isWatchingCollections = true;
}

/** For a module that keeps records of its last call, to save the time of clearing them on every one. */
export function clearOnCollection(clear: () => void): void {
  caches.push(clear);
}

export function endWhenCollected(instance: Scope): void {
  const remains = { id: instance.id, listeners: [] };
  remainsOf.set(instance, remains);
  instances.register(instance, remains, remains);
  instanceCount++;
  watchCollections();
}

export function noteListeners(instance: Scope, listeners: readonly number[]): void {
  remainsOf.get(instance)!.listeners.push(...listeners);
}

/** Other native code may be using it through a raw handle. */
export function keepUntilDestroyed(instance: Scope): void {
  keptForNativeCode.add(instance);
}

/** Follows its destruction. */
export function forgetInstance(instance: Scope): void {
  instances.unregister(remainsOf.get(instance)!);
  keptForNativeCode.delete(instance);
  instanceCount--;
}
