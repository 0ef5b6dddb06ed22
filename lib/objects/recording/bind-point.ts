import type { DrawnState } from '../../generated/drawn-states.js';
import { PipelineBindPoint, ShaderStageFlags, type DynamicState } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';
import { areCompatible } from '../descriptors/layout-compatibility.js';
import type { PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import { SetState, type SetLayout } from '../descriptors/set-shape.js';
import type { PipelineInterface, UsedBinding } from '../pipelines/pipeline-interface.js';

/** The bind points that are tracked, as bits. */
export const GRAPHICS = 1;
export const COMPUTE = 2;
export const RAY_TRACING = 4;

const GRAPHICS_STAGES =
  ShaderStageFlags.ALL_GRAPHICS |
  ShaderStageFlags.TASK_EXT |
  ShaderStageFlags.MESH_EXT |
  ShaderStageFlags.CLUSTER_CULLING_HUAWEI;
const { RAYGEN_KHR, ANY_HIT_KHR, CLOSEST_HIT_KHR, MISS_KHR, INTERSECTION_KHR, CALLABLE_KHR } = ShaderStageFlags;
export const RAY_STAGES: number =
  RAYGEN_KHR | ANY_HIT_KHR | CLOSEST_HIT_KHR | MISS_KHR | INTERSECTION_KHR | CALLABLE_KHR;

/** A command names a bind point, or in its second form the stages of several. */
export function pointsOf(bindPoint: number | undefined, stages = 0): number {
  if (bindPoint === PipelineBindPoint.GRAPHICS) return GRAPHICS;
  if (bindPoint === PipelineBindPoint.COMPUTE) return COMPUTE;
  if (bindPoint !== undefined) return bindPoint === PipelineBindPoint.RAY_TRACING_KHR ? RAY_TRACING : 0;
  return (
    (stages & GRAPHICS_STAGES ? GRAPHICS : 0) |
    (stages & ShaderStageFlags.COMPUTE ? COMPUTE : 0) |
    (stages & RAY_STAGES ? RAY_TRACING : 0)
  );
}

/** The bindings of one set that a pipeline uses. */
export interface SetNeeds {
  readonly set: number;
  readonly layout: SetLayout;
  readonly pipelineLayout: PipelineLayoutState;
  readonly bindings: readonly UsedBinding[];
  /** The last layout of a bound set that was found to be the same. */
  served: SetLayout;
}

const known = new WeakMap<PipelineInterface, readonly SetNeeds[]>();

export function setNeedsOf(pipeline: PipelineInterface): readonly SetNeeds[] {
  let needs = known.get(pipeline);
  if (needs === undefined) {
    needs = (pipeline.layout?.sets ?? []).flatMap((layout, set) => {
      const bindings = pipeline.bindings.filter((used) => used.set === set);
      return layout && bindings.length > 0
        ? [{ set, layout, pipelineLayout: pipeline.layout!, bindings, served: layout }]
        : [];
    });
    known.set(pipeline, needs);
  }
  return needs;
}

const NO_NEEDS: readonly SetNeeds[] = [];

/** What is bound at one bind point of a command buffer. */
export class BindPoint {
  /** Whether a pipeline is, or shader objects that can run. */
  canRun = false;
  /** The pipeline's, if it is known. */
  pipeline: PipelineInterface | null = null;
  shaders: Map<number, HandleRecord<'ShaderEXT'>> | null = null;
  needs = NO_NEEDS;
  readonly sets: (HandleRecord<'DescriptorSet'> | SetState | undefined)[] = [
    undefined,
    undefined,
    undefined,
    undefined,
  ];
  /** The pipeline layout with which every set was bound. Undefined before the first, and null once they differ. */
  soleLayout: PipelineLayoutState | null | undefined = undefined;
  /** From then on, that of each set, or null if the binding of another has disturbed it. */
  readonly layouts: (PipelineLayoutState | null)[] = [];
  /** Bits of the sets that have a place in a descriptor buffer, or embedded samplers. */
  bufferSets = 0;
  /** A state that a command has set since the pipeline was bound, though that has its own. */
  overridden: DrawnState | undefined = undefined;
  /** Nothing has changed since the last draw or dispatch passed its checks. */
  isChecked = false;
  /** Nothing but the sets has changed since then. */
  isPipelineChecked = false;

  setPipeline(
    canRun: boolean,
    pipeline: PipelineInterface | null,
    needs = pipeline === null ? NO_NEEDS : setNeedsOf(pipeline),
  ): void {
    this.canRun = canRun;
    this.pipeline = pipeline;
    this.needs = needs;
    this.overridden = undefined;
    this.isChecked = this.isPipelineChecked = false;
  }

  bindSet(number: number, set: BindPoint['sets'][number], layout: PipelineLayoutState): void {
    if (layout !== this.soleLayout) this.#noteLayout(number, layout);
    this.sets[number] = set;
    this.isChecked = false;
  }

  #noteLayout(number: number, layout: PipelineLayoutState): void {
    if (this.soleLayout === undefined) {
      this.soleLayout = layout;
      return;
    }
    const layouts = this.#layoutsApart();
    for (let i = 0; i < layouts.length; i++) {
      const own = layouts[i];
      if (!own || !areCompatible(own.prefixes, layout.prefixes, Math.min(i, number))) layouts[i] = null;
    }
    layouts[number] = layout;
  }

  /** Goes over from one layout for all the sets to one for each. */
  #layoutsApart(): BindPoint['layouts'] {
    const { soleLayout, layouts, sets } = this;
    if (soleLayout) for (let i = 0; i < sets.length; i++) layouts[i] = soleLayout;
    this.soleLayout = null;
    return layouts;
  }

  checkAgain(): void {
    this.isChecked = this.isPipelineChecked = false;
  }

  /** With shader objects, every state is. */
  hasDynamic(state: DynamicState): boolean {
    return this.pipeline?.dynamicStates.has(state) ?? this.shaders !== null;
  }

  clear(): void {
    this.setPipeline(false, null);
    this.shaders = null;
    this.sets.fill(undefined);
    this.soleLayout = undefined;
    this.bufferSets = 0;
  }
}

/** A bit for each of these bindings. Those from 32 up, which few drivers have, are not tracked. */
export function bitsFrom(first: number, count: number): number {
  return first < 32 ? (count < 32 ? (1 << count) - 1 : -1) << first : 0;
}
