// Computes y = a * x + y over a million floats with the plain API, and checks the result on the CPU.
// Usage: compute.ts [shader.spv]. With a compiled shader it needs no shader compiler.
import { readFileSync } from 'node:fs';
import * as vk from 'vulkan-napi';

const COUNT = 1_000_000;
const WORKGROUP = 128;
const FACTOR = 2.5;

const SHADER = `#version 450
layout(local_size_x = ${WORKGROUP}) in;
layout(binding = 0) readonly buffer X { float x[]; };
layout(binding = 1) buffer Y { float y[]; };
layout(push_constant) uniform Constants { float a; };
void main() {
  uint i = gl_GlobalInvocationID.x;
  if (i < y.length()) y[i] = a * x[i] + y[i];
}`;

// Drivers such as MoltenVK are listed only for programs that ask for them.
const portability = vk.KHR_PORTABILITY_ENUMERATION_EXTENSION_NAME;
const isPortable = vk.enumerateInstanceExtensionProperties().some(({ extensionName }) => extensionName === portability);
using instance = vk.createInstance({
  applicationInfo: { applicationName: 'compute', apiVersion: vk.API_VERSION_1_1 },
  flags: isPortable ? vk.InstanceCreateFlags.ENUMERATE_PORTABILITY_KHR : 0,
  enabledExtensionNames: isPortable ? [portability] : [],
});

const gpus = instance.enumeratePhysicalDevices();
const gpu = gpus.find((each) => each.getProperties().deviceType !== vk.PhysicalDeviceType.CPU) ?? gpus[0];
const queueFamilyIndex = gpu
  .getQueueFamilyProperties()
  .findIndex(({ queueFlags }) => queueFlags & vk.QueueFlags.COMPUTE);
const device = gpu.createDevice({
  queueCreateInfos: [{ queueFamilyIndex, queuePriorities: [1] }],
  enabledExtensionNames: gpu
    .enumerateDeviceExtensionProperties()
    .map(({ extensionName }) => extensionName)
    .filter((name) => name === vk.KHR_PORTABILITY_SUBSET_EXTENSION_NAME),
});

function upload(values: Float32Array): { buffer: vk.Buffer; memory: vk.DeviceMemory } {
  const buffer = device.createBuffer({ size: values.byteLength, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
  const { size, memoryTypeBits } = device.getBufferMemoryRequirements(buffer);
  const memoryTypeIndex = gpu
    .getMemoryProperties()
    .memoryTypes.findIndex(
      ({ propertyFlags }, i) => memoryTypeBits & (1 << i) && propertyFlags & vk.MemoryPropertyFlags.HOST_VISIBLE,
    );
  const memory = device.allocateMemory({ allocationSize: size, memoryTypeIndex });
  device.bindBufferMemory(buffer, memory, 0);
  memory.write(values);
  return { buffer, memory };
}

const xValues = Float32Array.from({ length: COUNT }, (_, i) => i);
const yValues = Float32Array.from({ length: COUNT }, (_, i) => i % 1000);
const [x, y] = [upload(xValues), upload(yValues)];

const { STORAGE_BUFFER } = vk.DescriptorType;
const { COMPUTE } = vk.ShaderStageFlags;
const setLayout = device.createDescriptorSetLayout({
  bindings: [0, 1].map((binding) => ({
    binding,
    descriptorType: STORAGE_BUFFER,
    descriptorCount: 1,
    stageFlags: COMPUTE,
  })),
});
const layout = device.createPipelineLayout({
  setLayouts: [setLayout],
  pushConstantRanges: [{ stageFlags: COMPUTE, size: 4 }],
});
const code = process.argv[2] ? readFileSync(process.argv[2]) : vk.compileShader(SHADER, { stage: 'compute' });
const [pipeline] = device.createComputePipelines(null, [
  { layout, stage: { stage: COMPUTE, module: device.createShaderModule({ code }), name: 'main' } },
]);

const descriptorPool = device.createDescriptorPool({
  maxSets: 1,
  poolSizes: [{ type: STORAGE_BUFFER, descriptorCount: 2 }],
});
const [set] = device.allocateDescriptorSets({ descriptorPool, setLayouts: [setLayout] });
device.updateDescriptorSets(
  [x, y].map(({ buffer }, dstBinding) => ({
    dstSet: set,
    dstBinding,
    descriptorType: STORAGE_BUFFER,
    bufferInfo: [{ buffer, range: vk.WHOLE_SIZE }],
  })),
);

const commandPool = device.createCommandPool({ queueFamilyIndex });
const [cmd] = device.allocateCommandBuffers({
  commandPool,
  level: vk.CommandBufferLevel.PRIMARY,
  commandBufferCount: 1,
});
cmd.begin();
cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [set]);
cmd.pushConstants(layout, COMPUTE, 0, Float32Array.of(FACTOR));
cmd.dispatch(Math.ceil(COUNT / WORKGROUP), 1, 1);
cmd.pipelineBarrier(vk.PipelineStageFlags.COMPUTE_SHADER, vk.PipelineStageFlags.HOST, 0, [
  { srcAccessMask: vk.AccessFlags.SHADER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ },
]);
cmd.end();

const fence = device.createFence();
device.getQueue(queueFamilyIndex, 0).submit([{ commandBuffers: [cmd] }], fence);
await device.waitForFencesAsync([fence], true, Infinity);

// Every value here is exact in 32 bits, so the results must be equal, not just close.
const result = y.memory.read(new Float32Array(COUNT));
const wrong = result.findIndex((value, i) => value !== FACTOR * xValues[i] + yValues[i]);
if (wrong >= 0)
  throw new Error(`Element ${wrong} is ${result[wrong]}, not ${FACTOR * xValues[wrong] + yValues[wrong]}.`);
console.log(`Verified ${COUNT} results on ${gpu.getProperties().deviceName}`);
