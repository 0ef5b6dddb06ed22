import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild } from '../../support/child.js';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { hostMemory } from '../../support/objects.js';

test('a mapping is the memory itself, and works together with write and read', () => {
  const context = open();
  const memory = hostMemory(context, 64);
  memory.write(Uint8Array.of(1), 8);
  const view = new Uint8Array(context.device.mapMemory(memory, 8, vk.WHOLE_SIZE));
  view[1] = 2;
  memory.write(view.subarray(0, 2), 0);
  expect([view.length, ...memory.read(new Uint8Array(2))]).toEqual([56, 1, 2]);
  context.device.unmapMemory(memory);
  expectError(() => memory.write(view), TypeError, 'is detached');
  expect([...new Uint8Array(context.device.mapMemory(memory, 0, 2))]).toEqual([1, 2]);
});

test('mapMemory2 does the same', ({ skip }) => {
  const context = open({ extensions: ['VK_KHR_map_memory2'], skip });
  const memory = hostMemory(context, 64);
  const mapped = context.device.mapMemory2({ memory, offset: 4, size: 4 });
  new Uint32Array(mapped)[0] = 9;
  context.device.unmapMemory2KHR({ memory });
  expect([mapped.byteLength, memory.read(new Uint32Array(1), 4)[0]]).toEqual([0, 9]);
});

test('ranges and states are checked with no layer', () => {
  const context = open({ validation: false });
  const [{ device }, memory] = [context, hostMemory(context, 64)];
  expectRule(() => device.unmapMemory(memory), 'VUID-vkUnmapMemory-memory-00689');
  expectRule(() => device.mapMemory(memory, 64, vk.WHOLE_SIZE), 'VUID-vkMapMemory-offset-00679');
  expectRule(() => device.mapMemory(memory, 0, 0), 'VUID-vkMapMemory-size-00680');
  expectRule(() => device.mapMemory(memory, 1, 64), 'VUID-vkMapMemory-size-00681');
  device.mapMemory(memory, 0, 64);
  expectRule(() => device.mapMemory(memory, 0, 64), 'VUID-vkMapMemory-memory-00678');
});

/** Large enough that the system takes the pages back when it is freed, so that a stale view would crash. */
const MAPPED = `const { instance, physicalDevice, device } = open({ validation: true });
  const memoryTypeIndex = physicalDevice.getMemoryProperties().memoryTypes.findIndex((type) => type.propertyFlags & vk.MemoryPropertyFlags.HOST_VISIBLE);
  const memory = device.allocateMemory({ allocationSize: 2 ** 26, memoryTypeIndex });
  let mapped = device.mapMemory(memory, 0, vk.WHOLE_SIZE);`;
const ENDINGS = ['device.unmapMemory(memory)', 'memory.destroy()', 'device.destroy()', 'instance.destroy()'];

test.each(ENDINGS)('a view is detached by %s', async (ending) => {
  const body = `${MAPPED} const view = new Uint8Array(mapped); ${ending}; view[5] = 1; console.log(mapped.byteLength, view[5]);`;
  expect(await inChild(body)).toEqual(cleanExit('0 undefined\n'));
});

test.each(ENDINGS)('a view that was transferred never outlives its mapping, after %s', async (ending) => {
  // Node 20 has transfer() behind a flag. It moves the memory to a buffer that the library has never seen.
  const flags = ['--expose-gc', ...('transfer' in ArrayBuffer.prototype ? [] : ['--harmony-rab-gsab-transfer'])];
  const body = `${MAPPED}
    let moved = [(buffer) => structuredClone(buffer, { transfer: [buffer] }), (buffer) => buffer.transfer()].flatMap((move) => {
      try { return [new Uint8Array(move(mapped))]; } catch { return []; }
    });
    ${ending};
    for (const view of moved) if (view.length > 0) view.fill(1);
    moved = mapped = null;
    for (let i = 0; i < 5; i++) { gc(); await sleep(10); }
    instance.destroy();
    console.log(instance.destroyed);`;
  expect(await inChild(body, { flags })).toEqual(cleanExit('true\n'));
});

test('only what is mapped can be flushed', () => {
  const context = open({ validation: false });
  const [memory, unmapped] = [0, 1].map(() => hostMemory(context, 4096));
  memory.write(Uint8Array.of(1));
  const flush = (range) => context.device.flushMappedMemoryRanges([{ memory, offset: 256, size: 512 }, range]);
  flush({ memory, offset: 1024, size: vk.WHOLE_SIZE });
  expectRule(
    () => flush({ memory: unmapped, size: 256 }),
    'VUID-VkMappedMemoryRange-memory-00684',
    /memoryRanges\[1\]/,
  );
  expectRule(() => flush({ memory, offset: 1024, size: 4096 }), 'VUID-VkMappedMemoryRange-size-00685');
  expectRule(() => flush({ memory, offset: 4096, size: vk.WHOLE_SIZE }), 'VUID-VkMappedMemoryRange-size-00686');
});
