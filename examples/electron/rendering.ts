// Renders frames with a compute shader. It knows nothing of Electron, so it also runs in plain Node.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vk from 'vulkan-napi';
import type { Frame, FrameRequest } from './frame.js';

const LARGEST_SIDE = 2048;

type Render = (request: FrameRequest) => Promise<Frame>;

function createRenderer(options: vk.OpenDeviceOptions): Render {
  const { physicalDevice, device, queue } = vk.openDevice({ ...options, externalBuffers: false });
  const { deviceName } = physicalDevice.getProperties();
  const [stage, descriptorType] = [vk.ShaderStageFlags.COMPUTE, vk.DescriptorType.STORAGE_BUFFER] as const;
  const setLayout = device.createDescriptorSetLayout({
    bindings: [{ descriptorType, descriptorCount: 1, stageFlags: stage }],
  });
  const layout = device.createPipelineLayout({
    setLayouts: [setLayout],
    pushConstantRanges: [{ stageFlags: stage, size: 12 }],
  });
  const module = device.createShaderModule({ code: readFileSync(join(__dirname, 'rings.spv')) });
  const [pipeline] = device.createComputePipelines(null, [{ layout, stage: { stage, module, name: 'main' } }]);
  const picture = vk.allocateBuffer(device, { size: LARGEST_SIDE ** 2 * 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
  const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
  device.updateDescriptorSets([
    { dstSet, descriptorType, bufferInfo: [{ buffer: picture.buffer, range: vk.WHOLE_SIZE }] },
  ]);
  const commands = new vk.CommandAllocator(queue);

  return async ({ width, height, seconds }) => {
    // The request comes from a web page, and a shader that writes out of bounds can crash a driver.
    if (![width, height].every((side) => Number.isInteger(side) && side > 0 && side <= LARGEST_SIDE)) {
      throw new RangeError(`A frame's sides must be from 1 to ${LARGEST_SIDE} pixels, not ${width} and ${height}.`);
    }
    await commands.run((cmd) => {
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
      cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
      cmd.pushConstants(layout, stage, 0, Float32Array.of(width, height, seconds));
      cmd.dispatch(Math.ceil(width / 8), Math.ceil(height / 8), 1);
      const toHost = { srcAccessMask: vk.AccessFlags.SHADER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
      cmd.pipelineBarrier(vk.PipelineStageFlags.COMPUTE_SHADER, vk.PipelineStageFlags.HOST, 0, [toHost]);
    });
    return { width, height, deviceName, pixels: picture.read(new Uint8ClampedArray(width * height * 4)) };
  };
}

/** A function that renders one request after another, and reports a failure as a frame with an `error`. */
export function answerRequests(options: vk.OpenDeviceOptions = {}): Render {
  let render: Render | undefined;
  let last: Promise<unknown> = Promise.resolve();
  return (request) => {
    const frame = last
      .then(() => (render ??= createRenderer(options))(request))
      .catch((error: unknown) => ({ error: String(error) }));
    last = frame;
    return frame;
  };
}
