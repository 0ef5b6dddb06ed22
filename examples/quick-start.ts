import * as vk from 'vulkan-napi';

const { device, queue, destroy } = vk.openDevice();
const data = vk.allocateBuffer(device, { size: 32, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'host' });
data.write(Float32Array.of(1, 2, 3, 4, 5, 6, 7, 8));

const glsl = `#version 450
  layout(binding = 0) buffer Data { float values[]; };
  void main() { values[gl_GlobalInvocationID.x] *= values[gl_GlobalInvocationID.x]; }`;
const module = device.createShaderModule({ code: vk.compileShader(glsl, { stage: 'compute' }) });

const stage = vk.ShaderStageFlags.COMPUTE;
const descriptorType = vk.DescriptorType.STORAGE_BUFFER;
const bindings = [{ binding: 0, descriptorType, descriptorCount: 1, stageFlags: stage }];
const setLayout = device.createDescriptorSetLayout({ bindings });
const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
const [pipeline] = device.createComputePipelines(null, [{ layout, stage: { stage, module, name: 'main' } }]);

const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
device.updateDescriptorSets([{ dstSet, descriptorType, bufferInfo: [{ buffer: data.buffer, range: vk.WHOLE_SIZE }] }]);

await new vk.CommandAllocator(queue).run((cmd) => {
  cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
  cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
  cmd.dispatch(8, 1, 1);
  const toHost = { srcAccessMask: vk.AccessFlags.SHADER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
  cmd.pipelineBarrier(vk.PipelineStageFlags.COMPUTE_SHADER, vk.PipelineStageFlags.HOST, 0, [toHost]);
});
console.log(data.read(new Float32Array(8)).join(' ')); // 1 4 9 16 25 36 49 64
destroy();
