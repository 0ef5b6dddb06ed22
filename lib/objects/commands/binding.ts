import { CommandBufferUsageFlags, ShaderStageFlags } from '../../generated/enums.js';
import { CommandBufferKind } from '../../generated/ids.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn, recordsOfKind } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { putWord, uint32In } from '../../runtime/values/numbers.js';
import { brokenIn, tolerate } from '../device/mistakes.js';
import { warnOnce } from '../device/warnings.js';
import { instanceState } from '../instance/instance.js';
import { checkSetsBefore, givenLayout, tooManySets, type PipelineLayoutState } from '../pipelines/layout.js';
import { pointsOf, setNeedsOf } from './bind-point.js';
import { Recording } from './recording.js';
import { bitsFrom } from './slots.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkBeginCommandBuffer @safety */
export function beginRecording(commandBuffer: CommandBuffer, flags: number): void {
  (commandBuffer.state.recording ??= new Recording()).begin((flags & CommandBufferUsageFlags.SIMULTANEOUS_USE) !== 0);
}

/** @after vkCmdBindPipeline vkCmdBindPipelineShaderGroupNV @safety */
export function notePipelineBound(
  commandBuffer: CommandBuffer,
  pipelineBindPoint: number,
  pipeline: HandleRecord<'Pipeline'>,
  groupIndex?: number,
): void {
  const point = pointsOf(pipelineBindPoint);
  if (point === 0) return;
  const bound = commandBuffer.state.recording!.pointAt(point);
  bound.setProgram(true, groupIndex === undefined ? pipeline.state : null);
  bound.shaders = null;
}

const STARTING_STAGES = [ShaderStageFlags.COMPUTE, ShaderStageFlags.VERTEX, ShaderStageFlags.MESH_EXT];

/** @after vkCmdBindShadersEXT @safety */
export function noteShadersBound(
  commandBuffer: CommandBuffer,
  stageCount: number,
  stages: ArrayAt<number>,
  shaders: ArrayAt<HandleRecord<'ShaderEXT'> | null>,
): void {
  for (let i = 0; i < stageCount; i++) {
    const stage = uint32In(stages, i);
    const bound = commandBuffer.state.recording!.pointAt(pointsOf(undefined, stage));
    const shader = shaders === 0 ? null : optionalRecordIn(shaders, i);
    const all = (bound.shaders ??= new Map());
    if (shader === null) all.delete(stage);
    else all.set(stage, shader);
    const needs = [...all.values()].flatMap(({ state }) => (state ? setNeedsOf(state) : []));
    bound.setProgram(
      STARTING_STAGES.some((first) => all.has(first)),
      null,
      needs,
    );
  }
}

function checkOffsetPastEnd(offset: number, largest: number, path: string, owner: string): void {
  if (largest >= 0) {
    const problem = `is ${offset}, but the descriptor's range leaves its buffer past ${largest}`;
    throw broken(path, problem, `VUID-${owner}-pDescriptorSets-01979`);
  }
  const problem = `is ${offset}, but the descriptor's range is WHOLE_SIZE. Write it with the size of one element`;
  const vuid = `VUID-${owner}-pDescriptorSets-06715`;
  if (offset >= -largest) throw broken(path, problem, vuid);
  // A shader that keeps to its element gives the right result.
  warnOnce('dynamic-whole-size', `${path} ${problem} (${vuid}).`);
}

/** Some drivers look for a set's dynamic buffers in the pipeline layout. */
function checkDynamicCount(
  count: number,
  { sets }: PipelineLayoutState,
  firstSet: number,
  index: number,
  path: string,
  owner: string,
  command: number,
): void {
  const own = sets[firstSet + index];
  const expected = own?.dynamicPlaces.length ?? 0;
  if (count === expected) return;
  const has = own?.bindings.length ? expected : 'no bindings';
  const problem = `has ${count} dynamic buffers, but the layout has ${has} for set ${firstSet + index}. Give it that set's own layout`;
  const mistake = brokenIn(owner, 'pDescriptorSets-00358', `${path}descriptorSets[${index}]`, problem);
  if (!own?.bindings.length) throw mistake;
  tolerate(command, mistake);
}

function checkGaps(
  layout: PipelineLayoutState,
  firstSet: number,
  count: number,
  sets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
  path: string,
  owner: string,
): void {
  if (firstSet + count > layout.sets.length)
    throw tooManySets(layout, firstSet, count, path, `VUID-${owner}-firstSet-00360`);
  for (let i = 0; i < count; i++) {
    if (layout.sets[firstSet + i] !== null || optionalRecordIn(sets, i) === null) continue;
    const problem = `is bound as set ${firstSet + i}, for which the layout has none. Give it that set's own layout`;
    throw broken(`${path}descriptorSets[${i}]`, problem, `VUID-${owner}-pDescriptorSets-00358`);
  }
  checkSetsBefore(firstSet + count - 1, layout, path);
}

function checkOffsetCount(given: number, needed: number, path: string, owner: string): void {
  const problem = `has ${given} elements, but the sets have ${needed} dynamic buffers. Give one offset for each`;
  if (given < needed) throw broken(`${path}dynamicOffsets`, problem, `VUID-${owner}-dynamicOffsetCount-00359`);
  warnOnce('spare-dynamic-offsets', `dynamicOffsets ${problem} (VUID-${owner}-dynamicOffsetCount-00359).`);
}

/** @before vkCmdBindDescriptorSets vkCmdBindDescriptorSets2 @safety */
export function checkSetsToBind(
  commandBuffer: CommandBuffer,
  command: number,
  owner: string,
  path: string,
  layout: HandleRecord<'PipelineLayout'> | null,
  firstSet: number,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
  dynamicOffsetCount: number,
  dynamicOffsets: ArrayAt<number>,
  frame: number,
  dynamicOffsetCountOffset?: number,
  infoStruct?: At<string>,
): void {
  const target = givenLayout(layout, infoStruct);
  if (firstSet + descriptorSetCount > target.firstGap)
    checkGaps(target, firstSet, descriptorSetCount, descriptorSets, path, owner);
  let needed = 0;
  for (let i = 0; i < descriptorSetCount; i++) {
    const set = optionalRecordIn(descriptorSets, i);
    if (set === null) continue;
    const { shape, contents } = set.state;
    const places = shape.layout.dynamicPlaces;
    if (target.sets[firstSet + i] !== shape.layout)
      checkDynamicCount(places.length, target, firstSet, i, path, owner, command);
    const first = needed;
    needed += places.length;
    if (contents === null || needed > dynamicOffsetCount) continue;
    for (let j = first; j < needed; j++) {
      const largest = contents[places[j - first] + 1];
      const offset = uint32In(dynamicOffsets, j);
      if (typeof largest === 'number' && offset > largest && offset > 0)
        checkOffsetPastEnd(offset, largest, `${path}dynamicOffsets[${j}]`, owner);
    }
  }
  if (needed === dynamicOffsetCount) return;
  checkOffsetCount(dynamicOffsetCount, needed, path, owner);
  // SwiftShader would store the spare ones past the end of its table.
  if (dynamicOffsetCountOffset !== undefined && !instanceState(commandBuffer).validation)
    putWord(frame + dynamicOffsetCountOffset, needed);
}

/** @after vkCmdBindDescriptorSets vkCmdBindDescriptorSets2 @safety */
export function noteSetsBound(
  commandBuffer: CommandBuffer,
  layout: HandleRecord<'PipelineLayout'> | null,
  firstSet: number,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
  pipelineBindPoint?: number,
  stageFlags?: number,
  infoStruct?: At<string>,
): void {
  const points = pointsOf(pipelineBindPoint, stageFlags);
  const target = givenLayout(layout, infoStruct);
  for (let i = 0; i < descriptorSetCount; i++) {
    const set = optionalRecordIn(descriptorSets, i);
    if (set !== null) commandBuffer.state.recording!.bindSet(points, firstSet + i, set, target);
  }
}

/** @after vkCmdBindVertexBuffers* @safety */
export function noteVertexBuffers(commandBuffer: CommandBuffer, firstBinding: number, bindingCount: number): void {
  commandBuffer.state.recording!.vertexBuffers |= bitsFrom(firstBinding, bindingCount);
}

/** @after vkCmdSetViewport vkCmdSetViewportWithCount @safety */
export function noteViewport(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.hasViewport = true;
}

/** @after vkCmdSetScissor vkCmdSetScissorWithCount @safety */
export function noteScissor(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.hasScissor = true;
}

/** @before vkCmdPushDescriptorSet* @safety */
export function checkSetsBeforePush(
  path: string,
  layout: HandleRecord<'PipelineLayout'> | null,
  set: number,
  infoStruct?: At<string>,
): void {
  checkSetsBefore(set, givenLayout(layout, infoStruct), path);
}

/** @after vkCmdExecuteCommands @safety */
export function followSecondaries(commandBuffer: CommandBuffer): void {
  const { recording, pool } = commandBuffer.state;
  if (pool.device.features.has('commandBufferInheritance') || isExposed(commandBuffer)) return;
  for (const { state } of recordsOfKind(CommandBufferKind)) {
    for (const point of ['graphics', 'compute', 'rayTracing'] as const)
      recording![point].follow(state.recording![point], pool.device.workarounds.needsOwnPipeline);
    recording!.vertexBuffers |= state.recording!.vertexBuffers;
  }
}
