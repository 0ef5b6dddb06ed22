// A table of buffers that a shader indexes at run time. The set has room for as many as it is allocated with, and
// only the elements that the shader reads need to be written.
import * as vk from 'vulkan-napi';

using context = vk.openDevice({
  features: [
    'runtimeDescriptorArray',
    'descriptorBindingVariableDescriptorCount',
    'descriptorBindingPartiallyBound',
    'shaderStorageBufferArrayDynamicIndexing',
  ],
});
const { device, physicalDevice, queue } = context;

const SHADER = `#version 450
#extension GL_EXT_nonuniform_qualifier : require
layout(binding = 0) buffer Total { uint total; };
layout(binding = 1) readonly buffer Item { uint value; } table[];
layout(push_constant) uniform Chosen { uint indices[3]; };
void main() { total = table[indices[0]].value + table[indices[1]].value + table[indices[2]].value; }`;

const descriptorType = vk.DescriptorType.STORAGE_BUFFER;
const stage = vk.ShaderStageFlags.COMPUTE;
const { PARTIALLY_BOUND, VARIABLE_DESCRIPTOR_COUNT } = vk.DescriptorBindingFlags;
const most = Math.min(1024, physicalDevice.getProperties().limits.maxPerStageDescriptorStorageBuffers - 1);
const setLayout = device.createDescriptorSetLayout({
  bindings: [
    { binding: 0, descriptorType, descriptorCount: 1, stageFlags: stage },
    { binding: 1, descriptorType, descriptorCount: most, stageFlags: stage },
  ],
  next: {
    DescriptorSetLayoutBindingFlagsCreateInfo: { bindingFlags: [0, PARTIALLY_BOUND | VARIABLE_DESCRIPTOR_COUNT] },
  },
});

// The pool is sized for a table of 12, not for the binding's maximum.
const variableCount = 12;
const descriptorPool = device.createDescriptorPool(
  vk.descriptorPoolInfoFor([{ layout: setLayout, sets: 1, variableCount }]),
);
const [dstSet] = device.allocateDescriptorSets({
  descriptorPool,
  setLayouts: [setLayout],
  next: { DescriptorSetVariableDescriptorCountAllocateInfo: { descriptorCounts: [variableCount] } },
});

function bind(dstBinding: number, dstArrayElement: number, value: number): vk.AllocatedBuffer {
  const data = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
  data.write(Uint32Array.of(value));
  const bufferInfo = [{ buffer: data.buffer, range: vk.WHOLE_SIZE }];
  device.updateDescriptorSets([{ dstSet, dstBinding, dstArrayElement, descriptorType, bufferInfo }]);
  return data;
}

const total = bind(0, 0, 0);
const indices = Uint32Array.of(2, 5, 11);
for (const index of indices) bind(1, index, index * 100);

const layout = device.createPipelineLayout({
  setLayouts: [setLayout],
  pushConstantRanges: [{ stageFlags: stage, size: indices.byteLength }],
});
const module = device.createShaderModule({ code: vk.compileShader(SHADER, { stage: 'compute' }) });
const [pipeline] = await device.createComputePipelinesAsync(null, [{ layout, stage: { stage, module, name: 'main' } }]);

await new vk.CommandAllocator(queue).run((cmd) => {
  cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
  cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
  cmd.pushConstants(layout, stage, 0, indices);
  cmd.dispatch(1, 1, 1);
  const toHost = { srcAccessMask: vk.AccessFlags.SHADER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
  cmd.pipelineBarrier(vk.PipelineStageFlags.COMPUTE_SHADER, vk.PipelineStageFlags.HOST, 0, [toHost]);
});

console.log(`The sum of elements ${indices.join(', ')} is ${total.read(new Uint32Array(1))[0]}.`);
console.log(`The pool holds ${descriptorPool.usage.descriptors.STORAGE_BUFFER?.capacity} descriptors.`);
