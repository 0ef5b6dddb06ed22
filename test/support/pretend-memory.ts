import * as vk from 'vulkan-napi';
import * as at from '../generated/offsets.js';
import { needsCpuDriver, needsExecution } from './execution.js';
import { low32, testLoader } from './test-loader.js';

export const { DEVICE_LOCAL, HOST_VISIBLE, HOST_COHERENT, HOST_CACHED, LAZILY_ALLOCATED } = vk.MemoryPropertyFlags;
export const MiB = 2 ** 20;

/** Pairs of flags and a heap, as a card with its own memory and a small window on it has them. */
export const DISCRETE = [
  [DEVICE_LOCAL | vk.MemoryPropertyFlags.PROTECTED, 0],
  [DEVICE_LOCAL | HOST_VISIBLE | HOST_COHERENT, 2],
  [DEVICE_LOCAL, 0],
  [HOST_VISIBLE | HOST_COHERENT | HOST_CACHED, 1],
];

/** A CPU driver that claims these memory types and heaps of so many MiB. It ignores the type, so all of them work. */
export function pretendMemory(types, heaps = [512, 512, 16], limits = {}) {
  needsExecution();
  needsCpuDriver('memory types that are all alike');
  const loader = testLoader();
  const poke = (offset, value) => loader.poke('vkGetPhysicalDeviceMemoryProperties', { argument: 1, offset, value });
  const { memoryTypes, memoryHeapCount, memoryHeaps } = at.PhysicalDeviceMemoryPropertiesOffsets;
  poke(0, types.length);
  types.flat().forEach((value, i) => poke(memoryTypes + i * 4, value));
  poke(memoryHeapCount, heaps.length);
  heaps.forEach((size, i) => [size * MiB, 0].forEach((word, j) => poke(memoryHeaps + i * 16 + j * 4, word)));
  const bits = at.MemoryRequirements2Offsets.memoryRequirements + at.MemoryRequirementsOffsets.memoryTypeBits;
  for (const kind of ['Buffer', 'Image'])
    loader.poke(`vkGet${kind}MemoryRequirements2`, { argument: 2, offset: bits, value: 2 ** types.length - 1 });
  for (const [name, value] of Object.entries(limits)) {
    const offset = at.PhysicalDevicePropertiesOffsets.limits + at.PhysicalDeviceLimitsOffsets[name];
    loader.poke('vkGetPhysicalDeviceProperties', { argument: 1, offset, value });
  }
  return loader;
}

/** Returns a function that gives the memory types allocated since it was last called. */
export function watchTypes(loader) {
  loader.watch('vkAllocateMemory', 1, at.MemoryAllocateInfoOffsets.memoryTypeIndex);
  return () => loader.seen().map(low32);
}

/** The sums of `memoryUsage` over all heaps. */
export function totalUsage(device) {
  const add = (a, b) => Object.fromEntries(Object.keys(a).map((key) => [key, a[key] + b[key]]));
  return vk.memoryUsage(device).reduce(add);
}
