/** A variable whose accesses are guarded. */
export interface Root {
  readonly id: number;
  readonly storage: number;
  /** The type of what it holds. */
  readonly type: number;
  /** Memory has arrays of known lengths. A resource is one descriptor, and a table is an array of them. */
  readonly kind: 'memory' | 'resource' | 'table';
  /** Undefined for memory. */
  readonly slot: { readonly set: number; readonly binding: number } | undefined;
}

/** An id, and the type of that. */
export interface Value {
  readonly id: number;
  readonly type: number;
}

/** What a pointer leads to. */
export interface Place {
  readonly root: Root;
  readonly pointerType: number;
  /** All the indices from the root, as the module gives them. */
  readonly given: readonly number[];
  /** Those that the pointer is made from, which never leave their arrays. */
  readonly safe: readonly Value[];
  /** The boolean that says whether the two are the same. Undefined if they always are. */
  readonly isInside: number | undefined;
  readonly isNonUniform: boolean;
}

/** What a pointer to a texel is made from, beside its image. */
export interface Texel {
  readonly pointerType: number;
  readonly coordinate: Value;
  readonly sample: Value;
}
