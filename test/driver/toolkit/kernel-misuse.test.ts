/* oxlint-disable no-await-in-loop -- one job follows another */
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { sleep } from '../../support/gpu.js';
import { failureOf, openForJobs } from '../../support/jobs.js';
import { evaluate, ONE, SCALE } from '../../support/kernels.js';
import { times } from '../../support/objects.js';
import { totalUsage } from '../../support/pretend-memory.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

describe('bad arguments', () => {
  const SOURCE = `struct S { vec2 at; };
    layout(binding = 0) buffer Data { uint head; float values[]; } data;
    layout(binding = 1) uniform U { S s; mat2 m; } u;
    layout(binding = 2, rgba8) uniform readonly image2D pictures[2];
    layout(push_constant) uniform Options { uint count; vec3 tint; };
    void main() { data.values[0] = count + tint.x + u.s.at.x + imageLoad(pictures[1], ivec2(0)).x; }`;
  const TAKES = `The shader takes: data (storage buffer, binding 0), u (uniform buffer, binding 1), pictures (storage image array, binding 2), count (uint), tint (vec3).`;
  const u = { s: { at: [1, 0] }, m: [1, 0, 0, 1] };
  const usage = vk.ImageUsageFlags.STORAGE;

  test('each is named, with what the shader takes, and the kernel and the arrays stay usable', async () => {
    const { kernel, image, buffer, device, commands, physicalDevice } = openForJobs();
    const [picture, data, dead, checked] = [image(1, 1, { usage }), new Float32Array(2), buffer(8), kernel(SOURCE)];
    const good = { data, u, pictures: [picture, picture], count: 2, tint: [4, 0, 0] };
    const { maxUniformBufferRange, minStorageBufferOffsetAlignment } = physicalDevice.getProperties().limits;
    dead.destroy();
    const cases = [
      [{ count: undefined }, "args lacks 'count'"],
      [{ cuont: 1 }, "args has 'cuont', which the shader does not take. Did you mean 'count'?"],
      [{ Data: data }, "args has both 'data' and 'Data'"],
      [{ pushConstants: [1, [1, 2, 3]] }, "args has 'count' beside all the push constants"],
      [{ count: -1 }, 'args.count must be an integer from 0 to 4294967295 (uint), but got -1'],
      [{ count: 1.5 }, 'but got 1.5'],
      [{ count: '1' }, "args.count must be a number (uint), but got the string '1'"],
      [{ tint: [1, 2] }, 'args.tint must be an array of 3 (vec3), but has 2'],
      [{ tint: 1 }, 'args.tint must be an array of 3 (vec3), but got 1'],
      [{ tint: [1, null, 2] }, 'args.tint[1] must be a number'],
      [{ u: { ...u, s: { ta: [] } } }, "args.u.s has no member 'ta'"],
      [{ u: { s: u.s } }, 'args.u.m is required: expected an array of 4 numbers, or of 2 arrays (mat2)'],
      [{ u: new Float32Array(4) }, 'args.u has 16 bytes, but its block in the shader has 40'],
      [{ data: [1, 2] }, 'args.data must be a typed array, an AllocatedBuffer'],
      [{ data: new Uint8Array(2) }, 'args.data has 2 bytes, but its block in the shader has 4'],
      [{ data: dead }, 'args.data is a Buffer that was destroyed'],
      [{ data: picture }, 'args.data must be a typed array'],
      [{ data: buffer(8, 'host', vk.BufferUsageFlags.VERTEX_BUFFER) }, 'args.data lacks the usage STORAGE_BUFFER'],
      [
        { data: { buffer: buffer(8), range: 12 } },
        "args.data takes 12 bytes at offset 0, but needs 1 or more within the buffer's 8",
      ],
      [{ data: { buffer: buffer(8), size: 4 } }, "args.data has no member 'size'"],
      [{ pictures: picture }, 'args.pictures must be an array of 2'],
      [{ pictures: [picture] }, 'args.pictures must be an array of 2, but has 1'],
      [{ pictures: [picture, picture.image] }, 'args.pictures[1] must be an AllocatedImage, an ImageView, or'],
      [{ pictures: [picture, image(1)] }, 'args.pictures[1] lacks the usage STORAGE'],
      [
        { pictures: [picture, image(1, 1, { usage, arrayLayers: 2 })] },
        'arrayLayers 2, but the shader takes a _2D view',
      ],
      maxUniformBufferRange < 2 ** 20 && [
        { u: new Uint8Array(maxUniformBufferRange + 1) },
        "over the device's maxUniformBufferRange",
      ],
      minStorageBufferOffsetAlignment > 1 && [
        { data: { buffer: buffer(64), offset: 1 } },
        'args.data.offset is 1, but the device needs a multiple',
      ],
    ].filter(Boolean);
    const before = totalUsage(device).resources;
    for (const [change, message] of cases) {
      const [problem, takes] = (await failureOf(checked.run({ ...good, ...change }, ONE))).split('\n');
      expect([problem, takes]).toEqual([expect.stringContaining(message), TAKES]);
    }
    expect(await failureOf(commands.run((cmd) => checked.record(cmd, good, ONE)))).toContain('only run takes bytes');
    expect([totalUsage(device).resources, data.join()]).toEqual([before, '0,0']);
    await commands.upload(picture, new Uint8Array(4));
    await checked.run(good, ONE);
    needsExecution();
    expect(data[1]).toBe(7);
  });

  test('a name that two things have is refused, and each has another', async () => {
    const context = openForJobs();
    const declarations = 'layout(binding = 1) buffer B { float x; } n; layout(push_constant) uniform P { float n; } p;';
    const run = (args) => evaluate(context, declarations, ['n.x + p.n'], args);
    expect(await failureOf(run({ n: 1 }))).toContain(
      "'n', which is ambiguous: it may be n (storage buffer, binding 1) or n (float)",
    );
    expect(await run({ 1: Float32Array.of(2), p: { n: 3 } })).toEqual([5]);
  });

  test.for([
    [undefined, 'size must have either threads or groups'],
    [{ threads: 1, groups: 1 }, 'size must have either threads or groups'],
    [4, 'size must be an object'],
    [{ threads: 1.5 }, 'size.threads must be an integer'],
    [{ groups: [1, -1] }, 'size.groups[1] must be an integer'],
    [{ groups: [1, 1, 1, 1] }, 'size.groups must have 1 to 3 numbers, but has 4'],
    [{ threads: 2 ** 40 }, "size.threads needs 17179869184 groups in x, over the device's maxComputeWorkGroupCount"],
    [{ groups: 1, signal: true }, 'must be an AbortSignal'],
  ])('the size %j is refused', async ([size, message]) => {
    expect(
      await failureOf(
        openForJobs()
          .kernel(SCALE)
          .run({ values: new Float32Array(1), factor: 1 }, size),
      ),
    ).toContain(message);
  });

  test.each([
    'vkAllocateMemory',
    'vkAllocateDescriptorSets',
    'vkAllocateCommandBuffers',
    'vkQueueSubmit',
    'vkWaitForFences',
  ])('after a failure of %s the array is as it was, and the next run works', async (command) => {
    const loader = testLoader();
    const { kernel, device } = openForJobs({ loader: loader.path });
    const [scale, values] = [kernel(SCALE), Float32Array.of(2)];
    loader.returns(command, vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    expect([await failureOf(scale.run({ values, factor: 3 }, ONE)), values[0]]).toEqual([
      expect.stringMatching(/^OutOfHostMemory/),
      2,
    ]);
    await scale.run({ values, factor: 5 }, ONE);
    scale.destroy();
    expect(totalUsage(device).resources).toBe(0);
    needsExecution();
    expect(values[0]).toBe(10);
  });
});

describe('lifetimes', () => {
  const STEP = `layout(binding = 0) buffer Data { uint value; }; layout(binding = 1) uniform U { uint digit; };
    void main() { value = value * 10 + digit; }`;

  test.each([true, false])(
    'a recording keeps its sets and uniforms until it ends, and no longer, with safety: %s',
    async (safety) => {
      const loader = testLoader();
      const { kernel, buffer, commands, queue, device } = openForJobs({ loader: loader.path, safety });
      const [step, kept, other, cmd] = [kernel(STEP), buffer(4, 'host'), buffer(4), commands.allocate()];
      cmd.begin();
      for (const digit of [1, 2]) step.record(cmd, { value: kept, digit }, ONE);
      cmd.end();
      const again = commands.allocate();
      for (let i = 0; i < 40; i++) {
        await commands.run((each) => step.record(each, { value: other, digit: 9 }, ONE));
        again.begin();
        step.record(again, { value: other, digit: 9 }, ONE);
        again.end();
      }
      for (let i = 0; i < 2; i++) {
        queue.submit([{ commandBuffers: [cmd] }]);
        await queue.waitIdleAsync();
      }
      expect(loader.calls().filter((call) => call === 'vkAllocateDescriptorSets').length).toBeLessThanOrEqual(5);
      step.destroy();
      expect(totalUsage(device).resources).toBe(2);
      needsExecution();
      expect(kept.read(new Uint32Array(1))[0]).toBe(1212);
    },
  );

  test('destroying a kernel lets its runs finish, leaves nothing, and refuses more', async () => {
    const loader = testLoader();
    const { kernel, buffer, commands } = openForJobs({ loader: loader.path });
    // The blocks that the run will use, and the pool that fills new buffers with zeros.
    for (const access of ['host', 'device']) buffer(4, access);
    await commands.run(() => undefined);
    commands.destroy();
    loader.calls();
    const [{ run, destroy }, values] = [kernel(SCALE), Float32Array.of(2)];
    const running = run({ values, factor: 3 }, ONE);
    destroy();
    destroy();
    expect(await failureOf(run({ values, factor: 3 }, ONE))).toContain('the kernel, or its device, was destroyed');
    await running;
    expect(unbalanced(loader.calls())).toEqual({});
    needsExecution();
    expect(values[0]).toBe(6);
  });

  test('an aborted run writes nothing back, and a device that ends rejects a run that is held up', async () => {
    needsExecution();
    const { kernel, hold, destroy } = openForJobs();
    const [scale, values, release] = [kernel(SCALE), Float32Array.of(2), hold()];
    expect(await failureOf(scale.run({ values, factor: 3 }, { ...ONE, signal: AbortSignal.timeout(10) }))).toMatch(
      /^TimeoutError/,
    );
    release();
    await scale.run({ values: new Float32Array(1), factor: 1 }, ONE);
    hold();
    const held = times(2, () => failureOf(scale.run({ values, factor: 3 }, ONE)));
    await sleep(5);
    destroy();
    expect([await Promise.all(held), values[0]]).toEqual([
      times(2, () => expect.stringContaining('the device was destroyed')),
      2,
    ]);
  });

  test('runs that are held up are not polled', async () => {
    needsExecution();
    const loader = testLoader();
    const { kernel, hold } = openForJobs(loader.options);
    const [scale, release] = [kernel(SCALE), hold()];
    const runs = times(20, () => scale.run({ values: new Float32Array(1), factor: 1 }, ONE));
    await sleep(20);
    const [start] = [performance.now(), loader.calls()];
    await sleep(100);
    // One thread sleeps in the driver, 20 ms at a time.
    expect(loader.calls().length).toBeLessThanOrEqual((performance.now() - start) / 20 + 2);
    release();
    await Promise.all(runs);
  });
});
