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

function hostBuffer(device: vk.Device, usage: vk.BufferUsageFlags, content: ArrayBufferView): vk.AllocatedBuffer {
  const data = vk.allocateBuffer(device, { size: content.byteLength, usage, access: 'host' });
  data.write(content);
  return data;
}

export interface Picture extends vk.AllocatedImage {
  view: vk.ImageView;
}

/** A 2D image with a view of all of it. */
export function createPicture(
  device: vk.Device,
  format: vk.Format,
  size: vk.Extent2D,
  usage: vk.ImageUsageFlags,
): Picture {
  const allocated = vk.allocateImage(device, {
    imageType: vk.ImageType._2D,
    format,
    extent: { ...size, depth: 1 },
    mipLevels: 1,
    arrayLayers: 1,
    samples: vk.SampleCountFlags._1,
    usage,
  });
  const isDepth = usage & vk.ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT;
  return {
    ...allocated,
    view: createView(device, allocated.image, format, isDepth ? vk.ImageAspectFlags.DEPTH : vk.ImageAspectFlags.COLOR),
  };
}

export function createView(
  device: vk.Device,
  image: vk.Image,
  format: vk.Format,
  aspectMask: vk.ImageAspectFlags,
): vk.ImageView {
  return device.createImageView({
    image,
    format,
    viewType: vk.ImageViewType._2D,
    subresourceRange: { aspectMask, levelCount: 1, layerCount: 1 },
  });
}

export async function loadAssets({ device, queue }: vk.DeviceContext): Promise<Assets> {
  const size = { width: TEXTURE_SIZE, height: TEXTURE_SIZE };
  const { image, view } = createPicture(
    device,
    vk.Format.R8G8B8A8_UNORM,
    size,
    vk.ImageUsageFlags.SAMPLED | vk.ImageUsageFlags.TRANSFER_DST,
  );
  using staging = hostBuffer(device, vk.BufferUsageFlags.TRANSFER_SRC, checkerboard());
  using commands = new vk.CommandAllocator(queue);
  await commands.run((cmd) => {
    const { TOP_OF_PIPE, TRANSFER, FRAGMENT_SHADER } = vk.PipelineStageFlags;
    const { TRANSFER_DST_OPTIMAL, SHADER_READ_ONLY_OPTIMAL } = vk.ImageLayout;
    const { TRANSFER_WRITE, SHADER_READ } = vk.AccessFlags;
    const layers = { aspectMask: vk.ImageAspectFlags.COLOR, layerCount: 1 };
    const whole = { image, subresourceRange: { ...layers, levelCount: 1 } };
    cmd.pipelineBarrier(
      TOP_OF_PIPE,
      TRANSFER,
      0,
      [],
      [],
      [{ ...whole, newLayout: TRANSFER_DST_OPTIMAL, dstAccessMask: TRANSFER_WRITE }],
    );
    cmd.copyBufferToImage(staging.buffer, image, TRANSFER_DST_OPTIMAL, [
      { imageSubresource: layers, imageExtent: { ...size, depth: 1 } },
    ]);
    const toShader = {
      oldLayout: TRANSFER_DST_OPTIMAL,
      newLayout: SHADER_READ_ONLY_OPTIMAL,
      srcAccessMask: TRANSFER_WRITE,
      dstAccessMask: SHADER_READ,
    };
    cmd.pipelineBarrier(TRANSFER, FRAGMENT_SHADER, 0, [], [], [{ ...whole, ...toShader }]);
  });
  const indices = Uint16Array.from(
    { length: CUBE_INDICES },
    (_, i) => Math.floor(i / 6) * 4 + [0, 1, 2, 0, 2, 3][i % 6],
  );
  return {
    vertices: hostBuffer(device, vk.BufferUsageFlags.VERTEX_BUFFER, cubeVertices()).buffer,
    indices: hostBuffer(device, vk.BufferUsageFlags.INDEX_BUFFER, indices).buffer,
    texture: view,
  };
}
