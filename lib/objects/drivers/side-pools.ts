// Seen in RADV 25.0 and 26, and Turnip and ANV 26. Tested by descriptors/pool-promises.test.ts.
// These drivers need more room for some variable counts than the count says. They write all of a binding's immutable
// samplers, past the end of a shorter set, and they may take a count of 0 for the maximum. So such sets come, with a
// count that is safe, from a pool of their own, which ends when they do.
import { plainCreateDescriptorPool } from '../../generated/calls.js';
import { DescriptorType } from '../../generated/enums.js';
import { DescriptorPoolKind, DescriptorSetKind } from '../../generated/ids.js';
import { DescriptorSetAllocateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { clearRecordIn, recordsOfKind } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { highIn, lowIn, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { PoolAccount } from '../descriptors/account.js';
import { poolInfoOf } from '../descriptors/pool-info.js';
import type { DescriptorPool } from '../descriptors/pool.js';
import type { SetShape } from '../descriptors/set-shape.js';
import type { SetsToFree, Shapes } from '../descriptors/sets.js';
import { passCounts } from './variable-counts.js';

interface SidePool {
  readonly pool: DescriptorPool;
  /** The raw handles of its sets that are not yet freed. */
  readonly sets: Set<string>;
}

const sidePools = new WeakMap<PoolAccount, Map<string, SidePool>>();
/** The one for the current call. */
const current: { pool: DescriptorPool | null } = { pool: null };

function safeCount({ layout: { variable }, variableCount }: SetShape): number {
  if (variable === undefined) return 0;
  if (variable.samplerCosts !== null) return variable.count;
  return variableCount || Math.min(variable.count, variable.type === DescriptorType.INLINE_UNIFORM_BLOCK ? 4 : 1);
}

function allocateAside(
  device: HandleRecord<'Device'>,
  allocateInfo: At<'DescriptorSetAllocateInfo'>,
  shapes: Shapes,
): void {
  const demands = shapes.map((shape) => ({ layout: shape.layout, sets: 1, variableCount: safeCount(shape) }));
  const pool = (current.pool = plainCreateDescriptorPool(device, poolInfoOf(demands)));
  pool[RECORD].state = new PoolAccount(scopeOf(device), 0, 0, 0);
  DescriptorSetAllocateInfoReader.setDescriptorPool(allocateInfo, pool[RECORD]);
  passCounts(allocateInfo, shapes.map(safeCount));
}

/** @before vkAllocateDescriptorSets @when usesSidePools */
export function chooseSidePool(
  device: HandleRecord<'Device'>,
  allocateInfo: At<'DescriptorSetAllocateInfo'>,
  shapes: Shapes,
  descriptorSetCount: number,
): void {
  for (let i = 0; i < descriptorSetCount; i++) {
    if (safeCount(shapes[i]) !== shapes[i].variableCount)
      return allocateAside(device, allocateInfo, shapes.slice(0, descriptorSetCount));
  }
}

/** @failed vkAllocateDescriptorSets */
export function dropSidePool(error: unknown): unknown {
  const { pool } = current;
  current.pool = null;
  return afterCleanUp(error, () => pool?.destroy());
}

/** @after vkAllocateDescriptorSets @when usesSidePools */
export function keepSidePool(
  descriptorPool: HandleRecord<'DescriptorPool'>,
  descriptorSetCount: number,
  descriptorSets: number,
): void {
  if (current.pool === null) return;
  const side = { pool: current.pool, sets: new Set<string>() };
  const bySet = sidePools.get(descriptorPool.state) ?? new Map<string, SidePool>();
  current.pool = null;
  for (let i = 0; i < descriptorSetCount; i++)
    side.sets.add(`${lowIn(descriptorSets, i)} ${highIn(descriptorSets, i)}`);
  for (const key of side.sets) bySet.set(key, side);
  sidePools.set(descriptorPool.state, bySet);
}

/**
 * The caller's pool does not know these sets.
 * @before vkFreeDescriptorSets
 */
export function hideSideSets(
  descriptorPool: HandleRecord<'DescriptorPool'>,
  descriptorSetCount: number,
  descriptorSets: SetsToFree,
): void {
  const bySet = sidePools.get(descriptorPool.state);
  if (bySet === undefined) return;
  for (let i = 0; i < descriptorSetCount; i++)
    if (bySet.has(`${lowIn(descriptorSets, i)} ${highIn(descriptorSets, i)}`)) clearRecordIn(descriptorSets, i);
}

/** @after vkFreeDescriptorSets */
export function freeSideSets(descriptorPool: HandleRecord<'DescriptorPool'>): void {
  const bySet = sidePools.get(descriptorPool.state);
  if (bySet === undefined) return;
  for (const { low, high } of recordsOfKind(DescriptorSetKind)) {
    const [key, side] = [`${low} ${high}`, bySet.get(`${low} ${high}`)];
    bySet.delete(key);
    if (side?.sets.delete(key) && side.sets.size === 0) side.pool.destroy();
  }
}

/** @after vkResetDescriptorPool */
export function endSidePools(descriptorPool: HandleRecord<'DescriptorPool'>): void {
  const bySet = sidePools.get(descriptorPool.state);
  if (bySet === undefined) return;
  sidePools.delete(descriptorPool.state);
  for (const { pool } of bySet.values()) pool.destroy();
}

defineBehaviour(DescriptorPoolKind, { afterRelease: endSidePools });
