import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { bufferWrite, commandBuffers, STORAGE } from '../../support/objects.js';
import { anyBuffer, recorded, scene, setIn } from '../../support/scenes.js';

// A driver reads what is bound, and the memory of a command's arguments, as it records.

const openPlain = (options) => ({ ...open({ validation: false, ...options }), api: vk });

function bufferWithMemory({ device }) {
  const { VERTEX_BUFFER, TRANSFER_DST } = vk.BufferUsageFlags;
  const buffer = device.createBuffer({ size: 256, usage: VERTEX_BUFFER | TRANSFER_DST });
  const memory = device.allocateMemory({ allocationSize: 65_536, memoryTypeIndex: 0 });
  device.bindBufferMemory(buffer, memory, 0);
  return { buffer, memory };
}

/** Each ends something after it was bound, and before the draw. */
const ENDINGS = {
  'a Pipeline that was destroyed': ({ pipeline }) => pipeline.destroy(),
  'a DescriptorSet that was freed': ({ device, pool, set }) => device.freeDescriptorSets(pool, [set]),
  'a DescriptorSet that was .*reset': ({ device, pool }) => device.resetDescriptorPool(pool),
  'a DescriptorSet that was .*destroy': ({ pool }) => pool.destroy(),
  'a Buffer that was destroyed': ({ buffer }) => buffer.destroy(),
  'a DeviceMemory that was destroyed': ({ memory }) => memory.destroy(),
};

function drawAfter(context, meanwhile) {
  const parts = { ...context, ...scene(context, 'vertex'), ...bufferWithMemory(context) };
  const vertices = (cmd) => cmd.bindVertexBuffers(0, [parts.buffer], [0]);
  const run = (cmd) => (meanwhile(parts, cmd), cmd.draw(3, 1, 0, 0));
  return recorded(context, (cmd) => parts.record(cmd, { vertices, run }));
}

/** Ends objects that another command buffer has used. */
function endOthers(context, count) {
  const others = Array.from({ length: count }, () => bufferWithMemory(context));
  recorded(context, (cmd) => others.forEach(({ buffer }) => cmd.fillBuffer(buffer, 0, 4, 0)));
  for (const { buffer, memory } of others) [buffer, memory].forEach((object) => object.destroy());
}

describe.for(Object.keys(ENDINGS))('%s', (ending) => {
  const expectRefusal = (context, meanwhile) =>
    expectRule(() => drawAfter(context, meanwhile), 'VUID-vkCmdDraw-commandBuffer-recording', new RegExp(ending));

  test('is refused at the next command', () => expectRefusal(openPlain(), ENDINGS[ending]));

  test('is found behind many other endings', () => {
    const context = openPlain();
    expectRefusal(context, (parts) => (ENDINGS[ending](parts), endOthers(context, 40)));
  });

  test('is found though an older recording has used it since', () => {
    const context = openPlain();
    const [, older] = commandBuffers(context.device, 1);
    older.begin();
    expectRefusal(context, (parts) => {
      parts.record(older, { vertices: (cmd) => cmd.bindVertexBuffers(0, [parts.buffer], [0]) });
      ENDINGS[ending](parts);
    });
  });
});

// The layer notes a set only at a draw, and itself crashes on a draw whose pipeline is gone.
test.for(Object.keys(ENDINGS).slice(1))('the layer too refuses %s', (ending) => {
  const context = openPlain({ validation: true, safety: false });
  const run = () => drawAfter(context, (parts, cmd) => (cmd.draw(3, 1, 0, 0), ENDINGS[ending](parts)));
  expectError(run, vk.ValidationError, /vkCmdDraw-commandBuffer-recording/);
});

test.for([true, false])('what a recording does not use may end meanwhile; validation %s', (validation) => {
  const context = openPlain({ validation });
  const cmd = drawAfter(context, ({ device, setLayout }) => {
    endOthers(context, 40);
    const { pool, set } = setIn(device, setLayout, STORAGE);
    device.updateDescriptorSets([bufferWrite(set, 0, anyBuffer(context).buffer)]);
    device.resetDescriptorPool(pool);
    setLayout.destroy();
  });
  context.queue.submit([{ commandBuffers: [cmd] }]);
  expect(() => context.queue.waitIdle()).not.toThrow();
});

test.for([
  ['fillBuffer', (cmd, buffer) => cmd.fillBuffer(buffer, 0, 4, 0)],
  ['bindVertexBuffers', (cmd, buffer) => cmd.bindVertexBuffers(0, [buffer], [0])],
  ['pipelineBarrier', (cmd, buffer) => cmd.pipelineBarrier(1, 1, 0, [], [{ buffer, size: 4 }], [])],
])('%s refuses a buffer whose memory was freed, and the recording goes on', ([, use]) => {
  const context = openPlain();
  const [freed, whole] = [bufferWithMemory(context), bufferWithMemory(context)];
  freed.memory.destroy();
  const cmd = recorded(context, (commands) => {
    expectError(() => use(commands, freed.buffer), vk.ValidationError, /a Buffer whose DeviceMemory was destroyed/);
    use(commands, whole.buffer);
  });
  context.queue.submit([{ commandBuffers: [cmd] }]);
  context.queue.waitIdle();
});

test.for([
  ['a Buffer that was destroyed', 'buffer'],
  ['a DeviceMemory that was destroyed', 'memory'],
])('a secondary buffer that uses %s is not run, and the layer agrees', ([words, part]) => {
  const runAfter = (context, isEnded) => {
    const [parts, { device }] = [bufferWithMemory(context), context];
    const level = vk.CommandBufferLevel.SECONDARY;
    const commandPool = device.createCommandPool();
    const secondaries = device.allocateCommandBuffers({ commandPool, level, commandBufferCount: 2 });
    for (const secondary of secondaries) secondary.begin({ inheritanceInfo: {} });
    secondaries[1].fillBuffer(parts.buffer, 0, 4, 0);
    for (const secondary of secondaries) secondary.end();
    if (isEnded) parts[part].destroy();
    endOthers(context, 2);
    recorded(context, (cmd) => cmd.executeCommands(secondaries));
  };
  const vuid = 'VUID-vkCmdExecuteCommands-pCommandBuffers-00089';
  runAfter(open(), false);
  expectRule(() => runAfter(openPlain(), true), vuid, new RegExp(`commandBuffers\\[1\\] uses ${words}`));
  expectRule(() => runAfter(open({ safety: false }), true), vuid);
});

test.for([
  ['frees its memory', true],
  ['checks another buffer', false],
])('a buffer with no memory is refused though a getter of a later argument %s', ([, isFreedByGetter]) => {
  const context = openPlain();
  const [freed, whole] = [bufferWithMemory(context), bufferWithMemory(context)];
  recorded(context, (cmd) => cmd.fillBuffer(freed.buffer, 0, 4, 0));
  if (!isFreedByGetter) freed.memory.destroy();
  recorded(context, (cmd) => {
    const get = () => (isFreedByGetter ? freed.memory.destroy() : cmd.fillBuffer(whole.buffer, 0, 4, 0), 0);
    const bind = () => cmd.bindVertexBuffers(0, [freed.buffer], Object.defineProperty([], 0, { get }));
    expectError(bind, vk.ValidationError, /a Buffer whose DeviceMemory was destroyed/);
  });
});
