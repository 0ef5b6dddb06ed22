import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../support/child.js';
import { needsExecution } from '../support/execution.js';
import { expectError, expectRule, open } from '../support/gpu.js';
import { gatedBy, timeline } from '../support/objects.js';
import { recorded } from '../support/scenes.js';

const { ALL_COMMANDS, HOST, BOTTOM_OF_PIPE } = vk.PipelineStageFlags;
const { WAIT, _64 } = vk.QueryResultFlags;

function openHeld() {
  needsExecution();
  return open({ validation: false, features: ['timelineSemaphore'] });
}

const signalling = (semaphore, value, commandBuffers) => ({
  commandBuffers,
  signalSemaphores: [semaphore],
  next: { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [value] } },
});

describe('work that waits for an event', () => {
  test('cannot be waited for until the event is set, though the batches before it can', () => {
    const context = openHeld();
    const { device, queue } = context;
    const [event, semaphore, fence] = [device.createEvent(), timeline(device), device.createFence()];
    const waiting = recorded(context, (cmd) => cmd.waitEvents([event], HOST, ALL_COMMANDS));
    queue.submit([signalling(semaphore, 1), signalling(semaphore, 2, [waiting])], fence);
    const reach = (value) => device.waitSemaphores({ semaphores: [semaphore], values: [value] }, Infinity);
    expect(reach(1)).toBe(vk.Result.SUCCESS);
    expectError(() => reach(2), vk.ValidationError, /never end/);
    expectError(() => device.waitForFences([fence], true, Infinity), vk.ValidationError, /waits for an event/);
    expectError(() => queue.waitIdle(), vk.ValidationError, /waits for an event/);
    device.setEvent(event);
    expect(reach(2)).toBe(vk.Result.SUCCESS);
  });

  test('goes on if an earlier submission set it, and not once that has been reset', () => {
    const context = openHeld();
    const { device, queue } = context;
    const event = device.createEvent();
    const submit = (record) => queue.submit([{ commandBuffers: [recorded(context, record)] }]);
    const wait = (cmd) => cmd.waitEvents([event], ALL_COMMANDS, ALL_COMMANDS);
    submit((cmd) => cmd.setEvent(event, ALL_COMMANDS));
    submit(wait);
    submit((cmd) => cmd.resetEvent(event, ALL_COMMANDS));
    queue.waitIdle();
    submit(wait);
    expectError(() => queue.waitIdle(), vk.ValidationError, /waits for an event/);
  });
});

test('a binary semaphore cannot be waited for while its signal waits for the host', () => {
  const { device, queue } = openHeld();
  const [gate, early, late] = [timeline(device), device.createSemaphore(), device.createSemaphore()];
  const wait = (semaphore) => queue.submit([{ waitSemaphores: [semaphore], waitDstStageMask: [ALL_COMMANDS] }]);
  queue.submit([{ signalSemaphores: [early] }, gatedBy(gate), { signalSemaphores: [late] }]);
  wait(early);
  expectRule(() => wait(late), 'VUID-vkQueueSubmit-pWaitSemaphores-03238', /whose signal waits for a timeline/);
  const inOneCall = [
    { ...gatedBy(gate, 2), signalSemaphores: [early] },
    { waitSemaphores: [early], waitDstStageMask: [ALL_COMMANDS] },
  ];
  device.signalSemaphore({ semaphore: gate, value: 1 });
  wait(late);
  expectRule(() => queue.submit(inOneCall), 'VUID-vkQueueSubmit-pWaitSemaphores-03238', /whose signal waits/);
  device.signalSemaphore({ semaphore: gate, value: 2 });
  queue.submit(inOneCall);
  queue.waitIdle();
});

test('the result of a query cannot be waited for while the work that writes it is stuck', () => {
  const context = openHeld();
  const { device, queue } = context;
  const [gate, pool] = [timeline(device), device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 1 })];
  const reset = recorded(context, (cmd) => cmd.resetQueryPool(pool, 0, 1));
  const write = recorded(context, (cmd) => cmd.writeTimestamp(BOTTOM_OF_PIPE, pool, 0));
  const read = () => device.getQueryPoolResults(pool, 0, 1, new BigUint64Array(1), 8, WAIT | _64);
  queue.submit([{ commandBuffers: [reset] }]);
  queue.submit([gatedBy(gate, 1, [write])]);
  expectError(read, vk.ValidationError, /only JavaScript can signal/);
  device.signalSemaphore({ semaphore: gate, value: 1 });
  expect(read()).toBe(vk.Result.SUCCESS);
});

test.for([
  ['a destroyed timeline', 'submitGated(context).semaphore.destroy();'],
  [
    'a destroyed event',
    `const [event, commands] = [device.createEvent(), new vk.CommandAllocator(queue).allocate()];
    commands.begin();
    commands.waitEvents([event], ${HOST}, ${ALL_COMMANDS});
    commands.end();
    queue.submit([{ commandBuffers: [commands] }]);
    event.destroy();`,
  ],
  [
    'its own signal',
    `const semaphores = [timeline(device)];
    const next = { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [1], signalSemaphoreValues: [1] } };
    queue.submit([{ waitSemaphores: semaphores, waitDstStageMask: [${ALL_COMMANDS}], signalSemaphores: semaphores, next }]);`,
  ],
])('a device is destroyed though its work waits for %s', async ([, body]) => {
  needsExecution();
  const ran = await inChild(
    `const context = open(); const { device, queue } = context; ${body} context.destroy(); console.log('ended');`,
    { timeout: 20_000 },
  );
  expect(ran).toEqual(cleanExit('ended\n'));
});
