import { onTestFinished } from 'vitest';
import * as vk from 'vulkan-napi';
import { open, usesLayer } from './gpu.js';
import { imageInfo } from './graphics.js';
import { gatedBy, timeline } from './objects.js';

/** A device under the layer's synchronization checks, with short ways to make what jobs use. */
export function openForJobs({ features = [], ...options } = {}) {
  const context = open({ validation: usesLayer() && 'sync', features: ['timelineSemaphore', ...features], ...options });
  const { device, queue } = context;
  const { STORAGE_BUFFER, UNIFORM_BUFFER } = vk.BufferUsageFlags;
  return {
    ...context,
    commands: new vk.CommandAllocator(queue),
    kernel: (body, more) => vk.createKernel(queue, `#version 460\n${body}`, more),
    buffer: (size, access = 'device', usage = STORAGE_BUFFER | UNIFORM_BUFFER) =>
      vk.allocateBuffer(device, { size, usage, access }),
    image: (width, height = width, more = {}) =>
      vk.allocateImage(device, {
        ...imageInfo(1),
        extent: { width, height, depth: 1 },
        usage: vk.ImageUsageFlags.SAMPLED,
        ...more,
      }),
    /** Holds the queue up until the result is called. */
    hold() {
      const semaphore = timeline(device);
      let isOpen = false;
      const release = () => {
        if (!isOpen && !device.destroyed) device.signalSemaphore({ semaphore, value: 1 });
        isOpen = true;
      };
      queue.submit([gatedBy(semaphore)]);
      onTestFinished(release);
      return release;
    },
  };
}

/** Bytes that repeat at no power of two. */
export function pattern(length, seed = 0) {
  return Buffer.alloc(
    length,
    Uint8Array.from({ length: 251 * 7 + 2 }, (_, i) => i * 31 + seed + (i >> 8)),
  );
}

export const failureOf = (promise) =>
  promise.then(
    () => 'no error',
    (error) => `${error.name}: ${error.message}`,
  );
