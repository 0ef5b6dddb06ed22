import { DescriptorPoolCreateFlags, Result } from '../../generated/enums.js';
import { OutOfPoolMemoryError } from '../../generated/errors.js';
import '../../generated/handles.js';
import type { DescriptorSet } from '../../generated/handles.js';
import { DescriptorSetKind } from '../../generated/ids.js';
import { DescriptorSetVariableDescriptorCountAllocateInfoReader } from '../../generated/readers.js';
import { api } from '../../runtime/api.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { clearOnCollection } from '../../runtime/collection.js';
import { VulkanError } from '../../runtime/errors.js';
import { noteEnding } from '../../runtime/endings.js';
import { broken } from '../../runtime/fault.js';
import { optionalRecordIn, recordIn, recordsOfKind } from '../../runtime/frame.js';
import { makerOf } from '../../runtime/lifetime.js';
import { FREED, HandleRecord, highIn, lowIn, scopeOf, type Lifetime } from '../../runtime/record.js';
import { checkEachOnce } from '../../runtime/values/handles.js';
import { sizedArray } from '../../runtime/values/lists.js';
import { uint32In } from '../../runtime/values/numbers.js';
import { hasMaintenance1 } from '../device/device.js';
import type { Lack, PoolAccount } from './account.js';
import { checkCountsMatch, checkedShape, type AllocationPaths } from './allocation-rules.js';
import type { SetShape, SetState } from './set-shape.js';

const Counts = DescriptorSetVariableDescriptorCountAllocateInfoReader;

const PATHS: AllocationPaths = {
  layout: (index) => `allocateInfo.setLayouts[${index}]`,
  count: (index) =>
    `allocateInfo.next.DescriptorSetVariableDescriptorCountAllocateInfo.descriptorCounts${index === undefined ? '' : `[${index}]`}`,
};

const SetObject = makerOf(DescriptorSetKind);

export function wrapSet(low: number, high: number, lifetime: Lifetime, state: SetState): DescriptorSet {
  const record = new HandleRecord(DescriptorSetKind, low, high, lifetime, state, null);
  return (record.object = new SetObject(record));
}

function describeLack({ resource, requested, available, capacity }: Lack): string {
  const noun = {
    sets: 'sets',
    inlineUniformBlockBindings: 'inline uniform block bindings',
    INLINE_UNIFORM_BLOCK: 'INLINE_UNIFORM_BLOCK bytes',
  }[resource];
  return `${available} of ${capacity} ${noun ?? `${resource} descriptors`} left, ${requested} requested`;
}

function outOfPool(lacks: readonly Lack[]): Error {
  const error = api.resultError(
    Result.ERROR_OUT_OF_POOL_MEMORY,
    'vkAllocateDescriptorSets',
    `the pool has ${lacks.map(describeLack).join('; ')}`,
  );
  (error as OutOfPoolMemoryError).shortfall = lacks.map(({ resource, requested, available }) => ({
    resource,
    requested,
    available,
  }));
  return error;
}

/** The shapes of the sets in the current call. It is reused, and so may be longer than that. */
export type Shapes = readonly SetShape[];

const shapes: SetShape[] = [];

clearOnCollection(() => (shapes.length = 0));

/** Counts the first `count` shapes as in use, or with a sign of -1 undoes that. False if they exceed the capacity. */
function takeShapes(account: PoolAccount, count: number, sign: 1 | -1): boolean {
  let isWithin = true;
  for (let first = 0, end = 1; end <= count; end++) {
    if (end < count && shapes[end] === shapes[first]) continue;
    if (!account.take(shapes[first], (end - first) * sign)) isWithin = false;
    first = end;
  }
  return isWithin;
}

/** Throws for sets that were taken beyond the pool's capacity, unless it is for the driver to decide. */
function checkExcess(device: HandleRecord<'Device'>, account: PoolAccount, count: number): void {
  takeShapes(account, count, -1);
  const lacks = account.shortfall(shapes.slice(0, count));
  if (lacks.length > 0 && device.state.strictPools) throw outOfPool(lacks);
  // Before Vulkan 1.1, going over a pool's capacity is not an error that a driver reports, but a broken rule.
  if (lacks.length > 0 && !hasMaintenance1(scopeOf(device))) {
    const problem = `has ${describeLack(lacks[0])}. Use a larger pool, or enable VK_KHR_maintenance1`;
    const vuid =
      lacks[0].resource === 'sets'
        ? 'VUID-VkDescriptorSetAllocateInfo-apiVersion-07895'
        : 'VUID-VkDescriptorSetAllocateInfo-apiVersion-07896';
    throw broken('allocateInfo.descriptorPool', problem, vuid);
  }
  takeShapes(account, count, 1);
}

/** @before vkAllocateDescriptorSets */
export function takeSets(
  device: HandleRecord<'Device'>,
  allocateInfo: At<'DescriptorSetAllocateInfo'>,
  descriptorPool: HandleRecord<'DescriptorPool'>,
  descriptorSetCount: number,
  setLayouts: ArrayAt<HandleRecord<'DescriptorSetLayout'>>,
): Shapes {
  const account = descriptorPool.state;
  const link = Counts.find(allocateInfo);
  const counts = link === 0 ? 0 : Counts.descriptorCounts(link);
  if (link !== 0) checkCountsMatch(Counts.descriptorSetCount(link), descriptorSetCount, PATHS);
  for (let i = 0; i < descriptorSetCount; i++) {
    const count = counts === 0 ? 0 : uint32In(counts, i);
    // The build writes a call in place only where it gives a constant its value.
    const shape = checkedShape(account.flags, recordIn(setLayouts, i).state, count, PATHS, i);
    shapes[i] = shape;
  }
  const isWithin = takeShapes(account, descriptorSetCount, 1);
  if (!isWithin) checkExcess(device, account, descriptorSetCount);
  return shapes;
}

/** @failed vkAllocateDescriptorSets */
export function untakeSets(
  error: unknown,
  taken: Shapes,
  descriptorPool: HandleRecord<'DescriptorPool'>,
  descriptorSetCount: number,
): unknown {
  takeShapes(descriptorPool.state, descriptorSetCount, -1);
  // A driver undoes a batch that it refuses by freeing the sets so far, which may leave holes.
  if (error instanceof VulkanError) descriptorPool.state.noteRefusal();
  const lacks = descriptorPool.state.shortfall(taken.slice(0, descriptorSetCount));
  return error instanceof OutOfPoolMemoryError && lacks.length > 0 ? outOfPool(lacks) : error;
}

/** @after vkAllocateDescriptorSets */
export function wrapSets(
  taken: Shapes,
  descriptorPool: HandleRecord<'DescriptorPool'>,
  descriptorSetCount: number,
  descriptorSets: number,
): DescriptorSet[] {
  const account = descriptorPool.state;
  const sets = sizedArray<DescriptorSet>(descriptorSetCount);
  for (let i = 0; i < descriptorSetCount; i++) {
    const shape = taken[i];
    account.noteShape(shape);
    sets[i] = wrapSet(lowIn(descriptorSets, i), highIn(descriptorSets, i), account.lifetime, shape.state);
  }
  return sets;
}

export type SetsToFree = ArrayAt<HandleRecord<'DescriptorSet'> | null>;

/** @before vkFreeDescriptorSets */
export function checkSetsFreeable(
  descriptorPool: HandleRecord<'DescriptorPool'>,
  descriptorSetCount: number,
  descriptorSets: SetsToFree,
): void {
  const account = descriptorPool.state;
  if (!(account.flags & DescriptorPoolCreateFlags.FREE_DESCRIPTOR_SET)) {
    const problem = 'was created without FREE_DESCRIPTOR_SET. Add that flag, or use resetDescriptorPool';
    throw broken('descriptorPool', problem, 'VUID-vkFreeDescriptorSets-descriptorPool-00312');
  }
  checkEachOnce(
    descriptorSets,
    descriptorSetCount,
    'descriptorSets',
    'VUID-vkFreeDescriptorSets-pDescriptorSets-00310',
  );
  for (let i = 0; i < descriptorSetCount; i++) {
    const set = optionalRecordIn(descriptorSets, i);
    if (set === null || set.lifetime === account.lifetime) continue;
    const problem = 'was allocated from another pool. Pass that pool';
    throw broken(`descriptorSets[${i}]`, problem, 'VUID-vkFreeDescriptorSets-pDescriptorSets-parent');
  }
}

/** @after vkFreeDescriptorSets */
export function endFreedSets(descriptorPool: HandleRecord<'DescriptorPool'>): void {
  for (const set of recordsOfKind(DescriptorSetKind)) {
    descriptorPool.state.free(set.state.shape);
    set.lifetime = FREED;
    noteEnding(set.recordedIn);
  }
}
