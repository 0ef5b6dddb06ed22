// The shaders and the data of a textured cube.
import { mat4 } from 'gl-matrix';

export const vertex = `#version 450
  layout(location = 0) in vec3 position;
  layout(location = 1) in vec2 uv;
  layout(location = 0) out vec2 place;
  layout(push_constant) uniform View { mat4 transform; };
  void main() { gl_Position = transform * vec4(position, 1); place = uv; }`;

export const fragment = `#version 450
  layout(location = 0) in vec2 place;
  layout(location = 0) out vec4 color;
  layout(binding = 0) uniform sampler2D pattern;
  void main() { color = texture(pattern, place); }`;

const SQUARE = [0, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1];
export const uvs = Float32Array.from({ length: 72 }, (_, i) => SQUARE[i % 12]);

/** Each face is the square, at one end of one axis. */
export const positions = Float32Array.from({ length: 108 }, (_, i) => {
  const [corner, face] = [Math.floor(i / 3), Math.floor(i / 18)];
  const side = (i + 3 - (face % 3)) % 3;
  return (side === 2 ? Math.floor(face / 3) : uvs[corner * 2 + side]) * 2 - 1;
});

/** Orange and white squares, 64 texels each way. */
export const texels = Uint32Array.from({ length: 64 * 64 }, (_, i) =>
  ((i >> 4) + (i >> 10)) % 2 ? 0xff2080ff : 0xffffffff,
);

export function transformAt(seconds: number, { width, height }: { width: number; height: number }): Float32Array {
  const transform = new Float32Array(16);
  mat4.perspectiveZO(transform, 0.7, width / height, 1, 20);
  // In Vulkan, y points down.
  transform[5] *= -1;
  mat4.multiply(transform, transform, mat4.lookAt(mat4.create(), [0, 3, 5], [0, 0, 0], [0, 1, 0]));
  mat4.rotateY(transform, transform, seconds + 0.6);
  return transform;
}
