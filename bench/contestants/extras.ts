// Measurements of this package alone. It prints them as JSON.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import * as vk from 'vulkan-napi';
import { median } from '../statistics.js';
import { ourBasics } from './our-basics.js';
import { ourRenderer } from './our-renderer.js';
import { COUNT } from './protocol.js';
import { DRAWS } from './renderer-objects.js';

export interface Extras {
  /** ns for each operation, at each number of live objects. */
  scaling: Record<string, number[]>;
  bytesForEach: number[];
  garbageBytes: number;
  /** The share of a core that a long wait takes. */
  waitingShare: number;
  /** µs from a submission to its fence. */
  fence: { blocking: number; awaited: number };
  /** The throughput of two workers over that of one. */
  twoWorkers: number;
}

const LIVE_OBJECTS = [1000, 10_000, 100_000];

function timed(work: () => unknown): number {
  const start = performance.now();
  work();
  return (performance.now() - start) * 1e6;
}

function smallBuffer(device: vk.Device): vk.AllocatedBuffer {
  return vk.allocateBuffer(device, { size: 256, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'device' });
}

function heapForEach(count: number): number {
  using context = vk.openDevice();
  const heapUsed = (): number => (globalThis.gc?.(), process.memoryUsage().heapUsed);
  smallBuffer(context.device);
  const before = heapUsed();
  const buffers = Array.from({ length: count }, () => smallBuffer(context.device));
  return (heapUsed() - before) / buffers.length;
}

async function waitingShare(): Promise<number> {
  using context = vk.openDevice({ features: ['timelineSemaphore'] });
  const { device, queue } = context;
  const semaphore = device.createSemaphore({
    next: { SemaphoreTypeCreateInfo: { semaphoreType: vk.SemaphoreType.TIMELINE } },
  });
  const kernel = vk.createKernel(queue, '#version 450\nvoid main() {}');
  const gate = new vk.CommandAllocator(queue).run(() => undefined, { wait: [{ semaphore, value: 1 }] });
  const run = kernel.run({}, { groups: 1 });
  await sleep(500);
  const [before, milliseconds] = [process.cpuUsage(), 2000];
  await sleep(milliseconds);
  const { user, system } = process.cpuUsage(before);
  device.signalSemaphore({ semaphore, value: 1 });
  await Promise.all([gate, run]);
  return (user + system) / 1000 / milliseconds;
}

/** Each size has its own device. For each kind, `make` creates an object and returns the way to end it. */
function scaling(): Extras['scaling'] {
  const contexts = LIVE_OBJECTS.map(() => vk.openDevice());
  const kinds: Record<string, (device: vk.Device) => () => () => void> = {
    'Create and destroy a buffer': (device) => () => {
      const buffer = device.createBuffer({ size: 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
      return () => buffer.destroy();
    },
    'Allocate and destroy an `AllocatedBuffer`': (device) => () => smallBuffer(device).destroy,
    'Allocate and free a set': (device) => {
      const layout = device.createDescriptorSetLayout();
      const descriptorPool = device.createDescriptorPool({
        flags: vk.DescriptorPoolCreateFlags.FREE_DESCRIPTOR_SET,
        maxSets: 200_000,
      });
      return () => {
        const sets = device.allocateDescriptorSets({ descriptorPool, setLayouts: [layout] });
        return () => device.freeDescriptorSets(descriptorPool, sets);
      };
    },
    'Allocate and release through the allocator': (device) => {
      const [layout, allocator] = [device.createDescriptorSetLayout(), new vk.DescriptorAllocator(device)];
      return () => {
        const set = allocator.allocate(layout);
        return () => allocator.release(set);
      };
    },
    'Allocate and free a command buffer': (device) => {
      const commandPool = device.createCommandPool();
      return () => {
        const buffers = device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 });
        return () => device.freeCommandBuffers(commandPool, buffers);
      };
    },
  };
  const rows = Object.entries(kinds).map(([name, kind]) => {
    const makers = contexts.map(({ device }) => kind(device));
    makers.forEach((make, i) => Array.from({ length: LIVE_OBJECTS[i] }, make));
    const cycle = (make: () => () => void): number =>
      timed(() => Array.from({ length: COUNT }).forEach(() => make()())) / COUNT;
    const rounds = Array.from({ length: 150 }, () => makers.map(cycle));
    return [name, makers.map((_, i) => median(rounds.map((round) => round[i])))];
  });
  for (const context of contexts) context.destroy();
  return Object.fromEntries(rows) as Extras['scaling'];
}

/** Bytes allocated for each draw of the scene, when the caller reuses its arrays. */
function garbage(): number {
  const scene = ourRenderer()['cmd.sceneWithoutLiterals'];
  const allocated = (): number => {
    scene.prepare?.();
    const before = process.memoryUsage().heapUsed;
    void scene.run();
    return process.memoryUsage().heapUsed - before;
  };
  return median(Array.from({ length: 101 }, allocated)) / DRAWS;
}

async function fenceLatency({ device, queue }: vk.DeviceContext): Promise<Extras['fence']> {
  const [fence, cmd] = [device.createFence(), new vk.CommandAllocator(queue).allocate()];
  const { buffer } = vk.allocateBuffer(device, { size: 2 ** 20, usage: vk.BufferUsageFlags.TRANSFER_DST });
  cmd.begin();
  cmd.fillBuffer(buffer, 0, vk.WHOLE_SIZE, 1);
  cmd.end();
  const samples: number[][] = [[], []];
  for (let i = 0; i < 2000; i++) {
    const start = performance.now();
    queue.submit([{ commandBuffers: [cmd] }], fence);
    // oxlint-disable-next-line no-await-in-loop -- waits are timed one at a time
    if (i % 2) await device.waitForFencesAsync([fence], true, Infinity);
    else device.waitForFences([fence], true, Infinity);
    samples[i % 2].push((performance.now() - start) * 1000);
    device.resetFences([fence]);
  }
  return { blocking: median(samples[0]), awaited: median(samples[1]) };
}

async function twoWorkers(): Promise<number> {
  const workers = [0, 1].map(() => new Worker(new URL(import.meta.url), { argv: process.argv.slice(2) }));
  const timeOf = async (some: Worker[]): Promise<number> => {
    const start = performance.now();
    await Promise.all(some.map((worker) => (worker.postMessage(null), once(worker, 'message'))));
    return performance.now() - start;
  };
  const ratios: number[] = [];
  // oxlint-disable-next-line no-await-in-loop -- the rounds must not overlap
  for (let i = 0; i < 21; i++) ratios.push((2 * (await timeOf(workers.slice(1)))) / (await timeOf(workers)));
  await Promise.all(workers.map((worker) => worker.terminate()));
  return median(ratios);
}

if (isMainThread) {
  using context = vk.openDevice();
  const extras: Extras = {
    waitingShare: await waitingShare(),
    bytesForEach: LIVE_OBJECTS.map(heapForEach),
    garbageBytes: garbage(),
    fence: await fenceLatency(context),
    twoWorkers: await twoWorkers(),
    scaling: scaling(),
  };
  console.log(JSON.stringify(extras));
} else {
  const { update } = ourBasics(vk.openDevice());
  parentPort?.on('message', () => {
    for (let i = 0; i < 300; i++) void update.run();
    parentPort?.postMessage(null);
  });
}
