// Compiled by test/host/types.test.ts. Each directive fails the compilation if the line after it is accepted.
import * as vk from 'vulkan-napi';

declare const gpu: vk.PhysicalDevice;
declare const device: vk.Device;
declare const cmd: vk.CommandBuffer;
declare const descriptorPool: vk.DescriptorPool;
declare const commandPool: vk.CommandPool;
declare const layout: vk.DescriptorSetLayout;
declare const pipelineLayout: vk.PipelineLayout;
declare const swapchain: vk.SwapchainKHR;

// @ts-expect-error: a struct that cannot extend this one
device.createDescriptorPool({ maxSets: 1, next: { SemaphoreTypeCreateInfo: {} } });
// @ts-expect-error: the same in the builder
vk.chain('DeviceCreateInfo').add('SemaphoreTypeCreateInfo', {});
const started = vk.chain('DeviceCreateInfo').add('PhysicalDeviceVulkan12Features', {});
// @ts-expect-error: a repeat in the builder
started.add('PhysicalDeviceVulkan12Features', {});
// @ts-expect-error: the same in an output chain
gpu.getFeatures2(['PhysicalDeviceVulkan12Properties']);
// @ts-expect-error: an output struct that was not asked for
void gpu.getFeatures2(['PhysicalDeviceVulkan12Features']).next.PhysicalDeviceVulkan13Features;
// @ts-expect-error: a hand-written handle class for a generated one
device.resetCommandPool(descriptorPool);
// @ts-expect-error: the reverse
device.resetDescriptorPool(commandPool);
// @ts-expect-error: one generated handle class for another
device.allocateDescriptorSets({ descriptorPool, setLayouts: [pipelineLayout] });
// @ts-expect-error: a missing required member
device.allocateDescriptorSets({ setLayouts: [layout] });
// @ts-expect-error: a misspelt member
device.createDescriptorPool({ maxsets: 1 });
// @ts-expect-error: a C name
device.createDescriptorPool({ maxSets: 1, pPoolSizes: [] });
// @ts-expect-error: a value of another enum
device.createDescriptorPool({ maxSets: 1, poolSizes: [{ type: vk.ImageType._2D, descriptorCount: 1 }] });
// @ts-expect-error: two members of a union
vk.encodeStruct('ClearValue', { color: { float32: [0, 0, 0, 0] }, depthStencil: { depth: 1 } });
// @ts-expect-error: a missing argument
cmd.dispatch(1, 1);
// @ts-expect-error: a handle has no constructor
void new vk.Fence();
// @ts-expect-error: not a feature
vk.openDevice({ features: ['timelineSemaphores'] });
// @ts-expect-error: there is no value after a timeout
device.acquireNextImageKHR(swapchain, 0).value.toFixed();

// What must compile, with no cast.
const supported = gpu.getFeatures2(['PhysicalDeviceVulkan12Features']);
gpu.createDevice({
  queueCreateInfos: [{ queuePriorities: [1] }],
  next: supported.next,
  enabledFeatures: supported.features,
});
gpu.createDevice({ next: { PhysicalDeviceFeatures2: supported } });
gpu.createDevice({
  next: started.addIf(true, 'PhysicalDeviceMutableDescriptorTypeFeaturesEXT', { mutableDescriptorType: true }).build(),
});
export const isOn: boolean = supported.next.PhysicalDeviceVulkan12Features.timelineSemaphore;
export const heapSize: number = gpu.getMemoryProperties().memoryHeaps[0].size;
export const floats: Float32Array = vk
  .allocateBuffer(device, { size: 4n, usage: vk.BufferUsageFlags.STORAGE_BUFFER | vk.BufferUsageFlags.TRANSFER_DST })
  .read(new Float32Array(1));
cmd.pipelineBarrier2({
  memoryBarriers: [{ srcStageMask: vk.PipelineStageFlags2.COPY | vk.PipelineStageFlags2.BLIT, dstStageMask: 0 }],
});
device.freeDescriptorSets(descriptorPool, [null]);
