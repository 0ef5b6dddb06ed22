import { deepStrictEqual } from 'node:assert';
import { inspect, isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { SemaphoreSignalInfoOffsets } from '../../generated/offsets.js';
import { harmsGpu, needsExecution } from '../../support/execution.js';
import { fakeSwapchain } from '../../support/fake-swapchain.js';
import { expectRule, open, thrownBy } from '../../support/gpu.js';
import { colorTarget } from '../../support/graphics.js';
import {
  allocate,
  commandBuffers,
  gatedBy,
  layoutOf,
  poolOf,
  storageBuffer,
  timeline,
  times,
} from '../../support/objects.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

test('one Vulkan object is one JavaScript object', () => {
  const { instance, physicalDevice, device, queue } = open();
  expect(instance.enumeratePhysicalDevices()).toContain(physicalDevice);
  expect([device.getQueue(0, 0) === queue, device.getQueue2({}) === queue]).toEqual([true, true]);
  expect(inspect(queue)).toBe(`Queue <0x${queue.handle.toString(16)}>`);
});

test('two objects are never deeply equal, and a failed assertion on them is short', () => {
  const { device } = open();
  const [one, other] = [device.createFence(), device.createFence()];
  expect([isDeepStrictEqual(one, other), isDeepStrictEqual(one, one)]).toEqual([false, true]);
  const { message } = thrownBy(() => deepStrictEqual(one, other));
  expect(message.length).toBeLessThan(2000);
  expect(one).not.toEqual(other);
});

test('destroy is harmless twice, and is what using calls', () => {
  const loader = testLoader();
  const { device } = open({ loader: loader.path });
  let escaped;
  {
    using fence = device.createFence();
    escaped = fence;
  }
  escaped.destroy();
  expect([escaped.destroyed, loader.calls().filter((call) => call === 'vkDestroyFence').length]).toEqual([true, 1]);
});

test('a parent waits for its work, then destroys its children newest first, and the layer stays silent', () => {
  const loader = testLoader();
  const { instance, physicalDevice, device, queue, messages } = open({ loader: loader.path, validation: true });
  const [data, target, pool] = [storageBuffer(device, 2 ** 24), colorTarget(device, 4), poolOf(device, 1)];
  const [[set], [, cmd]] = [allocate(device, pool, [layoutOf(device, [])]), commandBuffers(device)];
  cmd.begin();
  cmd.fillBuffer(data.buffer, 0, vk.WHOLE_SIZE, 1);
  cmd.end();
  queue.submit([{ commandBuffers: [cmd] }]);
  loader.calls();
  messages.length = 0;
  instance.destroy();
  const order =
    'QueueWaitIdle DestroyFence DestroyCommandPool DestroyDescriptorSetLayout DestroyDescriptorPool DestroyImageView DestroyImage FreeMemory DestroyBuffer DestroyDevice DestroyDebugUtilsMessengerEXT DestroyInstance';
  // The image shares the buffer's memory on some drivers.
  const calls = loader.calls().map((call) => call.slice(2));
  expect(calls.join(' ').replace('FreeMemory DestroyImage ', 'DestroyImage ')).toBe(order);
  expect([physicalDevice, device, queue, data.buffer, target.view, set, cmd].every(({ destroyed }) => destroyed)).toBe(
    true,
  );
  expect(messages).toEqual([]);
});

test('a device whose work waits for JavaScript, step after step, is still destroyed', () => {
  const loader = testLoader();
  const { device, queue, destroy } = open({ loader: loader.path, features: ['timelineSemaphore'] });
  const semaphore = timeline(device);
  for (const value of [1, 3]) {
    const next = { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [value], signalSemaphoreValues: [value + 1] } };
    queue.submit([{ ...gatedBy(semaphore), signalSemaphores: [semaphore], next }]);
  }
  destroy();
  expect(unbalanced(loader.calls())).toEqual({});
});

test('but a value that queued work will signal is left to it, however long that takes', () => {
  needsExecution();
  const loader = testLoader();
  const { device, queue } = open({ ...loader.options, features: ['timelineSemaphore'] });
  const [semaphore, gate] = [timeline(device), timeline(device)];
  const first = gatedBy(gate);
  first.next.TimelineSemaphoreSubmitInfo.signalSemaphoreValues = [1];
  queue.submit([{ ...first, signalSemaphores: [semaphore] }, gatedBy(semaphore)]);
  loader.returns('vkWaitForFences', 'real', ...times(4, () => vk.Result.TIMEOUT));
  loader.watch('vkSignalSemaphore', 1, SemaphoreSignalInfoOffsets.semaphore);
  const raw = gate.handle;
  device.destroy();
  expect(loader.seen()).toEqual([String(raw)]);
});

test('so is one whose work waits for an event', () => {
  harmsGpu();
  const { device, queue } = open({ validation: false });
  const [event, [, cmd]] = [device.createEvent(), commandBuffers(device)];
  cmd.begin();
  cmd.waitEvents([event], vk.PipelineStageFlags.HOST, vk.PipelineStageFlags.TRANSFER);
  cmd.end();
  queue.submit([{ commandBuffers: [cmd] }]);
  device.destroy();
  expect(event.destroyed).toBe(true);
});

test('a timeline semaphore needs its values in a submission', () => {
  const { device, queue } = open({ features: ['timelineSemaphore'], validation: false });
  const signalSemaphores = [timeline(device)];
  expectRule(() => queue.submit([{ signalSemaphores }]), 'VUID-VkSubmitInfo-pWaitSemaphores-03239');
  expectRule(
    () => queue.submit([{ signalSemaphores, next: { TimelineSemaphoreSubmitInfo: {} } }]),
    'VUID-VkSubmitInfo-pNext-03241',
  );
});

test("a swapchain's images are its own, and its surface outlives it", () => {
  const { device, loader, surface, swapchain } = fakeSwapchain();
  loader.poke('vkGetSwapchainImagesKHR', { argument: 2, value: 1 });
  loader.poke('vkGetSwapchainImagesKHR', { argument: 3, value: 0x500 });
  const [image] = device.getSwapchainImagesKHR(swapchain);
  expect(device.getSwapchainImagesKHR(swapchain)[0]).toBe(image);
  expectRule(() => image.destroy(), undefined, /belongs to its SwapchainKHR/);
  expectRule(() => surface.destroy(), 'VUID-vkDestroySurfaceKHR-surface-01266');
  swapchain.destroy();
  surface.destroy();
  expect([image.destroyed, surface.destroyed]).toEqual([true, true]);
});
