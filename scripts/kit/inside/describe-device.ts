// Prints the device that the tests will use. It is a process of its own, since a broken driver may crash it.
import * as vk from 'vulkan-napi';

function namesOf(flags: number, all: object): string {
  const bits = Object.entries(all) as [string, unknown][];
  return bits.flatMap(([name, bit]) => (typeof bit === 'number' && flags & bit ? [name] : [])).join(' ') || 'none';
}

using context = vk.openDevice();
const gpu = context.physicalDevice;
const { properties, next } = gpu.getProperties2(['PhysicalDeviceDriverProperties']);
const { driverName, driverInfo } = next.PhysicalDeviceDriverProperties;
const version = [vk.apiVersionMajor, vk.apiVersionMinor, vk.apiVersionPatch].map((part) => part(properties.apiVersion));
console.log(`${properties.deviceName} (${vk.PhysicalDeviceType[properties.deviceType]})`);
console.log(`Driver: ${driverName} ${driverInfo}, Vulkan ${version.join('.')}`);
for (const { queueCount, queueFlags } of gpu.getQueueFamilyProperties())
  console.log(`Queues: ${queueCount} of ${namesOf(queueFlags, vk.QueueFlags)}`);
const { memoryTypes, memoryHeaps } = gpu.getMemoryProperties();
for (const [index, { size }] of memoryHeaps.entries()) {
  const types = memoryTypes.filter(({ heapIndex }) => heapIndex === index);
  const kinds = new Set(types.map(({ propertyFlags }) => namesOf(propertyFlags, vk.MemoryPropertyFlags)));
  console.log(`Memory: ${Math.round(Number(size) / 2 ** 20)} MiB of ${[...kinds].join('; ')}`);
}
