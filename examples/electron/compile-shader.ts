// Runs when the app is built, so that its users need no shader compiler.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileShader } from 'vulkan-napi';

const SHADER = `#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) writeonly buffer Picture { uint pixels[]; };
layout(push_constant) uniform Request { float width, height, seconds; };
void main() {
  uvec2 at = gl_GlobalInvocationID.xy;
  if (at.x >= width || at.y >= height) return;
  vec2 place = vec2(at) / vec2(width, height);
  float rings = 0.5 + 0.5 * cos(distance(vec2(at), vec2(width, height) / 2) / 8 - seconds * 4);
  pixels[at.y * uint(width) + at.x] = packUnorm4x8(vec4(place, rings, 1));
}`;

writeFileSync(join(__dirname, 'rings.spv'), compileShader(SHADER, { stage: 'compute' }));
