import * as vk from 'vulkan-napi';
import { warns } from './rig.js';

const BYTES = 4096;

function mapped({ device, physicalDevice }, isMapped = true) {
  const { memoryTypes } = physicalDevice.getMemoryProperties();
  const memoryTypeIndex = memoryTypes.findIndex((type) => type.propertyFlags & vk.MemoryPropertyFlags.HOST_VISIBLE);
  const memory = device.allocateMemory({ allocationSize: BYTES, memoryTypeIndex });
  // This maps all of it, and needs no external buffer.
  if (isMapped) memory.write(Uint8Array.of(1));
  return memory;
}

export const MAPPING_CASES = [
  warns('VkMappedMemoryRange-memory-00684', 'not mapped', (rig, bad) =>
    rig.device.flushMappedMemoryRanges([{ memory: mapped(rig, !bad), size: vk.WHOLE_SIZE }]),
  ),
  warns('VkMappedMemoryRange-size-00685', 'too long', (rig, bad) =>
    rig.device.invalidateMappedMemoryRanges([{ memory: mapped(rig), size: bad ? 2 ** 31 : BYTES }]),
  ),
  warns(
    'VkMappedMemoryRange-size-00686',
    'too far',
    (rig, bad) =>
      rig.device.flushMappedMemoryRanges([{ memory: mapped(rig), offset: bad * 2 ** 31, size: vk.WHOLE_SIZE }]),
    { layerMisses: true },
  ),
];
