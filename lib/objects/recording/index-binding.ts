const NONE = -1;

/** The index buffer of a command buffer that is being recorded. */
export class IndexBinding {
  /** How many indices it holds. `Infinity` if that is not known, and below 0 if there is none. */
  capacity: number = NONE;
  indexBytes = 0;
}
