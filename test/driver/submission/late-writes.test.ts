import { test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { bufferWrite, computeInfo, storageBuffer, Type } from '../../support/objects.js';
import { recorded, setIn, setLayoutOf } from '../../support/scenes.js';

// A set that is written after it was bound. That makes the recording invalid.

const { COMPUTE } = vk.PipelineBindPoint;
const DYNAMIC = Type.STORAGE_BUFFER_DYNAMIC;
const VUID = 'VUID-vkQueueSubmit-pCommandBuffers-00070';

/** Binds a set with offsets up to 1,024, and gives a function that writes a buffer of some size to it and submits. */
function boundFarIn(context, level) {
  const { device, queue } = context;
  const setLayout = setLayoutOf(device, DYNAMIC);
  const [{ set }, info] = [setIn(device, setLayout, DYNAMIC), computeInfo(device, [setLayout])];
  const [pipeline] = device.createComputePipelines(null, [info]);
  const write = (size) => {
    const bufferInfo = [{ buffer: storageBuffer(device, size).buffer, range: 256 }];
    device.updateDescriptorSets([bufferWrite(set, 0, null, { descriptorType: DYNAMIC, bufferInfo })]);
  };
  write(4096);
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

test.for(['PRIMARY', 'SECONDARY'])('a %s buffer is refused once a set that it has bound is written', (level) => {
  for (const options of [{ validation: false }, { safety: false }]) {
    const submitWith = boundFarIn(open(options), vk.CommandBufferLevel[level]);
    submitWith();
    submitWith();
    expectRule(() => submitWith(4096), VUID);
  }
});
