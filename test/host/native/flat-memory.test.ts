import { expect, test } from 'vitest';
import { script } from '../../support/child.js';
import { growthInMiB } from '../../support/growth.js';

// Each limit is far below what a leak of the smallest allocation on every cycle would come to.

test('over a million create and destroy cycles', async () => {
  const { heap, resident } = await growthInMiB(`const { device } = open();
    const layout = device.createDescriptorSetLayout();
    const commandPool = device.createCommandPool();
    const cycles = (count) => () => {
      for (let i = 0; i < count; i++) {
        const descriptorPool = device.createDescriptorPool({ maxSets: 1 });
        device.allocateDescriptorSets({ descriptorPool, setLayouts: [layout] })[0].handle;
        descriptorPool.destroy();
        device.createBuffer({ size: 4, usage: 1 }).destroy();
        device.freeCommandBuffers(commandPool, device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 }));
      }
    };
    await growth(cycles(100_000), cycles(1_000_000));`);
  expect([heap < 2, resident < 8], `grew by ${heap} and ${resident} MiB`).toEqual([true, true]);
});

test('over 100,000 frames of promises, mappings and both allocators', async () => {
  const { heap, resident } = await growthInMiB(`const { device, queue } = open({ externalBuffers: true });
    const layout = device.createDescriptorSetLayout({ bindings: [{ descriptorType: 7, descriptorCount: 1 }] });
    const [sets, commands, memory] = [new vk.DescriptorAllocator(device), new vk.CommandAllocator(queue), device.allocateMemory({ allocationSize: 64 })];
    const semaphore = timeline(device);
    let value = 0;
    const frames = (count) => async () => {
      for (let i = 0; i < count; i++) {
        sets.release(sets.allocate(layout));
        device.mapMemory(memory, 0, 64);
        device.unmapMemory(memory);
        queue.submit([{ signalSemaphores: [semaphore], next: { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [++value] } } }]);
        await commands.run(() => {});
        if (i % 100 === 0) await new Promise(setImmediate);
      }
    };
    await growth(frames(20_000), frames(100_000));`);
  expect([heap < 2, resident < 8], `grew by ${heap} and ${resident} MiB`).toEqual([true, true]);
});

test('after a huge call, whose block is given back', async () => {
  const { resident } = await growthInMiB(`const { device } = open();
    await growth(() => {}, () => device.createPipelineCache({ initialData: new Uint8Array(2 ** 27).fill(1) }).destroy());`);
  expect(resident).toBeLessThan(16);
});

test('over 200 workers that end with 4 MiB of device memory each', { timeout: 400_000 }, async () => {
  const worker = script(
    'vk.allocateBuffer(open().device, { size: 2 ** 22, usage: 1 }).write(new Uint8Array(2 ** 22).fill(1));',
  );
  const { resident } = await growthInMiB(`const context = open();
    const workers = (count) => async () => {
      for (let i = 0; i < count; i++) await require('node:events').once(new (require('node:worker_threads').Worker)(${JSON.stringify(worker)}, { eval: true }), 'exit');
    };
    await growth(workers(20), workers(200));`);
  // A leak would be 800 MiB, and the allocator's arenas alone vary by 40.
  expect(resident).toBeLessThan(80);
});
