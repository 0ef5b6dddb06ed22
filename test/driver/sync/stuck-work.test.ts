import { beforeEach, describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../../support/child.js';
import { harmsGpu, needsExecution } from '../../support/execution.js';
import { expectError, expectRule, expectRunsOrIsRefused, open, sleep } from '../../support/gpu.js';
import { colorTarget } from '../../support/graphics.js';
import { bufferWrite, gatedBy, storageBuffer, timeline } from '../../support/objects.js';
import { recorded, scene } from '../../support/scenes.js';
import { testLoader } from '../../support/test-loader.js';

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
  beforeEach(({ skip }) => harmsGpu(skip));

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

  test('holds up the binary semaphores that it signals, in its own call too', () => {
    const context = openHeld();
    const { device, queue } = context;
    const [event, semaphore] = [device.createEvent(), device.createSemaphore()];
    const [waiting, setting] = [
      recorded(context, (cmd) => cmd.waitEvents([event], HOST | ALL_COMMANDS, ALL_COMMANDS)),
      recorded(context, (cmd) => cmd.setEvent(event, ALL_COMMANDS)),
    ];
    const signal = (...commandBuffers) => ({ commandBuffers, signalSemaphores: [semaphore] });
    const wait = { waitSemaphores: [semaphore], waitDstStageMask: [ALL_COMMANDS] };
    const vuid = 'VUID-vkQueueSubmit-pWaitSemaphores-03238';
    expectRule(() => queue.submit([signal(waiting), wait]), vuid, /or an event/);
    queue.submit([signal(setting, waiting), wait]);
    queue.waitIdle();
    device.resetEvent(event);
    queue.submit([signal(waiting)]);
    expectRule(() => queue.submit([wait]), vuid, /or an event/);
    device.setEvent(event);
    queue.submit([wait]);
  });

  test('lets views be destroyed, and be made wherever that would not hang', async () => {
    const context = openHeld();
    const { device, queue } = context;
    const [event, { view }] = [device.createEvent(), colorTarget(device, 4)];
    queue.submit([{ commandBuffers: [recorded(context, (cmd) => cmd.waitEvents([event], HOST, ALL_COMMANDS))] }]);
    // Time for the queue to reach the event.
    await sleep(20);
    view.destroy();
    expectRunsOrIsRefused(() => colorTarget(device, 4), /waits for an event.*Set that first/);
    device.setEvent(event);
    expect(colorTarget(device, 4).view).toBeInstanceOf(vk.ImageView);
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
  if (body.includes('waitEvents')) harmsGpu();
  const ran = await inChild(
    `const context = open(); const { device, queue } = context; ${body} context.destroy(); console.log('ended');`,
    { timeout: 20_000 },
  );
  expect(ran).toEqual(cleanExit('ended\n'));
});

describe('a batch with a stuck one behind it', () => {
  function submitSlowFill(batchOf) {
    const context = openHeld();
    const { device, queue } = context;
    const [data, gate] = [storageBuffer(device, 2 ** 26), timeline(device)];
    const cmd = recorded(context, (cmd) => [1, 2, 7].forEach((word) => cmd.fillBuffer(data.buffer, 0, 2 ** 26, word)));
    queue.submit([batchOf(device, cmd), gatedBy(gate)]);
    return { device, cmd, data, gate };
  }

  test('is waited for by the timeline that it signals', () => {
    const { cmd, data } = submitSlowFill((device, cmd) => signalling(timeline(device), 1, [cmd]));
    cmd.reset();
    expect(data.read(new Uint32Array(2 ** 24)).at(-1)).toBe(7);
  });

  test('cannot be reset if nothing shows its end', () => {
    const { device, cmd, gate } = submitSlowFill((_, cmd) => ({ commandBuffers: [cmd] }));
    expectRule(() => cmd.reset(), 'VUID-vkResetCommandBuffer-commandBuffer-00045', /whose later batch waits/);
    device.signalSemaphore({ semaphore: gate, value: 1 });
    cmd.reset();
  });
});

describe('a set that is updated while work uses it', () => {
  test('is written when that work has ended', () => {
    const context = { ...openHeld(), api: vk };
    const { device, queue } = context;
    const [{ set, data, record }, slow, other] = [
      scene(context, 'compute'),
      storageBuffer(device, 2 ** 26),
      storageBuffer(device),
    ];
    const cmd = recorded(context, (cmd) => {
      cmd.fillBuffer(slow.buffer, 0, 2 ** 26, 1);
      record(cmd);
    });
    other.write(Uint32Array.of(0));
    queue.submit([{ commandBuffers: [cmd] }]);
    device.updateDescriptorSets([bufferWrite(set, 0, other.buffer)]);
    queue.waitIdle();
    expect([data, other].map((each) => each.read(new Uint32Array(1))[0])).toEqual([7, 0]);
  });

  test('keeps its new contents for work that is stuck', () => {
    needsExecution();
    const loader = testLoader();
    const context = { ...open({ ...loader.options, features: ['timelineSemaphore'] }), api: vk };
    const { device, queue } = context;
    const [{ set, record }, other, gate] = [scene(context, 'compute'), storageBuffer(device), timeline(device)];
    queue.submit([gatedBy(gate, 1, [recorded(context, record)])]);
    device.updateDescriptorSets([bufferWrite(set, 0, other.buffer)]);
    other.destroy();
    expect(loader.calls()).not.toContain('vkDestroyBuffer');
    device.signalSemaphore({ semaphore: gate, value: 1 });
    queue.waitIdle();
    expect(loader.calls()).toContain('vkDestroyBuffer');
  });
});

test('the host resets a query only once the copy that waits for it has ended', () => {
  needsExecution();
  const context = open({ validation: false, features: ['hostQueryReset'] });
  const { device, queue } = context;
  const [pool, data] = [
    device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 1 }),
    storageBuffer(device, 2 ** 26),
  ];
  device.resetQueryPool(pool, 0, 1);
  const cmd = recorded(context, (cmd) => {
    cmd.writeTimestamp(BOTTOM_OF_PIPE, pool, 0);
    cmd.fillBuffer(data.buffer, 0, 2 ** 26, 7);
    cmd.copyQueryPoolResults(pool, 0, 1, data.buffer, 0, 16, WAIT | _64 | vk.QueryResultFlags.WITH_AVAILABILITY);
  });
  queue.submit([{ commandBuffers: [cmd] }]);
  device.resetQueryPool(pool, 0, 1);
  // SwiftShader says 2 for a query that is available.
  expect(data.read(new BigUint64Array(2))[1]).toBeOneOf([1n, 2n]);
});
