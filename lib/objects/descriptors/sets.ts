import { decodeDescriptorSetVariableDescriptorCountAllocateInfo } from '../../generated/decoders.js';
import { DescriptorPoolCreateFlags, Result, StructureType } from '../../generated/enums.js';
import { OutOfPoolMemoryError } from '../../generated/errors.js';
import { DescriptorSet } from '../../generated/handles.js';
import { DescriptorSetKind } from '../../generated/ids.js';
import { callAllocateDescriptorSets, callFreeDescriptorSets, type Supervisors } from '../../generated/supervision.js';
import { api } from '../../runtime/api.js';
import { arena } from '../../runtime/arena.js';
import type { Shortfall } from '../../runtime/errors.js';
import { broken } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { FREED, HandleRecord, RECORD, scopeOf, type Tenure } from '../../runtime/record.js';
import { mapList } from '../../runtime/values/lists.js';
import { chained } from '../chained.js';
import { checkFreeable, checkNoneEnded, type FreeRules } from '../freeing.js';
import { deviceState, hasMaintenance1 } from '../state.js';
import type { PoolAccount } from './account.js';
import { checkAllocation, type AllocationPaths } from './allocation-rules.js';
import type { Charge, LayoutState } from './charge.js';
import { needsCountWorkaround, rewriteCounts } from './swiftshader.js';

const PATHS: AllocationPaths = {
  layout: (index) => `allocateInfo.setLayouts[${index}]`,
  count: (index) =>
    `allocateInfo.next.DescriptorSetVariableDescriptorCountAllocateInfo.descriptorCounts${index === undefined ? '' : `[${index}]`}`,
};

const FREE_RULES: FreeRules = {
  name: 'descriptorSets',
  repeated: 'VUID-vkFreeDescriptorSets-pDescriptorSets-00310',
  foreign: 'VUID-vkFreeDescriptorSets-pDescriptorSets-parent',
};

/** The constructor is private to users; naming the class here lets V8 inline it. */
const SetClass = DescriptorSet as unknown as new (record: HandleRecord) => DescriptorSet;

export function wrapSet(low: number, high: number, tenure: Tenure, charge: Charge): DescriptorSet {
  const record = new HandleRecord(DescriptorSetKind, low, high, tenure, charge, null);
  return (record.object = new SetClass(record));
}

function setAt(at: number, account: PoolAccount, charge: Charge): DescriptorSet {
  return wrapSet(arena.i32[at >> 2], arena.i32[(at >> 2) + 1], account.tenure, charge);
}

type Lack = Shortfall & { capacity: number };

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

function chargesFor(account: PoolAccount, layouts: readonly LayoutState[], counts: ArrayLike<number>): Charge[] {
  let last: Charge | undefined;
  return layouts.map((layout, i) => {
    const count = counts[i] ?? 0;
    return (last = last?.layout === layout && last.variableCount === count ? last : account.chargeOf(layout, count));
  });
}

/** Before Vulkan 1.1, going over a pool's capacity is not an error that a driver reports, but a broken rule. */
function checkCapacityRules(device: HandleRecord, lacks: readonly Lack[]): void {
  if (lacks.length === 0 || deviceState(device).strictPools || hasMaintenance1(scopeOf(device))) return;
  const vuid =
    lacks[0].resource === 'sets'
      ? 'VUID-VkDescriptorSetAllocateInfo-apiVersion-07895'
      : 'VUID-VkDescriptorSetAllocateInfo-apiVersion-07896';
  throw broken(
    'allocateInfo.descriptorPool',
    `has ${describeLack(lacks[0])}. Use a larger pool, or enable VK_KHR_maintenance1`,
    vuid,
  );
}

/** Checks the numbered rules in order. Returns the charges, and what the pool lacks for them. */
function plan(
  device: HandleRecord,
  account: PoolAccount,
  layouts: readonly LayoutState[],
  counts: ArrayLike<number>,
): [Charge[], Lack[]] {
  const charges = chargesFor(account, layouts, counts);
  const lacks = account.shortfall(charges);
  checkCapacityRules(device, lacks);
  checkAllocation(account.flags, layouts, counts, PATHS);
  return [charges, lacks];
}

function checkMayFree(account: PoolAccount): void {
  if (account.flags & DescriptorPoolCreateFlags.FREE_DESCRIPTOR_SET) return;
  const problem = 'was created without FREE_DESCRIPTOR_SET. Add that flag, or use resetDescriptorPool';
  throw broken('descriptorPool', problem, 'VUID-vkFreeDescriptorSets-descriptorPool-00312');
}

export const setSupervisors = {
  vkAllocateDescriptorSets(self, frame, infoAt): DescriptorSet[] {
    // The handles of this call are the device, the pool, and then the layouts.
    const account = call.records[call.firstRecord + 1].state as PoolAccount;
    const layouts = call.records.slice(call.firstRecord + 2, call.recordCount).map(({ state }) => state as LayoutState);
    const counts = chained(
      infoAt,
      StructureType.DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
      decodeDescriptorSetVariableDescriptorCountAllocateInfo,
    )?.descriptorCounts;
    const [charges, lacks] = plan(self, account, layouts, counts ?? []);
    if (lacks.length > 0 && deviceState(self).strictPools) throw outOfPool(lacks);
    if (needsCountWorkaround(deviceState(self))) rewriteCounts(infoAt, charges);
    let setsAt: number;
    try {
      setsAt = callAllocateDescriptorSets(self, frame);
    } catch (error) {
      throw error instanceof OutOfPoolMemoryError && lacks.length > 0 ? outOfPool(lacks) : error;
    }
    return charges.map((charge, i) => {
      account.take(charge, 1);
      return setAt(setsAt + i * 8, account, charge);
    });
  },

  vkAllocateDescriptorSetsRules(self, { descriptorPool, setLayouts, next }): void {
    const layouts = mapList(
      setLayouts,
      '',
      undefined,
      (layout) => (layout as DescriptorSet)[RECORD].state as LayoutState,
    );
    const variable =
      next?.DescriptorSetVariableDescriptorCountAllocateInfo ??
      next?.DescriptorSetVariableDescriptorCountAllocateInfoEXT;
    plan(self, descriptorPool[RECORD].state as PoolAccount, layouts, variable?.descriptorCounts ?? []);
  },

  vkFreeDescriptorSets(self, frame, pool, count, setsAt): void {
    const account = pool.state as PoolAccount;
    checkMayFree(account);
    const sets = checkFreeable(count, setsAt, FREE_RULES, (set) => set.tenure === account.tenure);
    callFreeDescriptorSets(self, frame);
    for (const set of sets) {
      account.giveBack(set.state as Charge);
      set.tenure = FREED;
    }
  },

  vkFreeDescriptorSetsRules(_self, pool, sets): void {
    checkNoneEnded(sets, FREE_RULES.name, FREE_RULES.repeated);
    checkMayFree(pool[RECORD].state as PoolAccount);
  },
} satisfies Partial<Supervisors>;
