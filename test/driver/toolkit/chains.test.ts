/* oxlint-disable no-await-in-loop -- one job follows another */
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectError, sleep, usesLayer } from '../../support/gpu.js';
import { failureOf, openForJobs } from '../../support/jobs.js';
import { seededPick } from '../../support/model.js';
import { times } from '../../support/objects.js';
import { totalUsage } from '../../support/pretend-memory.js';
import { low32, testLoader, unbalanced } from '../../support/test-loader.js';

const ONE = { groups: 1 };
const { COMPUTE_SHADER, DRAW_INDIRECT, ALL_COMMANDS } = vk.PipelineStageFlags;
const { STORAGE_BUFFER, INDIRECT_BUFFER, SHADER_DEVICE_ADDRESS } = vk.BufferUsageFlags;
const MIX = `layout(binding = 0) buffer A { uint a[]; }; layout(binding = 1) buffer B { uint b[]; }; layout(binding = 2) uniform U { uint gain; };
  layout(push_constant) uniform P { uint salt; };
  void main() { for (int i = 0; i < b.length(); i++) b[i] = b[i] * gain + a[i % a.length()] + salt; }`;
const word = (buffer) => (needsExecution(), buffer.read(new Uint32Array(1))[0]);

describe('barriers', () => {
  /** The stages that each barrier between the first dispatch and the last holds up. */
  async function barriersIn(record) {
    const loader = testLoader();
    const context = openForJobs(loader.options);
    const buffers = times(101, () => context.buffer(1024, 'host', STORAGE_BUFFER | INDIRECT_BUFFER));
    const mix = context.kernel(MIX).bind({ gain: 1, salt: 0 });
    loader.watch('vkCmdPipelineBarrier', 2);
    await context.commands.run((cmd) => record(cmd, mix, buffers));
    return loader.seen().map(low32).slice(1, -1);
  }

  test('there is none between dispatches that only read the same buffer', async () => {
    expect(await barriersIn((cmd, mix, [a, ...rest]) => rest.forEach((b) => mix.record(cmd, { a, b }, ONE)))).toEqual(
      [],
    );
  });

  test('there is none between dispatches on separate ranges of one buffer', async () => {
    const parts = (buffer) => times(4, (_, i) => ({ buffer, offset: i * 256, range: 256 }));
    expect(
      await barriersIn((cmd, mix, [a, b]) => parts(b).forEach((part) => mix.record(cmd, { a, b: part }, ONE))),
    ).toEqual([]);
  });

  test('a dependent chain has one between each pair', async () => {
    const stages = await barriersIn((cmd, mix, all) =>
      all.slice(1).forEach((b, i) => mix.record(cmd, { a: all[i], b }, ONE)),
    );
    expect(stages).toEqual(times(99, () => COMPUTE_SHADER));
  });

  test('an indirect size waits for what wrote it, even past another barrier', async () => {
    const stages = await barriersIn((cmd, mix, [a, indirect, b, c]) => {
      mix.record(cmd, { a, b: indirect }, ONE);
      mix.record(cmd, { a: indirect, b }, ONE);
      mix.record(cmd, { a, b: c }, { indirect });
    });
    expect(stages).toEqual([COMPUTE_SHADER, COMPUTE_SHADER | DRAW_INDIRECT]);
  });

  test.for([true, false])(
    'seeded chains give the bytes of a full barrier after every step, with safety: %s',
    async (safety, { skip }) => {
      const { device, commands, kernel, buffer } = openForJobs({ safety, skip, features: ['bufferDeviceAddress'] });
      const mix = kernel(MIX);
      const far = kernel(`#extension GL_EXT_buffer_reference : require
      layout(buffer_reference) buffer R { uint v[]; }; layout(push_constant) uniform P { R to; uint salt; }; void main() { to.v[3] = to.v[3] * 7 + salt; }`);
      const paint = kernel(
        'layout(binding = 0, r32ui) uniform uimage2D p; layout(binding = 1) buffer A { uint a[]; }; void main() { imageStore(p, ivec2(0), imageLoad(p, ivec2(0)) * 3 + a[0]); }',
      );
      const look = kernel(
        'layout(binding = 0) uniform usampler2D p; layout(binding = 1) buffer B { uint b[]; }; void main() { b[0] += texelFetch(p, ivec2(0), 0).x; }',
      );
      const full = [
        {
          srcAccessMask: vk.AccessFlags.MEMORY_WRITE,
          dstAccessMask: vk.AccessFlags.MEMORY_READ | vk.AccessFlags.MEMORY_WRITE,
        },
      ];
      async function play(seed, hasFullBarriers) {
        const pick = seededPick(seed * 977);
        const buffers = times(3, () => buffer(1024, 'host', STORAGE_BUFFER | SHADER_DEVICE_ADDRESS | INDIRECT_BUFFER));
        const image = vk.allocateImage(device, {
          format: vk.Format.R32_UINT,
          extent: { width: 2, height: 2 },
          mipLevels: 2,
        });
        const counts = buffer(12, 'host', STORAGE_BUFFER | INDIRECT_BUFFER);
        const part = (i, first = pick(4)) => ({
          buffer: buffers[i],
          offset: first * 256,
          range: (1 + pick(4 - first)) * 256,
        });
        const view = () => image.viewOf({ mipLevel: pick(2) });
        const steps = [
          ...times(
            4,
            () => (cmd, i, salt) => mix.record(cmd, { a: part(i), b: part((i + 1 + pick(2)) % 3), gain: 3, salt }, ONE),
          ),
          (cmd, i) => {
            mix.record(
              cmd,
              { a: { buffer: buffers[i], offset: 768 }, b: part((i + 1) % 3), gain: 1, salt: 1 },
              { indirect: counts },
            );
          },
          (cmd, i, salt) => far.record(cmd, { to: buffers[i].address, salt }, ONE),
          (cmd, i) => paint.record(cmd, { p: view(), a: part(i) }, ONE),
          (cmd, i) => look.record(cmd, { p: view(), b: part(i) }, ONE),
          (cmd, i, salt) =>
            cmd.fillBuffer(buffers[i].buffer, 256, 8, salt) ??
            mix.record(cmd, { a: part(i), b: part((i + 1) % 3), gain: 1, salt }, ONE),
        ];
        counts.write(Uint32Array.of(1, 1, 1));
        await commands.run((cmd) => {
          for (let step = 0; step < 40; step++) {
            steps[pick(steps.length)](cmd, pick(3), pick(100));
            if (hasFullBarriers) cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, full);
          }
        });
        return buffers.map((each) => each.read(Buffer.alloc(1024)).toString('hex'));
      }
      for (let seed = 1; seed <= 8; seed++) expect(await play(seed, false)).toEqual(await play(seed, true));
    },
  );
});

describe('bind', () => {
  test('fixes any of the arguments, in any number of steps, and writes its sets once', async () => {
    const loader = testLoader();
    const { kernel, buffer, commands } = openForJobs({ loader: loader.path });
    const [a, b] = [buffer(4, 'host'), buffer(4, 'host')];
    a.write(Uint32Array.of(100));
    const first = kernel(MIX).bind({ a, gain: 2 });
    const second = first.bind({ b });
    first.destroy();
    await second.run({ salt: 1 }, ONE);
    await commands.run((cmd) => [2, 3].forEach((salt) => second.record(cmd, { salt }, ONE)));
    await second.bind({ salt: 0 }).run(null, ONE);
    expect(loader.calls().filter((call) => call === 'vkUpdateDescriptorSets').length).toBe(2);
    expect(word(b)).toBe(((101 * 2 + 102) * 2 + 103) * 2 + 100);
  });

  test('refuses what it cannot take, and loses nothing', async () => {
    const loader = testLoader();
    const { kernel, buffer, device, destroy } = openForJobs({ loader: loader.path });
    const [mix, a, b] = [kernel(MIX, { label: 'mixer' }), buffer(4), buffer(4)];
    const bound = mix.bind({ a, gain: 1, salt: 1 });
    expectError(
      () => mix.bind({ gain: 1, a: new Uint32Array(1) }),
      TypeError,
      /args\.a must be an AllocatedBuffer.*only run takes bytes/,
    );
    expect(await failureOf(bound.run({ a, b }, ONE))).toContain(
      "kernel.run (mixer): args has 'a', which bind has fixed",
    );
    expect(await failureOf(bound.run({ pushConstants: [1], b }, ONE))).toContain(
      "args has 'salt', which bind has fixed",
    );
    expect(await failureOf(bound.run({}, ONE))).toContain("args lacks 'b'");
    expect(await failureOf(bound.run({ b }, { indirect: buffer(8, 'device', INDIRECT_BUFFER) }))).toContain(
      'size.indirect has 8 bytes, but needs 12 at offset 0',
    );
    expect(await failureOf(bound.run({ b }, { indirect: a }))).toContain(
      'size.indirect lacks the usage INDIRECT_BUFFER',
    );
    await bound.run({ b }, ONE);
    a.destroy();
    expect(await failureOf(bound.run({ b }, ONE))).toContain("its bound argument 'a' is a Buffer that was destroyed");
    mix.destroy();
    expect(await failureOf(bound.run({ b }, ONE))).toContain('the kernel, or its device, was destroyed');
    expect(totalUsage(device).resources).toBe(2);
    destroy();
    expect(unbalanced(loader.calls())).toEqual({});
  });
});

describe('a sequence', () => {
  function setUp(options, sequenceOptions) {
    const context = openForJobs(options);
    const [a, b, mix] = [context.buffer(4, 'host'), context.buffer(4, 'host'), context.kernel(MIX, { label: 'mix' })];
    const sequence = context.commands.sequence(
      (cmd) => [10, 1].forEach((gain) => mix.record(cmd, { a, b, gain, salt: 0 }, ONE)),
      sequenceOptions,
    );
    return { ...context, a, b, mix, sequence };
  }

  test.each([true, false])(
    'is recorded once, and runs again before the last run has ended, with safety: %s',
    async (safety) => {
      const { a, b, sequence } = setUp({ safety });
      const runs = [1, 2, 3].map((token) => (a.write(Uint32Array.of(token)), sequence.run()));
      sequence.destroy();
      expect(await Promise.all(runs)).toEqual([undefined, undefined, undefined]);
      expect(await failureOf(sequence.run())).toContain('the sequence, its allocator or its device was destroyed');
      expect(word(b)).toBe(246);
    },
  );

  test.each([true, false])('throws if what it uses was destroyed, with safety: %s', async (safety) => {
    const [one, other] = [setUp({ safety }), setUp({ safety })];
    one.a.destroy();
    other.mix.destroy();
    expect(await failureOf(one.sequence.run())).toContain('sequence.run: it uses a Buffer that was destroyed');
    expect(await failureOf(other.sequence.run())).toContain('sequence.run: it uses a DescriptorSet that was');
  });

  test('with timed, each run gives the time of each dispatch', async () => {
    const { sequence } = setUp({}, { timed: true });
    const all = await Promise.all([sequence.run(), sequence.run()]);
    expect(all.map((timings) => timings.map(({ label }) => label))).toEqual([
      ['mix', 'mix'],
      ['mix', 'mix'],
    ]);
    needsExecution();
    expect(all.flat().filter(({ nanoseconds }) => !(nanoseconds >= 0 && nanoseconds < 1e10))).toEqual([]);
    expect(all.flat().some(({ nanoseconds }) => nanoseconds > 0)).toBe(true);
  });

  test('makes nothing in the driver once it has run, and takes no promise for a recording', async () => {
    const loader = testLoader();
    const { sequence, commands } = setUp(loader.options);
    await sequence.run();
    loader.calls();
    for (let i = 0; i < 20; i++) await sequence.run();
    expect(loader.calls().filter((call) => /Create|Allocate|Cmd/.test(call))).toEqual([]);
    expectError(() => commands.sequence(async () => undefined), TypeError, /record returned a promise/);
  });
});

describe('options of a kernel', () => {
  const SIZE =
    '#extension GL_KHR_shader_subgroup_basic : require\nlayout(local_size_x = 128) in; layout(binding = 0) buffer B { uint n; }; void main() { n = gl_SubgroupSize; }';

  test('subgroupSize gives each size that the device has, and refuses others', async ({ skip }) => {
    const { kernel, physicalDevice } = openForJobs({ skip, features: ['subgroupSizeControl', 'computeFullSubgroups'] });
    expectError(
      () => kernel(SIZE, { subgroupSize: 3 }),
      vk.ValidationError,
      /options.subgroupSize is 3, but this device gives kernels only \d+/,
    );
    expectError(
      () => kernel(SIZE.replace('128', '3'), { fullSubgroups: true }),
      vk.ValidationError,
      /local_size_x that is a multiple of \d+, but that is 3/,
    );
    const { subgroupSize } = physicalDevice.getProperties2(['PhysicalDeviceSubgroupProperties']).next
      .PhysicalDeviceSubgroupProperties;
    const [fixed, varying] = [new Uint32Array(1), new Uint32Array(1)];
    await kernel(SIZE, { subgroupSize, fullSubgroups: true }).run({ n: fixed }, ONE);
    await kernel(SIZE, { subgroupSize: 'varying' }).run({ n: varying }, ONE);
    needsExecution();
    expect([fixed[0], varying[0] > 0]).toEqual([subgroupSize, true]);
  });

  test('createKernelAsync takes a pipeline cache, and rejects as createKernel throws', async () => {
    const loader = testLoader();
    const { queue, device } = openForJobs({ loader: loader.path });
    const [pipelineCache, n] = [device.createPipelineCache({}), new Uint32Array(1)];
    loader.watch('vkCreateComputePipelines', 1);
    const store = await vk.createKernelAsync(
      queue,
      '#version 450\nlayout(binding = 0) buffer B { uint n; }; void main() { n = 7; }',
      { pipelineCache },
    );
    expect(loader.seen()).toEqual([String(pipelineCache.handle)]);
    expect(await failureOf(vk.createKernelAsync(queue, '#version 450\nvoid main() { x; }'))).toMatch(
      /^SyntaxError: createKernelAsync: the shader does not compile.\nline 2/,
    );
    await store.run({ n }, ONE);
    needsExecution();
    expect(n[0]).toBe(7);
  });

  test('printf sends what a shader prints to onMessage', async ({ skip }) => {
    needsExecution();
    skip(!usesLayer(), 'the run lacks the layer');
    const { kernel, messages } = openForJobs({ printf: true, validation: false });
    await kernel(
      '#extension GL_EXT_debug_printf : require\nvoid main() { debugPrintfEXT("thread %u", gl_GlobalInvocationID.x + 41); }',
    ).run(null, { groups: 2 });
    const printed = () => messages.flatMap(({ message }) => /thread \d+/.exec(message) ?? []).toSorted();
    for (let i = 0; i < 100 && printed().length < 2; i++) await sleep(10);
    expect(printed()).toEqual(['thread 41', 'thread 42']);
  });
});
