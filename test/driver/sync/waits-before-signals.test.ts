import { describe, expect } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { commandBuffers, gatedBy, timeline, times } from '../../support/objects.js';
import { recorded, run, valid } from '../../support/valid/program.js';
import { holding, wordsOf } from '../../support/valid/resources.js';

const { ALL_COMMANDS } = vk.PipelineStageFlags;

const filling = (device, { buffer }, index, beginInfo) =>
  recorded(device, (cmd) => cmd.fillBuffer(buffer, index * 4, 4, index + 7), beginInfo);

function signalling(batch, semaphore, value) {
  const values = { ...batch.next?.TimelineSemaphoreSubmitInfo, signalSemaphoreValues: [value] };
  return { ...batch, signalSemaphores: [semaphore], next: { TimelineSemaphoreSubmitInfo: values } };
}

const waitFor = (device, semaphore, value) =>
  device.waitSemaphores({ semaphores: [semaphore], values: [value] }, Infinity);

describe('waits before signals', () => {
  valid('where the host and the queue take turns on one timeline', {}, ({ device, queue }) => {
    needsExecution();
    const [turn, output] = [timeline(device), holding(device, [0, 0, 0])];
    queue.submit(
      times(3, (_, i) => signalling(gatedBy(turn, i * 2 + 1, [filling(device, output, i)]), turn, i * 2 + 2)),
    );
    for (let i = 0; i < 3; i++) {
      expect(wordsOf(output, 3)[i]).toBe(0);
      device.signalSemaphore({ semaphore: turn, value: i * 2 + 1 });
      waitFor(device, turn, i * 2 + 2);
      expect(wordsOf(output, 3)[i]).toBe(i + 7);
    }
    queue.waitIdle();
  });

  valid('where a finished batch is recorded again while the next one waits', {}, ({ device, queue }) => {
    needsExecution();
    const [done, gate, output] = [timeline(device), timeline(device), holding(device, [0, 0, 0])];
    const [pool, cmd] = commandBuffers(device);
    const record = (index) => {
      cmd.begin();
      cmd.fillBuffer(output.buffer, index * 4, 4, index + 7);
      cmd.end();
    };
    record(0);
    queue.submit([signalling({ commandBuffers: [cmd] }, done, 1), gatedBy(gate, 1, [filling(device, output, 1)])]);
    waitFor(device, done, 1);
    done.destroy();
    device.resetCommandPool(pool);
    record(2);
    queue.submit([{ commandBuffers: [cmd] }]);
    device.signalSemaphore({ semaphore: gate, value: 1 });
    device.waitIdle();
    expect(wordsOf(output, 3)).toEqual([7, 8, 9]);
  });

  valid('where promises wait for a fence and a value before either is submitted', {}, async ({ device, queue }) => {
    needsExecution();
    const [done, fence, output] = [timeline(device), device.createFence(), holding(device, [0])];
    const waits = [
      device.waitForFencesAsync([fence], true, Infinity),
      device.waitSemaphoresAsync({ semaphores: [done], values: [5] }, Infinity),
    ];
    await new Promise(setImmediate);
    queue.submit([signalling({ commandBuffers: [filling(device, output, 0)] }, done, 9)], fence);
    expect(await Promise.all(waits)).toEqual([vk.Result.SUCCESS, vk.Result.SUCCESS]);
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('where a blocking wait is for any of several, and only one can come', {}, ({ device, queue }) => {
    const [never, done, output] = [timeline(device), timeline(device), holding(device, [0])];
    const [unused, fence] = times(2, () => device.createFence());
    queue.submit([signalling({ commandBuffers: [filling(device, output, 0)] }, done, 1)], fence);
    needsExecution();
    device.waitSemaphores({ flags: vk.SemaphoreWaitFlags.ANY, semaphores: [never, done], values: [1, 1] }, Infinity);
    device.waitForFences([unused, fence], false, Infinity);
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('where one buffer is pending three times over', {}, (context) => {
    const { device, queue } = context;
    const output = holding(device, [0]);
    const cmd = filling(device, output, 0, { flags: vk.CommandBufferUsageFlags.SIMULTANEOUS_USE });
    run(context, cmd, () => queue.submit([{ commandBuffers: [cmd, cmd] }]));
    queue.waitIdle();
    expect(wordsOf(output, 1)).toEqual([7]);
  });
});

valid('a binary semaphore is signalled and awaited again and again within one call', {}, ({ device, queue }) => {
  const [baton, output] = [device.createSemaphore(), holding(device, [0, 0, 0])];
  const batches = times(3, (_, i) => ({
    commandBuffers: [filling(device, output, i)],
    ...(i > 0 && { waitSemaphores: [baton], waitDstStageMask: [ALL_COMMANDS] }),
    ...(i < 2 && { signalSemaphores: [baton] }),
  }));
  for (let round = 0; round < 2; round++) {
    queue.submit(batches);
    queue.waitIdle();
  }
  expect(wordsOf(output, 3)).toEqual([7, 8, 9]);
});

valid('a wait for a query that a secondary buffer writes', {}, (context) => {
  const { device } = context;
  const [pool, stamp] = [
    device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 2 }),
    new BigUint64Array(1),
  ];
  const record = (cmd) => {
    cmd.resetQueryPool(pool, 0, 2);
    cmd.writeTimestamp(ALL_COMMANDS, pool, 1);
  };
  const secondary = recorded(device, record, { level: vk.CommandBufferLevel.SECONDARY, inheritanceInfo: {} });
  run(context, (cmd) => cmd.executeCommands([secondary]));
  needsExecution();
  device.getQueryPoolResults(pool, 1, 1, stamp, 8, vk.QueryResultFlags.WAIT | vk.QueryResultFlags._64);
  expect(stamp[0]).toBeGreaterThan(0n);
});
