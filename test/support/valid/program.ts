import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { executes, needsExecution } from '../execution.js';
import { open } from '../gpu.js';
import { commandBuffers, gatedBy, timeline, toHost } from '../objects.js';

/** Holds the `VulkanWarning`s of `action` against patterns, even if it ends by skipping its test. */
export async function expectWarnings(expected, action) {
  const warnings = [];
  const listener = ({ name, message }) => name === 'VulkanWarning' && warnings.push(message);
  process.on('warning', listener);
  try {
    await action();
  } finally {
    await new Promise(setImmediate);
    process.off('warning', listener);
    expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  }
}

/** Two tests of a valid program. The layer shows that it is valid, and without it commands take another path. */
export function valid(name, { features = [], ...wanted }, program) {
  for (const validation of [true, false]) {
    test(`${name}, ${validation ? 'with' : 'without'} the layer`, async ({ skip }) => {
      const context = open({ ...wanted, features: ['timelineSemaphore', ...features], validation, skip });
      await expectWarnings([], () => program({ ...context, skip }));
    });
  }
}

export function recorded(device, record, { level, ...beginInfo } = {}) {
  const [, cmd] = commandBuffers(device, 1, { level });
  cmd.begin(beginInfo);
  record(cmd);
  if (level === undefined) toHost(cmd);
  cmd.end();
  return cmd;
}

/** Submits a command buffer, or what a function records, and waits. `whilePending` runs before the work can start. */
export function run({ device, queue }, commands, whilePending) {
  const cmd = typeof commands === 'function' ? recorded(device, commands) : commands;
  const [fence, gate] = [device.createFence(), timeline(device)];
  queue.submit([whilePending && executes ? gatedBy(gate, 1, [cmd]) : { commandBuffers: [cmd] }], fence);
  if (whilePending) {
    needsExecution();
    whilePending();
    expect(device.getFenceStatus(fence)).toBe(vk.Result.NOT_READY);
    device.signalSemaphore({ semaphore: gate, value: 1 });
  }
  device.waitForFences([fence], true, Infinity);
}

export const destroying =
  (...objects) =>
  () => {
    for (const object of objects.flat()) object.destroy();
  };

export function propertiesOf({ physicalDevice }, name) {
  return physicalDevice.getProperties2([name]).next[name];
}
