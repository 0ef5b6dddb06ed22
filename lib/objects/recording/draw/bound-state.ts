// What a draw, a dispatch or a trace needs to be bound.
import { ShaderStageFlags } from '../../../generated/enums.js';
import { throwUnlessAllowed } from '../../../runtime/allow.js';
import { commandName } from '../../../runtime/api.js';
import { broken, Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { SetState, type SetLayout } from '../../descriptors/set-shape.js';
import type { PipelineInterface } from '../../pipelines/pipeline-interface.js';
import { unformattedRead } from '../../pipelines/shaders/unformatted-reads.js';
import type { BindPoint, SetNeeds } from '../bind-point.js';
import { checkBufferSets } from '../bind/descriptor-buffers.js';
import { checkPipelineSuitsPass } from '../passes/pipeline-targets.js';
import type { Recording } from '../recording.js';
import { findIncompatibility } from './compatible-sets.js';
import { checkStatesSet, rasterizes } from './dynamic-states.js';
import { checkPatches } from './patches.js';
import { checkUsedDescriptors, needImageLayouts } from './used-descriptors.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

function vuid(command: number, rule: string): string {
  return `VUID-${commandName(command)}-${rule}`;
}

function checkLayout(layout: SetLayout, needs: SetNeeds, command: number): void {
  if (layout.definition !== needs.layout.definition) {
    const problem = `set ${needs.set} was allocated with another layout than the pipeline has for it`;
    throw broken('', `${problem}. Bind a set of the pipeline's own layout`, vuid(command, 'None-08600'));
  }
  needs.served = layout;
}

/** Secondary buffers leave nothing bound. */
function adviceToBind(recording: Recording, command: string): string {
  return `Call ${command} ${recording.secondaries === null ? 'first' : 'again after executeCommands'}`;
}

function noSet(recording: Recording, { set }: SetNeeds, command: number): Fault {
  const problem = `the shader uses set ${set}, but none is bound there. ${adviceToBind(recording, 'bindDescriptorSets')}`;
  return broken('', problem, vuid(command, 'None-08600'));
}

function checkCompatible(point: BindPoint, needs: SetNeeds, command: number): void {
  const problem = findIncompatibility(point, needs);
  if (problem !== undefined) throw broken('', problem, vuid(command, 'None-08600'));
}

function checkSets(commandBuffer: CommandBuffer, point: BindPoint, command: number): void {
  const recording = commandBuffer.state.recording!;
  const { needs, sets, soleLayout } = point;
  for (let i = 0; i < needs.length; i++) {
    const need = needs[i];
    const bound = sets[need.set];
    if (bound === undefined) throw noSet(recording, need, command);
    const state = bound instanceof SetState ? bound : bound.state;
    const isNew = state.checkedFor !== need;
    if (isNew && state.shape.layout !== need.served) checkLayout(state.shape.layout, need, command);
    if (need.pipelineLayout !== soleLayout) checkCompatible(point, need, command);
    if (isNew) {
      if (bound instanceof SetState || !isSharedWithNative(bound)) checkUsedDescriptors(state, need, command);
      state.checkedFor = need;
    } else if (state.checkedIn === recording.mark) continue;
    if (state.imageLayouts !== null && (bound instanceof SetState || !isSharedWithNative(bound)))
      needImageLayouts(commandBuffer, state, need, command);
    state.checkedIn = recording.mark;
    recording.neededSets[recording.neededCount] = bound instanceof SetState ? null : bound;
    recording.neededParts[recording.neededCount++] = need;
  }
}

function checkGraphicsState(
  recording: Recording,
  { vertexBindings, unformattedReads }: PipelineInterface,
  command: number,
): void {
  const missing = vertexBindings.find((binding) => binding < 32 && !(recording.vertexBuffers & (1 << binding)));
  if (missing !== undefined) {
    const problem = `the vertex shader reads from binding ${missing}, which has no buffer. ${adviceToBind(recording, 'bindVertexBuffers')}`;
    throw broken('', problem, vuid(command, 'None-04007'));
  }
  if (unformattedReads === 0 || (unformattedReads === ShaderStageFlags.FRAGMENT && !rasterizes(recording))) return;
  throw unformattedRead('', "the pipeline's shader ", commandName(command));
}

function checkState(commandBuffer: CommandBuffer, point: BindPoint, command: number): void {
  const { state } = commandBuffer;
  const recording = state.recording!;
  if (!point.isPipelineChecked) {
    const { features } = state.pool.device;
    // With this feature, a secondary buffer takes over what is bound from its primary.
    if (state.isSecondary && features.has('commandBufferInheritance')) return;

    if (!point.canRun) {
      const forShaders = point === recording.compute ? 'None-10743' : 'None-08684';
      const rule = features.has('shaderObject') && point !== recording.rayTracing ? forShaders : 'None-08606';
      const problem = `no pipeline is bound for this kind of command. ${adviceToBind(recording, 'bindPipeline')}`;
      throw broken('', problem, vuid(command, rule));
    }
    if (point === recording.graphics) {
      if (point.pipeline !== null) {
        checkGraphicsState(recording, point.pipeline, command);
        checkPipelineSuitsPass(commandBuffer, point.pipeline, command);
      }
      checkPatches(recording, command);
      if (!(state.isSecondary && features.has('inheritedViewportScissor2D'))) checkStatesSet(recording, command);
    }
    checkBufferSets(point, command);
    point.isPipelineChecked = true;
  }
  checkSets(commandBuffer, point, command);
  point.isChecked = true;
}

function checkBound(commandBuffer: CommandBuffer, point: BindPoint, command: number): void {
  try {
    checkState(commandBuffer, point, command);
  } catch (error) {
    // Other native code, given the raw handle, may have recorded what seems to be missing.
    if (!(error instanceof Fault && isSharedWithNative(commandBuffer))) throwUnlessAllowed(error);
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
