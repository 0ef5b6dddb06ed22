import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { testLoader } from '../../support/test-loader.js';
import { expectWarnings } from '../../support/valid/program.js';

const { GRAPHICS, COMPUTE, SPARSE_BINDING } = vk.QueueFlags;
const { PRIMARY, SECONDARY } = vk.CommandBufferLevel;

/** A device with a family that draws, and another that only computes. `prepare` runs before it is created. */
function computing(skip, { safety = true, prepare, ...options } = {}) {
  const { physicalDevice } = open({ validation: false, ...options });
  const flags = physicalDevice.getQueueFamilyProperties().map(({ queueFlags }) => queueFlags & (GRAPHICS | COMPUTE));
  const [drawing, other] = [flags.findIndex((each) => each & GRAPHICS), flags.indexOf(COMPUTE)];
  skip(other < 0, 'the driver lacks a queue family that only computes');
  prepare?.(other);
  const queueCreateInfos = [drawing, other].map((queueFamilyIndex) => ({ queueFamilyIndex, queuePriorities: [1] }));
  const next = { PhysicalDeviceVulkan13Features: { synchronization2: true } };
  const device = physicalDevice.createDevice({ queueCreateInfos, next }, { safety });
  const recorded = (queueFamilyIndex, record, level = PRIMARY) => {
    const commandPool = device.createCommandPool({ queueFamilyIndex });
    const [cmd] = device.allocateCommandBuffers({ commandPool, level, commandBufferCount: 1 });
    cmd.begin({ inheritanceInfo: {} });
    record?.(cmd);
    cmd.end();
    return cmd;
  };
  return { device, drawing, other, recorded };
}

/** Each is valid for the family that draws. */
const MISTAKES = {
  'vkCmdSetLineWidth-commandBuffer-cmdpool': ({ recorded }, family) => recorded(family, (cmd) => cmd.setLineWidth(1)),
  'vkQueueSubmit-pCommandBuffers-00074': ({ device, drawing, recorded }, family) =>
    device.getQueue(family, 0).submit([{ commandBuffers: [recorded(drawing)] }]),
  'vkQueueSubmit2-commandBuffer-03878': ({ device, drawing, recorded }, family) =>
    device.getQueue(family, 0).submit2([{ commandBufferInfos: [{ commandBuffer: recorded(drawing) }] }]),
  'vkCmdExecuteCommands-pCommandBuffers-00094': ({ drawing, recorded }, family) =>
    recorded(drawing, (cmd) => cmd.executeCommands([recorded(family, null, SECONDARY)])),
};

test.for(Object.entries(MISTAKES))('%s is refused, as by the layer', async ([rule, make], { skip }) => {
  const [plain, layered] = [computing(skip), computing(skip, { validation: true, safety: false })];
  await expectWarnings([], () => [plain, layered].forEach((each) => make(each, each.drawing)));
  expectRule(() => make(plain, plain.other), `VUID-${rule}`, /queue family \d/);
  expect(() => make(layered, layered.other)).toThrow(`VUID-${rule}`);
});

test('a family that computes takes copies too', async ({ skip }) => {
  const { device, other, recorded } = computing(skip, { validation: true });
  const { buffer } = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.TRANSFER_DST });
  await expectWarnings([], () => recorded(other, (cmd) => cmd.fillBuffer(buffer, 0, 4, 0)));
});

test.for(Object.entries(MISTAKES).slice(0, 3))('%s is refused where no command can run', ([rule, make], { skip }) => {
  // RADV's own such family cannot be waited for on the shim.
  const loader = testLoader();
  const prepare = (family) =>
    loader.poke('vkGetPhysicalDeviceQueueFamilyProperties', {
      argument: 2,
      offset: family * 24,
      value: SPARSE_BINDING,
    });
  const context = computing(skip, { ...loader.options, prepare });
  expectRule(() => make(context, context.other), `VUID-${rule}`, /Use a family that has GRAPHICS |pool for family/);
});

test('binding sparse memory on a queue that is not for it is refused', ({ skip }) => {
  const [plain, layered] = [open({ validation: false }), open({ safety: false })];
  const { queueFlags } = plain.physicalDevice.getQueueFamilyProperties()[plain.queueFamilyIndex];
  skip((queueFlags & SPARSE_BINDING) !== 0, 'the driver lacks a first queue family without sparse binding');
  expectRule(() => plain.queue.bindSparse([]), 'VUID-vkQueueBindSparse-queuetype', /a family that has SPARSE_BINDING/);
  expect(() => layered.queue.bindSparse([])).toThrow('VUID-vkQueueBindSparse-queuetype');
});
