/** Counts the jobs that use a helper's objects, so that destroying the helper waits for the last of them. */
export class Users {
  isDestroyed = false;
  #count = 0;
  readonly #destroy: () => void;

  constructor(destroy: () => void) {
    this.#destroy = destroy;
  }

  add(): void {
    this.#count++;
  }

  remove(): void {
    if (--this.#count === 0 && this.isDestroyed) this.#destroy();
  }

  destroy(): void {
    if (this.#count === 0) this.#destroy();
    this.isDestroyed = true;
  }
}
