import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectRule, open } from '../../support/gpu.js';
import { gatedBy, timeline } from '../../support/objects.js';
import { recorded } from '../../support/scenes.js';
import { refuses, testCases } from '../../support/cases.js';

// A timeline's value only rises. Drivers that are told otherwise lose the device, or leave waits that never end.

const { ALL_COMMANDS } = vk.PipelineStageFlags;
const features = ['timelineSemaphore', 'synchronization2'];

/** Each submits batches, given as lists of `[semaphore, value]` to signal, behind a gate if there is one. */
const SUBMIT = {
  submit: (queue, batches, gate) =>
    queue.submit([
      ...(gate ? [gatedBy(gate)] : []),
      ...batches.map((signals) => ({
        signalSemaphores: signals.map(([semaphore]) => semaphore),
        next: {
          TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: signals.map(([, value]) => value) },
          DeviceGroupSubmitInfo: { signalSemaphoreDeviceIndices: signals.map(() => 0) },
        },
      })),
    ]),
  submit2: (queue, batches, gate) =>
    queue.submit2([
      ...(gate ? [{ waitSemaphoreInfos: [{ semaphore: gate, value: 1, stageMask: ALL_COMMANDS }] }] : []),
      ...batches.map((signals) => ({
        signalSemaphoreInfos: signals.map(([semaphore, value]) => ({ semaphore, value, stageMask: ALL_COMMANDS })),
      })),
    ]),
};

const CASES = [
  refuses('VkSubmitInfo2-semaphore-03882', 'a signal that falls', ({ device, queue }, isSpoiled) =>
    queue.submit2([{ signalSemaphoreInfos: [{ semaphore: timeline(device, 5), value: isSpoiled ? 4 : 6 }] }]),
  ),
  refuses('VkSemaphoreSignalInfo-value-03258', 'a signal from the host that does not rise', ({ device }, isSpoiled) =>
    device.signalSemaphore({ semaphore: timeline(device), value: isSpoiled ? 0 : 1 }),
  ),
  refuses('VkSubmitInfo-pSignalSemaphores-03242', 'a signal of 0', ({ device, queue }, isSpoiled) => {
    const next = { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [isSpoiled ? 0 : 1] } };
    queue.submit([{ signalSemaphores: [timeline(device)], next }]);
  }),
  refuses('VkSubmitInfo2-semaphore-03882', 'a signal with no value', ({ device, queue }, isSpoiled) => {
    const info = { semaphore: timeline(device), stageMask: ALL_COMMANDS, value: isSpoiled ? undefined : 1 };
    queue.submit2([{ signalSemaphoreInfos: [info] }]);
  }),
  refuses(
    'VkSubmitInfo-pSignalSemaphores-03242',
    'a signal below that of an earlier batch',
    ({ device, queue }, isSpoiled) => {
      const semaphore = timeline(device);
      SUBMIT.submit(queue, [[[semaphore, 5]], [[semaphore, isSpoiled ? 3 : 6]]]);
    },
  ),
];

testCases(CASES, { features });

test('a sparse bind cannot take a timeline back', ({ skip }) => {
  const queueFlags = vk.QueueFlags.SPARSE_BINDING | vk.QueueFlags.COMPUTE;
  const { device, queue } = open({ features: [...features, 'sparseBinding'], queueFlags, validation: false, skip });
  const signal = (value) => {
    const next = { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [value] } };
    queue.bindSparse([{ signalSemaphores: [timeline(device, 5)], next }]);
  };
  signal(6);
  expectRule(() => signal(4), 'VUID-VkBindSparseInfo-pSignalSemaphores-03249', /is 4, but the timeline reaches 5/);
});

test.for(Object.keys(SUBMIT))('a repeated value in %s is refused, and the other signals are not noted', (form) => {
  const { device, queue } = open({ features, validation: false });
  const [repeated, other] = [1, 0].map((value) => timeline(device, value));
  expect(() =>
    SUBMIT[form](queue, [
      [
        [other, 7],
        [repeated, 1],
      ],
    ]),
  ).toThrow(/is 1, but the timeline reaches 1/);
  SUBMIT[form](queue, [[[other, 7]]]);
});

/** Slow work that ends by signalling 2. */
function signallingSlowly() {
  needsExecution();
  const context = { ...open({ features, validation: false }), api: vk };
  const { device, queue } = context;
  const semaphore = timeline(device, 1);
  const { buffer } = vk.allocateBuffer(device, { size: 2 ** 24, usage: vk.BufferUsageFlags.TRANSFER_DST });
  const slow = recorded(context, (cmd) => [1, 2, 3, 4].forEach((word) => cmd.fillBuffer(buffer, 0, 2 ** 24, word)));
  const next = { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [2] } };
  queue.submit([{ commandBuffers: [slow], signalSemaphores: [semaphore], next }]);
  return { device, queue, semaphore };
}

test('a signal from the host waits for running work that signals a lower value', () => {
  const { device, queue, semaphore } = signallingSlowly();
  device.signalSemaphore({ semaphore, value: 3 });
  queue.waitIdle();
  expect(device.getSemaphoreCounterValue(semaphore)).toBe(3n);
});

test('the host cannot overtake running work with the value that it signals', () => {
  const { device, semaphore } = signallingSlowly();
  expectRule(() => device.signalSemaphore({ semaphore, value: 2 }), 'VUID-VkSemaphoreSignalInfo-value-03258');
});

test('the host cannot signal a value that submitted work has yet to', () => {
  needsExecution();
  const { device, queue } = open({ features, validation: false });
  const [gate, done] = [timeline(device), timeline(device)];
  const next = { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [1], signalSemaphoreValues: [5] } };
  queue.submit([{ ...gatedBy(gate), signalSemaphores: [done], next }]);
  device.signalSemaphore({ semaphore: done, value: 4 });
  expectRule(
    () => device.signalSemaphore({ semaphore: done, value: 5 }),
    'VUID-VkSemaphoreSignalInfo-value-03259',
    /yet to signal 5/,
  );
  device.signalSemaphore({ semaphore: gate, value: 1 });
  queue.waitIdle();
  device.signalSemaphore({ semaphore: done, value: 6 });
});
