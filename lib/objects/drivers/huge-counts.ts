// Seen in lavapipe 22 and 25, and for binding numbers in all the other test beds. Tested in driver-limits.test.ts.
// They work out some sizes in 16 or 32 bits, and so take too little memory for a huge query pool, layout or set.
import { Result } from '../../generated/enums.js';
import {
  DescriptorPoolCreateInfoReader,
  DescriptorPoolSizeReader,
  DescriptorSetLayoutBindingReader,
} from '../../generated/readers.js';
import { api } from '../../runtime/api.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isDynamic } from '../descriptors/set-shape.js';

const Binding = DescriptorSetLayoutBindingReader;

/** At 8 bytes each, with room for the pool itself. */
const MOST_QUERIES = 2 ** 29 - 1024;

/** A layout has a row for each number up to its highest, which is most of a gigabyte here. */
const MOST_BINDING_NUMBERS = 2 ** 24;

function noRoom(command: string, has: string, most: number): Error {
  return api.resultError(
    Result.ERROR_OUT_OF_HOST_MEMORY,
    command,
    `${has}, but the driver has room for ${most}. Use fewer`,
  );
}

/** @before vkCreateQueryPool @safety @when overflowsQueryPools */
export function checkQueryPoolSize(queryCount: number): void {
  if (queryCount > MOST_QUERIES)
    throw noRoom('vkCreateQueryPool', `createInfo.queryCount is ${queryCount}`, MOST_QUERIES);
}

/** @before vkAllocateDescriptorSets @safety @when mostInSet */
export function checkSetSizes(
  device: HandleRecord<'Device'>,
  descriptorSetCount: number,
  setLayouts: ArrayAt<HandleRecord<'DescriptorSetLayout'>>,
): void {
  const mostInSet = device.state.workarounds.mostInSet!;
  for (let i = 0; i < descriptorSetCount; i++) {
    const { descriptorCount } = recordIn(setLayouts, i).state;
    if (descriptorCount > mostInSet)
      throw noRoom(
        'vkAllocateDescriptorSets',
        `allocateInfo.setLayouts[${i}] has ${descriptorCount} descriptors`,
        mostInSet,
      );
  }
}

type Bindings = ArrayAt<At<'DescriptorSetLayoutBinding'>>;

/** The index of a binding whose number the driver has no room for, or -1. */
function findHugeNumber(device: HandleRecord<'Device'>, count: number, bindings: Bindings): number {
  if (!device.state.workarounds.overflowsBindingNumbers) return -1;
  for (let i = 0; i < count; i++) if (Binding.binding(Binding.element(bindings, i)) >= MOST_BINDING_NUMBERS) return i;
  return -1;
}

/** @before vkCreateDescriptorSetLayout @safety */
export function checkBindingNumbers(device: HandleRecord<'Device'>, bindingCount: number, bindings: Bindings): void {
  const i = findHugeNumber(device, bindingCount, bindings);
  if (i < 0) return;
  const needs = `createInfo.bindings[${i}] needs ${Binding.binding(Binding.element(bindings, i)) + 1} binding numbers`;
  throw noRoom('vkCreateDescriptorSetLayout', needs, MOST_BINDING_NUMBERS);
}

/** NVK and Honeykrisp crash on tens of thousands or more. Their limits are below this. */
const MOST_DYNAMIC_BUFFERS = 255;

/** @before vkCreateDescriptorSetLayout @safety @when overflowsDynamicCounts */
export function checkDynamicBufferCount(bindingCount: number, bindings: Bindings): void {
  let count = 0;
  for (let i = 0; i < bindingCount; i++) {
    const binding = Binding.element(bindings, i);
    if (isDynamic(Binding.descriptorType(binding))) count += Binding.descriptorCount(binding);
  }
  if (count > MOST_DYNAMIC_BUFFERS)
    throw noRoom(
      'vkCreateDescriptorSetLayout',
      `createInfo.bindings has ${count} dynamic buffers`,
      MOST_DYNAMIC_BUFFERS,
    );
}

/** NVK crashes as a set is taken from a pool of nearly 2^28. */
const MOST_IN_POOL = 2 ** 26;

/** @before vkCreateDescriptorPool @safety @when overflowsPools */
export function checkPoolSize(poolSizeCount: number, poolSizes: ArrayAt<At<'DescriptorPoolSize'>>): void {
  const { element, descriptorCount } = DescriptorPoolSizeReader;
  let count = 0;
  for (let i = 0; i < poolSizeCount; i++) count += descriptorCount(element(poolSizes, i));
  if (count > MOST_IN_POOL)
    throw noRoom('vkCreateDescriptorPool', `createInfo.poolSizes has ${count} descriptors`, MOST_IN_POOL);
}

const MOST_PADDED_SETS = 2 ** 22;

/**
 * NVK and Honeykrisp pad a pool for each set, and crash once that comes to nearly 4 GiB.
 * @before vkCreateDescriptorPool @safety @when overflowsPools @follows readPool
 */
export function lowerMaxSets(createInfo: At<'DescriptorPoolCreateInfo'>, maxSets: number): void {
  DescriptorPoolCreateInfoReader.setMaxSets(createInfo, Math.min(maxSets, MOST_PADDED_SETS));
}

interface Renumbering {
  readonly isRenumbered: boolean;
}

/**
 * The driver is asked about the same bindings, numbered from 0 in the same order.
 * @before vkGetDescriptorSetLayoutSupport
 */
export function renumberHugeBindings(
  device: HandleRecord<'Device'>,
  bindingCount: number,
  bindings: Bindings,
): Renumbering {
  if (findHugeNumber(device, bindingCount, bindings) < 0) return { isRenumbered: false };
  const all = Array.from({ length: bindingCount }, (_, i) => Binding.element(bindings, i));
  all.sort((a, b) => Binding.binding(a) - Binding.binding(b));
  all.forEach(Binding.setBinding);
  return { isRenumbered: true };
}

/** @after vkGetDescriptorSetLayoutSupport */
export function denyHugeBindings(renumbering: Renumbering, result: { supported: boolean }): void {
  if (renumbering.isRenumbered) result.supported = false;
}
