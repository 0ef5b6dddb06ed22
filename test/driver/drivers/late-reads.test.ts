import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { inCache } from '../../../scripts/support/paths.js';
import { cleanExit, inChild } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import { colorTarget, graphicsInfo, imageInfo, readPixels, transition } from '../../support/graphics.js';
import { allocate, bufferWrite, COMPUTE, gatedBy, layoutOf, PoolFlags, poolOf } from '../../support/objects.js';
import { spirv, STORAGE, storageBuffer, STORE_SEVEN, timeline, Type } from '../../support/objects.js';
import { recorded, scene } from '../../support/scenes.js';
import { openAs, openWatched, run } from '../../support/watched.js';

// The CPU drivers read some objects later than Vulkan lets them, or though nothing uses them. Each test also holds the
// other drivers to destroying at once.

const { GENERAL, UNDEFINED } = vk.ImageLayout;

describe("a push's pipeline layout", () => {
  const ENDINGS = {
    'begun again': (_, cmd) => cmd.begin(),
    freed: ({ device }, cmd, pool) => device.freeCommandBuffers(pool, [cmd]),
    'gone with its pool': (_, __, pool) => pool.destroy(),
  };

  test.for(Object.keys(ENDINGS))('outlasts its destruction on lavapipe until the buffer is %s', (ending, { skip }) => {
    const context = openWatched({ extensions: ['VK_KHR_push_descriptor'], skip });
    const { device, countOf, isLavapipe } = context;
    const { layout, record, data } = scene(context, 'compute', { isPushed: true });
    const commandPool = device.createCommandPool({ flags: vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER });
    const [cmd] = device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 });
    cmd.begin();
    record(cmd);
    cmd.end();
    expect(countOf('vkDestroyPipelineLayout', () => layout.destroy())).toBe(isLavapipe ? 0 : 1);
    run(context, cmd);
    expect(countOf('vkDestroyPipelineLayout', () => ENDINGS[ending](context, cmd, commandPool))).toBe(+isLavapipe);
    needsExecution();
    expect(data.read(new Uint32Array(1))[0]).toBe(7);
  });
});

describe('a set layout', () => {
  const ENDINGS = {
    freed: (device, pool, sets) => sets.forEach((set) => device.freeDescriptorSets(pool, [set])),
    reset: (device, pool) => device.resetDescriptorPool(pool),
    destroyed: (_, pool) => pool.destroy(),
  };

  test.for(Object.keys(ENDINGS))('outlasts its destruction on SwiftShader until its sets are %s', (ending) => {
    const { device, countOf, isSwiftShader } = openWatched();
    const [layout, { buffer }] = [layoutOf(device, [[STORAGE, 1]]), storageBuffer(device)];
    const pool = poolOf(device, 2, [[STORAGE, 2]], { flags: PoolFlags.FREE_DESCRIPTOR_SET });
    const sets = allocate(device, pool, [layout, layout]);
    expect(countOf('vkDestroyDescriptorSetLayout', () => layout.destroy())).toBe(isSwiftShader ? 0 : 1);
    device.updateDescriptorSets([bufferWrite(sets[1], 0, buffer)]);
    expect(countOf('vkDestroyDescriptorSetLayout', () => ENDINGS[ending](device, pool, sets))).toBe(+isSwiftShader);
  });

  test('and until its template is', () => {
    const { device, countOf, isSwiftShader } = openWatched();
    const descriptorSetLayout = layoutOf(device, [[STORAGE, 1]]);
    const descriptorUpdateEntries = [{ descriptorType: STORAGE, descriptorCount: 1 }];
    const template = device.createDescriptorUpdateTemplate({ descriptorSetLayout, descriptorUpdateEntries });
    descriptorSetLayout.destroy();
    expect(countOf('vkDestroyDescriptorSetLayout', () => template.destroy())).toBe(+isSwiftShader);
  });
});

test('a timeline outlasts its last submission on lavapipe, unless the queue was waited for', () => {
  const { device, queue, callsOf, isLavapipe } = openWatched({ features: ['timelineSemaphore'] });
  const [first, second, fence] = [timeline(device, 1), timeline(device, 1), device.createFence()];
  queue.submit([gatedBy(first), gatedBy(second)], fence);
  device.waitForFences([fence], true, Infinity);
  const calls = callsOf(() => {
    first.destroy();
    queue.waitIdle();
  });
  expect(calls.filter((call) => /Submit|DestroySemaphore/.test(call))).toEqual([
    ...(isLavapipe ? ['vkQueueSubmit'] : []),
    'vkDestroySemaphore',
  ]);
  expect(callsOf(() => second.destroy())).toEqual(['vkDestroySemaphore']);
});

describe('a stale descriptor that no shader uses', () => {
  function withStale(context, descriptorType) {
    const { device } = context;
    const { SAMPLED, STORAGE: IMAGE_STORAGE } = vk.ImageUsageFlags;
    const picture = vk.allocateImage(device, imageInfo(4, SAMPLED | IMAGE_STORAGE));
    const [data, spare] = [storageBuffer(device), storageBuffer(device, 16, vk.BufferUsageFlags.UNIFORM_TEXEL_BUFFER)];
    const [sampler, texels] = [
      device.createSampler(),
      device.createBufferView({ buffer: spare.buffer, format: vk.Format.R32_UINT, range: 16 }),
    ];
    const setLayout = layoutOf(device, [
      [STORAGE, 1],
      [descriptorType, 1],
    ]);
    const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
    const stage = { stage: COMPUTE, name: 'main', module: device.createShaderModule({ code: spirv(STORE_SEVEN) }) };
    const [pipeline] = device.createComputePipelines(null, [{ layout, stage }]);
    const set = new vk.DescriptorAllocator(device).allocate(setLayout);
    const contents = {
      [STORAGE]: { bufferInfo: [{ buffer: spare.buffer, range: 16 }] },
      [Type.UNIFORM_TEXEL_BUFFER]: { texelBufferView: [texels] },
    }[descriptorType] ?? { imageInfo: [{ sampler, imageView: picture.view, imageLayout: GENERAL }] };
    device.updateDescriptorSets([
      bufferWrite(set, 0, data.buffer),
      { dstSet: set, dstBinding: 1, descriptorType, ...contents },
    ]);
    const record = (cmd) => {
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
      cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [set]);
      cmd.dispatch(1, 1, 1);
    };
    const cmd = recorded(context, record, { flags: vk.CommandBufferUsageFlags.SIMULTANEOUS_USE });
    return { cmd, data, end: () => [picture.image, spare, sampler].forEach((each) => each.destroy()) };
  }

  test.for(['SAMPLER', 'COMBINED_IMAGE_SAMPLER', 'STORAGE_IMAGE', 'UNIFORM_TEXEL_BUFFER', 'STORAGE_BUFFER'])(
    'of the type %s is written over once, where the driver would follow it',
    (type) => {
      const context = openWatched();
      const { cmd, data, end } = withStale(context, Type[type]);
      end();
      const writes = [0, 1].map(() => context.countOf('vkUpdateDescriptorSets', () => run(context, cmd)));
      expect(writes).toEqual([+(context.isOldLavapipe || context.isSwiftShader), 0]);
      needsExecution();
      expect(data.read(new Uint32Array(1))[0]).toBe(7);
    },
  );

  test('is not read at its dynamic offset', async () => {
    const context = { ...open({ validation: false }), api: vk };
    const { device, queue } = context;
    const { record, setLayout: first, point } = scene(context, 'vertex');
    const [descriptorType, stageFlags] = [Type.UNIFORM_BUFFER_DYNAMIC, vk.ShaderStageFlags.FRAGMENT];
    const second = device.createDescriptorSetLayout({ bindings: [{ descriptorType, descriptorCount: 1, stageFlags }] });
    const layout = device.createPipelineLayout({ setLayouts: [first, second] });
    const offset = 2 ** 28;
    const large = vk.allocateBuffer(device, { size: offset + 16, usage: vk.BufferUsageFlags.UNIFORM_BUFFER });
    const dstSet = new vk.DescriptorAllocator(device).allocate(second);
    device.updateDescriptorSets([{ dstSet, descriptorType, bufferInfo: [{ buffer: large.buffer, range: 16 }] }]);
    const triangle = storageBuffer(device, 48, vk.BufferUsageFlags.VERTEX_BUFFER);
    triangle.write(Float32Array.of(-1, -1, 0, 1, 3, -1, 0, 1, -1, 3, 0, 1));
    const vertices = (cmd) => {
      cmd.bindDescriptorSets(point, layout, 1, [dstSet], [offset]);
      cmd.bindVertexBuffers(0, [triangle.buffer], [0]);
    };
    const cmd = recorded(context, (cmd) => record(cmd, { vertices }));
    large.destroy();
    const fence = device.createFence();
    queue.submit([{ commandBuffers: [cmd] }], fence);
    expect(await device.waitForFencesAsync([fence], true, Infinity)).toBe(vk.Result.SUCCESS);
  });

  test('is left, and its image kept, while earlier work may use it', () => {
    needsExecution();
    const context = openWatched({ features: ['timelineSemaphore'] });
    const { device, queue, countOf } = context;
    const { cmd, end } = withStale(context, Type.STORAGE_IMAGE);
    const [gate, fence] = [timeline(device), device.createFence()];
    queue.submit([gatedBy(gate, 1, [cmd])], fence);
    end();
    expect(countOf('vkUpdateDescriptorSets', () => queue.submit([gatedBy(gate, 2, [cmd])]))).toBe(0);
    const destroyedBy = (value, wait) =>
      countOf('vkDestroyImage', () => {
        device.signalSemaphore({ semaphore: gate, value });
        wait();
      });
    const early = destroyedBy(1, () => device.waitForFences([fence], true, Infinity));
    const late = destroyedBy(2, () => queue.waitIdle());
    expect([early, late]).toEqual(context.isOldLavapipe || context.isSwiftShader ? [0, 1] : [1, 0]);
  });
});

describe('attachments', () => {
  const extent = { width: 4, height: 4 };
  const depthInfo = {
    ...imageInfo(4),
    format: vk.Format.D32_SFLOAT,
    usage: vk.ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT,
  };

  test('clearing depth in a subpass that has none does nothing', async () => {
    const absent = { aspectMask: vk.ImageAspectFlags.DEPTH };
    const context = { ...open({ validation: false }), api: vk };
    const { image, begin, end } = scene(context, 'vertex');
    const color = { aspectMask: vk.ImageAspectFlags.COLOR, clearValue: { color: { float32: [1, 1, 1, 1] } } };
    const pixels = await readPixels(context, { image, size: 4 }, (cmd) => {
      begin(cmd);
      cmd.clearAttachments([absent, color, absent], [{ rect: { extent }, layerCount: 1 }]);
      cmd.clearAttachments([absent], [{ rect: { extent }, layerCount: 1 }]);
      end(cmd);
    });
    expect(new Set(pixels)).toEqual(new Set([255]));
  });

  test.for(['directly', 'from a secondary buffer'])(
    'a pipeline that draws %s in a pass with other attachments than its own is refused',
    (how) => {
      const context = openWatched({ features: ['dynamicRendering'] });
      const { device } = context;
      const [pipeline] = device.createGraphicsPipelines(null, [graphicsInfo(device)]);
      const targets = [0, 1].map(() => colorTarget(device, 4));
      const draw = (cmd) => {
        cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipeline);
        cmd.setViewport(0, [{ ...extent, maxDepth: 1 }]);
        cmd.setScissor(0, [{ extent }]);
        cmd.draw(3, 1, 0, 0);
      };
      const secondary = new vk.CommandAllocator(context.queue).allocate(vk.CommandBufferLevel.SECONDARY);
      const { RENDER_PASS_CONTINUE, SIMULTANEOUS_USE } = vk.CommandBufferUsageFlags;
      const inherited = { colorAttachmentFormats: [imageInfo(4).format], rasterizationSamples: 1 };
      const inheritanceInfo = { next: { CommandBufferInheritanceRenderingInfo: inherited } };
      secondary.begin({ flags: RENDER_PASS_CONTINUE | SIMULTANEOUS_USE, inheritanceInfo });
      draw(secondary);
      secondary.end();
      const drawTo = (count, depth) =>
        recorded(context, (cmd) => {
          targets.forEach(({ image }) => transition(cmd, image, UNDEFINED));
          const colorAttachments = targets
            .slice(0, count)
            .map(({ view }) => ({ imageView: view, imageLayout: GENERAL }));
          const depthAttachment = depth && { imageView: depth.view, imageLayout: GENERAL };
          cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments, depthAttachment });
          if (how === 'directly') draw(cmd);
          else cmd.executeCommands([secondary]);
          cmd.endRendering();
        });
      run(context, drawTo(1));
      expect(() => drawTo(1, vk.allocateImage(device, depthInfo))).toThrow(
        /has none for depth, but the pass has D32_SFLOAT/,
      );
      expect(() => drawTo(2)).toThrow(/has 1 colour formats, but the pass has 2|none for colour attachment 1/);
    },
  );
});

test.for([
  ['no features', 'null'],
  ['another struct', '{ PhysicalDeviceMultiviewFeatures: { multiview: true } }'],
  ['the features of 1.2', '{ PhysicalDeviceVulkan12Features: { timelineSemaphore: true } }'],
  ['those of descriptor indexing', '{ PhysicalDeviceDescriptorIndexingFeatures: {} }'],
])('binding a set reads no freed memory, on a device with %s', async ([, next], { skip }) => {
  skip(Boolean(process.env.VULKAN_NAPI_TEST_SANITIZED), 'AddressSanitizer has a heap of its own');
  const heap = inCache('libguarded-heap.so');
  const body = `
    const instance = vk.createInstance({ applicationInfo: { apiVersion: vk.API_VERSION_1_2 } });
    const [gpu] = instance.enumeratePhysicalDevices();
    const device = gpu.createDevice({ queueCreateInfos: [{ queuePriorities: [1] }], next: ${next} });
    const descriptorType = vk.DescriptorType.STORAGE_BUFFER;
    const bindings = [{ descriptorType, descriptorCount: 1, stageFlags: vk.ShaderStageFlags.COMPUTE }];
    const setLayout = device.createDescriptorSetLayout({ bindings });
    const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
    const buffer = device.createBuffer({ size: 256, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
    const memory = device.allocateMemory({ allocationSize: 65536, memoryTypeIndex: 0 });
    device.bindBufferMemory(buffer, memory, 0);
    device.updateDescriptorSets([{ dstSet, descriptorType, bufferInfo: [{ buffer, range: 256 }] }]);
    buffer.destroy();
    memory.destroy();
    const queue = device.getQueue(0, 0);
    const cmd = new vk.CommandAllocator(queue).allocate();
    cmd.begin();
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, device.createPipelineLayout({ setLayouts: [setLayout] }), 0, [dstSet]);
    cmd.end();
    queue.submit([{ commandBuffers: [cmd] }]);
    queue.waitIdle();
    console.log('ran');`;
  const env = { LD_PRELOAD: [heap, process.env.LD_PRELOAD].filter(Boolean).join(':') };
  expect(await inChild(body, { env })).toEqual(cleanExit('ran\n'));
});

test.for(['Turnip', 'another'])('an inherited render pass outlasts its destruction only on Turnip: %s', (name) => {
  const { device, loader } = openAs(name);
  const renderPass = device.createRenderPass({ subpasses: [{}] });
  const commandPool = device.createCommandPool();
  const [cmd] = device.allocateCommandBuffers({
    commandPool,
    level: vk.CommandBufferLevel.SECONDARY,
    commandBufferCount: 1,
  });
  cmd.begin({ flags: vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE, inheritanceInfo: { renderPass } });
  const destroys = (step) => (step(), loader.calls().includes('vkDestroyRenderPass'));
  const steps = [() => renderPass.destroy(), () => device.freeCommandBuffers(commandPool, [cmd])];
  expect(steps.map(destroys)).toEqual([name !== 'Turnip', name === 'Turnip']);
});
