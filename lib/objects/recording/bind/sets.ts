import { throwUnlessAllowed } from '../../../runtime/allow.js';
import { DescriptorType } from '../../../generated/enums.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import { optionalRecordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { uint32In } from '../../../runtime/values/numbers.js';
import { givenLayout, tooManySets, type PipelineLayoutState } from '../../descriptors/pipeline-layout.js';
import type { SetLayout } from '../../descriptors/set-shape.js';
import { deviceState } from '../../device/device.js';
import { brokenIn } from '../../device/mistakes.js';
import { pointsOf } from '../bind-point.js';

function checkOffsetPastEnd(offset: number, largest: number, path: string, owner: string): void {
  if (largest >= 0) {
    const problem = `is ${offset}, but the descriptor's range leaves its buffer past ${largest}`;
    throw broken(path, problem, `VUID-${owner}-pDescriptorSets-01979`);
  }
  const problem = `is ${offset}, but the descriptor's range is WHOLE_SIZE. Write it with the size of one element`;
  throw broken(path, problem, `VUID-${owner}-pDescriptorSets-06715`);
}

/** No device asks for more. */
const ANY_ALIGNMENT = 256;

function checkOffsetAligned(
  set: HandleRecord,
  offset: number,
  type: DescriptorType,
  index: number,
  path: string,
  owner: string,
): void {
  const isUniform = type === DescriptorType.UNIFORM_BUFFER_DYNAMIC;
  const { kind, alignment } = isUniform ? deviceState(set).uniformBuffers : deviceState(set).storageBuffers;
  if (offset % alignment === 0) return;
  const name = `min${kind}BufferOffsetAlignment`;
  const [rule, problem] = [isUniform ? '01971' : '01972', `is ${offset}. Make it a multiple of ${name}, ${alignment}`];
  throwUnlessAllowed(brokenIn(owner, `pDynamicOffsets-${rule}`, `${path}dynamicOffsets[${index}]`, problem));
}

function checkSetSuitsPlace(
  layout: SetLayout,
  { sets }: PipelineLayoutState,
  firstSet: number,
  index: number,
  path: string,
  owner: string,
): void {
  const own = sets[firstSet + index];
  if (own?.definition === layout.definition) return;
  const problem = `was allocated with another layout than the pipeline layout has for set ${firstSet + index}. Give it that set's own`;
  throw brokenIn(owner, 'pDescriptorSets-00358', `${path}descriptorSets[${index}]`, problem);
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
}

/** @before vkCmdBindDescriptorSets vkCmdBindDescriptorSets2 @safety */
export function checkSetsToBind(
  owner: string,
  path: string,
  layout: HandleRecord<'PipelineLayout'> | null,
  firstSet: number,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
  dynamicOffsetCount: number,
  dynamicOffsets: ArrayAt<number>,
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
    if (target.sets[firstSet + i] !== shape.layout) checkSetSuitsPlace(shape.layout, target, firstSet, i, path, owner);
    const first = needed;
    needed += places.length;
    if (needed > dynamicOffsetCount) continue;
    for (let j = first; j < needed; j++) {
      const largest = contents?.[places[j - first] + 1];
      const offset = uint32In(dynamicOffsets, j);
      if (offset % ANY_ALIGNMENT > 0)
        checkOffsetAligned(set, offset, shape.layout.dynamicTypes[j - first], j, path, owner);
      if (typeof largest === 'number' && offset > largest && offset > 0)
        checkOffsetPastEnd(offset, largest, `${path}dynamicOffsets[${j}]`, owner);
    }
  }
  if (needed === dynamicOffsetCount) return;
  const problem = `has ${dynamicOffsetCount} elements, but the sets have ${needed} dynamic buffers. Give one offset for each`;
  throw brokenIn(owner, 'dynamicOffsetCount-00359', `${path}dynamicOffsets`, problem);
}

/** @after vkCmdBindDescriptorSets vkCmdBindDescriptorSets2 @safety */
export function noteSetsBound(
  commandBuffer: HandleRecord<'CommandBuffer'>,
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
