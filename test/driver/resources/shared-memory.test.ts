import { describe, expect } from 'vitest';
import * as vk from 'vulkan-napi';
import { imageInfo, transition } from '../../support/graphics.js';
import { STORAGE } from '../../support/objects.js';
import { destroying, recorded, run, valid } from '../../support/valid/program.js';
import {
  addressed,
  FOR_ADDRESSES,
  GENERAL,
  holding,
  memoryFor,
  setLayoutOf,
  setOf,
  UNDEFINED,
  wordsOf,
} from '../../support/valid/resources.js';
import { COPY_WORD, glsl, kernel, Stage } from '../../support/valid/shaders.js';

const { STORAGE_BUFFER, TRANSFER_DST, TRANSFER_SRC, SHADER_DEVICE_ADDRESS } = vk.BufferUsageFlags;
const usage = STORAGE_BUFFER | TRANSFER_DST | TRANSFER_SRC;
const range = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
const imageSubresource = { aspectMask: range.aspectMask, layerCount: 1 };
const ONE_TEXEL = [{ imageSubresource, imageExtent: { width: 1, height: 1, depth: 1 } }];

function barrier(cmd) {
  const [{ ALL_COMMANDS }, { MEMORY_READ, MEMORY_WRITE }] = [vk.PipelineStageFlags, vk.AccessFlags];
  cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, [
    { srcAccessMask: MEMORY_WRITE, dstAccessMask: MEMORY_READ | MEMORY_WRITE },
  ]);
}

describe('device addresses', () => {
  const wanted = { features: ['bufferDeviceAddress'] };
  const FOLLOW = glsl(
    'compute',
    `layout(buffer_reference) buffer Word { uint word; }; layout(buffer_reference) buffer Link { Word target; };
    layout(push_constant) uniform Pushed { Word result; Link link; };
    void main() { result.word = link.target.word; }`,
    'buffer_reference',
  );

  /** Reads the word at `address`, through a buffer that holds that address. */
  function follower(device, address) {
    const [output, link] = [addressed(device, Uint32Array.of(0)), addressed(device, BigUint64Array.of(address))];
    const follow = kernel(device, FOLLOW, []);
    const record = (cmd) => {
      cmd.pushConstants(follow.layout, Stage.COMPUTE, 0, BigUint64Array.of(output.address, link.address));
      follow.dispatch(cmd);
    };
    return { output, link, record };
  }

  valid('lead to buffers that are destroyed while the work is pending', wanted, (context) => {
    const input = addressed(context.device, Uint32Array.of(7));
    const { output, link, record } = follower(context.device, input.address);
    run(context, record, destroying(input, link));
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('may be taken, and given up, after the work is submitted', wanted, (context) => {
    const { output, link, record } = follower(context.device, 0n);
    run(context, record, () => {
      using input = addressed(context.device, Uint32Array.of(7));
      link.write(BigUint64Array.of(input.address));
    });
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('keep the memory that another buffer filled', wanted, (context) => {
    const { device } = context;
    const [filled, read] = [0, SHADER_DEVICE_ADDRESS].map((more) =>
      device.createBuffer({ size: 256, usage: usage | more }),
    );
    const memory = memoryFor(device, device.getBufferMemoryRequirements(read), FOR_ADDRESSES);
    for (const buffer of [filled, read]) device.bindBufferMemory(buffer, memory, 0);
    run(context, (cmd) => cmd.fillBuffer(filled, 0, 4, 7));
    filled.destroy();
    const { output, record } = follower(device, device.getBufferDeviceAddress({ buffer: read }));
    run(context, record, destroying(memory, read));
    expect(wordsOf(output, 1)).toEqual([7]);
  });
});

describe('aliased memory', () => {
  valid('is read through one buffer after the one that filled it is destroyed', {}, (context) => {
    const { device } = context;
    const [whole, half] = [2048, 1024].map((size) => device.createBuffer({ size, usage }));
    const [memory, output] = [memoryFor(device, device.getBufferMemoryRequirements(whole)), holding(device, [0])];
    device.bindBufferMemory(whole, memory, 0);
    device.bindBufferMemory(half, memory, 1024);
    const read = recorded(device, (cmd) => cmd.copyBuffer(half, output.buffer, [{ size: 4 }]));
    run(context, (cmd) => cmd.fillBuffer(whole, 1024, vk.WHOLE_SIZE, 7));
    whole.destroy();
    run(context, read, destroying(memory, half));
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('serves two images in turn, and is freed before they are destroyed', {}, (context) => {
    const { device } = context;
    const images = [4, 2].map((size) => device.createImage(imageInfo(size)));
    const memory = memoryFor(device, device.getImageMemoryRequirements(images[0]));
    const outputs = images.map(() => holding(device, [0]));
    for (const image of images) device.bindImageMemory(image, memory, 0);
    run(context, (cmd) => {
      for (const [i, image] of images.entries()) {
        transition(cmd, image, UNDEFINED);
        cmd.clearColorImage(image, GENERAL, { float32: [(i + 7) / 255, 0, 0, 0] }, [range]);
        barrier(cmd);
        cmd.copyImageToBuffer(image, GENERAL, outputs[i].buffer, ONE_TEXEL);
      }
    });
    destroying(memory, images)();
    expect(outputs.flatMap((output) => wordsOf(output, 1))).toEqual([7, 8]);
  });
});

describe('sparse memory', () => {
  const sparse = (...features) => ({ features, queueFlags: vk.QueueFlags.SPARSE_BINDING | vk.QueueFlags.COMPUTE });

  function bindSparse({ device, queue }, info) {
    using fence = device.createFence();
    queue.bindSparse([info], fence);
    device.waitForFences([fence], true, Infinity);
  }

  /** A buffer of four pages, and the way to make one page of memory. */
  function pagedBuffer(device, flags) {
    const buffer = device.createBuffer({ size: 2 ** 18, usage, flags: vk.BufferCreateFlags.SPARSE_BINDING | flags });
    const needs = device.getBufferMemoryRequirements(buffer);
    return { buffer, size: needs.alignment, newPage: () => memoryFor(device, { ...needs, size: needs.alignment }) };
  }

  valid(
    'is bound after the recording, swapped, and freed while the work is pending',
    sparse('sparseBinding', 'sparseResidencyBuffer'),
    (context) => {
      const { device } = context;
      const { buffer, size, newPage } = pagedBuffer(device, vk.BufferCreateFlags.SPARSE_RESIDENCY);
      const [layout, output] = [setLayoutOf(device, [[STORAGE], [STORAGE]]), holding(device, [0])];
      const [set, copy] = [setOf(device, layout, [output, { buffer }]), kernel(device, COPY_WORD, [layout])];
      const read = recorded(device, (cmd) => copy.dispatch(cmd, [set]));
      for (const word of [7, 8]) {
        const memory = newPage();
        bindSparse(context, { bufferBinds: [{ buffer, binds: [{ size, memory }] }] });
        run(context, (cmd) => cmd.fillBuffer(buffer, 0, 4, word));
        run(context, read, word === 8 ? destroying(memory, buffer) : undefined);
        expect(wordsOf(output, 1)).toEqual([word]);
        if (word === 7) bindSparse(context, { bufferBinds: [{ buffer, binds: [{ size, memory: null }] }] });
        memory.destroy();
      }
    },
  );

  valid(
    'is bound at two places, with a semaphore before its use',
    sparse('sparseBinding', 'sparseResidencyBuffer', 'sparseResidencyAliased'),
    async (context) => {
      const { device, queue } = context;
      const { SPARSE_RESIDENCY, SPARSE_ALIASED } = vk.BufferCreateFlags;
      const { buffer, size, newPage } = pagedBuffer(device, SPARSE_RESIDENCY | SPARSE_ALIASED);
      const [memory, output, isBound] = [newPage(), holding(device, [0]), device.createSemaphore()];
      const binds = [0, size * 2].map((resourceOffset) => ({ resourceOffset, size, memory }));
      const cmd = recorded(device, (each) => {
        each.fillBuffer(buffer, 0, 4, 7);
        barrier(each);
        each.copyBuffer(buffer, output.buffer, [{ srcOffset: size * 2, size: 4 }]);
      });
      queue.bindSparse([{ bufferBinds: [{ buffer, binds }], signalSemaphores: [isBound] }]);
      queue.submit([
        { commandBuffers: [cmd], waitSemaphores: [isBound], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS] },
      ]);
      destroying(isBound, buffer, memory)();
      await queue.waitIdleAsync();
      expect(wordsOf(output, 1)).toEqual([7]);
    },
  );

  valid(
    'backs an image whose view was made before it',
    sparse('sparseBinding', 'sparseResidencyImage2D'),
    (context) => {
      const { device } = context;
      const info = {
        ...imageInfo(4),
        flags: vk.ImageCreateFlags.SPARSE_BINDING | vk.ImageCreateFlags.SPARSE_RESIDENCY,
      };
      const [image, output] = [device.createImage(info), holding(device, [0])];
      device.createImageView({ image, viewType: vk.ImageViewType._2D, format: info.format, subresourceRange: range });
      const needs = device.getImageMemoryRequirements(image);
      const memory = memoryFor(device, needs);
      const cmd = recorded(device, (each) => {
        transition(each, image, UNDEFINED);
        each.clearColorImage(image, GENERAL, { float32: [7 / 255, 0, 0, 0] }, [range]);
        barrier(each);
        each.copyImageToBuffer(image, GENERAL, output.buffer, ONE_TEXEL);
      });
      bindSparse(context, { imageOpaqueBinds: [{ image, binds: [{ size: needs.size, memory }] }] });
      run(context, cmd, destroying(memory, image));
      expect(wordsOf(output, 1)).toEqual([7]);
    },
  );
});
