/* oxlint-disable no-await-in-loop -- one job follows another */
import { describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { cleanExit, inChild, script } from '../../support/child.js';
import { executes, needsExecution } from '../../support/execution.js';
import { open, openPlain, usesLayer } from '../../support/gpu.js';
import { jobModel } from '../../support/job-model.js';
import { failureOf, openForJobs, pattern } from '../../support/jobs.js';
import { seededPick } from '../../support/model.js';
import { gatedBy, timeline, times } from '../../support/objects.js';
import { DISCRETE, MiB, pretendMemory, totalUsage } from '../../support/pretend-memory.js';
import { testLoader } from '../../support/test-loader.js';

const ONE = { groups: 1 };
const ADD = 'layout(binding = 0) buffer D { uint v[]; }; void main() { v[0] += 1u; }';
const COPY =
  'layout(binding = 0) buffer A { uint a[]; }; layout(binding = 1) buffer B { uint b[]; }; void main() { b[0] = a[0]; }';
const SPIN =
  'layout(binding = 0) buffer D { uint s; }; void main() { uint x = s; for (int i = 0; i < 60000; i++) x = x * 9u + (x >> 7); s = x; }';
const word = (buffer, offset) => buffer.read(new Uint32Array(1), offset)[0];
const count = (calls, name) => calls.filter((call) => call === name).length;

describe('a seeded model', () => {
  const seeds = Number(process.env.VULKAN_NAPI_TEST_JOB_SEEDS ?? 12);

  test.each([
    ['by default', () => ({})],
    ["with a card's memory", () => pretendMemory(DISCRETE, [2048, 2048, 16]).options],
  ])(
    'jobs give the same bytes whether they are awaited or not, %s',
    { timeout: 60_000 + seeds * 500 },
    async (_, options) => {
      const warn = vi.spyOn(process, 'emitWarning');
      const check = jobModel(openForJobs(options()), seededPick);
      const problems = [];
      for (let seed = 0; seed < seeds; seed++) problems.push(...(await check(seed)));
      expect(warn.mock.calls).toEqual([]);
      needsExecution();
      expect(problems).toEqual([]);
    },
  );
});

describe('bytes', () => {
  test('a later job gets the result of an earlier one, even while both wait for JavaScript', async () => {
    needsExecution();
    const { kernel, commands, buffer, hold } = openForJobs();
    const [add, data, pool, release] = [kernel(ADD), buffer(16, 'host'), new Uint32Array(4), hold()];
    const jobs = [0, 0, 1, 3].map((at) => add.run({ v: pool.subarray(at) }, ONE));
    jobs.push(commands.upload(data, pool));
    release();
    await Promise.all(jobs);
    expect([[...pool], [...data.read(new Uint32Array(4))]]).toEqual(times(2, () => [2, 1, 0, 1]));
  });

  test('so do push constants, and a job of another device', async () => {
    const [one, other] = [openForJobs(), openForJobs()];
    const store = one.kernel(
      'layout(push_constant) uniform P { uvec2 p; }; layout(binding = 0) buffer D { uint v[]; }; void main() { v[0] = p.x; }',
    );
    const [values, stored, adds] = [new Uint32Array(2), new Uint32Array(1), [one.kernel(ADD), other.kernel(ADD)]];
    await Promise.all([...adds.map((add) => add.run({ v: values }, ONE)), store.run({ p: values, v: stored }, ONE)]);
    needsExecution();
    expect(stored[0]).toBe(2);
  });

  test.each([
    ['a store', 'a[0] = 5;', 5],
    ['an atomic', 'atomicAdd(a[0], 4);', 5],
    ['an out parameter', 'put(a[0]);', 5],
    ['only a load', '', 9],
    ['only its length', 'b[0] = a.length();', 9],
  ])('come back only where the code can write: %s', async (_, statement, expected) => {
    const copy = openForJobs().kernel(
      COPY.replace('void main() {', `void put(out uint x) { x = 5; } void main() { ${statement}`),
    );
    const a = Uint32Array.of(1);
    const job = copy.run({ a, b: new Uint32Array(1) }, ONE);
    a[0] = 9;
    await job;
    needsExecution();
    expect(a[0]).toBe(expected);
  });

  test('the tail of a download beyond the staging memory comes before what is done next', async () => {
    needsExecution();
    const { commands, buffer, device } = openForJobs();
    const size = 140 * MiB;
    const [bytes, back] = [pattern(size), Buffer.alloc(size)];
    for (const next of [
      () => undefined,
      (data) => data.write(Buffer.alloc(4), size - 4),
      (data) => data.destroy(),
      () => device.destroy(),
    ]) {
      const data = buffer(size, 'host');
      data.write(bytes);
      const job = commands.download(data, back.fill(0));
      expect(totalUsage(device).usedBytes).toBeLessThanOrEqual(size + 129 * MiB);
      next(data);
      expect((await job).equals(bytes)).toBe(true);
      data.destroy();
    }
  });
});

describe('write and read', () => {
  test.each([true, false])(
    'a write behind a job becomes an upload, and does not wait, with safety: %s',
    async (safety) => {
      needsExecution();
      const loader = testLoader();
      const { device, queue, kernel, buffer } = openForJobs({ loader: loader.path, safety, validation: false });
      const [copy, a, b] = [kernel(COPY), buffer(4, 'host'), times(3, () => buffer(4, 'host'))];
      // The driver never gets this signal, so the library takes the jobs behind it for slow and not for stuck.
      const semaphore = timeline(device);
      queue.submit([gatedBy(semaphore)]);
      loader.returns('vkSignalSemaphore', vk.Result.SUCCESS);
      device.signalSemaphore({ semaphore, value: 1 });
      const jobs = b.map((each, i) => (a.write(Uint32Array.of(i + 1)), copy.run({ a, b: each }, ONE)));
      const copies = count(loader.calls(), 'vkCmdCopyBuffer');
      device.signalSemaphore({ semaphore, value: 2 });
      expect(copies).toBe(2);
      await Promise.all(jobs);
      expect(b.map((each) => word(each))).toEqual([1, 2, 3]);
    },
  );

  test('they act at once where the job waits for JavaScript', async () => {
    needsExecution();
    const { kernel, buffer, hold } = openForJobs();
    const [data, release] = [buffer(4, 'host'), hold()];
    const job = kernel(ADD).run({ v: data }, ONE);
    data.write(Uint32Array.of(10));
    expect(word(data)).toBe(10);
    release();
    expect([word(data), await job]).toEqual([11, undefined]);
  });

  test('plain memory waits for a job too', () => {
    const { device, physicalDevice, kernel, buffer } = openForJobs();
    const plain = device.createBuffer({ size: 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
    const needs = device.getBufferMemoryRequirements(plain);
    const memoryTypeIndex = physicalDevice
      .getMemoryProperties()
      .memoryTypes.findIndex(({ propertyFlags }, i) => propertyFlags & 2 && needs.memoryTypeBits & (1 << i));
    const memory = device.allocateMemory({ allocationSize: needs.size, memoryTypeIndex });
    device.bindBufferMemory(plain, memory, 0);
    memory.write(Uint32Array.of(4));
    const add = kernel(ADD);
    void kernel(SPIN).run({ s: buffer(4) }, { groups: 20 });
    void add.run({ v: plain }, ONE);
    needsExecution();
    expect(word(memory)).toBe(5);
  });
});

describe('two queues', () => {
  test.for([true, false])(
    'a job waits for one of the other queue that shares its buffer, with safety: %s',
    async (safety, { skip }) => {
      const families = open().physicalDevice.getQueueFamilyProperties();
      const second =
        families[0].queueCount > 1
          ? 0
          : families.findIndex(({ queueFlags }, i) => i > 0 && queueFlags & vk.QueueFlags.COMPUTE);
      const queueCreateInfos =
        second === 0
          ? [{ queuePriorities: [1, 1] }]
          : [0, second].map((queueFamilyIndex) => ({ queueFamilyIndex, queuePriorities: [1] }));
      skip(second < 0, 'the driver lacks a second queue');
      const loader = testLoader();
      const { device, queue } = openPlain({
        loader: loader.path,
        apiVersion: vk.API_VERSION_1_3,
        deviceInfo: { queueCreateInfos },
        safety,
        validation: usesLayer() && 'sync',
      });
      const v = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'device' });
      const [commands, add] = [
        new vk.CommandAllocator(queue),
        vk.createKernel(device.getQueue(second, second === 0 ? 1 : 0), `#version 450\n${ADD}`),
      ];
      const upload = commands.upload(v, Uint32Array.of(1));
      const run = add.run({ v }, ONE);
      const betweenTheTwo = loader.calls().join().split('vkQueueSubmit').at(-2);
      const [result] = await Promise.all([commands.download(v, new Uint32Array(1)), upload, run]);
      expect(betweenTheTwo).toMatch(/vkWaitForFences|vkGetFenceStatus/);
      // Of CI's drivers only RADV has two queues, and it executes nothing.
      if (executes) expect(result[0]).toBe(2);
    },
  );
});

describe('new resources', () => {
  test.each([
    ['as it is', () => ({})],
    ["with a card's memory", () => pretendMemory(DISCRETE).options],
  ])('a buffer reads as zeros, on a device %s', async (_, options) => {
    const { commands, buffer } = openForJobs(options());
    const seen = [];
    for (const size of [1, 7, 4096, 4099]) {
      const old = buffer(size);
      await commands.upload(old, Buffer.alloc(size, 255));
      old.destroy();
      const fresh = buffer(size);
      seen.push((await commands.download(fresh, Buffer.alloc(size, 1))).equals(Buffer.alloc(size)));
      fresh.destroy();
    }
    needsExecution();
    expect(seen).toEqual([true, true, true, true]);
  });

  test.for([
    ['R8G8B8A8_UNORM', 64 * 4],
    ['BC1_RGB_UNORM_BLOCK', 32],
    ['D16_UNORM', 64 * 2],
  ])('an image of %s reads as zeros, beside a part that is uploaded', async ([name, size], { skip }) => {
    const { commands, image, physicalDevice } = openForJobs();
    const format = vk.Format[name];
    skip(physicalDevice.getFormatProperties(format).optimalTilingFeatures === 0, `the driver lacks ${name}`);
    const old = image(8, 8, { format, arrayLayers: 2 });
    await commands.upload(old, Buffer.alloc(size * 2, 255));
    old.destroy();
    const fresh = image(8, 8, { format, arrayLayers: 2 });
    void commands.upload(fresh, Buffer.alloc(size, 3), { layer: 1 });
    const back = await commands.download(fresh, Buffer.alloc(size * 2, 1));
    needsExecution();
    expect(back.equals(Buffer.concat([Buffer.alloc(size), Buffer.alloc(size, 3)]))).toBe(true);
  });
});

describe('a backlog', () => {
  test('a burst holds a bounded number of objects, and gives its memory back', async () => {
    const loader = testLoader();
    const { kernel, device } = openForJobs({ ...loader.options });
    const [add, v] = [kernel(ADD), new Uint32Array(1)];
    await Promise.all(times(3000, () => add.run({ v }, ONE)));
    const calls = loader.calls();
    expect(
      Math.max(...['vkCreateFence', 'vkAllocateCommandBuffers', 'vkCreateBuffer'].map((name) => count(calls, name))),
    ).toBeLessThan(520);
    const table = new Uint32Array(MiB);
    const jobs = times(60, () => add.run({ v: table }, ONE));
    expect(totalUsage(device).usedBytes).toBeLessThanOrEqual(136 * MiB);
    await Promise.all(jobs);
    expect(totalUsage(device).usedBytes).toBe(0);
    await vi.waitFor(() => expect(totalUsage(device).blocks).toBeLessThanOrEqual(vk.memoryUsage(device).length), 5000);
    needsExecution();
    expect([v[0], table[0]]).toEqual([3000, 60]);
  });

  test('grows past its bounds while the oldest job waits for JavaScript', async () => {
    needsExecution();
    const { kernel, hold } = openForJobs({ validation: false });
    const [add, v, release] = [kernel(ADD), new Uint32Array(1), hold()];
    const jobs = times(400, () => add.run({ v }, ONE));
    release();
    await Promise.all(jobs);
    expect(v[0]).toBe(400);
  });

  test('a large run that is repeated allocates nothing', async () => {
    const loader = testLoader();
    const copy = openForJobs(loader.options).kernel(COPY);
    const args = { a: new Uint32Array(10 * MiB), b: new Uint32Array(10 * MiB) };
    await copy.run(args, ONE);
    loader.calls();
    await copy.run(args, ONE);
    expect(loader.calls().filter((call) => /Create|Allocate/.test(call))).toEqual([]);
  });
});

describe('the end', () => {
  test('an instance that the program has dropped is destroyed, unless it is busy or its handle was read', async () => {
    needsExecution();
    const body = `const loader = ${JSON.stringify(testLoader().path)};
      const source = '#version 450\\n${ADD}';
      const request = () => vk.createKernel(open({ loader }).queue, source).run({ v: new Uint32Array(1) }, { groups: 1 });
      const refs = [];
      const track = (context) => (refs.push(new WeakRef(context.device)), context);
      await (() => vk.createKernel(track(open()).queue, source).run({ v: new Uint32Array(1) }, { groups: 1 }))();
      (() => void track(open()).instance.handle)();
      const waiting = (() => { const context = track(open()); return context.device.waitForFencesAsync([submitGated(context).fence], true, 3e9); })();
      const threads = () => require('node:fs').readdirSync('/proc/self/task').length;
      const collect = async () => { for (let i = 0; i < 4; i++) { await sleep(20); gc(); } };
      await collect();
      console.log(refs.map((ref) => ref.deref() !== undefined), await waiting);
      await collect();
      const before = threads();
      for (let i = 0; i < 10; i++) await request();
      await collect();
      console.log(threads() <= before);`;
    expect(await inChild(body, { flags: ['--expose-gc'] })).toEqual(cleanExit('[ false, true, true ] 2\ntrue\n'));
  });

  const kills = Number(process.env.VULKAN_NAPI_TEST_KILLS ?? 8);

  test(
    'a worker under load is terminated at random moments, and the process lives',
    { timeout: 60_000 + kills * 1000 },
    async () => {
      const worker = script(`const { workerData: { code, flag } } = require('node:worker_threads');
      for (let round = 0; ; round++) {
        const { device, queue, commands, destroy } = open();
        const [add, bytes] = [vk.createKernel(queue, code), new Uint32Array(1 << 16)];
        Atomics.store(flag, 0, 1);
        Atomics.notify(flag, 0);
        for (let i = 0; i < 12; i++) {
          const v = vk.allocateBuffer(device, { size: i % 4 ? 1 << 18 : 40 << 20, usage: 32 });
          const jobs = [commands.upload(v, bytes), add.run({ v }, { groups: 1 }), add.run({ v: bytes }, { groups: 1 }), commands.download(v, bytes)];
          v.destroy();
          if (i % 2) await Promise.all(jobs);
        }
        destroy();
      }`);
      const body = `const { Worker } = require('node:worker_threads');
      const code = vk.compileShader('#version 450\\n${ADD}', { stage: 'compute' });
      for (let i = 0, state = 1; i < ${kills}; i++) {
        const flag = new Int32Array(new SharedArrayBuffer(8));
        const worker = new Worker(${JSON.stringify(worker)}, { eval: true, workerData: { code, flag } });
        await require('node:events').once(worker, 'online');
        Atomics.wait(flag, 0, 0, 20000);
        Atomics.wait(flag, 1, 0, (state = (state * 48271) % 2147483647) % 15000 / 100);
        await worker.terminate();
      }
      console.log('alive');`;
      expect(await inChild(body, { timeout: 50_000 + kills * 1000 })).toEqual(cleanExit('alive\n'));
    },
  );

  test('a signal of only some stages is not taken for the end of its batch', async () => {
    needsExecution();
    const loader = testLoader();
    const { device, queue, commands, buffer } = openForJobs({ ...loader.options, features: ['synchronization2'] });
    const destroyedAtOnce = ['TRANSFER', 'ALL_COMMANDS'].map((stage) => {
      const [data, semaphore, gate, commandBuffer] = [
        buffer(4),
        timeline(device),
        timeline(device),
        commands.allocate(),
      ];
      commandBuffer.begin();
      commandBuffer.fillBuffer(data.buffer, 0, 4, 0);
      commandBuffer.end();
      queue.submit2([
        {
          commandBufferInfos: [{ commandBuffer }],
          signalSemaphoreInfos: [{ semaphore, value: 1, stageMask: vk.PipelineStageFlags2[stage] }],
        },
        { waitSemaphoreInfos: [{ semaphore: gate, value: 1 }] },
      ]);
      device.waitSemaphores({ semaphores: [semaphore], values: [1] }, Infinity);
      loader.calls();
      data.destroy();
      const isDestroyed = loader.calls().includes('vkDestroyBuffer');
      device.signalSemaphore({ semaphore: gate, value: 1 });
      queue.waitIdle();
      return isDestroyed;
    });
    expect(destroyedAtOnce).toEqual([false, true]);
  });

  test('a job that fails to be submitted holds up nothing behind it', async () => {
    const loader = testLoader();
    const { kernel, queue, device } = openForJobs(loader.options);
    const [add, v] = [kernel(ADD), new Uint32Array(1)];
    queue.submit([gatedBy(timeline(device, 1))]);
    loader.returns('vkQueueSubmit', 'real', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    const outcomes = await Promise.all(times(3, () => failureOf(add.run({ v }, ONE))));
    expect(outcomes).toEqual(['no error', expect.stringMatching(/^OutOfHostMemoryError/), 'no error']);
    needsExecution();
    expect(v[0]).toBe(2);
  });
});
