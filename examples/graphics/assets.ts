// The scene's mesh and texture, and how they get to the device.
import * as vk from 'vulkan-napi';

/** Position, normal and texture coordinates. */
export const VERTEX_BYTES = 32;
export const CUBE_INDICES = 36;
const TEXTURE_SIZE = 64;

export interface Assets {
  vertices: vk.Buffer;
  indices: vk.Buffer;
  texture: vk.ImageView;
}

function cubeVertices(): Float32Array {
  const corners = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ];
  const faces = [0, 1, 2].flatMap((axis) => [-1, 1].map((side) => ({ axis, side })));
  const turned = (vector: number[], axis: number): number[] => vector.map((_, i) => vector[(i + 3 - axis) % 3]);
  return Float32Array.from(
    faces.flatMap(({ axis, side }) =>
      corners.flatMap(([u, v]) => [...turned([side, u * 2 - 1, v * 2 - 1], axis), ...turned([side, 0, 0], axis), u, v]),
    ),
  );
}

function checkerboard(): Uint8Array {
  const texels = new Uint8Array(TEXTURE_SIZE * TEXTURE_SIZE * 4).fill(255);
  for (let i = 0; i < TEXTURE_SIZE * TEXTURE_SIZE; i++) {
    const [column, row] = [i % TEXTURE_SIZE, Math.floor(i / TEXTURE_SIZE)].map((texel) => texel >> 4);
    if ((column + row) % 2 === 1) texels.fill(150, i * 4, i * 4 + 3);
  }
  return texels;
}

function filledBuffer(device: vk.Device, usage: vk.BufferUsageFlags, content: ArrayBufferView): vk.Buffer {
  const { buffer, write } = vk.allocateBuffer(device, { size: content.byteLength, usage, access: 'upload' });
  write(content);
  return buffer;
}

/** A 2D image of one level. */
export function createPicture(
  device: vk.Device,
  format: vk.Format,
  size: vk.Extent2D,
  usage: vk.ImageUsageFlags,
): vk.AllocatedImage {
  const shape = { imageType: vk.ImageType._2D, mipLevels: 1, arrayLayers: 1, samples: vk.SampleCountFlags._1 };
  return vk.allocateImage(device, { ...shape, format, extent: { ...size, depth: 1 }, usage });
}

export async function loadAssets({ device, queue }: vk.DeviceContext): Promise<Assets> {
  const size = { width: TEXTURE_SIZE, height: TEXTURE_SIZE };
  const texture = createPicture(device, vk.Format.R8G8B8A8_UNORM, size, vk.ImageUsageFlags.SAMPLED);
  using commands = new vk.CommandAllocator(queue);
  await commands.upload(texture, checkerboard(), { layout: vk.ImageLayout.SHADER_READ_ONLY_OPTIMAL });
  const indices = Uint16Array.from(
    { length: CUBE_INDICES },
    (_, i) => Math.floor(i / 6) * 4 + [0, 1, 2, 0, 2, 3][i % 6],
  );
  return {
    vertices: filledBuffer(device, vk.BufferUsageFlags.VERTEX_BUFFER, cubeVertices()),
    indices: filledBuffer(device, vk.BufferUsageFlags.INDEX_BUFFER, indices),
    texture: texture.view,
  };
}
