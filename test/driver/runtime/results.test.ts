import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { fakeSwapchain } from '../../support/fake-swapchain.js';
import { expectError, open, thrownBy } from '../../support/gpu.js';
import { commandBuffers, computeInfo, layoutOf, poolOf, storageBuffer, Type } from '../../support/objects.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

describe('an enumeration', () => {
  function enumerateIn(mode) {
    const loader = testLoader();
    const instance = vk.createInstance(null, loader.options);
    const [gpu] = instance.enumeratePhysicalDevices();
    const full = vk.createInstance();
    const all = full.enumeratePhysicalDevices()[0].enumerateDeviceExtensionProperties();
    loader.mode(mode);
    loader.calls();
    try {
      return { all, listed: gpu.enumerateDeviceExtensionProperties() };
    } catch (error) {
      return { error, calls: loader.calls() };
    } finally {
      for (const each of [instance, full]) each.destroy();
    }
  }

  test('whose count grows gives the full list', () => {
    const { all, listed } = enumerateIn('growing');
    expect(listed).toEqual(all);
  });

  test('whose count shrinks gives the short list', () => {
    const { all, listed } = enumerateIn('shrinking');
    expect(listed).toEqual(all.slice(0, 2));
  });

  test('that is always incomplete fails after bounded retries', () => {
    const { error, calls } = enumerateIn('endless');
    expect(error).toMatchObject({
      name: 'VulkanError',
      code: 'VK_INCOMPLETE',
      command: 'vkEnumerateDeviceExtensionProperties',
    });
    expect(calls).toHaveLength(16);
  });
});

test('acquire gives SUBOPTIMAL with its index, and TIMEOUT alone', () => {
  const { device, loader, swapchain, semaphore } = fakeSwapchain();
  loader.returns('vkAcquireNextImageKHR', vk.Result.SUBOPTIMAL_KHR, vk.Result.TIMEOUT, vk.Result.ERROR_OUT_OF_DATE_KHR);
  const acquire = () => device.acquireNextImageKHR(swapchain, 1000, semaphore);
  expect(acquire()).toStrictEqual({ result: vk.Result.SUBOPTIMAL_KHR, value: 2 });
  expect(acquire()).toStrictEqual({ result: vk.Result.TIMEOUT });
  expectError(acquire, vk.OutOfDateKHRError, 'vkAcquireNextImageKHR: VK_ERROR_OUT_OF_DATE_KHR');
});

test.each([
  ['fails', [], 'OutOfDeviceMemoryError'],
  ['needs compiling', ['second-pipeline-needs-compiling'], 'PipelineCompileRequiredError'],
])('when the second of three pipelines %s, the other two are destroyed', async (_, modes, name) => {
  const loader = testLoader();
  const { device } = open({ loader: loader.path });
  const info = computeInfo(device, [layoutOf(device, [[Type.STORAGE_BUFFER, 1]])]);
  device.createComputePipelines(null, [info])[0].destroy();
  for (const mode of ['second-pipeline-fails', ...modes]) loader.mode(mode);
  loader.calls();
  expect(thrownBy(() => device.createComputePipelines(null, [info, info, info])).name).toBe(name);
  await expect(device.createComputePipelinesAsync(null, [info, info, info])).rejects.toMatchObject({ name });
  const once = ['vkCreateComputePipelines', 'vkDestroyPipeline', 'vkDestroyPipeline'];
  expect(loader.calls()).toEqual([...once, ...once]);
});

test('each negative result has its own class, and an unknown one is a VulkanError with its number', () => {
  const loader = testLoader();
  const { device } = open(loader.options);
  const failWith = (result) => {
    loader.returns('vkCreateFence', result);
    return thrownBy(() => device.createFence());
  };
  const unknown = failWith(-987654);
  expect([unknown.constructor, unknown.result, unknown.command]).toEqual([vk.VulkanError, -987654, 'vkCreateFence']);
  const results = [
    ...new Set(Object.values(vk.Result).filter((result) => result < 0 && result !== vk.Result.ERROR_DEVICE_LOST)),
  ];
  const errors = results.map(failWith);
  expect(errors.map(({ code }) => code)).toEqual(results.map((result) => `VK_${vk.Result[result]}`));
  expect(errors.filter((error) => error.constructor !== vk[error.name] || !(error instanceof vk.VulkanError))).toEqual(
    [],
  );
  expect(new Set(errors.map(({ name }) => name)).size).toBe(results.length);
});

test('a lost device is still waited for before its objects go, and its memory can be read', async () => {
  const loader = testLoader();
  const { device, queue } = open(loader.options);
  const [data, fence] = [storageBuffer(device), device.createFence()];
  data.write(Uint32Array.of(5));
  queue.submit([{}], fence);
  loader.returns('vkGetFenceStatus', vk.Result.ERROR_DEVICE_LOST);
  expectError(() => device.getFenceStatus(fence), vk.DeviceLostError, /vkGetFenceStatus/);
  loader.calls();
  device.waitForFences([fence], true, Infinity);
  await queue.waitIdleAsync();
  expect(data.read(new Uint32Array(1))[0]).toBe(5);
  device.destroy();
  const calls = loader.calls();
  expect(calls.slice(0, calls.indexOf('vkDestroyFence'))).toEqual(
    expect.arrayContaining(['vkWaitForFences', 'vkQueueWaitIdle', 'vkQueueWaitIdle']),
  );
});

test('after DEVICE_LOST, calls throw, promises reject, and clean-up still works', async () => {
  needsExecution();
  const loader = testLoader();
  const { device, queue, instance } = open(loader.options);
  const [data, pool, fence, [commandPool, cmd]] = [
    storageBuffer(device),
    poolOf(device, 1),
    device.createFence(),
    commandBuffers(device),
  ];
  const commands = new vk.CommandAllocator(queue);
  const borrowed = commands.allocate();
  borrowed.begin();
  const pending = device.waitForFencesAsync([fence], true, Infinity);
  loader.returns('vkQueueWaitIdle', vk.Result.ERROR_DEVICE_LOST);
  expectError(() => queue.waitIdle(), vk.DeviceLostError, /vkQueueWaitIdle/);
  for (const call of [
    () => device.createFence(),
    () => cmd.begin(),
    () => data.write(new Uint8Array(4)),
    () => queue.submit(),
  ]) {
    expectError(call, vk.DeviceLostError, /the device is lost/);
  }
  await expect(pending).rejects.toBeInstanceOf(vk.DeviceLostError);
  commands.release(borrowed);
  device.freeCommandBuffers(commandPool, [cmd]);
  for (const object of [data, pool, instance]) object.destroy();
  expect(unbalanced(loader.calls())).toEqual({});
});
