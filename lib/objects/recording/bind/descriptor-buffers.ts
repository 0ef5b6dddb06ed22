// What a descriptor buffer holds cannot be known, but whether one is bound can.
import { DescriptorBufferBindingInfoEXTReader } from '../../../generated/readers.js';
import { commandName } from '../../../runtime/api.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { uint32In } from '../../../runtime/values/numbers.js';
import { givenLayout, tooManySets } from '../../descriptors/pipeline-layout.js';
import { brokenIn } from '../../device/mistakes.js';
import { bitsFrom, GRAPHICS, pointsOf, type BindPoint } from '../bind-point.js';

type Layout = HandleRecord<'PipelineLayout'> | null;

/** @after vkCmdBindDescriptorBuffersEXT @safety */
export function noteDescriptorBuffers(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  bufferCount: number,
  bindingInfos: ArrayAt<At<'DescriptorBufferBindingInfoEXT'>>,
): void {
  const { element, hasAddress } = DescriptorBufferBindingInfoEXTReader;
  for (let i = 0; i < bufferCount; i++)
    if (hasAddress(element(bindingInfos, i))) (commandBuffer.state.recording!.descriptorBuffers ??= new Set()).add(i);
}

/** @before vkCmdSetDescriptorBufferOffsets* @safety */
export function checkBufferOffsets(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  owner: string,
  path: string,
  layout: Layout,
  firstSet: number,
  setCount: number,
  bufferIndices: ArrayAt<number>,
  infoStruct?: At<string>,
): void {
  const target = givenLayout(layout, infoStruct);
  if (firstSet + setCount > target.sets.length)
    throw tooManySets(target, firstSet, setCount, path, `VUID-${owner}-firstSet-08066`);
  const gap = target.sets.indexOf(null, firstSet);
  if (gap >= 0 && gap < firstSet + setCount)
    throw brokenIn(owner, 'firstSet-09006', `${path}layout`, `was created with no layout for set ${gap}. Give it one`);
  const { recording, isSecondary, pool } = commandBuffer.state;
  if (isSharedWithNative(commandBuffer) || (isSecondary && pool.device.features.has('commandBufferInheritance')))
    return;
  for (let i = 0; i < setCount; i++) {
    const index = uint32In(bufferIndices, i);
    if (recording!.descriptorBuffers?.has(index)) continue;
    const problem = `is ${index}, but no descriptor buffer is bound there. Give its address to bindDescriptorBuffersEXT first`;
    throw brokenIn(owner, 'pBufferIndices-08065', `${path}bufferIndices[${i}]`, problem);
  }
}

/** @before vkCmdBindDescriptorBufferEmbeddedSamplers* @safety */
export function checkEmbeddedSamplers(
  owner: string,
  path: string,
  layout: Layout,
  set: number,
  infoStruct?: At<string>,
): void {
  const { sets } = givenLayout(layout, infoStruct);
  if (set < sets.length) return;
  const problem = `is ${set}, but the layout has ${sets.length} sets, counted from 0`;
  throw brokenIn(owner, 'set-08071', `${path}set`, problem);
}

/** @after vkCmdSetDescriptorBufferOffsets* vkCmdBindDescriptorBufferEmbeddedSamplers* @safety */
export function noteBufferSets(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  set: number = 0,
  firstSet: number = 0,
  setCount: number = 1,
  pipelineBindPoint?: number,
  stageFlags?: number,
): void {
  const points = pointsOf(pipelineBindPoint, stageFlags);
  for (let point = GRAPHICS; point <= points; point <<= 1)
    if (points & point) commandBuffer.state.recording!.pointAt(point).bufferSets |= bitsFrom(set + firstSet, setCount);
}

/** A pushed set serves too. The layer lets this pass, and a shader may never reach the set. */
export function checkBufferSets({ pipeline, shaders, sets, bufferSets }: BindPoint, command: number): void {
  let missing = pipeline?.bufferSets ?? 0;
  if (shaders !== null) for (const { state } of shaders.values()) missing |= state?.bufferSets ?? 0;
  missing &= ~bufferSets;
  for (let set = 0; missing !== 0; set++, missing >>>= 1) {
    if (!(missing & 1) || sets[set] !== undefined) continue;
    const problem = `the shader uses set ${set}, which has no descriptor buffer. Call setDescriptorBufferOffsetsEXT first`;
    throw brokenIn(commandName(command), 'None-08600', '', problem);
  }
}
