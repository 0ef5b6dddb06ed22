import type { PipelineLayoutState } from './layout.js';

export interface UsedBinding {
  readonly set: number;
  readonly binding: number;
  /** It is an array of descriptors, of which any part may go unused. */
  readonly isArray: boolean;
}

/** What a pipeline or a shader object needs to be bound when it runs. */
export interface Program {
  /** `ShaderStageFlags`. */
  readonly stages: number;
  /** Null where sets are not used or not known: descriptor buffers or heaps, module identifiers, binaries. */
  readonly layout: PipelineLayoutState | null;
  /** Those that any stage statically uses, each once, in order of set. */
  readonly bindings: readonly UsedBinding[];
  /** The bindings that feed an input which the vertex shader uses. Empty if vertex input is dynamic or unknown. */
  readonly vertexBindings: readonly number[];
  /** `DynamicState` values. */
  readonly dynamicStates: ReadonlySet<number>;
  /** True if it does, or may by dynamic state. */
  readonly discardsRasterization: boolean;
}

declare module '../../runtime/record.js' {
  /** Null if nothing is known, and then the checks stand down. */
  interface States {
    Pipeline: Program | null;
    ShaderEXT: Program | null;
  }
}
