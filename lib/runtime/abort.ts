export interface Abortable {
  abort(reason: unknown): void;
}

/** One listener for each signal, since Node warns of a leak at the eleventh. */
const watched = new WeakMap<AbortSignal, Set<Abortable>>();

function onAbort(this: AbortSignal): void {
  for (const each of watched.get(this) ?? []) each.abort(this.reason);
}

export function watch(signal: AbortSignal, abortable: Abortable): void {
  watched.set(signal, (watched.get(signal) ?? new Set<Abortable>()).add(abortable));
  signal.addEventListener('abort', onAbort);
}

export function unwatch(signal: AbortSignal, abortable: Abortable): void {
  const others = watched.get(signal);
  others?.delete(abortable);
  if (others?.size === 0) signal.removeEventListener('abort', onAbort);
}

/** Settles as `promise` does, unless the signal is aborted first. */
export function orAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (signal === undefined) return promise;
  return new Promise((resolve, abort) => {
    const abortable = { abort };
    watch(signal, abortable);
    promise.finally(() => unwatch(signal, abortable)).then(resolve, abort);
  });
}
