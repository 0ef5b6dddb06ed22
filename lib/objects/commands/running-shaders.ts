import { DescriptorType, DynamicState } from '../../generated/enums.js';
import { commandName } from '../../runtime/api.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isTable, SetState, type SetLayout } from '../descriptors/set-shape.js';
import { warnOnce } from '../device/warnings.js';
import type { Program } from '../pipelines/program.js';
import type { BindPoint, SetNeeds } from './bind-point.js';
import type { Recording } from './recording.js';

// What a draw, a dispatch or a trace needs to be bound.

type CommandBuffer = HandleRecord<'CommandBuffer'>;

function vuid(command: number, rule: string): string {
  return `VUID-${commandName(command)}-${rule}`;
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
    warnOnce('other-set-layout', `${commandName(command)}: ${problem} (${vuid(command, 'None-08600')}).`);
  }
  needs.served = layout;
}

function checkWritten({ shape, contents }: SetState, { set, bindings }: SetNeeds, command: number): void {
  for (const used of bindings) {
    const binding = shape.layout.bindingAt(used.binding);
    const isGiven = binding?.type === DescriptorType.SAMPLER && binding.samplerCosts !== null;
    if (binding === undefined || binding.start < 0 || isTable(binding) || isGiven) continue;
    const count = !used.isArray ? 1 : binding.isVariable ? shape.variableCount : binding.count;
    let written = 0;
    for (let i = 0; i < count; i++) if (contents?.[binding.start + i * 2] !== undefined) written++;
    if (written === count) continue;
    const where = `binding ${used.binding} of set ${set}, which the shader uses`;
    const rule = vuid(command, 'None-08114');
    if (written === 0)
      throw broken('', `${where}, was never written. Write it with updateDescriptorSets, or push it`, rule);
    // The shader may keep to the part that was written.
    warnOnce(
      'partly-written-array',
      `${commandName(command)}: ${where}, has ${written} of its ${count} descriptors. Write all, or make it PARTIALLY_BOUND (${rule}).`,
    );
  }
}

function noSet({ set }: SetNeeds, command: number): Fault {
  return broken(
    '',
    `the shader uses set ${set}, but none is bound there. Call bindDescriptorSets first`,
    vuid(command, 'None-08600'),
  );
}

function checkSets(recording: Recording, { needs, sets }: BindPoint, command: number): void {
  for (let i = 0; i < needs.length; i++) {
    const need = needs[i];
    const bound = sets[need.set];
    if (bound === undefined) throw noSet(need, command);
    const state = bound instanceof SetState ? bound : bound.state;
    if (state.checkedFor !== need) {
      if (state.shape.layout !== need.served) checkLayout(state.shape.layout, need, command);
      if (!state.hasUnknowns) checkWritten(state, need, command);
      state.checkedFor = need;
    } else if (state.checkedIn === recording.mark) continue;
    state.checkedIn = recording.mark;
    recording.neededSets[recording.neededCount] = bound instanceof SetState ? null : bound;
    recording.neededParts[recording.neededCount++] = need;
  }
}

function checkGraphicsState(
  recording: Recording,
  { vertexBindings, dynamicStates, discardsRasterization }: Program,
  command: number,
): void {
  const missing = vertexBindings.find((binding) => binding < 32 && !(recording.vertexBuffers & (1 << binding)));
  if (missing !== undefined) {
    const problem = `the vertex shader reads from binding ${missing}, which has no buffer. Call bindVertexBuffers first`;
    throw broken('', problem, vuid(command, 'None-04007'));
  }
  if (discardsRasterization) return;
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

function checkBound({ state }: CommandBuffer, point: BindPoint, command: number): void {
  const recording = state.recording!;
  if (!point.isProgramChecked) {
    const { features } = state.pool.device;
    // With these, a secondary buffer takes over state from its primary.
    if (state.isSecondary && features.has('commandBufferInheritance')) return;
    if (state.isSecondary && features.has('inheritedViewportScissor2D'))
      recording.hasViewport = recording.hasScissor = true;
    if (!point.canRun) {
      const rule = features.has('shaderObject') && point !== recording.rayTracing ? 'None-08607' : 'None-08606';
      throw broken('', 'no pipeline is bound for this kind of command. Call bindPipeline first', vuid(command, rule));
    }
    if (point === recording.graphics && point.program !== null) checkGraphicsState(recording, point.program, command);
    point.isProgramChecked = true;
  }
  checkSets(recording, point, command);
  point.isChecked = true;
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
