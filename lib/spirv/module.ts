/** Names of members of `ShaderStageFlags`. */
export type StageName =
  | 'VERTEX'
  | 'TESSELLATION_CONTROL'
  | 'TESSELLATION_EVALUATION'
  | 'GEOMETRY'
  | 'FRAGMENT'
  | 'COMPUTE'
  | 'TASK_EXT'
  | 'MESH_EXT'
  | 'RAYGEN_KHR'
  | 'INTERSECTION_KHR'
  | 'ANY_HIT_KHR'
  | 'CLOSEST_HIT_KHR'
  | 'MISS_KHR'
  | 'CALLABLE_KHR';

/** Names of members of `DescriptorType`. SPIR-V cannot say that a buffer is dynamic or inline. */
export type DescriptorName =
  | 'SAMPLER'
  | 'COMBINED_IMAGE_SAMPLER'
  | 'SAMPLED_IMAGE'
  | 'STORAGE_IMAGE'
  | 'UNIFORM_TEXEL_BUFFER'
  | 'STORAGE_TEXEL_BUFFER'
  | 'UNIFORM_BUFFER'
  | 'STORAGE_BUFFER'
  | 'INPUT_ATTACHMENT'
  | 'ACCELERATION_STRUCTURE_KHR';

/** An integer that specialization may replace. */
export interface Constant {
  /** Undefined if the module computes it from other constants. */
  readonly value: number | undefined;
  readonly specId?: number | undefined;
  /** How it does so, where `evaluate` can follow. */
  readonly formula?: { opcode: number; operands: readonly Constant[]; steps: number };
}

export interface ImageShape {
  /** SPIR-V's `Dim`: 0 to 2 are 1D to 3D, and 3 is a cube. */
  readonly dim: number;
  readonly isArrayed: boolean;
}

export interface Resource {
  readonly kind: 'resource';
  readonly id: number;
  readonly set: number;
  readonly binding: number;
  /** The variable's, or else its block's. Empty in a module without names. */
  readonly name: string;
  /** Undefined for a type that is newer than this reader. */
  readonly descriptor: DescriptorName | undefined;
  readonly image: ImageShape | undefined;
  /** For an input attachment, its place among those of the subpass. */
  readonly inputIndex: number | undefined;
  /** Null unless it is an array. 0 for a run-time array. */
  readonly length: Constant | null;
  /** An array of arrays, which Vulkan does not allow. */
  readonly isNested: boolean;
}

export function isBlock({ descriptor }: Resource): boolean {
  return descriptor === 'UNIFORM_BUFFER' || descriptor === 'STORAGE_BUFFER';
}

/** What only OpenGL has: data in a uniform that is no block, or an atomic counter. */
export interface LooseUniform {
  readonly kind: 'loose';
  readonly id: number;
  readonly name: string;
  readonly isCounter: boolean;
}

export interface PushConstants {
  readonly kind: 'pushConstants';
  readonly id: number;
  readonly name: string;
  /** The block has at least these bytes: padding within a last member that is a matrix is not counted. */
  readonly start: number;
  readonly end: number;
}

export interface Input {
  readonly kind: 'input';
  readonly id: number;
  /** 0 for a block whose members have their own. */
  readonly location: number;
  readonly locationCount: number;
  /** Undefined for a struct. */
  readonly isFloat: boolean | undefined;
}

/** Memory of a workgroup, or of one invocation. Of the latter, only arrays whose length can be specialized are kept. */
export interface Storage {
  readonly kind: 'shared' | 'local';
  readonly id: number;
  readonly name: string;
  /** At least: padding is not counted, and an array whose length can be specialized has one element. */
  readonly bytes: number;
  /** The lengths of those arrays, by which that is multiplied. Arrays inside a struct are left out. */
  readonly lengths: readonly Constant[];
}

export type Variable = Resource | LooseUniform | PushConstants | Input | Storage;

/** An input or an output of an entry point, used or not. */
export interface Varying {
  readonly id: number;
  readonly name: string;
  readonly isOutput: boolean;
  /** Its first location, or 0 for a block whose members have their own. */
  readonly start: number;
  /** The location after its last. An array for each vertex is counted as any other. */
  readonly end: number;
}

export interface FloatAtomic {
  readonly capability: number;
  /** As the names of Vulkan's features have it. */
  readonly place: 'Buffer' | 'Shared' | 'Image';
}

/** What one function names itself. */
export interface Body {
  readonly id: number;
  readonly variables: Set<Variable>;
  readonly calls: Set<Body>;
  readonly floatAtomics: FloatAtomic[];
  /** Whether it reads a storage image that is declared with no format. */
  readsWithoutFormat: boolean;
}

export interface EntryPoint {
  readonly name: string;
  /** Undefined for an execution model that is newer than this reader. */
  readonly stage: StageName | undefined;
  readonly workgroupSize: readonly Constant[] | undefined;
  readonly varyings: readonly Varying[];
  readonly body: Body;
}

/** What is kept of a module. It holds none of the code. */
export interface SpirvModule {
  readonly capabilities: ReadonlySet<number>;
  readonly extensions: ReadonlySet<string>;
  readonly entryPoints: readonly EntryPoint[];
  /** Used or not. */
  readonly variables: readonly Variable[];
  /** Whether it branches on `true` or `false` itself. */
  readonly hasFixedBranch: boolean;
  /** The bytes of each specialization constant, by its id. */
  readonly specSizes: ReadonlyMap<number, number>;
  /** Zeros after the last instruction. */
  readonly paddingBytes: number;
}

export interface Uses {
  readonly bodies: readonly Body[];
  readonly resources: readonly Resource[];
  readonly looseUniforms: readonly LooseUniform[];
  readonly pushConstants: readonly PushConstants[];
  readonly inputs: readonly Input[];
  readonly storage: readonly Storage[];
  readonly floatAtomics: readonly FloatAtomic[];
}

/** What an entry point statically uses. Found on demand, since all the answers together can be of quadratic size. */
export function usesOf({ body }: EntryPoint): Uses {
  const [reached, variables] = [new Set([body]), new Set<Variable>()];
  for (const each of reached) {
    for (const variable of each.variables) variables.add(variable);
    for (const callee of each.calls) reached.add(callee);
  }
  const all = [...variables];
  return {
    bodies: [...reached],
    resources: all.filter((variable) => variable.kind === 'resource'),
    looseUniforms: all.filter((variable) => variable.kind === 'loose'),
    pushConstants: all.filter((variable) => variable.kind === 'pushConstants'),
    floatAtomics: [...reached].flatMap((each) => each.floatAtomics),
    inputs: all.filter((variable) => variable.kind === 'input'),
    storage: all.filter((variable): variable is Storage => variable.kind === 'shared' || variable.kind === 'local'),
  };
}

/** Whether constants may switch off code that an entry point statically has, so that a driver drops it. */
export function mayHaveDeadCode({ hasFixedBranch, specSizes }: SpirvModule, { workgroupSize }: EntryPoint): boolean {
  const ofWorkgroup = new Set(workgroupSize?.flatMap(({ specId }) => specId ?? []));
  return hasFixedBranch || specSizes.size > ofWorkgroup.size;
}
