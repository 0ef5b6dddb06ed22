import { DescriptorPoolCreateFlags, DescriptorType, StructureType } from '../../generated/enums.js';
import type { DescriptorSet } from '../../generated/handles.js';
import {
  BufferKind,
  DescriptorPoolKind,
  DescriptorSetKind,
  DescriptorSetLayoutKind,
  DeviceKind,
  vkAllocateDescriptorSets,
  vkCreateDescriptorPool,
  vkDestroyDescriptorPool,
  vkUpdateDescriptorSets,
} from '../../generated/ids.js';
import {
  vkAllocateDescriptorSetsSignature,
  vkCreateDescriptorPoolSignature,
  vkUpdateDescriptorSetsSignature,
  type QuickPaths,
} from '../../generated/supervision.js';
import { addLedgerRow } from '../../runtime/ledger.js';
import { linkTo } from '../../runtime/lifetime.js';
import { quickStubs } from '../../runtime/native.js';
import { quickBlock, quickMemory as memory, SERIAL } from '../../runtime/quick-memory.js';
import {
  countMembers,
  endQuick,
  isUint32,
  isUsable,
  QUICK_ARGUMENTS as ARGUMENTS,
  QUICK_DATA as DATA,
  QUICK_RESULT,
  quickFailure,
  quickPointer,
  startQuick,
} from '../../runtime/quick.js';
import { HandleRecord, Links, RECORD, type MaybeHandle, type Tenure } from '../../runtime/record.js';
import type { Scope } from '../../runtime/scope.js';
import type { Members } from '../../runtime/values/structs.js';
import type { DeviceState } from '../state.js';
import { PoolAccount } from './account.js';

import type { Charge, LayoutState } from './charge.js';
import { DescriptorPool } from './pool.js';
import { wrapSet } from './sets.js';
import { needsCountWorkaround } from './swiftshader.js';

const MOST_SETS = 1024;
const MOST_ENTRIES = 32;
/** A `VkWriteDescriptorSet`, and with the writes' `VkDescriptorBufferInfo`s after them all. */
const WRITE_WORDS = 16;
const BUFFER_INFOS = DATA + MOST_ENTRIES * WRITE_WORDS;

/** The constructor is private to users; naming the class here lets V8 inline it. */
const PoolClass = DescriptorPool as unknown as new (record: HandleRecord) => DescriptorPool;

function given(value: unknown): number {
  return value === undefined ? 0 : 1;
}

/** Stores a write of one buffer into a binding of its own type. */
function storeBufferWrite(scope: Scope, write: Members | undefined, position: number): boolean {
  if (write?.constructor !== Object) return false;
  const { dstSet, dstBinding, dstArrayElement, descriptorType, bufferInfo } = write;
  if (!Array.isArray(bufferInfo) || bufferInfo.length !== 1) return false;
  const info = bufferInfo[0] as Members | undefined;
  if (info?.constructor !== Object || countMembers(write) !== 3 + given(dstBinding) + given(dstArrayElement))
    return false;
  const { buffer, offset, range } = info;
  const set = (dstSet as MaybeHandle)?.[RECORD];
  const resource = (buffer as MaybeHandle)?.[RECORD];
  if (
    countMembers(info) !== 2 + given(offset) ||
    !isUsable(set, DescriptorSetKind, scope) ||
    !isUsable(resource, BufferKind, scope)
  )
    return false;
  const number = dstBinding ?? 0;
  const element = dstArrayElement ?? 0;
  const start = offset ?? 0;
  const isWhole = range === Infinity;
  if (!isUint32(number) || !isUint32(element) || !isUint32(start) || !(isWhole || isUint32(range))) return false;
  const { bufferBindings } = (set.state as Charge).layout;
  if (
    number * 2 >= bufferBindings.length ||
    bufferBindings[number * 2] !== descriptorType ||
    element >= bufferBindings[number * 2 + 1]
  )
    return false;

  const at = DATA + position * WRITE_WORDS;
  const infoAt = BUFFER_INFOS + position * 6;
  memory[at] = StructureType.WRITE_DESCRIPTOR_SET;
  memory[at + 2] = memory[at + 3] = memory[at + 10] = memory[at + 11] = memory[at + 14] = memory[at + 15] = 0;
  memory[at + 4] = set.low;
  memory[at + 5] = set.high;
  memory[at + 6] = number;
  memory[at + 7] = element;
  memory[at + 8] = 1;
  memory[at + 9] = bufferBindings[number * 2];
  quickPointer(at + 12, infoAt);
  memory[infoAt] = resource.low;
  memory[infoAt + 1] = resource.high;
  memory[infoAt + 2] = start;
  memory[infoAt + 3] = 0;
  memory[infoAt + 4] = isWhole ? -1 : (range as number);
  memory[infoAt + 5] = isWhole ? -1 : 0;
  return true;
}

function wrapSets(first: number, count: number, tenure: Tenure, charge: Charge): DescriptorSet[] {
  // oxlint-disable-next-line unicorn/no-new-array -- sized at once, it is filled twice as fast as by push
  const sets = new Array<DescriptorSet>(count);
  for (let i = 0; i < count; i++) sets[i] = wrapSet(memory[first + i * 2], memory[first + i * 2 + 1], tenure, charge);
  return sets;
}

export const quickDescriptorPaths = {
  vkUpdateDescriptorSets(self, writes, copies): boolean {
    const scope = startQuick(self, DeviceKind, vkUpdateDescriptorSets);
    const serial = memory[SERIAL];
    if (scope === null || copies !== undefined || !Array.isArray(writes)) return false;
    const count = writes.length;
    if (!isUint32(count) || count > MOST_ENTRIES) return false;
    for (let i = 0; i < count; i++) if (!storeBufferWrite(scope, writes[i] as Members, i)) return false;
    if (memory[SERIAL] !== serial) return false;
    memory[ARGUMENTS + 2] = count;
    quickPointer(ARGUMENTS + 4, DATA);
    memory[ARGUMENTS + 6] = memory[ARGUMENTS + 8] = memory[ARGUMENTS + 9] = 0;
    quickStubs[vkUpdateDescriptorSetsSignature]();
    endQuick();
    return true;
  },

  /** Sets of one layout that plainly fit. */
  vkAllocateDescriptorSets(self, info): DescriptorSet[] | undefined {
    const scope = startQuick(self, DeviceKind, vkAllocateDescriptorSets);
    const serial = memory[SERIAL];
    if (scope === null) return undefined;
    if ((info as Members | undefined)?.constructor !== Object) return undefined;
    const { descriptorPool, setLayouts } = info as Members;
    if (!Array.isArray(setLayouts) || countMembers(info as Members) !== 2) return undefined;
    const count = setLayouts.length;
    if (!isUint32(count) || count === 0 || count > MOST_SETS) return undefined;
    const first = setLayouts[0] as MaybeHandle;
    for (let i = 1; i < count; i++) if (setLayouts[i] !== first) return undefined;
    const pool = (descriptorPool as MaybeHandle)?.[RECORD];
    const layout = first?.[RECORD];
    if (
      memory[SERIAL] !== serial ||
      !isUsable(pool, DescriptorPoolKind, scope) ||
      !isUsable(layout, DescriptorSetLayoutKind, scope)
    )
      return undefined;
    const account = pool.state as PoolAccount;
    const charge = (layout.state as LayoutState).usualCharge;
    if (charge === null || !account.takeIfPlain(charge, count)) return undefined;

    const layoutsAt = DATA + 10;
    const setsAt = layoutsAt + count * 2;
    memory[DATA] = StructureType.DESCRIPTOR_SET_ALLOCATE_INFO;
    memory[DATA + 2] = memory[DATA + 3] = 0;
    // Written out, since V8 inlines only so much into one function, and the new set's constructors matter more.
    memory[DATA + 4] = pool.low;
    memory[DATA + 5] = pool.high;
    memory[DATA + 6] = count;
    for (let at = layoutsAt; at < setsAt; at += 2) {
      memory[at] = layout.low;
      memory[at + 1] = layout.high;
    }
    const { low, high } = quickBlock;
    memory[DATA + 8] = low + layoutsAt * 4;
    memory[ARGUMENTS + 2] = low + DATA * 4;
    memory[ARGUMENTS + 4] = low + setsAt * 4;
    memory[DATA + 9] = memory[ARGUMENTS + 3] = memory[ARGUMENTS + 5] = high;
    quickStubs[vkAllocateDescriptorSetsSignature]();
    if (memory[QUICK_RESULT] < 0) {
      account.untake(count);
      throw quickFailure(scope, vkAllocateDescriptorSets);
    }
    const { tenure } = account;
    const sets =
      count === 1
        ? [wrapSet(memory[setsAt], memory[setsAt + 1], tenure, charge)]
        : wrapSets(setsAt, count, tenure, charge);
    endQuick();
    return sets;
  },

  /** A pool of core types, with no chain, and no flag but `FREE_DESCRIPTOR_SET`. */
  vkCreateDescriptorPool(self, info): DescriptorPool | undefined {
    const scope = startQuick(self, DeviceKind, vkCreateDescriptorPool);
    const serial = memory[SERIAL];
    if (scope === null || (info as Members | undefined)?.constructor !== Object) return undefined;
    const { flags, maxSets, poolSizes } = info as Members;
    if (
      !isUint32(maxSets) ||
      maxSets === 0 ||
      !Array.isArray(poolSizes) ||
      countMembers(info as Members) !== 2 + given(flags)
    )
      return undefined;
    const bits = flags ?? 0;
    const count = poolSizes.length;
    if (
      (bits !== 0 && bits !== DescriptorPoolCreateFlags.FREE_DESCRIPTOR_SET) ||
      !isUint32(count) ||
      count > MOST_ENTRIES
    )
      return undefined;
    const sizesAt = DATA + 12;
    for (let i = 0; i < count; i++) {
      const size = poolSizes[i] as Members | undefined;
      if (size?.constructor !== Object) return undefined;
      const { type, descriptorCount } = size;
      if (
        !isUint32(type) ||
        type > DescriptorType.INPUT_ATTACHMENT ||
        !isUint32(descriptorCount) ||
        descriptorCount === 0 ||
        countMembers(size) !== 2
      )
        return undefined;
      memory[sizesAt + i * 2] = type;
      memory[sizesAt + i * 2 + 1] = descriptorCount;
    }
    if (memory[SERIAL] !== serial || needsCountWorkaround(self.state as DeviceState)) return undefined;
    memory[DATA] = StructureType.DESCRIPTOR_POOL_CREATE_INFO;
    memory[DATA + 2] = memory[DATA + 3] = memory[ARGUMENTS + 4] = memory[ARGUMENTS + 5] = 0;
    memory[DATA + 4] = bits;
    memory[DATA + 5] = maxSets;
    memory[DATA + 6] = count;
    const { low, high } = quickBlock;
    memory[DATA + 8] = low + sizesAt * 4;
    memory[ARGUMENTS + 2] = low + DATA * 4;
    memory[ARGUMENTS + 6] = low + (DATA + 10) * 4;
    memory[DATA + 9] = memory[ARGUMENTS + 3] = memory[ARGUMENTS + 7] = high;
    quickStubs[vkCreateDescriptorPoolSignature]();
    if (memory[QUICK_RESULT] < 0) throw quickFailure(scope, vkCreateDescriptorPool);
    const account = new PoolAccount(scope, bits, maxSets, 0);
    for (let at = sizesAt; at < sizesAt + count * 2; at += 2) account.addCapacity(memory[at], memory[at + 1] >>> 0);
    const links = new Links();
    const record = new HandleRecord(
      DescriptorPoolKind,
      memory[DATA + 10],
      memory[DATA + 11],
      self.tenure,
      account,
      links,
    );
    const pool = (record.object = new PoolClass(record));
    linkTo(self, record);
    links.ledgerRow = addLedgerRow(record, self, vkDestroyDescriptorPool);
    endQuick();
    return pool;
  },
} satisfies Partial<QuickPaths>;
