// Private fields cannot be reached through a proxy, such as Vue puts around a program's state. A public class that
// has them calls `allowProxies(this)` in its constructor, and its public methods start from `unproxied(this)`.

/** Holds a function, since a deep proxy would wrap the object itself once more. */
const SELF: unique symbol = Symbol('self');

export function allowProxies(object: object): void {
  Object.defineProperty(object, SELF, { value: () => object, configurable: true });
}

export function unproxied<T extends object>(object: T): T {
  return (object as T & { [SELF](): T })[SELF]();
}
