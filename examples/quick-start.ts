import * as vk from 'vulkan-napi';

const glsl = `#version 450
  layout(local_size_x = 64) in;
  layout(binding = 0) buffer Data { float values[]; };
  layout(push_constant) uniform Options { float factor; };
  void main() { uint i = gl_GlobalInvocationID.x; if (i < values.length()) values[i] *= factor; }`;
const scale = vk.createKernel(vk.openDevice().queue, glsl);

const values = Float32Array.of(1, 2, 3, 4);
await scale.run({ values, factor: 10 }, { threads: values.length });
console.log(values.join(' ')); // 10 20 30 40
