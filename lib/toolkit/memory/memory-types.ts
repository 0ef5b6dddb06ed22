import { MemoryHeapFlags, MemoryPropertyFlags as Memory, PhysicalDeviceType } from '../../generated/enums.js';
import type { PhysicalDeviceMemoryProperties } from '../../generated/structs.js';
import type { DeviceState } from '../../objects/device/device.js';
import { sorted } from '../../runtime/host.js';

export type Access = 'host' | 'device' | 'upload';

/** `transient` is for attachments that may never need memory. */
export type Purpose = Access | 'transient';

/** These need a feature or a special use. */
const NEVER_CHOSEN = Memory.PROTECTED | Memory.DEVICE_COHERENT_AMD | Memory.RDMA_CAPABLE_NV;

/** Reading uncached memory is very slow, and device memory that the host can see is often scarce. */
function score(flags: number, purpose: Purpose): number {
  const has = (bit: number): number => (flags & bit ? 1 : 0);
  if (purpose === 'host') return 4 * has(Memory.HOST_CACHED) + 2 * has(Memory.HOST_COHERENT) - has(Memory.DEVICE_LOCAL);
  if (purpose === 'upload')
    return 4 * has(Memory.DEVICE_LOCAL) + 2 * has(Memory.HOST_COHERENT) - has(Memory.HOST_CACHED);
  return 4 * has(Memory.LAZILY_ALLOCATED) + 2 * has(Memory.DEVICE_LOCAL) - has(Memory.HOST_VISIBLE);
}

/** The indices of the memory types that will do, from best to worst. */
export function typesFor({ memoryTypes, memoryHeaps }: PhysicalDeviceMemoryProperties, purpose: Purpose): number[] {
  const shunned = NEVER_CHOSEN | (purpose === 'transient' ? 0 : Memory.LAZILY_ALLOCATED);
  const needed = purpose === 'host' || purpose === 'upload' ? Memory.HOST_VISIBLE : 0;
  const usable = [...memoryTypes.keys()].filter((index) => {
    const { propertyFlags, heapIndex } = memoryTypes[index];
    const isTileMemory = (memoryHeaps[heapIndex].flags & MemoryHeapFlags.TILE_MEMORY_QCOM) !== 0;
    return (propertyFlags & (shunned | needed)) === needed && !isTileMemory;
  });
  return sorted(
    usable,
    (a, b) => score(memoryTypes[b].propertyFlags, purpose) - score(memoryTypes[a].propertyFlags, purpose),
  );
}

/** Whether shaders reach host buffers as quickly as any, so that copying to device memory would gain nothing. */
export function hasUnifiedMemory({ memory, physicalDevice }: DeviceState): boolean {
  const isLocal = (memory.memoryTypes[typesFor(memory, 'host')[0]].propertyFlags & Memory.DEVICE_LOCAL) !== 0;
  return isLocal || physicalDevice.getProperties().deviceType === PhysicalDeviceType.INTEGRATED_GPU;
}
