/* oxlint-disable no-await-in-loop -- one frame follows another */
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { fakeSwapchain } from '../../support/fake-swapchain.js';
import { expectError, expectRule } from '../../support/gpu.js';
import { failureOf, openForJobs } from '../../support/jobs.js';
import { times } from '../../support/objects.js';
import { MiB } from '../../support/pretend-memory.js';
import { testLoader } from '../../support/test-loader.js';
import { startXServer } from '../../support/x-server.js';

const filledWith = (clear) => (cmd, color) => vk.render(cmd, { color, depth: true, clear }, () => undefined);
const waitingFor = (semaphore) => [
  { waitSemaphores: [semaphore], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS] },
];

function headless(skip, options) {
  needsExecution();
  const context = openForJobs({
    skip,
    queueFlags: vk.QueueFlags.GRAPHICS,
    extensions: ['VK_KHR_swapchain', 'VK_EXT_headless_surface'],
    portable: true,
    externalBuffers: false,
    ...options,
  });
  const [surface, size] = [context.instance.createHeadlessSurfaceEXT(), { width: 8, height: 4 }];
  skip(
    !context.physicalDevice.getSurfaceSupportKHR(context.queueFamilyIndex, surface),
    'the driver lacks headless presenting',
  );
  return { ...context, surface, size, presenter: vk.createPresenter(context.queue, surface, { size: () => size }) };
}

describe('a presenter', () => {
  test('shows frames on X11 through a resize, a large upload and an unmapped window, until the window is gone', async () => {
    needsExecution();
    const { display, client, screenshot, createWindow } = await startXServer();
    vi.stubEnv('DISPLAY', display);
    onTestFinished(() => vi.unstubAllEnvs());
    const { instance, device, queue, commands, buffer } = openForJobs({
      queueFlags: vk.QueueFlags.GRAPHICS,
      extensions: ['VK_KHR_swapchain'],
    });
    const window = await createWindow();
    client.MapWindow(window);
    const presenter = vk.createPresenter(queue, vk.createWindowSurface(instance, window));
    const expectShown = (show, width, height, expected) =>
      vi.waitFor(async () => {
        await Promise.all(times(3, show));
        expect([...(await screenshot(width, height)).data.subarray(-4, -1)]).toEqual(expected);
      }, 20_000);
    await expectShown(() => presenter.frame(filledWith([1, 0, 0])), 48, 32, [255, 0, 0]);
    const upload = commands.upload(buffer(40 * MiB), new Uint8Array(40 * MiB));
    client.UnmapWindow(window);
    client.ResizeWindow(window, 90, 70);
    await Promise.all(times(3, () => presenter.frame(filledWith([0, 0, 1]))));
    client.MapWindow(window);
    const image = vk.allocateImage(device, {
      format: vk.Format.R8G8B8A8_SRGB,
      extent: { width: 1, height: 1 },
      data: Uint8Array.of(0, 255, 255, 255),
    });
    await expectShown(() => presenter.show(image), 90, 70, [0, 255, 255]);
    client.DestroyWindow(window);
    await vi.waitFor(
      async () => expect(await failureOf(presenter.show(image))).toMatch(/^SurfaceLostKHRError/),
      20_000,
    );
    await upload;
    presenter.destroy();
  });

  test('follows the size that it is given, and shows nothing while that is empty', async ({ skip }) => {
    const { presenter, size, queue, surface, physicalDevice } = headless(skip);
    const { width: ownWidth } = physicalDevice.getSurfaceCapabilitiesKHR(surface).currentExtent;
    skip(ownWidth !== 0xffffffff, 'the driver lacks a surface with no size of its own');
    const seen = [];
    const draw = (cmd, color) => void seen.push(color.extent.width);
    for (const width of [8, 16, 0, 16]) {
      size.width = width;
      seen.push(await presenter.frame(draw));
    }
    expect(seen).toEqual([8, true, 16, true, false, 16, true]);
    expectError(() => vk.createPresenter(queue, surface), TypeError, /options.size is required/);
    expectError(
      () => vk.createPresenter(queue, surface, { size: () => size, format: 1 }),
      TypeError,
      /a Format that the surface has: \w+/,
    );
  });

  test('goes on after a callback that throws, and after a swapchain that is out of date', async ({ skip }) => {
    const loader = testLoader();
    const { presenter } = headless(skip, { loader: loader.path });
    const failing = () => Promise.reject(new Error('mine'));
    expect(await Promise.all(times(6, () => failureOf(presenter.frame(failing))))).toEqual(
      times(6, () => 'Error: mine'),
    );
    expect(await presenter.frame(filledWith([1]))).toBe(true);
    loader.returns('vkAcquireNextImageKHR', vk.Result.ERROR_OUT_OF_DATE_KHR);
    expect([await presenter.frame(filledWith([1])), await presenter.frame(filledWith([1]))]).toEqual([false, true]);
    expect(loader.calls().filter((call) => call === 'vkCreateSwapchainKHR').length).toBe(2);
  });

  test('lets timers fire while a present blocks, and can be destroyed with frames waiting', async ({ skip }) => {
    const loader = testLoader();
    const { presenter, surface } = headless(skip, loader.options);
    await presenter.frame(filledWith([1]));
    loader.delay('vkQueuePresentKHR', 300);
    const events = [];
    await presenter.frame(() => void setTimeout(() => events.push('timer'), 20)).then(() => events.push('shown'));
    const waiting = times(2, () => presenter.frame(filledWith([1])));
    presenter.destroy();
    surface.destroy();
    expect([events, await Promise.all(waiting)]).toEqual([
      ['timer', 'shown'],
      [false, false],
    ]);
    expect(await failureOf(presenter.frame(filledWith([1])))).toContain('the presenter, or its device, was destroyed');
  });
});

describe('the plain API', () => {
  test('an acquire that times out signals nothing, and one that succeeds does', () => {
    const { device, queue, loader, swapchain, semaphore } = fakeSwapchain();
    loader.stub('vkQueueSubmit');
    loader.returns('vkAcquireNextImageKHR', vk.Result.NOT_READY);
    expect(device.acquireNextImageKHR(swapchain, 0, semaphore).value).toBe(undefined);
    expectRule(() => queue.submit(waitingFor(semaphore)), 'VUID-vkQueueSubmit-pWaitSemaphores-03238');
    expect(device.acquireNextImageKHR(swapchain, 0, semaphore).value).toBe(2);
    queue.submit(waitingFor(semaphore));
  });

  test.each([vk.Result.SUCCESS, vk.Result.ERROR_OUT_OF_DATE_KHR])(
    'a present that gives %s consumes its wait, and keeps it until the queue is idle',
    async (result) => {
      const { device, queue, loader, swapchain, semaphore } = fakeSwapchain();
      const { value } = device.acquireNextImageKHR(swapchain, 0, semaphore);
      loader.returns('vkQueuePresentKHR', result);
      await failureOf(
        (async () =>
          queue.presentKHR({ waitSemaphores: [semaphore], swapchains: [swapchain], imageIndices: [value] }))(),
      );
      expectRule(() => queue.submit(waitingFor(semaphore)), 'VUID-vkQueueSubmit-pWaitSemaphores-03238');
      semaphore.destroy();
      await queue.waitIdleAsync();
      expect(loader.calls().filter((call) => /QueueWaitIdle|DestroySemaphore/.test(call))).toEqual([
        'vkQueueWaitIdle',
        'vkDestroySemaphore',
      ]);
    },
  );

  test('adoptSurface takes over a surface, which then ends with the instance', () => {
    const { instance, loader, surface } = fakeSwapchain();
    expectError(
      () => vk.adoptSurface(instance, surface.handle),
      vk.ValidationError,
      /a surface that the instance has already/,
    );
    expectError(() => vk.adoptSurface(instance, 0), RangeError, /handle must be a handle above 0/);
    expect(vk.adoptSurface(instance, BigUint64Array.of(77n)).handle).toBe(77n);
    loader.watch('vkDestroySurfaceKHR', 1);
    instance.destroy();
    expect(loader.seen()).toContain('77');
  });
});
