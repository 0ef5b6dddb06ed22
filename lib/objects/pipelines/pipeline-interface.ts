import { drawnStates, type DrawnState } from '../../generated/drawn-states.js';
import {
  DescriptorSetLayoutCreateFlags,
  Format,
  PipelineCreateFlags,
  type ImageViewType,
} from '../../generated/enums.js';
import type { Pipeline, ShaderEXT } from '../../generated/handles.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import { locate } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import type { Input } from '../../spirv/module.js';
import type { PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import { fixedStates } from './dynamic-states.js';
import { keepLibraries } from './libraries.js';

export interface UsedBinding {
  readonly set: number;
  readonly binding: number;
  /** `ShaderStageFlags` of those that use it. */
  readonly stages: number;
  /** Undefined if it is no image, may not be accessed, or is shared by variables that disagree. */
  readonly viewType: ImageViewType | undefined;
  /** How many descriptors the shaders can reach. Infinity for a run-time array, or a length that is not known. */
  readonly count: number;
}

/** The attachments that a graphics pipeline was made for. */
export interface Targets {
  /** As `FIRST_COLOR` describes. */
  readonly formats: readonly Format[];
  /** Undefined for dynamic rendering. */
  readonly subpass: number | undefined;
  /** Undefined if it is that of another library. */
  readonly viewMask: number | undefined;
}

/** What a pipeline or a shader object needs to be bound when it runs. */
export interface PipelineInterface {
  /** `ShaderStageFlags`. */
  readonly stages: number;
  /** Null where sets are not used or not known: descriptor buffers or heaps, module identifiers, binaries. */
  readonly layout: PipelineLayoutState | null;
  /** Bits of the sets that it uses through descriptor buffers. */
  readonly bufferSets: number;
  /** Those that any stage statically uses, each once, in order of set. */
  readonly bindings: readonly UsedBinding[];
  /** The bindings that feed an input which the vertex shader uses. Empty if vertex input is dynamic or unknown. */
  readonly vertexBindings: readonly number[];
  /** `DynamicState` values. */
  readonly dynamicStates: ReadonlySet<number>;
  /** Those of them that a draw may need to have been set. */
  readonly drawnStates: readonly DrawnState[];
  /** By the command that sets each: the states of which it is sure to have a value of its own. */
  readonly fixedStates: ReadonlyMap<number, DrawnState> | undefined;
  /** Its `rasterizationSamples`, or 0 if that is dynamic or not known. */
  readonly samples: number;
  /** Undefined if it draws to nothing, or that is not known. */
  readonly targets: Targets | undefined;
  /** The members of its state that are true, of those that decide which dynamic states a draw needs. */
  readonly switchedOn: readonly string[];
  /** The stages that read an image with no format, where the device cannot. */
  readonly unformattedReads: number;
  /** For ray tracing, with those of its libraries last. Each has a bit for each `ShaderGroupShaderKHR` that it has. */
  readonly groups: readonly number[];
  /** Those that it links. */
  readonly libraries: readonly HandleRecord[];
  /** For a library: what it brings to the pipelines that link it. */
  readonly part?: Part;
}

/** What a stage, a library, or the rest of a create info adds to a program. */
export interface Part {
  readonly stages: number;
  /** Null if there is code that could not be read, or that does not use sets. */
  readonly bindings: readonly UsedBinding[] | null;
  /** Those that the vertex shader uses. */
  readonly inputs?: readonly Input[];
  /** Of the input attachments that the fragment shader uses, but for arrays. */
  readonly inputIndices?: readonly number[];
  /** Left out if vertex input is dynamic. */
  readonly attributes?: readonly { location: number; binding: number; format: Format }[];
  readonly dynamicStates?: readonly number[];
  /** `GraphicsPipelineLibraryFlagsEXT`. */
  readonly subsets?: number;
  readonly groups?: readonly number[];
  readonly libraries?: readonly HandleRecord[];
  readonly samples?: number;
  readonly targets?: Targets | undefined;
  readonly switchedOn?: readonly string[];
  readonly unformattedReads?: number;
  /** Known once there is the state before rasterization. */
  readonly discards?: 'always' | 'maybe' | 'never';
}

/** One for each create info, or none with `safety: false`. */
export type PipelineInterfaces = readonly (PipelineInterface | null)[];

declare module '../../runtime/record.js' {
  /** Null if nothing is known, and then the checks stand down. */
  interface States {
    Pipeline: PipelineInterface | null;
    ShaderEXT: PipelineInterface | null;
  }
}

function shared(first: UsedBinding, other: UsedBinding): UsedBinding {
  return {
    ...first,
    stages: first.stages | other.stages,
    viewType: other.viewType === first.viewType ? first.viewType : undefined,
  };
}

function eachOnce(bindings: readonly UsedBinding[]): UsedBinding[] {
  // Where variables share a binding, the longest array comes first and so counts.
  const inOrder = sorted(bindings, (a, b) => a.set - b.set || a.binding - b.binding || b.count - a.count);
  const merged: UsedBinding[] = [];
  for (const used of inOrder) {
    const first = merged.at(-1);
    if (used.set === first?.set && used.binding === first.binding) merged[merged.length - 1] = shared(first, used);
    else merged.push(used);
  }
  return merged;
}

export function joinParts(parts: readonly Part[]): Part {
  return {
    stages: parts.reduce((all, { stages }) => all | stages, 0),
    bindings: parts.every(({ bindings }) => bindings)
      ? eachOnce(parts.flatMap(({ bindings }) => bindings ?? []))
      : null,
    inputs: parts.flatMap(({ inputs }) => inputs ?? []),
    inputIndices: parts.flatMap(({ inputIndices }) => inputIndices ?? []),
    attributes: parts.flatMap(({ attributes }) => attributes ?? []),
    dynamicStates: parts.flatMap(({ dynamicStates }) => dynamicStates ?? []),
    subsets: parts.reduce((all, { subsets = 0 }) => all | subsets, 0),
    groups: parts.flatMap(({ groups }) => groups ?? []),
    libraries: parts.flatMap(({ libraries }) => libraries ?? []),
    discards: parts.find(({ discards }) => discards)?.discards,
    samples: Math.max(0, ...parts.map(({ samples = 0 }) => samples)),
    targets: parts.find(({ targets }) => targets)?.targets,
    switchedOn: parts.flatMap(({ switchedOn }) => switchedOn ?? []),
    unformattedReads: parts.reduce((all, { unformattedReads = 0 }) => all | unformattedReads, 0),
  };
}

export function interfaceOf(parts: readonly Part[], layout: PipelineLayoutState | null, flags = 0): PipelineInterface {
  const part = joinParts(parts);
  const { stages, bindings, inputs = [], attributes = [], dynamicStates = [] } = part;
  const used = attributes.filter(({ location }) =>
    inputs.some((input) => location >= input.location && location < input.location + input.locationCount),
  );
  const usesBuffers =
    flags & PipelineCreateFlags.DESCRIPTOR_BUFFER_EXT ||
    layout?.sets.some((set) => set && set.flags & DescriptorSetLayoutCreateFlags.DESCRIPTOR_BUFFER_EXT);
  return {
    stages,
    layout: bindings && !usesBuffers ? layout : null,
    bufferSets:
      usesBuffers && bindings ? bindings.reduce((bits, { set }) => (set < 32 ? bits | (1 << set) : bits), 0) : 0,
    bindings: bindings ?? [],
    vertexBindings: sorted(new Set(used.map(({ binding }) => binding)), (a, b) => a - b),
    dynamicStates: new Set(dynamicStates),
    drawnStates: dynamicStates.length === 0 ? [] : drawnStates().filter(({ state }) => dynamicStates.includes(state)),
    fixedStates: part.targets && fixedStates(dynamicStates, part.targets.formats[0] !== 0),
    samples: part.samples ?? 0,
    targets: part.targets,
    switchedOn: part.switchedOn ?? [],
    unformattedReads: part.unformattedReads ?? 0,
    groups: part.groups ?? [],
    libraries: part.libraries ?? [],
    part: flags & PipelineCreateFlags.LIBRARY_KHR ? part : undefined,
  };
}

/** Checks each create info of a call, and says what it will make. */
export function readInterfaces(
  device: HandleRecord,
  count: number,
  read: (index: number) => PipelineInterface | null,
): PipelineInterfaces {
  if (!scopeOf(device).safety) return [];
  return Array.from({ length: count }, (_, index) => {
    try {
      return read(index);
    } catch (error) {
      throwUnlessAllowed(locate(error, 'createInfos', index));
      return null;
    }
  });
}

/** @after vkCreateComputePipelines vkCreateGraphicsPipelines vkCreateRayTracingPipelines* vkCreateShadersEXT */
export function noteInterfaces(result: readonly (Pipeline | ShaderEXT | null)[], interfaces: PipelineInterfaces): void {
  for (const [i, made] of result.entries()) {
    if (!made) continue;
    made[RECORD].state = interfaces[i] ?? null;
    keepLibraries(made[RECORD], interfaces[i]?.libraries ?? []);
  }
}
