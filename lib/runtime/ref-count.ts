/** Counts those who use something beside its owner, so that its destruction waits for the last of them. */
export class RefCount {
  isDestroyed = false;
  #count = 0;
  readonly #destroy: () => void;

  constructor(destroy: () => void) {
    this.#destroy = destroy;
  }

  retain(): void {
    this.#count++;
  }

  release(): void {
    if (--this.#count === 0 && this.isDestroyed) this.#destroy();
  }

  destroy(): void {
    if (this.isDestroyed) return;
    if (this.#count === 0) this.#destroy();
    this.isDestroyed = true;
  }
}
