import type { Binder } from '../arguments/binder.js';

import type { ProgramPipelines } from './pipelines.js';

/** The key under which a program keeps what a pass draws it with. */
export const DRAWABLE: unique symbol = Symbol('drawable');

/** Its members are private, or printing a program would print the whole device. */
export class Drawable {
  readonly #pipelines: ProgramPipelines;
  readonly #binder: Binder;

  constructor(pipelines: ProgramPipelines, binder: Binder) {
    this.#pipelines = pipelines;
    this.#binder = binder;
  }

  get pipelines(): ProgramPipelines {
    return this.#pipelines;
  }

  get binder(): Binder {
    return this.#binder;
  }
}
