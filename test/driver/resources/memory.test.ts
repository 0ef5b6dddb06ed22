import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectError, expectRule, externalBuffers, open } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { hostMemory } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

function withMemoryFlags(value, size) {
  const loader = testLoader();
  const { memoryTypes } = open({ validation: false }).physicalDevice.getMemoryProperties();
  const memoryTypeIndex = memoryTypes.findIndex((type) => type.propertyFlags & vk.MemoryPropertyFlags.HOST_VISIBLE);
  const offset = at.PhysicalDeviceMemoryPropertiesOffsets.memoryTypes + memoryTypeIndex * 8;
  loader.poke('vkGetPhysicalDeviceMemoryProperties', { argument: 1, offset, value });
  const context = open(loader.options);
  return { ...context, loader, memory: context.device.allocateMemory({ allocationSize: size, memoryTypeIndex }) };
}

test('write and read take any view and offset, and read returns its target', () => {
  const memory = hostMemory(open(), 16);
  memory.write(new ArrayBuffer(16));
  memory.write(Uint8Array.of(9, 1, 2, 3).subarray(1), 5n);
  const target = new Uint8Array(new SharedArrayBuffer(8), 2, 5);
  expect(memory.read(target, 4)).toBe(target);
  expect([...new Uint8Array(target.buffer)]).toEqual([0, 0, 0, 1, 2, 3, 0, 0]);
});

test('they check bounds, types and liveness', () => {
  const memory = hostMemory(open(), 16);
  memory.write(new Uint8Array(0), 16);
  expectError(
    () => memory.write(new Uint8Array(9), 8),
    RangeError,
    'write: data has 9 bytes, which at offset 8 go past the end, at 16',
  );
  for (const offset of [-1, 0.5, NaN, 17, 2n ** 64n])
    expectError(() => memory.read(new Uint8Array(0), offset), RangeError, /offset/);
  expectError(() => memory.write([1, 2]), TypeError, 'data must be an ArrayBuffer or a view of one, but got an array');
  memory.destroy();
  expectRule(() => memory.read(new Uint8Array(1)), undefined, /was destroyed/);
});

test('memory that is not coherent is flushed and invalidated in whole atoms', () => {
  const { memory, loader, physicalDevice } = withMemoryFlags(vk.MemoryPropertyFlags.HOST_VISIBLE, 1001);
  const atom = physicalDevice.getProperties().limits.nonCoherentAtomSize;
  for (const command of ['vkFlushMappedMemoryRanges', 'vkInvalidateMappedMemoryRanges']) {
    for (const member of ['offset', 'size']) loader.watch(command, 2, at.MappedMemoryRangeOffsets[member]);
  }
  loader.calls();
  loader.seen();
  memory.write(new Uint8Array(2), atom * 2 - 1);
  memory.read(new Uint8Array(1), 1000);
  // A flush of a part of an atom would overwrite what the device has put in the rest, so the edges are fetched first.
  const [flush, invalidate] = ['vkFlushMappedMemoryRanges', 'vkInvalidateMappedMemoryRanges'];
  expect(loader.calls()).toEqual(['vkMapMemory', invalidate, flush, invalidate]);
  expect(loader.seen().map(Number)).toEqual([atom, atom, atom, atom * 2, 1000 - (1000 % atom), 1 + (1000 % atom)]);
  memory.write(new Uint8Array(atom), atom);
  expect(loader.calls()).toEqual([flush]);
});

test('memory that the host cannot see is refused', () => {
  const { memory } = withMemoryFlags(vk.MemoryPropertyFlags.DEVICE_LOCAL, 16);
  expectRule(() => memory.write(new Uint8Array(1)), 'VUID-vkMapMemory-memory-00682');
});

test('without external buffers, mapMemory points to write and read', () => {
  const context = open({ externalBuffers: false });
  const memory = hostMemory(context);
  expectRule(
    () => context.device.mapMemory(memory, 0, vk.WHOLE_SIZE),
    undefined,
    /memory\.write\(data\) and memory\.read\(target\)/,
  );
  memory.write(Uint8Array.of(7));
  expect(memory.read(new Uint8Array(1))[0]).toBe(7);
});

test('an imported Direct3D texture has a size of its own, so any resource may be bound to it', () => {
  const loader = testLoader();
  loader.offerDeviceExtension('VK_KHR_external_memory_win32');
  loader.stub('vkBindImageMemory');
  const { device } = open({ ...loader.options, extensions: ['VK_KHR_external_memory_win32'] });
  const { D3D11_TEXTURE, OPAQUE_WIN32 } = vk.ExternalMemoryHandleTypeFlags;
  const [texture, plain] = [D3D11_TEXTURE, OPAQUE_WIN32].map((handleType) =>
    device.allocateMemory({ allocationSize: 16, next: { ImportMemoryWin32HandleInfoKHR: { handleType, handle: 4n } } }),
  );
  const image = device.createImage(imageInfo(64));
  expectRule(() => device.bindImageMemory(image, plain, 0), 'VUID-vkBindImageMemory-None-10737');
  device.bindImageMemory(image, texture, 0);
  expect(loader.calls().filter((call) => call === 'vkBindImageMemory')).toHaveLength(1);
});

test('past 4 GiB, write and read work, and mapMemory works or gives the limit', ({ skip }) => {
  const context = open({ validation: false });
  const size = 2 ** 32 + 4096;
  let memory;
  try {
    memory = hostMemory(context, size);
    memory.read(new Uint8Array(1));
  } catch (error) {
    skip(error instanceof vk.MemoryMapFailedError, 'the driver lacks mappings of more than 4 GiB');
    skip(error instanceof vk.OutOfDeviceMemoryError, 'the driver lacks allocations of more than 4 GiB');
    throw error;
  }
  memory.write(Uint8Array.of(9));
  memory.write(Uint8Array.of(1, 2), 2 ** 32 - 1);
  expect([memory.read(new Uint8Array(1), 2 ** 32)[0], memory.read(new Uint8Array(1), 0)[0]]).toEqual([2, 9]);
  if (!externalBuffers) return;
  try {
    expect(context.device.mapMemory(memory, 0, vk.WHOLE_SIZE).byteLength).toBe(size);
  } catch (error) {
    expect([error.name, error.message]).toEqual(['RangeError', expect.stringMatching(/\d{10}/)]);
  }
});
