import {
  decodeDescriptorSetLayoutBindingFlagsCreateInfo,
  decodeDescriptorSetLayoutCreateInfo,
  type Decoded,
} from '../../generated/decoders.js';
import { DescriptorBindingFlags, DescriptorSetLayoutCreateFlags, DescriptorType } from '../../generated/enums.js';
import { SamplerKind } from '../../generated/ids.js';
import { DescriptorSetLayoutBindingFlagsCreateInfoReader } from '../../generated/readers.js';
import type { DescriptorSetLayoutBinding } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordsOfKind, stopQueueing } from '../../runtime/frame.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { markUnseen } from '../device/dependencies.js';
import { deviceState } from '../device/device.js';
import { brokenIn } from '../device/mistakes.js';
import { propertiesOf } from '../device/properties.js';
import { checkMutableLists, mutableListsOf, type TypeLists } from './mutable-lists.js';
import { isDynamic, MAY_CHANGE_IN_USE, SetLayout, type Binding } from './set-shape.js';
import { typeMask } from './slots.js';

/** The rules that the accounting relies on. The layer checks the rest. */
function checkBindings(device: HandleRecord, flags: number, bindings: readonly Binding[], lists: TypeLists): void {
  const seen = new Set<number>();
  const last = bindings.reduce((highest, { binding }) => Math.max(highest, binding), 0);
  for (const [i, { binding, type, count, isVariable }] of bindings.entries()) {
    const path = `createInfo.bindings[${i}]`;
    if (seen.has(binding) && !(flags & DescriptorSetLayoutCreateFlags.PER_STAGE_NV)) {
      const problem = `is ${binding}, as an earlier one is. Number each binding`;
      throw broken(`${path}.binding`, problem, 'VUID-VkDescriptorSetLayoutCreateInfo-binding-00279');
    }
    seen.add(binding);
    if (type === DescriptorType.MUTABLE_EXT && i >= lists.length) {
      const problem = 'is MUTABLE_EXT, so next.MutableDescriptorTypeCreateInfoEXT needs a list of types at its index';
      throw broken(path, problem, 'VUID-VkDescriptorSetLayoutCreateInfo-pBindings-07303');
    }
    if (type === DescriptorType.MUTABLE_EXT && !deviceState(device).features.has('mutableDescriptorType')) {
      const problem = 'is MUTABLE_EXT. Enable the mutableDescriptorType feature';
      throw broken(path, problem, 'VUID-VkDescriptorSetLayoutCreateInfo-mutableDescriptorType-04595');
    }
    if (type === DescriptorType.INLINE_UNIFORM_BLOCK && count % 4 !== 0) {
      const problem = `is ${count}, but the size of an inline uniform block is a multiple of 4 bytes`;
      throw broken(`${path}.descriptorCount`, problem, 'VUID-VkDescriptorSetLayoutBinding-descriptorType-02209');
    }
    if (isVariable && binding !== last) {
      const problem = `has a variable count, so it must have the highest number, which is ${last}`;
      throw broken(path, problem, 'VUID-VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03004');
    }
  }
  checkMutableLists(
    lists,
    bindings.map(({ type }) => type),
    'bindings',
  );
}

/** @before vkCreateDescriptorSetLayout */
export function readSetLayout(
  device: HandleRecord<'Device'>,
  createInfo: At<'DescriptorSetLayoutCreateInfo'>,
): SetLayout {
  const info = decodeDescriptorSetLayoutCreateInfo(createInfo);
  const given = info.bindings as Decoded<DescriptorSetLayoutBinding>[];
  const flagsInfo = DescriptorSetLayoutBindingFlagsCreateInfoReader.find(createInfo);
  const flags = flagsInfo === 0 ? [] : (decodeDescriptorSetLayoutBindingFlagsCreateInfo(flagsInfo).bindingFlags ?? []);
  const lists = mutableListsOf(createInfo);
  if (flags.length > 0 && flags.length !== given.length) {
    const path = 'createInfo.next.DescriptorSetLayoutBindingFlagsCreateInfo.bindingFlags';
    const problem = `has ${flags.length} elements, but needs one for each of the ${given.length} bindings, or none`;
    throw broken(path, problem, 'VUID-VkDescriptorSetLayoutBindingFlagsCreateInfo-bindingCount-03002');
  }
  const bindings = given.map(
    ({ binding, descriptorType, descriptorCount, stageFlags, immutableSamplers }, i): Binding => ({
      binding,
      type: descriptorType,
      count: descriptorCount,
      stages: stageFlags,
      flags: flags[i] ?? 0,
      start: -1,
      isVariable: ((flags[i] ?? 0) & DescriptorBindingFlags.VARIABLE_DESCRIPTOR_COUNT) !== 0,
      mask: typeMask(lists[i] ?? []),
      samplerCosts: immutableSamplers?.length
        ? immutableSamplers.map((sampler) => sampler[RECORD].state.descriptorsForEachUse)
        : null,
    }),
  );
  checkBindings(device, info.flags, bindings, lists);
  return new SetLayout(info.flags, bindings, [...new Set(recordsOfKind(SamplerKind))]);
}

/** Every device that can push descriptors takes this many. */
const FEWEST_PUSHED = 32;

/** @before vkCreateDescriptorSetLayout @safety */
export function checkPushedCount(device: HandleRecord<'Device'>, layout: SetLayout): void {
  if (!(layout.flags & DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR)) return;
  const total = layout.bindings.reduce((sum, { count }) => sum + count, 0);
  if (total <= FEWEST_PUSHED) return;
  const limit = propertiesOf(device.state, 'PhysicalDevicePushDescriptorProperties').maxPushDescriptors;
  if (total <= limit) return;
  const problem = `has ${total} descriptors to push. Keep to maxPushDescriptors, ${limit}`;
  throw broken('createInfo.bindings', problem, 'VUID-VkDescriptorSetLayoutCreateInfo-flags-00281');
}

/** @before vkCreateDescriptorSetLayout @safety */
export function checkPushedTypes(owner: string, layout: SetLayout): void {
  if (!(layout.flags & DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR)) return;
  for (const { type, binding } of layout.bindings.filter(({ count }) => count > 0)) {
    if (!isDynamic(type) && type !== DescriptorType.INLINE_UNIFORM_BLOCK) continue;
    const problem = `has ${DescriptorType[type]} at binding ${binding}, which cannot be pushed. Use a plain buffer`;
    throw brokenIn(owner, isDynamic(type) ? 'flags-00280' : 'flags-02208', 'createInfo.bindings', problem);
  }
}

/** @before vkCreateDescriptorSetLayout @safety */
export function checkUpdateAfterBind(owner: string, layout: SetLayout): void {
  const late = layout.bindings.find(({ flags }) => flags & DescriptorBindingFlags.UPDATE_AFTER_BIND);
  if (late === undefined || layout.flags & DescriptorSetLayoutCreateFlags.UPDATE_AFTER_BIND_POOL) return;
  const problem = `needs UPDATE_AFTER_BIND_POOL, since binding ${late.binding} has UPDATE_AFTER_BIND. Add it`;
  throw brokenIn(owner, 'flags-03000', 'createInfo.flags', problem);
}

/** @after vkCreateDescriptorSetLayout */
export function noteSetLayout(made: HandleRecord<'DescriptorSetLayout'>, layout: SetLayout): void {
  made.state = layout;
  // Running work may read such a descriptor with no further call of ours, as on a write to mapped memory.
  if (layout.bindings.some(({ flags }) => flags & MAY_CHANGE_IN_USE)) stopQueueing(scopeOf(made), 'queuesUpdates');
}

const HAS_NO_SETS =
  DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR | DescriptorSetLayoutCreateFlags.DESCRIPTOR_BUFFER_EXT;

/**
 * Work reaches immutable samplers through a bound set. Where there is none, it does so unseen.
 * @after vkCreateDescriptorSetLayout @safety
 */
export function noteUnseenSamplers(device: HandleRecord<'Device'>, layout: SetLayout): void {
  if (layout.flags & HAS_NO_SETS)
    for (const sampler of layout.immutableSamplers) markUnseen(sampler, device.state.running.anyWork);
}
