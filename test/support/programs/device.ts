import * as vk from 'vulkan-napi';
import { faultsOf, smallPlacesOf } from './driver-faults.js';

const OPTIONAL = {
  pushDescriptor: ['VK_KHR_push_descriptor'],
  multiDraw: ['VK_EXT_multi_draw', 'PhysicalDeviceMultiDrawFeaturesEXT'],
  maintenance5: ['VK_KHR_maintenance5', 'PhysicalDeviceMaintenance5Features'],
  maintenance6: ['VK_KHR_maintenance6', 'PhysicalDeviceMaintenance6Features'],
};

const executes = () => process.env.VULKAN_NAPI_TEST_EXECUTES !== 'false';

/** The first queue that draws, and up to two others that compute. */
function chooseQueues(gpu) {
  const { GRAPHICS, COMPUTE } = vk.QueueFlags;
  const all = gpu.getQueueFamilyProperties().flatMap(({ queueFlags, queueCount }, family) => {
    const canDraw = (queueFlags & GRAPHICS) !== 0;
    return Array.from({ length: queueFlags & COMPUTE ? queueCount : 0 }, (_, index) => ({ family, index, canDraw }));
  });
  return all.toSorted((a, b) => b.canDraw - a.canDraw).slice(0, 3);
}

/** A device with one queue, and with those features and extensions of `wanted` that it has. */
function openForSamples({ validation, safety, onMessage, wanted }, externalBuffers) {
  const { instance, physicalDevice, device, queue, queueFamilyIndex, features, extensions } = vk.openDevice({
    features: ['dynamicRendering', 'maintenance4', 'robustBufferAccess'],
    optionalFeatures: wanted.filter((name) => !name.startsWith('VK_')),
    optionalExtensions: wanted.filter((name) => name.startsWith('VK_')),
    queueFlags: vk.QueueFlags.GRAPHICS | vk.QueueFlags.COMPUTE,
    validation,
    safety,
    externalBuffers,
    ...(validation && { onMessage }),
  });
  const { properties, next } = physicalDevice.getProperties2([
    'PhysicalDeviceVulkan13Properties',
    ...(features.has('descriptorBuffer') ? ['PhysicalDeviceDescriptorBufferPropertiesEXT'] : []),
    ...(features.has('transformFeedback') ? ['PhysicalDeviceTransformFeedbackPropertiesEXT'] : []),
  ]);
  // Their samples need more than the feature.
  const serves = {
    sparseBinding:
      physicalDevice.getQueueFamilyProperties()[queueFamilyIndex].queueFlags & vk.QueueFlags.SPARSE_BINDING,
    // Its stream of zeros did not end on NVIDIA's driver, and a GPU may be shared.
    deviceGeneratedCommands: !executes() || properties.deviceType === vk.PhysicalDeviceType.CPU,
    subgroupSizeControl: next.PhysicalDeviceVulkan13Properties.requiredSubgroupSizeStages & vk.ShaderStageFlags.COMPUTE,
    transformFeedback: next.PhysicalDeviceTransformFeedbackPropertiesEXT?.transformFeedbackDraw,
  };
  const enabled = new Set([...features, ...extensions].filter((name) => serves[name] ?? true));
  const typeWith = (flag) =>
    physicalDevice.getMemoryProperties().memoryTypes.findIndex(({ propertyFlags }) => propertyFlags & flag);
  const offer = {
    smallestSubgroup: next.PhysicalDeviceVulkan13Properties.minSubgroupSize,
    descriptorSizes: next.PhysicalDeviceDescriptorBufferPropertiesEXT,
    featuresOf: (format) => physicalDevice.getFormatProperties(format).optimalTilingFeatures,
    hostMemoryType: typeWith(vk.MemoryPropertyFlags.HOST_VISIBLE),
    localMemoryType: typeWith(vk.MemoryPropertyFlags.DEVICE_LOCAL),
    enabled,
    faults: { readsLate: [], staysSmall: smallPlacesOf(physicalDevice.getProperties().deviceName) },
    queues: [{}],
    executes: executes(),
  };
  return { instance, gpu: physicalDevice, device, offer, queues: [queue] };
}

/** A device for many programs. Its `offer` is all that the generator may know of it. */
export function openForPrograms(options) {
  const { validation, safety, isJudged, onMessage, wanted } = options;
  const externalBuffers = process.env.VULKAN_NAPI_TEST_EXTERNAL_BUFFERS !== 'false';
  if (wanted) return openForSamples(options, externalBuffers);
  const applicationInfo = { apiVersion: vk.API_VERSION_1_3 };
  const instance = vk.createInstance(
    { applicationInfo },
    { validation, externalBuffers, ...(validation && { onMessage }) },
  );
  const [gpu] = instance.enumeratePhysicalDevices();
  const offered = gpu.enumerateDeviceExtensionProperties().map(({ extensionName }) => extensionName);
  const optional = Object.entries(OPTIONAL).filter(([, [extension]]) => offered.includes(extension));
  const { drawIndirectCount } = gpu.getFeatures2(['PhysicalDeviceVulkan12Features']).next
    .PhysicalDeviceVulkan12Features;
  const queues = chooseQueues(gpu);
  const info = {
    queueCreateInfos: [...new Set(queues.map(({ family }) => family))].map((queueFamilyIndex) => ({
      queueFamilyIndex,
      queuePriorities: queues.filter(({ family }) => family === queueFamilyIndex).map(() => 1),
    })),
    enabledExtensionNames: optional.map(([, [extension]]) => extension),
    // openDevice would turn on robustBufferAccess too, but it gives only one queue.
    enabledFeatures: {
      robustBufferAccess: true,
      fragmentStoresAndAtomics: true,
      multiDrawIndirect: true,
      drawIndirectFirstInstance: true,
    },
    next: {
      PhysicalDeviceVulkan12Features: {
        timelineSemaphore: true,
        hostQueryReset: true,
        imagelessFramebuffer: true,
        drawIndirectCount,
      },
      PhysicalDeviceVulkan13Features: {
        synchronization2: true,
        dynamicRendering: true,
        inlineUniformBlock: true,
        maintenance4: true,
      },
      ...Object.fromEntries(optional.flatMap(([name, [, struct]]) => (struct ? [[struct, { [name]: true }]] : []))),
    },
  };
  const device = gpu.createDevice(info, { safety });
  const offer = {
    ...Object.fromEntries(optional.map(([name]) => [name, true])),
    drawIndirectCount,
    faults: faultsOf(gpu.getProperties(), isJudged),
    queues,
    memoryTypeIndex: 0,
    executes: executes(),
  };
  return { instance, device, offer, queues: queues.map(({ family, index }) => device.getQueue(family, index)) };
}
