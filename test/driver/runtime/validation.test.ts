import { expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { expectRule, open, openPlain, thrownBy } from '../../support/gpu.js';
import {
  allocate,
  bufferWrite,
  commandBuffers,
  computeInfo,
  firstWord,
  gatedBy,
  layoutOf,
  PoolFlags,
  poolOf,
  storageBuffer,
  timeline,
  toHost,
  Type,
} from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

const { ERROR_EXT, WARNING_EXT } = vk.DebugUtilsMessageSeverityFlagsEXT;
const { GENERAL_EXT, VALIDATION_EXT } = vk.DebugUtilsMessageTypeFlagsEXT;

test('a layer error is thrown from its call, with its VUID, the hundredth time too', () => {
  const { device } = open({ validation: true, safety: false });
  const errors = Array.from({ length: 100 }, () => thrownBy(() => device.createSampler({ mipLodBias: 1e9 })));
  expect(new Set(errors.map(({ name, command, vuid }) => `${name} ${command} ${vuid}`))).toEqual(
    new Set(['ValidationError vkCreateSampler VUID-VkSamplerCreateInfo-mipLodBias-01069']),
  );
  expect(errors[0].stack).toContain('runtime/validation.test.ts');
});

test('the driver never sees a refused call', async () => {
  const { device, queue } = open({ validation: true, allow: ['VUID-vkCmdFillBuffer-size-00027'] });
  const data = storageBuffer(device);
  data.write(Uint32Array.of(1));
  await new vk.CommandAllocator(queue).run((cmd) => {
    for (let i = 0; i < 20; i++)
      expectRule(() => cmd.fillBuffer(data.buffer, 0, 260, 2), 'VUID-vkCmdFillBuffer-size-00027');
    toHost(cmd);
  });
  expect(firstWord(data)).toBe(1);
});

test('our records stay true when the layer refuses to end what the GPU is using', () => {
  needsExecution();
  const { device, queue } = open({ safety: false, features: ['timelineSemaphore'] });
  const [layout, data, semaphore] = [
    layoutOf(device, [[Type.STORAGE_BUFFER, 1]]),
    storageBuffer(device),
    timeline(device),
  ];
  const pool = poolOf(device, 1, [[Type.STORAGE_BUFFER, 1]], { flags: PoolFlags.FREE_DESCRIPTOR_SET });
  const [[set], [commandPool, cmd], info] = [
    allocate(device, pool, [layout]),
    commandBuffers(device, 1, { flags: vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER }),
    computeInfo(device, [layout]),
  ];
  device.updateDescriptorSets([bufferWrite(set, 0, data.buffer)]);
  cmd.begin();
  cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, device.createComputePipelines(null, [info])[0]);
  cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [set]);
  cmd.dispatch(1, 1, 1);
  cmd.end();
  queue.submit([gatedBy(semaphore, 1, [cmd])]);
  const before = pool.usage;
  const attempts = [
    () => device.freeDescriptorSets(pool, [set]),
    () => device.resetDescriptorPool(pool),
    () => pool.destroy(),
    () => data.destroy(),
    () => device.freeCommandBuffers(commandPool, [cmd]),
    () => device.resetCommandPool(commandPool),
    () => commandPool.destroy(),
    () => cmd.reset(),
    () => cmd.begin(),
  ];
  for (const attempt of attempts) expectRule(attempt, expect.stringMatching(/^VUID-vk/));
  expect([pool.usage, [set, pool, data.buffer, cmd, commandPool].some(({ destroyed }) => destroyed)]).toEqual([
    before,
    false,
  ]);
  device.signalSemaphore({ semaphore, value: 1 });
  queue.waitIdle();
  queue.submit([{ commandBuffers: [cmd] }]);
  queue.waitIdle();
  expect(firstWord(data)).toBe(7);
});

test('other messages reach onMessage, after the call and with the library usable', () => {
  const received = [];
  const { instance } = open({
    validation: true,
    onMessage(message) {
      if (message.messageIdName !== 'mine') return;
      received.push({ ...message, isUsable: instance.enumeratePhysicalDevices().length > 0 });
    },
  });
  instance.submitDebugUtilsMessageEXT(WARNING_EXT, VALIDATION_EXT, { messageIdName: 'mine', message: 'careful' });
  expect(received).toMatchObject([
    { severity: WARNING_EXT, types: VALIDATION_EXT, messageIdName: 'mine', message: 'careful', isUsable: true },
  ]);
});

test('an error from another thread reaches onMessage, and is not blamed on the call in progress', async () => {
  const loader = testLoader();
  const { instance, messages } = open({ loader: loader.path, validation: true });
  const send = () => instance.submitDebugUtilsMessageEXT(ERROR_EXT, VALIDATION_EXT, { message: 'from afar' });
  expect(send).toThrow(vk.ValidationError);
  loader.mode('message-from-thread');
  messages.length = 0;
  send();
  // The first came during the call. The second comes with no call to deliver it.
  expect(messages.splice(0)).toMatchObject([{ severity: ERROR_EXT, message: 'from afar' }]);
  await vi.waitFor(() => expect(messages).toMatchObject([{ severity: ERROR_EXT, message: 'later' }]), {
    timeout: 10_000,
  });
  messages.length = 0;
});

test("a user's own messenger gets its messages, with names, labels and handles, until it is destroyed", () => {
  const { instance, device } = openPlain({
    instanceExtensions: ['VK_EXT_debug_utils'],
    validation: true,
    safety: false,
  });
  const userCallback = vi.fn();
  const messenger = instance.createDebugUtilsMessengerEXT({
    messageSeverity: ERROR_EXT | WARNING_EXT,
    messageType: GENERAL_EXT | VALIDATION_EXT,
    userCallback,
  });
  const { buffer } = storageBuffer(device);
  for (const objectHandle of [buffer.handle, buffer])
    device.setDebugUtilsObjectNameEXT({ objectType: vk.ObjectType.BUFFER, objectHandle, objectName: 'größe' });
  const [, cmd] = commandBuffers(device);
  cmd.begin();
  cmd.beginDebugUtilsLabelEXT({ labelName: 'pass', color: [1, 0, 0.5, 1] });
  const misuse = () => expect(() => cmd.fillBuffer(buffer, 0, 2, 0)).toThrow(vk.ValidationError);
  misuse();
  expect(userCallback.mock.calls[0]).toMatchObject([
    ERROR_EXT,
    VALIDATION_EXT,
    {
      cmdBufLabels: [{ labelName: 'pass', color: [1, 0, 0.5, 1] }],
      objects: expect.arrayContaining([
        { objectType: vk.ObjectType.BUFFER, objectHandle: buffer.handle, objectName: 'größe' },
      ]),
    },
  ]);
  messenger.destroy();
  userCallback.mockClear();
  misuse();
  expect(userCallback).not.toHaveBeenCalled();
  expectRule(
    () => device.setDebugUtilsObjectNameEXT({ objectType: vk.ObjectType.FENCE, objectHandle: buffer.handle }),
    undefined,
    /not the handle of a live Fence/,
  );
});

test("an instance's command takes the raw handle of a live object of any of its devices", () => {
  const { instance, physicalDevice, device, messages } = open({ validation: true });
  const other = physicalDevice.createDevice({ queueCreateInfos: [{ queuePriorities: [1] }] });
  const handles = [device, other].map((each) => each.createFence().handle);
  const objects = handles.map((objectHandle) => ({ objectType: vk.ObjectType.FENCE, objectHandle }));
  const send = () => instance.submitDebugUtilsMessageEXT(WARNING_EXT, GENERAL_EXT, { message: 'two', objects });
  send();
  expect(messages.at(-1)).toMatchObject({ message: 'two', objects });
  other.destroy();
  expectRule(send, undefined, /objects\[1\]\.objectHandle holds 0x\w+, which is not the handle of a live Fence/);
});

test('a callback that throws is an uncaught exception, and the call that delivered it still succeeds', async () => {
  const body = `process.on('uncaughtException', (error) => console.log(error.message));
    const { instance } = open({ validation: true, onMessage: ({ message }) => { if (message === 'hello') throw new Error('from the callback'); } });
    instance.submitDebugUtilsMessageEXT(${WARNING_EXT}, ${GENERAL_EXT}, { message: 'hello' });
    console.log('returned');`;
  expect(await inChild(body)).toEqual(cleanExit('returned\nfrom the callback\n'));
});

test.for([true, false])('objects that the loader wraps can be named and tagged, with validation %s', (validation) => {
  const { instance, physicalDevice, device, queue } = open({ validation, extensions: ['VK_EXT_debug_utils'] });
  const { PHYSICAL_DEVICE, DEVICE, QUEUE } = vk.ObjectType;
  const objects = [
    [PHYSICAL_DEVICE, physicalDevice],
    [DEVICE, device],
    [QUEUE, queue],
  ];
  for (const [objectType, { handle: objectHandle }] of objects) {
    device.setDebugUtilsObjectNameEXT({ objectType, objectHandle, objectName: 'named' });
    device.setDebugUtilsObjectTagEXT({ objectType, objectHandle, tagName: 1, tag: Uint8Array.of(1) });
  }
  instance.destroy();
  expect(physicalDevice.destroyed).toBe(true);
});
