/** The extension of each stage's files. */
export const EXTENSIONS = {
  vertex: 'vert',
  tessellationControl: 'tesc',
  tessellationEvaluation: 'tese',
  geometry: 'geom',
  fragment: 'frag',
  compute: 'comp',
  task: 'task',
  mesh: 'mesh',
  raygen: 'rgen',
  anyHit: 'rahit',
  closestHit: 'rchit',
  miss: 'rmiss',
  intersection: 'rint',
  callable: 'rcall',
} as const;

/** From the lowest up. */
export const TARGETS = ['vulkan1.0', 'vulkan1.1', 'vulkan1.1spirv1.4', 'vulkan1.2', 'vulkan1.3', 'vulkan1.4'] as const;

export type Extension = (typeof EXTENSIONS)[keyof typeof EXTENSIONS];
export type Target = (typeof TARGETS)[number];

/** The minor versions of Vulkan and of SPIR-V. */
export const VERSIONS: Readonly<Record<Target, readonly [vulkan: number, spirv: number]>> = {
  'vulkan1.0': [0, 0],
  'vulkan1.1': [1, 3],
  'vulkan1.1spirv1.4': [1, 4],
  'vulkan1.2': [2, 5],
  'vulkan1.3': [3, 6],
  'vulkan1.4': [4, 6],
};

/** The first text is the shader, and the others what it includes. */
export interface CompileRequest {
  readonly texts: readonly string[];
  readonly extension: Extension;
  readonly target: Target;
}

/** It gives SPIR-V, or its messages. */
export interface Compiler {
  /** The file that it runs from. */
  readonly path: string;
  compile(request: CompileRequest): Uint8Array | string;
  compileAsync(request: CompileRequest): Promise<Uint8Array | string>;
}

/** Capabilities that glslang writes into a version of SPIR-V that is too old for them, by the minor version they need. */
const NEEDED_BY: readonly [spirv: number, capabilities: readonly number[]][] = [
  // Workgroup memory with a layout, ray queries, ray tracing, mesh shaders, and reordering of invocations.
  [4, [4428, 4429, 4430, 4472, 4479, 5283, 5383]],
  // Subgroup operations, quad control, partitions, rotation, the Vulkan memory model, and cooperative matrices.
  [3, [61, 62, 63, 64, 65, 66, 67, 68, 5087, 5297, 6026, 5345, 5357, 6022]],
];

export function leastSpirvFor(capabilities: ReadonlySet<number>): number {
  return NEEDED_BY.find(([, needing]) => needing.some((capability) => capabilities.has(capability)))?.[0] ?? 0;
}
