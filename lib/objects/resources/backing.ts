/** Memory that the toolkit has given a resource. */
export interface Backing {
  /** The driver's resource is gone, which may be long after the user has destroyed it. */
  noteReleased(): void;
}
