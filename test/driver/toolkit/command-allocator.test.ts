import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectRule, open, sleep } from '../../support/gpu.js';
import { seededPick } from '../../support/model.js';
import {
  BindingFlags,
  bufferWrite,
  commandBuffers,
  computeInfo,
  EVERYTHING,
  firstWord,
  INLINE,
  LayoutFlags,
  layoutOf,
  MUTABLE,
  SAMPLED,
  STORAGE,
  storageBuffer,
  times,
  toHost,
  UNIFORM,
  variable,
} from '../../support/objects.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

describe('CommandAllocator', () => {
  test('recycles buffers by level, each time as a new object in the initial state', () => {
    const { device, queue } = open();
    const commands = new vk.CommandAllocator(queue);
    const first = commands.allocate();
    first.begin();
    commands.release(first);
    const [secondary, second] = [commands.allocate(vk.CommandBufferLevel.SECONDARY), commands.allocate()];
    expect([first.destroyed, second.handle, secondary.handle === first.handle]).toEqual([true, first.handle, false]);
    expectRule(() => second.end(), 'VUID-vkEndCommandBuffer-commandBuffer-00059');
    expectRule(() => commands.release(first), undefined, /was released/);
    expectRule(() => commands.release(commandBuffers(device)[1]), undefined, /not from this allocator/);
    expectRule(() => commands.allocate(7), 'VUID-VkCommandBufferAllocateInfo-level-parameter');
    commands.destroy();
    expect(second.destroyed).toBe(true);
    expectRule(() => commands.allocate(), undefined, /was destroyed/);
  });

  test('run takes async and failing callbacks, and many at once', async () => {
    const { device, queue } = open();
    const [commands, data] = [new vk.CommandAllocator(queue), storageBuffer(device)];
    const fill = (i) => async (cmd) => (await sleep(1), cmd.fillBuffer(data.buffer, i * 4, 4, i + 1), toHost(cmd));
    await expect(commands.run(() => JSON.parse('{'))).rejects.toBeInstanceOf(SyntaxError);
    await expect(commands.run()).rejects.toBeInstanceOf(TypeError);
    await Promise.all(times(20, (_, i) => commands.run(fill(i))));
    needsExecution();
    expect([...data.read(new Uint32Array(20))]).toEqual(times(20, (_, i) => i + 1));
  });

  test('run rejects with the first error, when giving the buffer back fails too', async () => {
    const loader = testLoader();
    const commands = new vk.CommandAllocator(open(loader.options).queue);
    const run = commands.run(() => {
      loader.returns('vkQueueSubmit', vk.Result.ERROR_OUT_OF_DEVICE_MEMORY);
      loader.returns('vkResetCommandBuffer', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    });
    await expect(run).rejects.toMatchObject({ name: 'OutOfDeviceMemoryError', command: 'vkQueueSubmit' });
    await commands.run(() => undefined);
  });

  test('destroying it, or its device, lets a pending run finish', async () => {
    const { device, queue } = open();
    const [commands, others, data] = [
      new vk.CommandAllocator(queue),
      new vk.CommandAllocator(queue),
      storageBuffer(device),
    ];
    const running = commands.run((cmd) => (cmd.fillBuffer(data.buffer, 0, 4, 5), toHost(cmd)));
    commands.destroy();
    await running;
    expect(firstWord(data)).toBe(5);
    const last = others.run((cmd) => cmd.fillBuffer(data.buffer, 0, 4, 6));
    device.destroy();
    await expect(last).resolves.toBeUndefined();
  });
});

test(
  '10,000 frames of mixed layouts run clean under the layer, and nothing grows after warm-up',
  { timeout: 300_000 },
  async () => {
    const loader = testLoader();
    const { physicalDevice } = open({ validation: false });
    const supported = Object.assign(
      {},
      ...Object.values(
        physicalDevice.getFeatures2([
          'PhysicalDeviceVulkan12Features',
          'PhysicalDeviceVulkan13Features',
          'PhysicalDeviceMutableDescriptorTypeFeaturesEXT',
        ]).next,
      ),
    );
    const features = EVERYTHING.filter((name) => supported[name]);
    const { device, queue } = open({ loader: loader.path, features });
    const extras = [
      [true, [UNIFORM, 2]],
      [true, [SAMPLED, 3]],
      [supported.inlineUniformBlock, [INLINE, 16]],
      [supported.mutableDescriptorType, [MUTABLE, 2, { types: [STORAGE, SAMPLED] }]],
      [supported.descriptorBindingVariableDescriptorCount, [STORAGE, 8, variable]],
      [
        supported.descriptorBindingStorageBufferUpdateAfterBind,
        [STORAGE, 1, { flags: BindingFlags.UPDATE_AFTER_BIND }],
        LayoutFlags.UPDATE_AFTER_BIND_POOL,
      ],
    ];
    const kinds = extras
      .filter(([isSupported]) => isSupported)
      .map(([, row, flags]) => {
        const setLayout = layoutOf(device, [[STORAGE, 1], row], flags);
        const info = computeInfo(
          device,
          [setLayout],
          'layout(binding = 0) buffer Out { uint value; }; void main() { atomicAdd(value, 1); }',
        );
        return { setLayout, layout: info.layout, pipeline: device.createComputePipelines(null, [info])[0] };
      });
    const [sets, commands, counter, pick] = [
      new vk.DescriptorAllocator(device),
      new vk.CommandAllocator(queue),
      storageBuffer(device),
      seededPick(7),
    ];
    counter.write(new Uint32Array(1));
    let dispatches = 0;

    async function frames(count) {
      for (let frame = 0; frame < count; frame++) {
        const used = times(1 + pick(3), () => kinds[pick(kinds.length)]).map((kind) => [
          kind,
          sets.allocate(kind.setLayout, { variableCount: pick(3) }),
        ]);
        device.updateDescriptorSets(used.map(([, set]) => bufferWrite(set, 0, counter.buffer)));
        // oxlint-disable-next-line no-await-in-loop -- one frame follows another
        await commands.run((cmd) => {
          for (const [{ pipeline, layout }, set] of used) {
            cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
            cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [set]);
            cmd.dispatch(1, 1, 1);
          }
          toHost(cmd);
        });
        dispatches += used.length;
        if (frame % 2) sets.reset();
        else for (const [, set] of used) sets.release(set);
      }
    }

    // The most that a frame can need of each bin, which chance might reach only later.
    for (const { setLayout } of kinds) times(9, (_, i) => sets.allocate(setLayout, { variableCount: i % 3 }));
    sets.reset();
    await frames(2000);
    const warm = sets.stats;
    const growth = [];
    for (let round = 0; round < 4; round++) {
      loader.calls();
      // oxlint-disable-next-line no-await-in-loop -- in parts, since the loader keeps a limited list of calls
      await frames(2000);
      const calls = loader.calls();
      growth.push(
        unbalanced(calls),
        calls.filter((call) => /AllocateCommandBuffers|AllocateMemory|CreateDescriptorPool/.test(call)),
      );
    }
    expect(growth).toEqual(times(4, () => [{}, []]).flat());
    expect(sets.stats).toEqual(warm);
    expect(firstWord(counter)).toBe(dispatches);
  },
);
