export { DescriptorPool } from './descriptors/pool.js';
export { DeviceMemory } from './memory/device-memory.js';
export { PhysicalDevice } from './physical-device.js';
