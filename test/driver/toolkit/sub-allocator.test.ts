import { describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { needsExecution } from '../../support/execution.js';
import { expectError, expectRule, open, thrownBy } from '../../support/gpu.js';
import { imageInfo } from '../../support/graphics.js';
import { seededPick } from '../../support/model.js';
import { gatedBy, timeline, times } from '../../support/objects.js';
import {
  DEVICE_LOCAL,
  DISCRETE,
  HOST_CACHED,
  HOST_COHERENT,
  HOST_VISIBLE,
  LAZILY_ALLOCATED,
  MiB,
  pretendMemory,
  totalUsage,
  watchTypes,
} from '../../support/pretend-memory.js';
import { low32, testLoader, unbalanced } from '../../support/test-loader.js';

const usage = vk.BufferUsageFlags.STORAGE_BUFFER;
const buffer = (device, size, access) => vk.allocateBuffer(device, { size, usage, access });

/** Notes where each resource is bound, and the type of that memory. */
function watchBindings({ device, physicalDevice }) {
  const [places, allocations] = [new Map(), vi.spyOn(device, 'allocateMemory')];
  for (const kind of ['Buffer', 'Image']) {
    const bind = device[`bind${kind}Memory`].bind(device);
    device[`bind${kind}Memory`] = (resource, memory, offset) => {
      const [info] = allocations.mock.calls[allocations.mock.results.findLastIndex(({ value }) => value === memory)];
      const flags = physicalDevice.getMemoryProperties().memoryTypes[info.memoryTypeIndex].propertyFlags;
      places.set(resource, { kind, memory, offset, flags, ...device[`get${kind}MemoryRequirements`](resource) });
      bind(resource, memory, offset);
    };
  }
  return (allocated) => places.get(allocated.buffer ?? allocated.image);
}

describe('a seeded model', () => {
  const NON_COHERENT = [[DEVICE_LOCAL | HOST_VISIBLE | HOST_CACHED, 0]];
  const setUps = {
    'the driver as it is': () => ({ validation: 'sync' }),
    'a granularity of 1,024': () => pretendMemory(DISCRETE, undefined, { bufferImageGranularity: 1024 }).options,
    'memory that is not coherent': () => pretendMemory(NON_COHERENT, [512], { nonCoherentAtomSize: 256 }).options,
  };

  test.each(Object.keys(setUps))('with %s, resources keep apart, aligned and whole, and all come back', (name) => {
    const context = open(setUps[name]());
    const [{ device, physicalDevice }, placeOf, pick] = [context, watchBindings(context), seededPick(name.length)];
    const { bufferImageGranularity, nonCoherentAtomSize } = physicalDevice.getProperties().limits;
    const [live, problems] = [[], []];
    function clashes(a, b) {
      const atom = (a.flags & (HOST_VISIBLE | HOST_COHERENT)) === HOST_VISIBLE ? nonCoherentAtomSize : 1;
      const page = Math.max(atom, a.kind === b.kind ? 1 : bufferImageGranularity);
      const pages = ({ offset, size }) => [Math.floor(offset / page), Math.floor((offset + size - 1) / page)];
      return a.memory === b.memory && pages(a)[0] <= pages(b)[1] && pages(b)[0] <= pages(a)[1];
    }
    function end({ made, fill }) {
      if (fill && !made.read(Buffer.alloc(made.size)).equals(Buffer.alloc(made.size, fill)))
        problems.push('overwritten');
      made.destroy();
    }
    for (let step = 0; step < 2500; step++) {
      if (pick(400) < live.length) {
        end(live.splice(pick(live.length), 1)[0]);
        continue;
      }
      const access = ['host', 'device', 'upload', undefined][pick(4)];
      const made = access
        ? buffer(device, 1 + pick(2 ** pick(21)), access)
        : vk.allocateImage(device, imageInfo(1 + pick(2 ** pick(9))));
      const [place, fill] = [placeOf(made), access === 'host' ? 1 + pick(255) : 0];
      if (place.offset % place.alignment || live.some((other) => clashes(other.place, place)))
        problems.push(`misplaced at ${step}`);
      if (fill && !made.read(Buffer.alloc(made.size, 1)).equals(Buffer.alloc(made.size)))
        problems.push(`not zeros at ${step}`);
      if (fill) made.write(Buffer.alloc(made.size, fill));
      live.push({ made, place, fill });
    }
    const { resources, usedBytes, reservedBytes } = totalUsage(device);
    expect(resources).toBe(live.length);
    expect(usedBytes).toBeGreaterThanOrEqual(live.reduce((sum, { place }) => sum + place.size, 0));
    expect(reservedBytes).toBeGreaterThanOrEqual(usedBytes);
    live.forEach(end);
    expect(problems).toEqual([]);
    for (const heap of vk.memoryUsage(device))
      expect(heap).toMatchObject({ resources: 0, usedBytes: 0, blocks: expect.toBeOneOf([0, 1]) });
  });
});

describe('the choice of memory', () => {
  test("suits each access, among the driver's own types", () => {
    const context = open();
    const [{ device, physicalDevice }, placeOf] = [context, watchBindings(context)];
    const offered = physicalDevice.getMemoryProperties().memoryTypes.map(({ propertyFlags }) => propertyFlags);
    const best = (...choices) => choices.find((flags) => offered.some((each) => (each & flags) === flags));
    const [host, upload, local] = ['host', 'upload', 'device'].map(
      (access) => placeOf(buffer(device, 64, access)).flags,
    );
    const forHost = best(HOST_VISIBLE | HOST_CACHED | HOST_COHERENT, HOST_VISIBLE | HOST_CACHED, HOST_VISIBLE);
    const forUpload = best(HOST_VISIBLE | DEVICE_LOCAL | HOST_COHERENT, HOST_VISIBLE);
    expect([host & forHost, upload & forUpload]).toEqual([forHost, forUpload]);
    expect(local & (DEVICE_LOCAL | HOST_VISIBLE | LAZILY_ALLOCATED)).toBe(
      DEVICE_LOCAL | (offered.includes(DEVICE_LOCAL) ? 0 : HOST_VISIBLE),
    );
    const { TRANSIENT_ATTACHMENT, COLOR_ATTACHMENT } = vk.ImageUsageFlags;
    const transient = placeOf(
      vk.allocateImage(device, { ...imageInfo(8), usage: TRANSIENT_ATTACHMENT | COLOR_ATTACHMENT }),
    );
    const hasLazy = offered.some((flags, index) => flags & LAZILY_ALLOCATED && (transient.memoryTypeBits >> index) & 1);
    expect(transient.flags & LAZILY_ALLOCATED).toBe(hasLazy ? LAZILY_ALLOCATED : 0);
  });

  test('moves on when a heap is full or the driver refuses, and comes back when there is room', () => {
    const loader = pretendMemory(DISCRETE);
    const [{ device }, types] = [open(loader.options), watchTypes(loader)];
    const [, , first] = ['host', 'device', 'upload'].map((access) => buffer(device, 10 * MiB, access));
    buffer(device, 10 * MiB, 'upload');
    expect([types(), vk.memoryUsage(device).map(({ resources }) => resources)]).toEqual([
      [3, 2, 1],
      [1, 2, 1],
    ]);
    first.destroy();
    buffer(device, 10 * MiB, 'upload');
    loader.returns('vkAllocateMemory', vk.Result.ERROR_OUT_OF_DEVICE_MEMORY);
    buffer(device, 40 * MiB, 'host');
    expect(types()).toEqual([1, 3, 3]);
  });

  test('keeps to the budget that the driver reports', () => {
    const loader = pretendMemory(DISCRETE);
    loader.offerDeviceExtension('VK_EXT_memory_budget');
    const sType = vk.StructureType.PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT;
    const { heapBudget, heapUsage } = at.PhysicalDeviceMemoryBudgetPropertiesEXTOffsets;
    for (const [offset, value] of [
      [heapBudget, 100 * MiB],
      [heapBudget + 4, 0],
      [heapUsage, 99 * MiB],
      [heapUsage + 4, 0],
    ])
      loader.poke('vkGetPhysicalDeviceMemoryProperties2', { argument: 1, sType, offset, value });
    const { device } = open(loader.options);
    for (const size of [100, 2 * MiB]) buffer(device, size, 'device');
    expect(vk.memoryUsage(device).map(({ reservedBytes }) => reservedBytes / MiB)).toEqual([1, 0, 2]);
  });

  test.each(['prefersDedicatedAllocation', 'requiresDedicatedAllocation'])('follows %s', (member) => {
    const loader = testLoader();
    const [sType, offset] = [
      vk.StructureType.MEMORY_DEDICATED_REQUIREMENTS,
      at.MemoryDedicatedRequirementsOffsets[member],
    ];
    for (const kind of ['Buffer', 'Image'])
      loader.poke(`vkGet${kind}MemoryRequirements2`, { argument: 2, sType, offset, value: 1 });
    const { device } = open({ loader: loader.path });
    loader.watch('vkAllocateMemory', 1, at.MemoryAllocateInfoOffsets.pNext, 0);
    const made = [buffer(device, 64), vk.allocateImage(device, imageInfo(4))];
    expect(loader.seen().map(low32)).toEqual(times(2, () => vk.StructureType.MEMORY_DEDICATED_ALLOCATE_INFO));
    for (const each of made) each.destroy();
    expect(totalUsage(device).blocks).toBe(0);
  });

  test('with every heap full, the error says so, and nothing is lost', () => {
    const loader = testLoader();
    const { device } = open({ loader: loader.path });
    const kept = buffer(device, 4);
    kept.write(Uint8Array.of(1, 2, 3, 4));
    const before = vk.memoryUsage(device);
    loader.calls();
    loader.returns('vkAllocateMemory', ...times(24, () => vk.Result.ERROR_OUT_OF_DEVICE_MEMORY));
    expectError(
      () => buffer(device, 40 * MiB),
      vk.OutOfDeviceMemoryError,
      /no heap has room for 41943040 more bytes.*Destroy some/,
    );
    expect(unbalanced(loader.calls().filter((call) => call !== 'vkAllocateMemory'))).toEqual({});
    expect([vk.memoryUsage(device), [...kept.read(new Uint8Array(4))]]).toEqual([before, [1, 2, 3, 4]]);
  });
});

describe('blocks', () => {
  test('5,000 buffers take a few, and one resource that comes and goes takes no new one', () => {
    const loader = testLoader();
    const { device } = open(loader.options);
    const all = times(5000, () => buffer(device, 1000));
    expect(totalUsage(device)).toMatchObject({ blocks: 2, resources: 5000 });
    for (const each of all) each.destroy();
    loader.calls();
    for (let i = 0; i < 3; i++) buffer(device, 1000).destroy();
    expect([totalUsage(device).blocks, loader.calls().filter((call) => /^vk(Allocate|Free)Memory/.test(call))]).toEqual(
      [1, []],
    );
  });

  test('memory that work still uses is not handed out again until that has ended', async () => {
    const { device, queue } = open({ features: ['timelineSemaphore'], validation: 'sync' });
    const [source, target, gate] = [buffer(device, 4), buffer(device, 4), timeline(device)];
    const cmd = new vk.CommandAllocator(queue).allocate();
    source.write(Uint32Array.of(7));
    cmd.begin();
    cmd.copyBuffer(source.buffer, target.buffer, [{ size: 4 }]);
    cmd.end();
    needsExecution();
    queue.submit([gatedBy(gate, 1, [cmd])]);
    source.destroy();
    buffer(device, 4).write(Uint32Array.of(9));
    expect(totalUsage(device).resources).toBe(3);
    device.signalSemaphore({ semaphore: gate, value: 1 });
    await queue.waitIdleAsync();
    expect([target.read(new Uint32Array(1))[0], totalUsage(device).resources]).toEqual([7, 2]);
  });
});

describe('the objects', () => {
  test('an upload buffer can only be written, and a destroyed one not at all', () => {
    const { device } = open();
    const [upload, host] = [buffer(device, 4, 'upload'), buffer(device, 4)];
    upload.write(new Uint8Array(4));
    expectRule(() => upload.read(new Uint8Array(4)), undefined, /has upload access.*download/);
    host.destroy();
    expectRule(() => host.write(new Uint8Array(4)), undefined, /was destroyed/);
    device.destroy();
    expectRule(() => upload.write(new Uint8Array(4)), undefined, /was destroyed/);
  });

  test('a buffer has an address only if its usage allows', ({ skip }) => {
    const { device } = open({ features: ['bufferDeviceAddress'], skip });
    const made = vk.allocateBuffer(device, { size: 8n, usage: vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS });
    expect({ ...made }).toMatchObject({ size: 8, address: device.getBufferDeviceAddress({ buffer: made.buffer }) });
    expect(buffer(device, 8).address).toBeUndefined();
    const next = vk.allocateBuffer(device, { size: 8, usage: vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS });
    expect((next.address - made.address) % 256n).toBe(0n);
  });

  test("an image's view is made on first use, not by spreading, and ends with the image", () => {
    const loader = testLoader();
    const made = vk.allocateImage(open({ loader: loader.path }).device, imageInfo(4));
    const { destroy } = { ...made };
    expect(loader.calls()).not.toContain('vkCreateImageView');
    const { view } = made;
    expect([view instanceof vk.ImageView, made.view === view]).toEqual([true, true]);
    destroy();
    expect(view.destroyed).toBe(true);
    expect(Object.assign(made, { view: 'own' }).view).toBe('own');
  });

  test.each([
    ['a cube', { flags: vk.ImageCreateFlags.CUBE_COMPATIBLE, arrayLayers: 6, mipLevels: 3 }],
    ['an array', { arrayLayers: 3 }],
    ['a volume', { imageType: vk.ImageType._3D, extent: { width: 4, height: 4, depth: 4 } }],
    ['a line', { imageType: vk.ImageType._1D, extent: { width: 4, height: 1, depth: 1 } }],
    ['depth with stencil', { format: vk.Format.D32_SFLOAT_S8_UINT }],
  ])('the layer accepts the view of %s', (_, shape) => {
    const made = vk.allocateImage(open().device, { ...imageInfo(4), usage: vk.ImageUsageFlags.SAMPLED, ...shape });
    expect(made.view.destroyed).toBe(false);
  });

  test('an attachment keeps its exact usage where an imageless framebuffer could name it', () => {
    const loader = testLoader();
    const { COLOR_ATTACHMENT, TRANSFER_SRC, TRANSFER_DST } = vk.ImageUsageFlags;
    loader.watch('vkCreateImage', 1, at.ImageCreateInfoOffsets.usage);
    for (const features of [[], ['imagelessFramebuffer']])
      vk.allocateImage(open({ loader: loader.path, features }).device, { ...imageInfo(4), usage: COLOR_ATTACHMENT });
    expect(loader.seen().map(low32)).toEqual([COLOR_ATTACHMENT | TRANSFER_SRC | TRANSFER_DST, COLOR_ATTACHMENT]);
  });

  test('in place of a handle, the error says which member to add', () => {
    const { device } = open();
    const [data, picture] = [buffer(device, 4), vk.allocateImage(device, imageInfo(4))];
    const renderPass = device.createRenderPass({ subpasses: [{}] });
    const mistakes = [
      () => device.getBufferMemoryRequirements(data),
      () => device.createImageView({ image: picture }),
      () => device.createFramebuffer({ renderPass, attachments: [picture] }),
    ];
    expect(mistakes.map((mistake) => thrownBy(mistake).message.split('but got ')[1])).toEqual([
      'an AllocatedBuffer. Add .buffer',
      'an AllocatedImage. Add .image',
      'an AllocatedImage. Add .view',
    ]);
  });

  test('keep their memory private, and only host buffers can be written, within their size', () => {
    const { device } = open();
    const [host, local] = ['host', 'device'].map((access) => vk.allocateBuffer(device, { size: 5, usage, access }));
    expect([Object.keys(host), Object.keys(vk.allocateImage(device, imageInfo(1)))]).toEqual([
      ['buffer', 'size', 'write', 'read', 'destroy'],
      ['image', 'format', 'extent', 'mipLevels', 'arrayLayers', 'viewOf', 'destroy'],
    ]);
    expectError(() => host.write(new Uint8Array(6)), RangeError, 'past the end, at 5');
    expectRule(() => local.read(new Uint8Array(1)), undefined, /access: 'host'/);
    expectError(
      () => vk.allocateBuffer(device, { size: 4, usage, access: 'cpu' }),
      TypeError,
      "options.access must be 'host' or 'device'",
    );
  });

  test.each(['vkAllocateMemory', 'vkBindBufferMemory'])('leave nothing behind when %s fails', (command) => {
    const loader = testLoader();
    const { device } = open({ loader: loader.path });
    loader.calls();
    loader.returns(command, vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    expect(() => vk.allocateBuffer(device, { size: 4, usage })).toThrow(vk.OutOfHostMemoryError);
    expect(unbalanced(loader.calls().filter((call) => call !== command))).toEqual({});
  });
});
