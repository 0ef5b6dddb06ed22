import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import { BindingFlags, bufferWrite, gatedBy, STORAGE, timeline, times, Type } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';
import { expectWarnings, recorded, run, valid } from '../../support/valid/program.js';
import { addressed, GENERAL, holding, setLayoutOf, setOf, wordsOf } from '../../support/valid/resources.js';
import { COPY_WORD, kernel } from '../../support/valid/shaders.js';
import { pretendDriver } from '../../support/watched.js';

// Where the safety checks must neither refuse, nor wait, nor keep an object.

/** A copy of the word 7, whose set is not yet written. */
function unwrittenCopy(device, allocator = new vk.DescriptorAllocator(device)) {
  const layout = setLayoutOf(device, [[STORAGE], [STORAGE]]);
  const [set, copy] = [allocator.allocate(layout), kernel(device, COPY_WORD, [layout])];
  const [output, input] = [0, 7].map((word) => holding(device, [word]));
  const write = () => device.updateDescriptorSets([output, input].map(({ buffer }, i) => bufferWrite(set, i, buffer)));
  return { layout, set, output, input, write, record: (cmd) => copy.dispatch(cmd, [set]) };
}

test('a set that is released before the submit is used, and not handed out meanwhile, with a warning', () =>
  expectWarnings([/released/], () => {
    const context = open({ features: ['timelineSemaphore'] });
    const allocator = new vk.DescriptorAllocator(context.device);
    const [released, reset] = times(2, () => {
      const copy = unwrittenCopy(context.device, allocator);
      copy.write();
      return { ...copy, cmd: recorded(context.device, copy.record), handle: copy.set.handle };
    });
    allocator.release(released.set);
    run(context, released.cmd, () => {
      expect(allocator.allocate(released.layout).handle).not.toBe(released.handle);
      released.input.destroy();
    });
    allocator.reset();
    run(context, reset.cmd);
    expect([released, reset].flatMap(({ output }) => wordsOf(output, 1))).toEqual([7, 7]);
    allocator.destroy();
    expect(() => run(context, reset.cmd)).toThrow(/uses a DescriptorSet that was released/);
  }));

test('other native code may have bound the pipeline, or written the set, that is shared with it', () => {
  const loader = testLoader();
  loader.stub('vkCmdDispatch');
  const context = open({ ...loader.options, features: ['timelineSemaphore'] });
  const refusedUntilShared = (object, action) => {
    expect(action).toThrow(vk.ValidationError);
    const { handle } = object;
    expect(action).toThrow(vk.ValidationError);
    expect(vk.shareWithNative(object)).toBe(handle);
    action();
  };
  recorded(context.device, (cmd) => refusedUntilShared(cmd, () => cmd.dispatch(1, 1, 1)));
  const { set, record } = unwrittenCopy(context.device);
  refusedUntilShared(set, () => run(context, record));
  expect(loader.calls()).toContain('vkQueueSubmit');
});

// The driver's answer is made up, since lavapipe gives none until all work has ended.
test('a wait for a query whose reset cannot have run yet is refused only if the driver has no result', () => {
  const loader = testLoader();
  pretendDriver(loader, 'another');
  const context = open({ ...loader.options, features: ['timelineSemaphore'] });
  const pool = context.device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 1 });
  const reset = (cmd) => cmd.resetQueryPool(pool, 0, 1);
  const wait = () => context.device.getQueryPoolResults(pool, 0, 1, new Uint32Array(1), 4, vk.QueryResultFlags.WAIT);
  run(context, reset);
  run(context, (cmd) => cmd.writeTimestamp(vk.PipelineStageFlags.ALL_COMMANDS, pool, 0));
  run(context, reset, () => {
    loader.returns('vkGetQueryPoolResults', vk.Result.SUCCESS, vk.Result.SUCCESS);
    expect(wait()).toBe(vk.Result.SUCCESS);
  });
  expect(wait).toThrow(/would never end/);
});

test('an allocation that fails does not wait for work that waits for a shared timeline', () => {
  const loader = testLoader();
  const context = open({ ...loader.options, features: ['timelineSemaphore'] });
  const { device, queue } = context;
  needsExecution();
  const [gate, data] = [timeline(device), holding(device, [0])];
  vk.shareWithNative(gate);
  queue.submit([gatedBy(gate, 1, [recorded(device, (cmd) => cmd.fillBuffer(data.buffer, 0, 4, 7))])]);
  data.destroy();
  loader.returns('vkAllocateMemory', vk.Result.ERROR_OUT_OF_DEVICE_MEMORY);
  expect(() => device.allocateMemory({ allocationSize: 64 })).toThrow(vk.OutOfDeviceMemoryError);
  device.signalSemaphore({ semaphore: gate, value: 1 });
});

test('destroying a buffer with an address asks the driver as little with many submissions pending as with one', ({
  skip,
}) => {
  const loader = testLoader();
  const { device, queue } = open({ ...loader.options, features: ['timelineSemaphore', 'bufferDeviceAddress'], skip });
  needsExecution();
  const gate = timeline(device);
  const [few, many] = [1, 100].map((count) => {
    const data = addressed(device, Uint32Array.of(0));
    times(count, () => queue.submit([gatedBy(gate)]));
    loader.calls();
    data.destroy();
    return loader.calls();
  });
  expect(many).toEqual(few);
  device.signalSemaphore({ semaphore: gate, value: 1 });
  queue.waitIdle();
  expect(loader.calls().filter((call) => call === 'vkDestroyBuffer')).toHaveLength(2);
});

test('a fence that lags behind its timeline is reset with no warning', () =>
  expectWarnings([], () => {
    const loader = testLoader();
    const { device, queue } = open({ ...loader.options, features: ['timelineSemaphore'] });
    needsExecution();
    const [done, fence] = [timeline(device), device.createFence()];
    queue.submit(
      [{ signalSemaphores: [done], next: { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [1] } } }],
      fence,
    );
    device.waitSemaphores({ semaphores: [done], values: [1] }, Infinity);
    loader.returns('vkWaitForFences', ...times(3, () => vk.Result.TIMEOUT));
    device.resetFences([fence]);
    expect(device.getFenceStatus(fence)).toBe(vk.Result.NOT_READY);
  }));

const presenting = {
  features: ['descriptorBindingPartiallyBound'],
  extensions: ['VK_KHR_swapchain', 'VK_EXT_headless_surface'],
};

valid('a swapchain that is a stale entry of a pending table ends before its surface', presenting, (context) => {
  const { instance, device } = context;
  needsExecution();
  const [surface, format] = [instance.createHeadlessSurfaceEXT(), vk.Format.B8G8R8A8_UNORM];
  const swapchain = device.createSwapchainKHR({
    surface,
    minImageCount: context.physicalDevice.getSurfaceCapabilitiesKHR(surface).minImageCount,
    imageFormat: format,
    imageExtent: { width: 4, height: 4 },
    imageArrayLayers: 1,
    imageUsage: vk.ImageUsageFlags.SAMPLED,
    preTransform: vk.SurfaceTransformFlagsKHR.IDENTITY_KHR,
    compositeAlpha: vk.CompositeAlphaFlagsKHR.OPAQUE_KHR,
    presentMode: vk.PresentModeKHR.FIFO_KHR,
  });
  const imageView = device.createImageView({
    image: device.getSwapchainImagesKHR(swapchain)[0],
    viewType: vk.ImageViewType._2D,
    format,
    subresourceRange: { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 },
  });
  const layout = setLayoutOf(device, [[STORAGE], [STORAGE], [Type.SAMPLED_IMAGE, 2, BindingFlags.PARTIALLY_BOUND]]);
  const [output, copy] = [holding(device, [0]), kernel(device, COPY_WORD, [layout])];
  const dstSet = setOf(device, layout, [output, holding(device, [7])]);
  const imageInfo = [{ imageView, imageLayout: GENERAL }];
  device.updateDescriptorSets([{ dstSet, dstBinding: 2, descriptorType: Type.SAMPLED_IMAGE, imageInfo }]);
  imageView.destroy();
  run(
    context,
    (cmd) => copy.dispatch(cmd, [dstSet]),
    () => {
      swapchain.destroy();
      surface.destroy();
    },
  );
  expect(wordsOf(output, 1)).toEqual([7]);
});
