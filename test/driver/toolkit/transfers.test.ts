/* oxlint-disable no-await-in-loop -- one job follows another */
import { describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { sleep } from '../../support/gpu.js';
import { failureOf, openForJobs, pattern } from '../../support/jobs.js';
import { seededPick } from '../../support/model.js';
import { timeline, times } from '../../support/objects.js';
import { MiB, totalUsage } from '../../support/pretend-memory.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

/** More than is staged at a time. */
const LARGE = 41 * MiB + 3;
const { SHADER_READ_ONLY_OPTIMAL: layout } = vk.ImageLayout;

describe('buffers', () => {
  test.each(['host', 'upload', 'device'])('bytes go to a %s buffer and back, at any offset', async (access) => {
    const { commands, buffer } = openForJobs();
    const [data, target] = [buffer(16, access), new Uint8Array(9).fill(9)];
    await commands.upload(data, new ArrayBuffer(16));
    await commands.upload(data.buffer, new DataView(Uint8Array.of(0, 1, 2, 3).buffer, 1), { offset: 5n });
    await commands.upload(data, new Uint8Array(0), { offset: 16 });
    const part = target.subarray(2, 7);
    expect(await commands.download({ ...data }, part, { offset: 4 })).toBe(part);
    needsExecution();
    expect([...target]).toEqual([9, 9, 0, 1, 2, 3, 0, 9, 9]);
  });

  test('large ones, and many at once, go through bounded staging, which all comes back', async () => {
    const { commands, buffer, device } = openForJobs();
    const [data, bytes, back] = [buffer(LARGE), pattern(LARGE), Buffer.alloc(LARGE)];
    const [own, bind] = [totalUsage(device).usedBytes, device.bindBufferMemory.bind(device)];
    let most = 0;
    device.bindBufferMemory = (...args) => (
      bind(...args),
      void (most = Math.max(most, totalUsage(device).usedBytes - own))
    );
    const small = times(40, () => commands.upload(data, bytes.subarray(0, 4 * MiB)));
    await Promise.all([...small, commands.upload(data, bytes), commands.download(data, back)]);
    expect(most / MiB).toBeLessThan(128.1);
    expect(totalUsage(device).resources).toBe(1);
    needsExecution();
    expect(back.equals(bytes)).toBe(true);
  });
});

describe('order', () => {
  test.each([true, false])('seeded jobs take effect in the order of their calls, with safety: %s', async (safety) => {
    const { commands, buffer, kernel } = openForJobs({ safety });
    const [data, pick, pending] = [buffer(LARGE), seededPick(3), []];
    const large = new Uint32Array(LARGE >> 2).fill(5);
    const step = kernel('layout(binding = 0) buffer Data { uint value; }; void main() { value = value * 3 + 1; }');
    const [expected, got] = [[], []];
    let value = 0;
    const actions = [
      () => ((value = 5), commands.upload(data, large)),
      () => commands.upload(data, Uint32Array.of((value = pick(100)))),
      () => ((value = (value * 3 + 1) >>> 0), step.run({ value: data }, { groups: 1 })),
      () => commands.run((cmd) => ((value = (value * 3 + 1) >>> 0), step.record(cmd, { value: data }, { groups: 1 }))),
      () => (expected.push(value), commands.download(data, got[got.push(new Uint32Array(1)) - 1])),
    ];
    for (let i = 0; i < 60; i++) {
      pending.push(actions[i % 25 === 0 ? 0 : 1 + pick(4)]());
      if (pick(20) === 0) await pending[pick(pending.length)];
    }
    await Promise.all(pending);
    needsExecution();
    expect(got.map(([each]) => each)).toEqual(expected);
  });

  test('an upload takes what an earlier download puts into its bytes', async () => {
    const { commands, buffer } = openForJobs();
    const [from, to, between] = [buffer(4, 'host'), buffer(4, 'host'), new Uint32Array(1)];
    from.write(Uint32Array.of(7));
    await Promise.all([commands.download(from, between), commands.upload(to, between)]);
    needsExecution();
    expect(to.read(new Uint32Array(1))[0]).toBe(7);
  });

  test('what a waiting job needs may be destroyed, and goes when that has run', async () => {
    const { commands, buffer, kernel, device } = openForJobs();
    const [data, small, result, back] = [buffer(LARGE), buffer(4, 'host'), buffer(4, 'host'), Buffer.alloc(LARGE)];
    const copy = kernel(
      'layout(binding = 0) buffer A { uint a; }; layout(binding = 1) buffer B { uint b; }; void main() { b = a; }',
    );
    const [bytes, fromKernel] = [pattern(LARGE), new Uint32Array(1)];
    small.write(Uint32Array.of(7));
    const jobs = [
      commands.upload(data, bytes),
      commands.run((cmd) => cmd.copyBuffer(small.buffer, result.buffer, [{ size: 4 }])),
      copy.run({ a: small, b: fromKernel }, { groups: 1 }),
      commands.download(data, back),
    ];
    for (const each of [data, small, copy]) each.destroy();
    expect(await failureOf(commands.download(data, back))).toMatch(/resource is a Buffer that was destroyed/);
    commands.destroy();
    await Promise.all(jobs);
    expect([data.buffer.destroyed, copy.pipeline.destroyed, totalUsage(device).resources]).toEqual([true, true, 1]);
    needsExecution();
    expect([result.read(new Uint32Array(1))[0], fromKernel[0], back.equals(bytes)]).toEqual([7, 7, true]);
  });

  test('destroying the device lets every job finish, and delivers its result', async () => {
    needsExecution();
    const { commands, buffer, device } = openForJobs();
    const [data, early] = [buffer(LARGE, 'host'), new Uint8Array(1)];
    data.write(Uint8Array.of(7));
    const jobs = [commands.download(data, early), commands.upload(data, pattern(LARGE)), commands.run(() => undefined)];
    device.destroy();
    expect([await Promise.all(jobs.map(failureOf)), early[0]]).toEqual([['no error', 'no error', 'no error'], 7]);
  });

  test.each([true, false])('an abort rejects at once, and writes nothing later, with safety: %s', async (safety) => {
    needsExecution();
    const { commands, buffer, hold, device } = openForJobs({ safety });
    const [data, controller, small, large] = [
      buffer(LARGE, 'host'),
      new AbortController(),
      Buffer.alloc(4, 1),
      Buffer.alloc(LARGE, 1),
    ];
    const [release, { signal }] = [hold(), controller];
    const jobs = [small, large, ...times(12, () => small)].map((target) => commands.download(data, target, { signal }));
    jobs.push(commands.run(() => undefined, { signal }));
    await sleep(5);
    controller.abort();
    expect(new Set(await Promise.all(jobs.map(failureOf)))).toEqual(new Set([expect.stringMatching(/^AbortError/)]));
    expect(await failureOf(commands.upload(data, small, { signal }))).toMatch(/^AbortError/);
    release();
    await commands.run(() => undefined);
    await vi.waitFor(() => expect(totalUsage(device).resources).toBe(1));
    expect([small.includes(0), large.includes(0)]).toEqual([false, false]);
  });
});

describe('run', () => {
  test('waits for semaphores and signals them, binary ones and timelines together', async () => {
    const { commands, device } = openForJobs();
    const [gate, done, binary] = [timeline(device), timeline(device), device.createSemaphore()];
    await commands.run(() => undefined, { notify: [{ semaphore: binary }] });
    const wait = [
      { semaphore: gate, value: 2, stageMask: vk.PipelineStageFlags2.COPY },
      { semaphore: binary, stageMask: vk.PipelineStageFlags.TRANSFER },
    ];
    needsExecution();
    const running = commands.run(() => undefined, { wait, notify: [{ semaphore: done, value: 9n }] });
    expect(await Promise.race([running, sleep(30).then(() => 'waiting')])).toBe('waiting');
    device.signalSemaphore({ semaphore: gate, value: 2 });
    await running;
    expect(device.getSemaphoreCounterValue(done)).toBe(9n);
  });

  test('has given its timeline the value by the time that it resolves', async () => {
    const { commands, device } = openForJobs({ validation: false });
    const [semaphore, behind] = [timeline(device), []];
    needsExecution();
    for (let value = 1n; value <= 2000n; value++) {
      // oxlint-disable-next-line no-await-in-loop -- each is read as soon as it has ended
      await commands.run(() => undefined, { notify: [{ semaphore, value }] });
      if (device.getSemaphoreCounterValue(semaphore) !== value) behind.push(value);
    }
    expect(behind).toEqual([]);
  });

  test('names a bad option before it records', async () => {
    const [{ commands, device }, record] = [openForJobs(), vi.fn()];
    const semaphore = timeline(device);
    const options = [{ wait: [{ semaphore }] }, { signal: [semaphore] }, { notify: [semaphore] }, { waits: [] }];
    expect(await Promise.all(options.map((each) => failureOf(commands.run(record, each))))).toEqual([
      expect.stringContaining("options.wait[0].value is required: expected the timeline's value"),
      expect.stringContaining('options.signal must be an AbortSignal'),
      expect.stringContaining('options.notify[0] must be an object'),
      expect.stringContaining("Did you mean 'wait'?"),
    ]);
    expect(record).not.toHaveBeenCalled();
  });
});

describe('images', () => {
  const volume = (width, height, depth) => ({ imageType: vk.ImageType._3D, extent: { width, height, depth } });

  test.for([
    ['odd sides', 7, 5, {}, 7 * 5 * 4],
    ['one byte a texel', 3, 3, { format: vk.Format.R8_UNORM }, 9],
    ['layers', 5, 3, { arrayLayers: 4 }, 5 * 3 * 4 * 4],
    ['a volume', 0, 0, volume(3, 4, 5), 3 * 4 * 5 * 4],
    ['depth', 6, 2, { format: vk.Format.D16_UNORM }, 24],
    ['blocks that overhang', 10, 6, { format: vk.Format.BC1_RGBA_UNORM_BLOCK }, 3 * 2 * 8],
    ['planes', 8, 4, { format: vk.Format.G8_B8R8_2PLANE_420_UNORM }, 48],
    ['rows in several pieces', 1500, 1501, {}, 1500 * 1501 * 4],
    ['layers in several pieces', 700, 700, { arrayLayers: 5 }, 700 * 700 * 4 * 5],
    ['slices in several pieces', 0, 0, volume(200, 200, 61), 200 * 200 * 61 * 4],
  ])('texels of %s go there and back', async ([, width, height, shape, length], { skip }) => {
    const { commands, image, physicalDevice } = openForJobs({
      optionalFeatures: ['textureCompressionBC', 'samplerYcbcrConversion'],
    });
    const { optimalTilingFeatures } = physicalDevice.getFormatProperties(shape.format ?? vk.Format.R8G8B8A8_UNORM);
    skip(!(optimalTilingFeatures & vk.FormatFeatureFlags.TRANSFER_SRC), 'the driver lacks the format');
    const [picture, texels] = [image(width, height, shape), pattern(length)];
    void commands.upload(picture, texels, { layout });
    const back = await commands.download(picture, Buffer.alloc(length), { layout });
    needsExecution();
    expect(back.equals(texels)).toBe(true);
  });

  test('one level or layer leaves the others as they are', async () => {
    const { commands, image } = openForJobs();
    const picture = image(2, 2, { format: vk.Format.R8_UINT, arrayLayers: 3, mipLevels: 2 });
    await commands.upload(picture, Uint8Array.of(7, 8, 9), { mipLevel: 1 });
    await commands.upload(picture, new Uint8Array(12).fill(1));
    await commands.upload(picture, new Uint8Array(4).fill(2), { layer: 1 });
    const [top, small] = await Promise.all([
      commands.download(picture, new Uint8Array(12)),
      commands.download(picture, new Uint8Array(1), { mipLevel: 1, layer: 2 }),
    ]);
    needsExecution();
    expect([top.join(''), small[0]]).toEqual(['111122221111', 9]);
  });

  test('mipmaps average each layer down to one texel, and a whole upload may change the layout', async () => {
    const { commands, image } = openForJobs({ queueFlags: vk.QueueFlags.GRAPHICS });
    const picture = image(4, 2, { format: vk.Format.R8_UNORM, arrayLayers: 2, mipLevels: 3 });
    const texels = Uint8Array.from({ length: 16 }, (_, i) => (i < 8 ? (i % 4) * 40 : 200));
    await commands.upload(picture, texels, { mipmaps: true });
    await commands.upload(picture, texels, { layout, mipmaps: true });
    const levels = await Promise.all(
      [1, 2].map((mipLevel) => commands.download(picture, new Uint8Array(8 >> mipLevel), { layout, mipLevel })),
    );
    needsExecution();
    expect(levels.map((level) => [...level])).toEqual([
      [20, 100, 200, 200],
      [60, 200],
    ]);
  });
});

describe('bad input', () => {
  const bytes = (length) => new Uint8Array(length);
  const { TRANSIENT_ATTACHMENT, COLOR_ATTACHMENT } = vk.ImageUsageFlags;

  test.for([
    [({ buffer }) => [buffer(8), bytes(5), { offset: 4 }], 'data has 5 bytes, which at offset 4 go past the end, at 8'],
    [({ buffer }) => [buffer(8), [1, 2]], 'data must be an ArrayBuffer or a view of one, but got an array'],
    [({ buffer }) => [buffer(8), bytes(4), { offset: -1 }], 'options.offset must be an integer from 0 up'],
    [({ buffer }) => [buffer(8), bytes(4), { layout }], "options has no member 'layout'"],
    [() => [openForJobs().buffer(8), bytes(4)], 'resource is a Buffer of another device'],
    [() => [bytes(4), bytes(4)], 'resource must be a Buffer, but got'],
    [({ image }) => [image(2).image, bytes(16)], 'not its .image'],
    [({ image }) => [image(3, 2), bytes(18)], 'data has 18 bytes, but the 3 x 2 texels of R8G8B8A8_UNORM take 24'],
    [({ image }) => [image(2), bytes(32)], 'data has 32 bytes, but'],
    [({ image }) => [image(2), bytes(4), { mipLevel: 1 }], 'options.mipLevel must be'],
    [({ image }) => [image(2), bytes(16), { layer: 1 }], 'options.layer must be'],
    [
      ({ image }) => [image(2), bytes(16), { layout: vk.ImageLayout.UNDEFINED }],
      'options.layout must be an ImageLayout',
    ],
    [({ image }) => [image(2, 2, { samples: 4, usage: COLOR_ATTACHMENT }), bytes(16)], 'has 4 samples. Resolve it'],
    [
      ({ image }) => [image(2, 2, { usage: TRANSIENT_ATTACHMENT | COLOR_ATTACHMENT }), bytes(16)],
      'lacks the usage TRANSFER_DST',
    ],
  ])('an upload is refused: $1', async ([make, message]) => {
    const context = openForJobs();
    expect(await failureOf(context.commands.upload(...make(context)))).toContain(message);
  });

  test('bytes that are detached while a download is pending reject it, and the queue goes on', async () => {
    const { commands, buffer, device } = openForJobs();
    const [data, source, target] = [buffer(LARGE), new ArrayBuffer(LARGE), new ArrayBuffer(8)];
    const jobs = [commands.upload(data, source), commands.download(data, target), commands.download(data, bytes(4))];
    structuredClone(null, { transfer: [source, target] });
    expect(await Promise.all(jobs.map(failureOf))).toEqual([
      'no error',
      expect.stringContaining('download: target was detached'),
      'no error',
    ]);
    expect(totalUsage(device).resources).toBe(1);
  });

  test.each(['vkCreateBuffer', 'vkBeginCommandBuffer', 'vkEndCommandBuffer', 'vkCreateFence', 'vkQueueSubmit'])(
    'a failure of %s leaves nothing behind, and the next transfer works',
    async (command) => {
      const loader = testLoader();
      const { commands, image, device, destroy } = openForJobs({ loader: loader.path });
      const picture = image(1, 1, { arrayLayers: 2 });
      loader.returns(command, vk.Result.ERROR_OUT_OF_HOST_MEMORY);
      expect(await failureOf(commands.upload(picture, bytes(4)))).toMatch(/^OutOfHostMemoryError/);
      await commands.upload(picture, Uint8Array.of(1, 2, 3, 4));
      const back = await commands.download(picture, bytes(4));
      expect(totalUsage(device).resources).toBe(1);
      destroy();
      expect(unbalanced(loader.calls())).toEqual(command.startsWith('vkCreate') ? { [command.slice(8)]: 1 } : {});
      needsExecution();
      expect([...back]).toEqual([1, 2, 3, 4]);
    },
  );
});
