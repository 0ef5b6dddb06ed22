// Blurs a PNG with a box filter, and checks that against the CPU. Usage: blur.ts input.png [output.png]
import { readFileSync, writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import * as vk from 'vulkan-napi';

const glsl = `#version 450
  layout(local_size_x = 8, local_size_y = 8) in;
  layout(binding = 0) readonly buffer Source { uint source[]; };
  layout(binding = 1) buffer Target { uint target[]; };
  layout(push_constant) uniform Options { ivec2 size; };
  uint index(ivec2 at) { at = clamp(at, ivec2(0), size - 1); return at.y * size.x + at.x; }
  void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy); vec4 sum = vec4(0);
    for (int i = 0; i < 25; i++) sum += unpackUnorm4x8(source[index(at + ivec2(i % 5, i / 5) - 2)]);
    if (at.x < size.x && at.y < size.y) target[index(at)] = packUnorm4x8(sum / 25);
  }`;
const [input = 'docs/scene.png', output = 'blurred.png'] = process.argv.slice(2);
const png = PNG.sync.read(readFileSync(input));
const [source, size] = [Uint8Array.from(png.data), [png.width, png.height]];
await vk.createKernel(vk.openDevice().queue, glsl).run({ source, target: png.data, size }, { threads: size });
writeFileSync(output, PNG.sync.write(png));

const near = (at: number, axis: number): number => Math.min(Math.max(at - 2, 0), size[axis] - 1);
const offsetOf = (x: number, y: number): number => (near(y, 1) * size[0] + near(x, 0)) * 4;
for (let i = 0, sum = 0; i < source.length; i++, sum = 0) {
  const [x, y] = [(i >> 2) % size[0], Math.floor(i / 4 / size[0])];
  for (let j = 0; j < 25; j++) sum += source[offsetOf(x + (j % 5), y + Math.floor(j / 5)) + (i % 4)];
  if (Math.abs(png.data[i] - sum / 25) > 1) throw new Error(`The CPU disagrees at ${x}, ${y}.`);
}
console.log(`Wrote ${output}`);
