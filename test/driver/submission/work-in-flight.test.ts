import { describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { features, holding } from '../../support/held-work.js';
import { bufferWrite, firstWord, times } from '../../support/objects.js';
import { anyBuffer, recorded, scene, setIn, setLayoutOf } from '../../support/scenes.js';
import { unbalanced } from '../../support/test-loader.js';
import { refuses, testCases } from '../../support/cases.js';

const SECONDARY = { level: vk.CommandBufferLevel.SECONDARY };

const inScene = (kind, end, options) => (context) => {
  const parts = scene(context, kind, options);
  return [recorded(context, parts.record), () => end(parts, context)];
};

const throughSecondary = (end) => (context) => {
  const parts = scene(context, 'compute');
  const secondary = recorded(context, parts.record, SECONDARY);
  return [recorded(context, (cmd) => cmd.executeCommands([secondary])), () => end(parts, secondary)];
};

const named = (create, use) => (context) => {
  const object = create(context.device);
  return [recorded(context, (cmd) => use(cmd, object)), () => object.destroy()];
};

function withOwnMemory(context) {
  const { device } = context;
  const buffer = device.createBuffer({ size: 64, usage: vk.BufferUsageFlags.TRANSFER_DST });
  const { size, memoryTypeBits } = device.getBufferMemoryRequirements(buffer);
  const memory = device.allocateMemory({
    allocationSize: size,
    memoryTypeIndex: Math.log2(memoryTypeBits & -memoryTypeBits),
  });
  device.bindBufferMemory(buffer, memory, 0);
  return [recorded(context, (cmd) => cmd.fillBuffer(buffer, 0, 64, 1)), () => memory.destroy()];
}

/** Each gives a recorded command buffer, and the way to destroy something that it uses. */
const DESTROYED = {
  'a vertex buffer': inScene('vertex', ({ mesh }) => mesh.destroy()),
  "a buffer's memory": withOwnMemory,
  'a pipeline': inScene('compute', ({ pipeline }) => pipeline.destroy()),
  "a descriptor's buffer": inScene('compute', ({ data }) => data.destroy()),
  "a set's pool": inScene('compute', ({ pool }) => pool.destroy()),
  'a framebuffer': inScene('vertex', ({ framebuffer }) => framebuffer.destroy()),
  'a render pass': inScene('vertex', ({ renderPass }) => renderPass.destroy()),
  "a framebuffer's view": inScene('vertex', ({ view }) => view.destroy()),
  "a framebuffer's image": inScene('vertex', ({ image }) => image.destroy()),
  "a secondary buffer's descriptor": throughSecondary(({ data }) => data.destroy()),
  'a query pool': named(
    (device) => device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 1 }),
    (cmd, pool) => cmd.resetQueryPool(pool, 0, 1),
  ),
  'an event': named(
    (device) => device.createEvent(),
    (cmd, event) => cmd.setEvent(event, vk.PipelineStageFlags.TRANSFER),
  ),
};
const ENDED_OTHERWISE = {
  'a freed set': inScene('compute', ({ pool, set }, { device }) => device.freeDescriptorSets(pool, [set])),
  'a pool that was reset': inScene('compute', ({ pool }, { device }) => device.resetDescriptorPool(pool)),
  'a secondary buffer that was reset': throughSecondary((_, secondary) => secondary.reset()),
};

describe.for([
  ['vkQueueSubmit-pCommandBuffers-00070', (queue, cmd) => queue.submit([{ commandBuffers: [cmd] }])],
  [
    'vkQueueSubmit2-commandBuffer-03874',
    (queue, commandBuffer) => queue.submit2([{ commandBufferInfos: [{ commandBuffer }] }]),
  ],
])('submitting what uses something that has ended is refused with %s', ([vuid, submit]) => {
  const program = (prepare) => (context, isSpoiled) => {
    const [cmd, end] = prepare(context);
    if (isSpoiled) end();
    submit(context.queue, cmd);
    context.queue.waitIdle();
  };
  const rows = Object.entries({ ...DESTROYED, ...ENDED_OTHERWISE }).map(([name, prepare]) =>
    refuses(vuid, name, program(prepare)),
  );
  testCases(rows, { features });
});

test.for([
  [
    'a pushed descriptor',
    inScene('compute', ({ data }) => data.destroy(), { isPushed: true }),
    /a Buffer that was destroyed/,
  ],
  [
    'a view of dynamic rendering',
    inScene('vertex', ({ view }) => view.destroy(), { hasPass: false }),
    /an ImageView that was destroyed/,
  ],
])('the same holds for %s, which the layer does not always follow', ([, prepare, message], { skip }) => {
  const context = { ...open({ extensions: ['VK_KHR_push_descriptor'], features, validation: false, skip }), api: vk };
  const [cmd, end] = prepare(context);
  end();
  expectRule(
    () => context.queue.submit([{ commandBuffers: [cmd] }]),
    'VUID-vkQueueSubmit-pCommandBuffers-00070',
    message,
  );
});

describe('destroying what submitted work uses', () => {
  test('ends the object at once, and the driver is told when the work ends, with no further call', async () => {
    const context = holding();
    for (const [name, prepare] of Object.entries(DESTROYED)) {
      const [cmd, end] = prepare(context);
      context.hold(cmd);
      context.ended();
      end();
      expect([name, context.ended()]).toEqual([name, []]);
      context.release();
      // oxlint-disable-next-line no-await-in-loop -- one at a time, to tell their calls apart
      await vi.waitFor(() => expect(context.ended()).not.toEqual([]), { interval: 2, timeout: 20_000 });
    }
  });

  test('leaves the result right, and the dead object is refused meanwhile', async () => {
    const context = holding();
    const [parts, fence] = [scene(context, 'compute'), context.device.createFence()];
    context.hold(recorded(context, parts.record), fence);
    for (const object of [parts.pipeline, parts.pool, parts.layout, fence]) object.destroy();
    expectRule(() => recorded(context, parts.record), 'VUID-vkCmdBindPipeline-pipeline-parameter');
    context.release();
    await context.queue.waitIdleAsync();
    expect(firstWord(parts.data)).toBe(7);
    context.destroy();
    expect(unbalanced(context.loader.calls())).toEqual({});
  });

  test('is not put off by a stale descriptor, an idle command buffer, or other work', () => {
    const context = holding();
    const [busy, idle] = [scene(context, 'compute'), scene(context, 'compute')];
    context.queue.submit([{ commandBuffers: [recorded(context, idle.record)] }]);
    context.queue.waitIdle();
    context.hold(recorded(context, busy.record));
    context.ended();
    idle.data.destroy();
    expect(context.ended()).toEqual(['vkDestroyBuffer']);
  });

  test('gives its memory to an allocation that would fail', () => {
    const context = holding();
    const [{ loader }, [cmd, end]] = [context, withOwnMemory(context)];
    context.hold(cmd);
    end();
    context.release();
    loader.calls();
    loader.returns('vkAllocateMemory', vk.Result.ERROR_OUT_OF_DEVICE_MEMORY);
    context.device.allocateMemory({ allocationSize: 64 });
    expect(loader.calls().filter((call) => /Memory/.test(call))).toEqual([
      'vkAllocateMemory',
      'vkFreeMemory',
      'vkAllocateMemory',
    ]);
    loader.returns('vkAllocateMemory', vk.Result.ERROR_OUT_OF_DEVICE_MEMORY);
    expectError(
      () => context.device.allocateMemory({ allocationSize: 64 }),
      vk.OutOfDeviceMemoryError,
      /vkAllocateMemory/,
    );
  });

  test("is the layer's to refuse with safety: false, which adds no fence", () => {
    const context = holding({ safety: false });
    const parts = scene(context, 'compute');
    context.hold(recorded(context, parts.record));
    expectRule(() => parts.pipeline.destroy(), 'VUID-vkDestroyPipeline-pipeline-00765');
    expect(context.loader.calls()).not.toContain('vkCreateFence');
  });
});

describe('reusing what is still running', () => {
  const REUSES = [
    ['vkResetCommandBuffer-commandBuffer-00045', ({ cmd }) => cmd.reset()],
    ['vkBeginCommandBuffer-commandBuffer-00049', ({ cmd }) => cmd.begin()],
    ['vkResetCommandPool-commandPool-00040', ({ device, commandPool }) => device.resetCommandPool(commandPool)],
    [
      'vkFreeCommandBuffers-pCommandBuffers-00047',
      ({ device, commandPool, cmd }) => device.freeCommandBuffers(commandPool, [cmd]),
    ],
    ['vkQueueSubmit-pCommandBuffers-00071', ({ queue, cmd }) => queue.submit([{ commandBuffers: [cmd] }])],
    ['vkResetDescriptorPool-descriptorPool-00313', ({ device, pool }) => device.resetDescriptorPool(pool)],
    ['vkFreeDescriptorSets-pDescriptorSets-00309', ({ device, pool, set }) => device.freeDescriptorSets(pool, [set])],
    ['vkResetFences-pFences-01123', ({ device, fence }) => device.resetFences([fence])],
  ];

  function running(context) {
    const { device } = context;
    const commandPool = device.createCommandPool({ flags: vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER });
    const [[cmd], parts, fence] = [
      device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 }),
      scene(context, 'compute'),
      device.createFence(),
    ];
    cmd.begin();
    parts.record(cmd);
    cmd.end();
    context.hold(cmd, fence);
    return { ...context, ...parts, commandPool, cmd, fence };
  }

  test.for([true, false])("throws the layer's VUID if the work waits for JavaScript, with safety %s", (safety) => {
    const job = running(holding({ safety, validation: !safety }));
    for (const [rule, reuse] of REUSES)
      expectRule(() => reuse(job), `VUID-${rule}`, safety ? /only JavaScript can signal/ : /./);
  });

  test('waits for it otherwise, with one warning', () => {
    const context = holding();
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    for (const [rule, reuse] of REUSES) {
      const job = running(context);
      context.release();
      // The work seems to run on through each look that comes before the real wait.
      context.loader.returns('vkWaitForFences', ...times(rule.includes('Fences') ? 2 : 3, () => vk.Result.TIMEOUT));
      reuse(job);
      expect(firstWord(job.data)).toBe(7);
    }
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/still in use by submitted work/), expect.anything()]]);
  });

  test('never happens through the allocators, which hand out others until the work ends', () => {
    const context = holding();
    const { device, queue } = context;
    const [parts, sets, commands] = [
      scene(context, 'compute'),
      new vk.DescriptorAllocator(device),
      new vk.CommandAllocator(queue),
    ];
    const [set, cmd] = [sets.allocate(parts.setLayout), commands.allocate()];
    const raws = [set.handle, cmd.handle];
    device.updateDescriptorSets([bufferWrite(set, 0, parts.data.buffer)]);
    cmd.begin();
    parts.record(cmd, { set: () => cmd.bindDescriptorSets(parts.point, parts.layout, 0, [set]) });
    cmd.end();
    context.hold(cmd);
    sets.release(set);
    commands.release(cmd);
    const take = () => [sets.allocate(parts.setLayout).handle, commands.allocate().handle];
    expect(take().filter((raw) => raws.includes(raw))).toEqual([]);
    context.release();
    queue.waitIdle();
    expect([take(), firstWord(parts.data)]).toEqual([raws, 7]);
  });
});

test('`using` may end before the work that it was for', async () => {
  const context = { ...open(), api: vk };
  const [commands, result] = [new vk.CommandAllocator(context.queue), anyBuffer(context)];
  const upload = () => {
    using staging = anyBuffer(context, vk.BufferUsageFlags.TRANSFER_SRC);
    staging.write(Uint32Array.of(9));
    return commands.run((cmd) => cmd.copyBuffer(staging.buffer, result.buffer, [{ size: 4 }]));
  };
  await upload();
  expect(firstWord(result)).toBe(9);
});

test.for([true, false])(
  'an attachment that has ended is refused before a pass, and inside it; render pass %s',
  (hasPass) => {
    const context = { ...open({ features, validation: false }), api: vk };
    const [before, inside] = [0, 1].map(() => scene(context, 'vertex', { hasPass }));
    recorded(context, (cmd) => (before.begin(cmd), before.end(cmd)));
    recorded(context, (cmd) => {
      before.image.destroy();
      expectRule(() => before.begin(cmd), hasPass ? undefined : expect.any(String), /Image (that )?was destroyed/);
    });
    const run = (cmd) => (inside.image.destroy(), cmd.draw(3, 1, 0, 0));
    expectRule(
      () => recorded(context, (cmd) => inside.record(cmd, { run })),
      'VUID-vkCmdDraw-commandBuffer-recording',
      /uses an Image that was destroyed/,
    );
  },
);

test('so is a view whose image has, in a descriptor, a framebuffer or dynamic rendering', () => {
  // The scene's image is not for sampling.
  const allow = ['VUID-VkWriteDescriptorSet-descriptorType-00337'];
  const context = { ...open({ features, validation: false, allow }), api: vk };
  const [{ device }, { image, view, renderPass }, descriptorType] = [
    context,
    scene(context, 'vertex'),
    vk.DescriptorType.SAMPLED_IMAGE,
  ];
  const { set } = setIn(device, setLayoutOf(device, descriptorType), descriptorType);
  const [size, attachment] = [
    { width: 4, height: 4 },
    { imageView: view, imageLayout: vk.ImageLayout.GENERAL },
  ];
  image.destroy();
  for (const use of [
    () => device.updateDescriptorSets([{ dstSet: set, descriptorType, imageInfo: [attachment] }]),
    () => device.createFramebuffer({ renderPass, attachments: [view], ...size, layers: 1 }),
    () =>
      recorded(context, (cmd) =>
        cmd.beginRendering({ renderArea: { extent: size }, layerCount: 1, colorAttachments: [attachment] }),
      ),
  ])
    expectRule(use, undefined, /an ImageView whose Image was destroyed/);
});
