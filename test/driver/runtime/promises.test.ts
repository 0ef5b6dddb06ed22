import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { runProgram, script } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { fakeSwapchain } from '../../support/fake-swapchain.js';
import { open, sleep } from '../../support/gpu.js';
import { computeInfo, gatedBy, layoutOf, spirv, timeline, Type } from '../../support/objects.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

const { SUCCESS, TIMEOUT, NOT_READY } = vk.Result;

/** A device whose queue is held up, with `fence` behind the hold-up, until `release` is called. */
function stalled(options) {
  needsExecution();
  const context = open({ features: ['timelineSemaphore'], ...options });
  const { device, queue } = context;
  const [semaphore, fence] = [timeline(device), device.createFence()];
  queue.submit([gatedBy(semaphore)], fence);
  return { ...context, semaphore, fence, release: (value = 1) => device.signalSemaphore({ semaphore, value }) };
}

const stateOf = (promise) =>
  Promise.race([
    promise.then(
      () => 'resolved',
      () => 'rejected',
    ),
    sleep(30).then(() => 'pending'),
  ]);

const WAITS = {
  waitForFencesAsync: ({ device, fence }, options) => device.waitForFencesAsync([fence], true, Infinity, options),
  'waitForFencesAsync for any': ({ device, fence }, options) =>
    device.waitForFencesAsync([device.createFence(), fence], false, Infinity, options),
  waitSemaphoresAsync: ({ device, semaphore }, options) =>
    device.waitSemaphoresAsync({ semaphores: [semaphore], values: [1] }, Infinity, options),
  'queue.waitIdleAsync': ({ queue }, options) => queue.waitIdleAsync(options),
  'device.waitIdleAsync': ({ device }, options) => device.waitIdleAsync(options),
};

describe.each(Object.entries(WAITS))('%s', (_, wait) => {
  test('resolves when the work is done, while JavaScript goes on using the queue', async () => {
    const context = stalled();
    const promise = wait(context);
    for (let i = 0; i < 50; i++) context.queue.submit([{}]);
    expect(await stateOf(promise)).toBe('pending');
    context.release();
    expect([SUCCESS, undefined]).toContain(await promise);
  });

  test('rejects with the reason of an abort, before or during the wait', async () => {
    const [context, controller, reason] = [stalled(), new AbortController(), new Error('enough')];
    await expect(wait(context, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
    const promise = wait(context, { signal: controller.signal });
    controller.abort(reason);
    await expect(promise).rejects.toBe(reason);
    await expect(wait(context, { signal: 5 })).rejects.toThrow('options.signal must be an AbortSignal');
  });

  test('settles when the device is destroyed, which leaves nothing behind', async () => {
    const loader = testLoader();
    const context = stalled({ loader: loader.path });
    const promise = wait(context);
    context.destroy();
    expect(unbalanced(loader.calls())).toEqual({});
    await expect(promise).rejects.toMatchObject({
      name: 'ValidationError',
      message: expect.stringContaining('the device was destroyed'),
    });
  });
});

describe('waits', () => {
  test('time out, at once for 0', async () => {
    const { device, fence } = stalled();
    const unsubmitted = device.createFence();
    expect(
      await Promise.all(
        [0, 2e6, 30_000_000n].flatMap((timeout) =>
          [fence, unsubmitted].map((each) => device.waitForFencesAsync([each], true, timeout)),
        ),
      ),
    ).toEqual(Array.from({ length: 6 }).fill(TIMEOUT));
  });

  test('1,000 pending leave files and timers running, and all resolve once signalled', async () => {
    const { device, queue, semaphore, release } = stalled();
    const { signal } = new AbortController();
    const fences = Array.from({ length: 500 }, () => device.createFence());
    let resolved = 0;
    const promises = [
      ...fences.map((_, i) =>
        device.waitSemaphoresAsync({ semaphores: [semaphore], values: [i + 1] }, Infinity, { signal }),
      ),
      ...fences.map((fence) => device.waitForFencesAsync([fence], true, Infinity)),
    ].map((promise) => promise.then((result) => (resolved++, result)));
    // Nothing can resolve before the release, so these finishing shows that they did not queue behind the waits.
    await Promise.all([sleep(5), ...Array.from({ length: 16 }, () => readFile(import.meta.filename))]);
    expect(resolved).toBe(0);
    for (const fence of fences) queue.submit([], fence);
    release(500);
    expect(new Set(await Promise.all(promises))).toEqual(new Set([SUCCESS]));
  });

  test('see a signal that is reset before the event loop turns', async () => {
    const { device, fence, release } = stalled();
    const promises = Array.from({ length: 20 }, () => device.waitForFencesAsync([fence], true, Infinity));
    release();
    device.waitForFences([fence], true, Infinity);
    device.resetFences([fence]);
    expect(new Set(await Promise.all(promises))).toEqual(new Set([SUCCESS]));
  });

  test('keep a destroyed fence in the driver until they end', async () => {
    const loader = testLoader();
    const { device, fence, release } = stalled({ loader: loader.path });
    const promise = device.waitForFencesAsync([fence], true, Infinity);
    fence.destroy();
    expect([fence.destroyed, await stateOf(promise), loader.calls().includes('vkDestroyFence')]).toEqual([
      true,
      'pending',
      false,
    ]);
    release();
    expect([await promise, loader.calls().includes('vkDestroyFence')]).toEqual([SUCCESS, true]);
  });

  test('reject if what they wait for is destroyed and nothing will signal it', async () => {
    needsExecution();
    const { device } = open({ features: ['timelineSemaphore'] });
    const [fence, semaphore] = [device.createFence(), timeline(device)];
    const promises = [
      device.waitForFencesAsync([fence], true, Infinity),
      device.waitSemaphoresAsync({ semaphores: [semaphore], values: [1] }, Infinity),
    ];
    for (const object of [fence, semaphore]) object.destroy();
    expect((await Promise.allSettled(promises)).map(({ reason }) => reason.message)).toEqual([
      expect.stringContaining('its Fence was destroyed'),
      expect.stringContaining('its Semaphore was destroyed'),
    ]);
  });

  test('reject, never throw, for bad arguments; and with an error that the waiting thread meets', async () => {
    const loader = testLoader();
    const { device, fence } = stalled(loader.options);
    await expect(device.waitForFencesAsync([5], true, 0)).rejects.toBeInstanceOf(TypeError);
    const promise = device.waitForFencesAsync([fence], true, Infinity);
    loader.returns('vkWaitForFences', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    await expect(promise).rejects.toBeInstanceOf(vk.OutOfHostMemoryError);
  });
});

test("an idle promise covers sparse binding, which a later submission's fence does not", async () => {
  const loader = testLoader();
  loader.stub('vkQueueBindSparse');
  const { device, queue } = open({ ...loader.options, allow: ['VUID-vkQueueBindSparse-queuetype'] });
  loader.watch('vkQueueBindSparse', 3);
  queue.bindSparse([{}]);
  const promise = queue.waitIdleAsync();
  expect(loader.seen()).toEqual([expect.not.stringMatching(/^0$/)]);
  needsExecution();
  // The stub never signals the fence that it was given.
  expect(await stateOf(promise)).toBe('pending');
  loader.stub('vkWaitForFences');
  await promise;
  device.destroy();
});

describe('acquireNextImageKHRAsync', () => {
  test('resolves with the image once there is one, or with TIMEOUT', async () => {
    const { device, loader, swapchain, semaphore } = fakeSwapchain();
    loader.returns('vkAcquireNextImageKHR', NOT_READY, NOT_READY, NOT_READY);
    expect(await device.acquireNextImageKHRAsync(swapchain, 0, semaphore)).toStrictEqual({ result: NOT_READY });
    expect(await device.acquireNextImageKHRAsync(swapchain, Infinity, semaphore)).toStrictEqual({
      result: SUCCESS,
      value: 2,
    });
    loader.returns('vkAcquireNextImageKHR', ...Array.from({ length: 99 }).fill(NOT_READY));
    expect(await device.acquireNextImageKHRAsync(swapchain, 5e6, semaphore, null)).toStrictEqual({ result: TIMEOUT });
  });

  test('rejects when its swapchain is destroyed', async () => {
    const { device, loader, swapchain, semaphore } = fakeSwapchain();
    loader.returns('vkAcquireNextImageKHR', NOT_READY);
    const promise = device.acquireNextImageKHRAsync(swapchain, Infinity, semaphore);
    swapchain.destroy();
    await expect(promise).rejects.toThrow('its SwapchainKHR was destroyed');
    expect(loader.calls().at(-1)).toBe('vkDestroySwapchainKHR');
  });
});

describe('pipelines made on another thread', () => {
  function slowCompiler() {
    const loader = testLoader();
    const context = open({ loader: loader.path, features: ['pipelineCreationCacheControl'] });
    loader.delay('vkCreateComputePipelines', 100);
    return {
      ...context,
      loader,
      info: computeInfo(context.device, [layoutOf(context.device, [[Type.STORAGE_BUFFER, 1]])]),
    };
  }

  test('own their arguments, and keep their module while the event loop and the arena move on', async () => {
    const { device, info } = slowCompiler();
    const promise = device.createComputePipelinesAsync(null, [info, info]);
    info.stage.module.destroy();
    device.createPipelineCache({ initialData: new Uint8Array(2 ** 24).fill(0xff) });
    expect(await promise).toEqual([expect.any(vk.Pipeline), expect.any(vk.Pipeline)]);
  });

  test('are destroyed if the promise was aborted, or the device destroyed', async () => {
    const { device, info, loader, destroy } = slowCompiler();
    const controller = new AbortController();
    const aborted = device.createComputePipelinesAsync(null, [info], { signal: controller.signal });
    const others = Array.from({ length: 8 }, () => device.createComputePipelinesAsync(null, [info]));
    controller.abort();
    destroy();
    expect((await Promise.allSettled([aborted, ...others])).map(({ reason }) => reason.name)).toEqual([
      'AbortError',
      ...others.map(() => 'ValidationError'),
    ]);
    expect(unbalanced(loader.calls())).toEqual({});
  });

  test('take turns with an externally synchronized cache', async () => {
    const { device, info, loader } = slowCompiler();
    const cache = device.createPipelineCache({ flags: vk.PipelineCacheCreateFlags.EXTERNALLY_SYNCHRONIZED });
    const source = device.createPipelineCache();
    loader.calls();
    const promises = [0, 1].map(() => device.createComputePipelinesAsync(cache, [info]));
    device.mergePipelineCaches(cache, [source]);
    expect(loader.calls()).toEqual(['vkCreateComputePipelines', 'vkMergePipelineCaches']);
    expect((await Promise.all(promises)).flat()).toEqual([expect.any(vk.Pipeline), expect.any(vk.Pipeline)]);
  });

  test.for([
    ['getPipelineCacheData', ({ device }, cache) => device.getPipelineCacheData(cache), 'vkGetPipelineCacheData'],
    [
      'a merge from it',
      ({ device }, cache) => device.mergePipelineCaches(device.createPipelineCache(), [cache]),
      'vkMergePipelineCaches',
    ],
    [
      'a blocking compile',
      ({ device, info }, cache) => device.createComputePipelines(cache, [info]),
      'vkCreateComputePipelines',
    ],
  ])('have an externally synchronized cache to themselves, against %s', async ([, use, command]) => {
    const context = slowCompiler();
    const { device, info, loader } = context;
    const cache = device.createPipelineCache({ flags: vk.PipelineCacheCreateFlags.EXTERNALLY_SYNCHRONIZED });
    loader.mode('note-overlaps');
    const promise = device.createComputePipelinesAsync(cache, [info]);
    await sleep(20);
    use(context, cache);
    await promise;
    expect([loader.calls().includes(command), loader.seen().filter((call) => call === command)]).toEqual([true, []]);
  });

  test('have a stack of 8 MiB, whatever the default is', async () => {
    const body = `
      const loader = ${JSON.stringify(testLoader().path)};
      const order = (words) => vk.enumerateInstanceExtensionProperties('!' + words, { loader });
      const { device } = open({ loader });
      const code = Uint8Array.of(${spirv('void main() {}')});
      const stage = { stage: vk.ShaderStageFlags.COMPUTE, module: device.createShaderModule({ code }), name: 'main' };
      order('mode note-stack');
      await device.createComputePipelinesAsync(null, [{ stage, layout: device.createPipelineLayout() }]);
      console.log(order('seen')[0].extensionName / 2 ** 20 >= 8);`;
    const args = ['-c', 'ulimit -s 2048 && exec "$0" -e "$1"', process.execPath, script(body)];
    expect(await runProgram('/bin/sh', args)).toMatchObject({ code: 0, stdout: 'true\n' });
  });

  test("a layer error rejects its own promise, and no other's", async () => {
    const { device, info } = slowCompiler();
    const bad = { ...info, stage: { ...info.stage, name: 'missing' } };
    const outcomes = await Promise.allSettled(
      [info, bad, info].map((each) => device.createComputePipelinesAsync(null, [each])),
    );
    expect(outcomes.map(({ reason }) => reason?.vuid)).toEqual([
      undefined,
      'VUID-VkPipelineShaderStageCreateInfo-pName-00707',
      undefined,
    ]);
  });
});
