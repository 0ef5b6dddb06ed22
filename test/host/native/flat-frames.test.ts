import { expect, test } from 'vitest';
import { growthInMiB } from '../../support/growth.js';

const FRAMES = Number(process.env.VULKAN_NAPI_FRAMES ?? 10_000);

/** Each frame destroys all that it made before its work may start. It lets the work of two frames ago run. */
const FRAME = `const { device, queue } = open({ features: ['timelineSemaphore', 'bufferDeviceAddress'] });
  const { STORAGE_BUFFER, TRANSFER_DST, SHADER_DEVICE_ADDRESS } = vk.BufferUsageFlags;
  const bindings = [{ descriptorType: vk.DescriptorType.STORAGE_BUFFER, descriptorCount: 1, stageFlags: vk.ShaderStageFlags.COMPUTE }];
  const setLayout = device.createDescriptorSetLayout({ bindings });
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  const [sets, commands, gate, done] = [new vk.DescriptorAllocator(device), new vk.CommandAllocator(queue), timeline(device), timeline(device)];
  let value = 2;
  function frame(fence) {
    const [named, unseen] = [0, SHADER_DEVICE_ADDRESS].map((more) => vk.allocateBuffer(device, { size: 256, usage: STORAGE_BUFFER | TRANSFER_DST | more }));
    const [set, cmd, event, semaphore] = [sets.allocate(setLayout), commands.allocate(), device.createEvent(), device.createSemaphore()];
    device.getBufferDeviceAddress({ buffer: unseen.buffer });
    device.updateDescriptorSets([{ dstSet: set, descriptorType: bindings[0].descriptorType, bufferInfo: [{ buffer: named.buffer, range: 256 }] }]);
    cmd.begin();
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [set]);
    cmd.fillBuffer(named.buffer, 0, 256, 7);
    cmd.setEvent(event, vk.PipelineStageFlags.ALL_COMMANDS);
    cmd.end();
    value++;
    queue.submit([{
      commandBuffers: [cmd], waitSemaphores: [gate], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS], signalSemaphores: [done, semaphore],
      next: { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [value], signalSemaphoreValues: [value, 0] } },
    }], fence);
    for (const object of [named, unseen, event, semaphore]) object.destroy();
    sets.release(set);
    commands.release(cmd);
    device.signalSemaphore({ semaphore: gate, value: value - 2 });
  }`;

const LOOPS = {
  'awaits its fences': `const pending = [];
    const frames = (count) => async () => {
      for (let i = 0; i < count; i++) {
        const fence = device.createFence();
        frame(fence);
        pending.push(device.waitForFencesAsync([fence], true, Infinity));
        fence.destroy();
        if (pending.length > 2) await pending.shift();
      }
    };`,
  // It measures its heap itself, since a yield would release what had gathered.
  'never yields and gives no fence': `const frames = (count) => () => {
      for (let i = 0; i < count; i++) {
        frame();
        if (value > 4) device.waitSemaphores({ semaphores: [done], values: [value - 2] }, Infinity);
      }
      gc();
      return process.memoryUsage().heapUsed;
    };`,
};

test.for(Object.keys(LOOPS))(
  'frames that destroy what is in flight, in a loop that %s',
  { timeout: 400_000 },
  async (loop) => {
    const { heap, resident } = await growthInMiB(`${FRAME} ${LOOPS[loop]}
    await growth(frames(3000), frames(${FRAMES}));
    device.signalSemaphore({ semaphore: gate, value });`);
    // Over 10,000 frames, one record kept for each exceeds the first limit, and one page the second.
    expect([heap < 0.5, resident < 24], `grew by ${heap} and ${resident} MiB`).toEqual([true, true]);
  },
);
