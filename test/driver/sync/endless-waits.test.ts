import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { expectRule, open } from '../../support/gpu.js';
import { features, holding } from '../../support/held-work.js';
import { timeline } from '../../support/objects.js';
import { recorded } from '../../support/scenes.js';
import { refuses, testCases } from '../../support/cases.js';

describe('a blocking wait that nothing can end throws', () => {
  const NEVER = /this wait would never end/;

  test('for a fence that was never submitted or was reset, but not with a limit or beside one that was', () => {
    const { device, queue } = open();
    const [never, used] = [device.createFence(), device.createFence()];
    queue.submit([], used);
    expectRule(() => device.waitForFences([used, never], true, Infinity), undefined, /fences\[1\] was never submitted/);
    expect(device.waitForFences([never, used], false, Infinity)).toBe(vk.Result.SUCCESS);
    device.resetFences([used]);
    expectRule(() => device.waitForFences([never, used], false, 2n ** 64n - 1n), undefined, NEVER);
    needsExecution();
    expect(device.waitForFences([never], true, 1000)).toBe(vk.Result.TIMEOUT);
  });

  test('for work, or a timeline value, that waits for JavaScript', () => {
    const context = holding();
    const [{ device, queue }, fence, semaphore] = [context, context.device.createFence(), timeline(context.device, 1)];
    context.hold(
      recorded(context, () => undefined),
      fence,
    );
    const waits = [
      () => device.waitForFences([fence], true, Infinity),
      () => queue.waitIdle(),
      () => device.waitIdle(),
    ];
    for (const wait of [...waits, () => device.waitSemaphores({ semaphores: [semaphore], values: [2] }, Infinity)])
      expectRule(wait, undefined, NEVER);
    context.release();
    for (const wait of waits) wait();
  });

  test('for a query that no submitted command writes', () => {
    const context = open();
    const { device, queue } = context;
    const pool = device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 2 });
    const read = (count) =>
      device.getQueryPoolResults(
        pool,
        0,
        count,
        new Uint8Array(16),
        8,
        vk.QueryResultFlags.WAIT | vk.QueryResultFlags._64,
      );
    const cmd = recorded(context, (each) => {
      each.resetQueryPool(pool, 0, 2);
      each.writeTimestamp(vk.PipelineStageFlags.TOP_OF_PIPE, pool, 0);
    });
    expectRule(() => read(1), undefined, /writes query 0/);
    queue.submit([{ commandBuffers: [cmd] }]);
    expectRule(() => read(2), undefined, /writes query 1/);
    needsExecution();
    expect(read(1)).toBe(vk.Result.SUCCESS);
  });

  describe('and so does submitting a wait for a binary semaphore that nothing signals', () => {
    const program =
      (wait, signals) =>
      ({ device, queue }, isSpoiled) => {
        const semaphore = device.createSemaphore();
        for (let i = 0; i < signals; i++) queue.submit([{ signalSemaphores: [semaphore] }]);
        for (let i = 0; i < signals + Number(isSpoiled); i++) wait(queue, semaphore);
        queue.waitIdle();
      };
    const first = (queue, semaphore) =>
      queue.submit([{ waitSemaphores: [semaphore], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS] }]);
    const second = (queue, semaphore) =>
      queue.submit2([{ waitSemaphoreInfos: [{ semaphore, stageMask: vk.PipelineStageFlags2.ALL_COMMANDS }] }]);
    const rows = [
      refuses('vkQueueSubmit-pWaitSemaphores-03238', 'no signal', program(first, 0)),
      refuses('vkQueueSubmit-pWaitSemaphores-03238', 'a spent signal', program(first, 1)),
      refuses('vkQueueSubmit2-semaphore-03873', 'the second form', program(second, 1)),
    ];
    testCases(rows, { features });
  });
});

test.concurrent('a promise for a fence that is never submitted warns, and may still resolve', async ({ skip }) => {
  needsExecution(skip);
  const body = `
    const { device, queue } = open();
    const fence = device.createFence();
    process.once('warning', ({ message }) => (console.log(/not been submitted/.test(message)), queue.submit([], fence)));
    console.log(await device.waitForFencesAsync([fence], true, Infinity));`;
  expect(await inChild(body, { flags: ['--no-warnings'] })).toEqual(cleanExit('true\n0\n'));
});
