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

const events = [
  ['setEvent', 'vkSetEvent-event-03941'],
  ['resetEvent', 'vkResetEvent-event-03823'],
  ['getEventStatus', 'vkGetEventStatus-event-03940'],
].map(([method, rule]) =>
  warns(
    rule,
    'only for the device',
    ({ device }, bad) => device[method](device.createEvent({ flags: bad * vk.EventCreateFlags.DEVICE_ONLY })),
    {
      refusedOn: 'RADV',
    },
  ),
);

export const HOST_CASES = [
  ...events,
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
