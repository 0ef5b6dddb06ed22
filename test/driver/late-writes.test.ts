import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../support/gpu.js';
import { bufferWrite, computeInfo, storageBuffer, Type } from '../support/objects.js';
import { recorded, setIn, setLayoutOf } from '../support/scenes.js';

// A set that is written after it was bound. The CPU drivers read the new descriptors, with the old offsets.

const { COMPUTE } = vk.PipelineBindPoint;
const DYNAMIC = Type.STORAGE_BUFFER_DYNAMIC;
const VUID = 'VUID-vkQueueSubmit-pCommandBuffers-00070';

/** Binds a set with offsets up to 1,024, and gives a function that writes a buffer of some size to it and submits. */
function boundFarIn(context, { isWritten, level }) {
  const { device, queue } = context;
  const setLayout = setLayoutOf(device, DYNAMIC);
  const [{ set }, info] = [setIn(device, setLayout, DYNAMIC), computeInfo(device, [setLayout])];
  const [pipeline] = device.createComputePipelines(null, [info]);
  const write = (size) => {
    const bufferInfo = [{ buffer: storageBuffer(device, size).buffer, range: 256 }];
    device.updateDescriptorSets([bufferWrite(set, 0, null, { descriptorType: DYNAMIC, bufferInfo })]);
  };
  if (isWritten) write(4096);
  const record = (cmd) => {
    cmd.bindPipeline(COMPUTE, pipeline);
    for (const offset of [256, 1024, 0]) {
      cmd.bindDescriptorSets(COMPUTE, info.layout, 0, [set], [offset]);
      cmd.dispatch(1, 1, 1);
    }
  };
  const own = recorded(context, record, { level });
  const primary = level ? recorded(context, (cmd) => cmd.executeCommands([own])) : own;
  return (size) => {
    if (size) write(size);
    queue.submit([{ commandBuffers: [primary] }]);
    queue.waitIdle();
  };
}

test.for([
  ['written before', { isWritten: true }],
  ['not yet written', { isWritten: false }],
  ['in a secondary buffer', { isWritten: true, level: vk.CommandBufferLevel.SECONDARY }],
])('on a CPU driver, a set that was bound %s must still have room for its highest offset at the submit', ([, how]) => {
  const context = open({ validation: false });
  const submitWith = boundFarIn(context, how);
  if (context.physicalDevice.getProperties().deviceType === vk.PhysicalDeviceType.CPU)
    expectRule(() => submitWith(1279), VUID, /bound with the offset 1024, which now leaves its buffer/);
  expect(() => submitWith(1280)).not.toThrow();
});

test('the layer takes that for an invalid command buffer too', () => {
  const submitWith = boundFarIn(open({ safety: false }), { isWritten: true });
  submitWith();
  expectRule(() => submitWith(1279), VUID);
});
