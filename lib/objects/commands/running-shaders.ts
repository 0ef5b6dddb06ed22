import { DynamicState } from '../../generated/enums.js';
import { commandName } from '../../runtime/api.js';
import { broken, Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { SetState, type SetLayout } from '../descriptors/set-shape.js';
import { tolerate } from '../device/mistakes.js';
import { warnOnce } from '../device/warnings.js';
import type { Program } from '../pipelines/program.js';
import { checkAccessedViews } from '../workarounds/accessed-views.js';
import { isMisplaced } from '../workarounds/misplaced-sets.js';
import { checkDrawnReads } from '../workarounds/unformatted-reads.js';
import type { BindPoint, SetNeeds } from './bind-point.js';
import { findIncompatibility } from './compatible-sets.js';
import { checkBufferSets } from './descriptor-buffers.js';
import { checkPatches } from './patches.js';
import type { Recording } from './recording.js';
import { checkLocationsGiven } from './sample-locations.js';
import { findUnwritten } from './unwritten.js';

// What a draw, a dispatch or a trace needs to be bound.

type CommandBuffer = HandleRecord<'CommandBuffer'>;

function vuid(command: number, rule: string): string {
  return `VUID-${commandName(command)}-${rule}`;
}

function warnOfSet(kind: string, problem: string, command: number): void {
  warnOnce(kind, `${commandName(command)}: ${problem} (${vuid(command, 'None-08600')}).`);
}

/** Whether a shader compiled for `wanted` finds its descriptors in a set of `layout`, though the two differ. */
function servesInPlaceOf(layout: SetLayout, { layout: wanted, bindings }: SetNeeds): boolean {
  const last = Math.max(...bindings.map(({ binding }) => binding));
  const [before, ownBefore] = [wanted, layout].map((each) =>
    each.bindings.filter(({ binding, count }) => binding <= last && count > 0),
  );
  return (
    before.length === ownBefore.length &&
    before.every(({ binding, type, count, stages }, i) => {
      const own = ownBefore[i];
      return (
        own.binding === binding &&
        own.type === type &&
        (own.stages & stages) === stages &&
        (own.count === count || (binding === last && own.count > count))
      );
    })
  );
}

function checkLayout(layout: SetLayout, needs: SetNeeds, command: number): void {
  if (layout.definition !== needs.layout.definition) {
    const problem = `set ${needs.set} was allocated with another layout than the pipeline has for it`;
    if (!servesInPlaceOf(layout, needs))
      throw broken('', `${problem}. Bind a set of the pipeline's own layout`, vuid(command, 'None-08600'));
    warnOfSet('other-set-layout', problem, command);
  }
  needs.served = layout;
}

function noSet({ set }: SetNeeds, command: number): Fault {
  return broken(
    '',
    `the shader uses set ${set}, but none is bound there. Call bindDescriptorSets first`,
    vuid(command, 'None-08600'),
  );
}

/** Whether all that the shaders use of a set is written. A set may yet be, until the submission. */
function checkWritten(
  recording: Recording,
  bound: NonNullable<BindPoint['sets'][number]>,
  needs: SetNeeds,
  command: number,
): boolean {
  const mistake = findUnwritten(bound instanceof SetState ? bound : bound.state, needs, command);
  if (mistake === undefined) return true;
  if (bound instanceof SetState) throw mistake;
  (recording.earlyUses ??= []).push({ set: bound, needs, command });
  return false;
}

function checkForgottenSet(bound: BindPoint['sets'][number], needs: SetNeeds, command: number): void {
  const problem = `executeCommands has left no set ${needs.set} bound. Bind it again`;
  const layout = (bound instanceof SetState ? bound : bound?.state)?.shape.layout;
  if (!layout || !servesInPlaceOf(layout, needs)) throw broken('', problem, vuid(command, 'None-08600'));
  warnOfSet('forgotten-set', problem, command);
}

function checkCompatible(point: BindPoint, needs: SetNeeds, command: number): void {
  const problem = findIncompatibility(point, needs);
  if (problem === undefined) return;
  if (isMisplaced(point, needs)) throw broken('', problem, vuid(command, 'None-08600'));
  warnOfSet('other-set-layout', problem, command);
}

function checkSets(recording: Recording, point: BindPoint, command: number): void {
  const { needs, sets, forgottenSets, soleLayout } = point;
  for (let i = 0; i < needs.length; i++) {
    const need = needs[i];
    const bound = sets[need.set];
    if (forgottenSets & (1 << need.set)) checkForgottenSet(bound, need, command);
    if (bound === undefined) throw noSet(need, command);
    const state = bound instanceof SetState ? bound : bound.state;
    const isNew = state.checkedFor !== need;
    if (isNew && state.shape.layout !== need.served) checkLayout(state.shape.layout, need, command);
    if (need.pipelineLayout !== soleLayout) checkCompatible(point, need, command);
    if (isNew) {
      checkAccessedViews(state, need, command);
      state.checkedFor = checkWritten(recording, bound, need, command) ? need : null;
    } else if (state.checkedIn === recording.mark) continue;
    state.checkedIn = recording.mark;
    recording.neededSets[recording.neededCount] = bound instanceof SetState ? null : bound;
    recording.neededParts[recording.neededCount++] = need;
  }
}

function checkGraphicsState(
  recording: Recording,
  { vertexBindings, dynamicStates, discardsRasterization, lackedSamples, unformattedReads }: Program,
  command: number,
): void {
  const missing = vertexBindings.find((binding) => binding < 32 && !(recording.vertexBuffers & (1 << binding)));
  if (missing !== undefined) {
    const problem = `the vertex shader reads from binding ${missing}, which has no buffer. Call bindVertexBuffers first`;
    throw broken('', problem, vuid(command, 'None-04007'));
  }
  if (unformattedReads !== 0) checkDrawnReads(recording, command);
  if (discardsRasterization) return;
  if (lackedSamples !== undefined) {
    const problem = `the pipeline's rasterizationSamples is ${lackedSamples}, which the device lacks. Give it that of the attachments`;
    tolerate(command, broken('', problem, vuid(command, 'multisampledRenderToSingleSampled-07285')));
  }
  const lacksViewport =
    !recording.hasViewport &&
    (dynamicStates.has(DynamicState.VIEWPORT) || dynamicStates.has(DynamicState.VIEWPORT_WITH_COUNT));
  const lacksScissor =
    !recording.hasScissor &&
    (dynamicStates.has(DynamicState.SCISSOR) || dynamicStates.has(DynamicState.SCISSOR_WITH_COUNT));
  if (!lacksViewport && !lacksScissor) return;
  warnOnce(
    'no-viewport',
    `${commandName(command)}: the pipeline's ${lacksViewport ? 'viewport' : 'scissor'} is dynamic, but was never set.`,
  );
}

function checkState({ state }: CommandBuffer, point: BindPoint, command: number): void {
  const recording = state.recording!;
  if (!point.isProgramChecked) {
    const { features } = state.pool.device;
    // With these, a secondary buffer takes over state from its primary.
    if (state.isSecondary && features.has('commandBufferInheritance')) return;
    if (state.isSecondary && features.has('inheritedViewportScissor2D'))
      recording.hasViewport = recording.hasScissor = true;
    if (!point.canRun || point.isForgotten) {
      const forShaders = point === recording.compute ? 'None-10743' : 'None-08684';
      const rule = features.has('shaderObject') && point !== recording.rayTracing ? forShaders : 'None-08606';
      if (!point.canRun)
        throw broken('', 'no pipeline is bound for this kind of command. Call bindPipeline first', vuid(command, rule));
      const problem = 'executeCommands has left no pipeline bound. Bind it and its sets again';
      tolerate(command, broken('', problem, vuid(command, rule)));
    }
    if (point === recording.graphics) {
      if (point.program !== null) checkGraphicsState(recording, point.program, command);
      checkPatches(recording, command);
      checkLocationsGiven(recording, command);
    }
    checkBufferSets(point, command);
    point.isProgramChecked = true;
  }
  checkSets(recording, point, command);
  point.isChecked = true;
}

function checkBound(commandBuffer: CommandBuffer, point: BindPoint, command: number): void {
  try {
    checkState(commandBuffer, point, command);
  } catch (error) {
    // Other native code, given the raw handle, may have recorded what seems to be missing.
    if (!(error instanceof Fault && isExposed(commandBuffer))) throw error;
    point.isChecked = true;
  }
}

/** @before vkCmdDraw* @safety */
export function checkDraw(commandBuffer: CommandBuffer, command: number): void {
  const point = commandBuffer.state.recording!.graphics;
  if (!point.isChecked) checkBound(commandBuffer, point, command);
}

/** @before vkCmdDispatch vkCmdDispatchBase vkCmdDispatchIndirect* @safety */
export function checkDispatch(commandBuffer: CommandBuffer, command: number): void {
  const point = commandBuffer.state.recording!.compute;
  if (!point.isChecked) checkBound(commandBuffer, point, command);
}

/** @before vkCmdTraceRays* @safety */
export function checkTrace(commandBuffer: CommandBuffer, command: number): void {
  const point = commandBuffer.state.recording!.rayTracing;
  if (!point.isChecked) checkBound(commandBuffer, point, command);
}
