import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, expectRule, open } from '../support/gpu.js';
import { colorTarget, imageInfo, transition } from '../support/graphics.js';
import { expectMistakes } from '../support/mistakes.js';
import { allocate, layoutOf, poolOf, STORAGE, storageBuffer, timeline, Type } from '../support/objects.js';
import { anyBuffer, recorded, scene } from '../support/scenes.js';

// Mistakes with which random programs crashed a driver, hung it or lost its device.

const { ALL_COMMANDS } = vk.PipelineStageFlags;
const { GENERAL, UNDEFINED } = vk.ImageLayout;
const extent = { width: 4, height: 4 };
const features = ['timelineSemaphore', 'synchronization2', 'dynamicRendering', 'imagelessFramebuffer'];

const recording = (record) => (context, isSpoiled) => recorded(context, (cmd) => record(cmd, context, isSpoiled));

const withQueries = (record) =>
  recording((cmd, context, isSpoiled) => {
    const pool = context.device.createQueryPool({ queryType: vk.QueryType.OCCLUSION, queryCount: 2 });
    cmd.resetQueryPool(pool, 0, 2);
    cmd.beginQuery(pool, 0, 0);
    record(cmd, pool, isSpoiled, context);
  });

function viewOf({ device, api }, samples) {
  const info = { ...imageInfo(4), samples };
  const { image } = api.allocateImage(device, info);
  const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
  return device.createImageView({ image, viewType: vk.ImageViewType._2D, format: info.format, subresourceRange });
}

function resolve(cmd, imageView, resolveImageView) {
  const layouts = { imageLayout: GENERAL, resolveImageLayout: GENERAL };
  const colorAttachments = [{ ...layouts, imageView, resolveImageView, resolveMode: vk.ResolveModeFlags.AVERAGE }];
  cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments });
  cmd.endRendering();
}

const OF_OBJECTS = [
  [
    'an imageless framebuffer with no description',
    'VkFramebufferCreateInfo-flags-03190',
    ({ device }, isSpoiled) => {
      const info = { renderPass: device.createRenderPass({ subpasses: [{}] }), ...extent, layers: 1 };
      const next = isSpoiled ? null : { FramebufferAttachmentsCreateInfo: {} };
      device.createFramebuffer({ ...info, flags: vk.FramebufferCreateFlags.IMAGELESS, next });
    },
  ],
  [
    'an image bound to no memory',
    'VkBindImageMemoryInfo-pNext-01632',
    ({ device }, isSpoiled) => {
      const image = device.createImage(imageInfo(4));
      const { size, memoryTypeBits } = device.getImageMemoryRequirements(image);
      const memoryTypeIndex = Math.log2(memoryTypeBits & -memoryTypeBits);
      const memory = isSpoiled ? null : device.allocateMemory({ allocationSize: size, memoryTypeIndex });
      device.bindImageMemory2([{ image, memory }]);
    },
  ],
  [
    'a buffer view with no format',
    'VkBufferViewCreateInfo-format-08778',
    (context, isSpoiled) => {
      const { buffer } = anyBuffer(context, vk.BufferUsageFlags.UNIFORM_TEXEL_BUFFER);
      context.device.createBufferView({
        buffer,
        range: vk.WHOLE_SIZE,
        format: isSpoiled ? undefined : vk.Format.R32_UINT,
      });
    },
  ],
  [
    'a signal from the host that does not rise',
    'VkSemaphoreSignalInfo-value-03258',
    ({ device }, isSpoiled) => device.signalSemaphore({ semaphore: timeline(device), value: isSpoiled ? 0 : 1 }),
  ],
  [
    'a signal of 0',
    'VkSubmitInfo-pSignalSemaphores-03242',
    ({ device, queue }, isSpoiled) => {
      const next = { TimelineSemaphoreSubmitInfo: { signalSemaphoreValues: [isSpoiled ? 0 : 1] } };
      queue.submit([{ signalSemaphores: [timeline(device)], next }]);
    },
  ],
  [
    'a signal with no value',
    'VkSubmitInfo2-semaphore-03882',
    ({ device, queue }, isSpoiled) => {
      const info = { semaphore: timeline(device), stageMask: ALL_COMMANDS, value: isSpoiled ? undefined : 1 };
      queue.submit2([{ signalSemaphoreInfos: [info] }]);
    },
  ],
];

const OF_COMMANDS = [
  [
    'a set bound where the layout has no bindings',
    'vkCmdBindDescriptorSets-pDescriptorSets-00358',
    recording((cmd, { device }, isSpoiled) => {
      const sizes = [[Type.STORAGE_BUFFER_DYNAMIC, 1]];
      const own = layoutOf(device, sizes);
      const layout = device.createPipelineLayout({ setLayouts: [isSpoiled ? layoutOf(device, []) : own] });
      cmd.bindDescriptorSets(
        vk.PipelineBindPoint.COMPUTE,
        layout,
        0,
        allocate(device, poolOf(device, 1, sizes), [own]),
        [0],
      );
    }),
  ],
  [
    'a clear of no layers',
    'vkCmdClearAttachments-layerCount-01934',
    recording((cmd, context, isSpoiled) => {
      const colorAttachments = [{ imageView: viewOf(context, 1), imageLayout: GENERAL }];
      const attachment = { aspectMask: vk.ImageAspectFlags.COLOR, clearValue: { color: { float32: [0, 0, 0, 0] } } };
      cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments });
      cmd.clearAttachments([attachment], [{ rect: { extent }, layerCount: isSpoiled ? 0 : 1 }]);
      cmd.endRendering();
    }),
  ],
  [
    'a secondary buffer that continues no pass',
    'VkCommandBufferBeginInfo-flags-06002',
    (context, isSpoiled) => {
      const flags = isSpoiled ? vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE : 0;
      recorded(context, () => {}, { level: vk.CommandBufferLevel.SECONDARY, flags });
    },
  ],
  ...[
    ['bindVertexBuffers', 'vkCmdBindVertexBuffers-firstBinding-00625'],
    ['bindVertexBuffers2', 'vkCmdBindVertexBuffers2-firstBinding-03356'],
  ].map(([call, vuid]) => [
    `${call} past the last binding`,
    vuid,
    recording((cmd, context, isSpoiled) => {
      const { buffer } = anyBuffer(context);
      const { maxVertexInputBindings } = context.physicalDevice.getProperties().limits;
      cmd[call](maxVertexInputBindings - (isSpoiled ? 1 : 2), [buffer, buffer], [0, 0]);
    }),
  ]),
  [
    'a viewport past the last',
    'vkCmdSetViewport-firstViewport-01224',
    recording((cmd, _, isSpoiled) => cmd.setViewport(isSpoiled ? 1000 : 0, [extent])),
  ],
  [
    'a scissor past the last',
    'vkCmdSetScissor-firstScissor-00593',
    recording((cmd, _, isSpoiled) => cmd.setScissor(isSpoiled ? 1000 : 0, [{ extent }])),
  ],
  [
    'a resolve to no view',
    'VkRenderingAttachmentInfo-imageView-06862',
    recording((cmd, context, isSpoiled) => resolve(cmd, viewOf(context, 4), isSpoiled ? null : viewOf(context, 1))),
  ],
  [
    'the end of a query that was not begun',
    'vkCmdEndQuery-None-01923',
    withQueries((cmd, pool, isSpoiled) => cmd.endQuery(pool, isSpoiled ? 1 : 0)),
  ],
  [
    'a query that is not ended',
    'vkEndCommandBuffer-commandBuffer-00061',
    withQueries((cmd, pool, isSpoiled) => isSpoiled || cmd.endQuery(pool, 0)),
  ],
];

test.for([
  ['objects', OF_OBJECTS],
  ['commands', OF_COMMANDS],
])('mistakes with %s are refused as the layer refuses them', ([, rows]) => {
  expectMistakes(rows, { features });
});

// The layer gives each of these the other's VUID.
test.for([
  ['compute', 'GRAPHICS', '00780'],
  ['vertex', 'COMPUTE', '00779'],
])('a pipeline with a %s shader cannot be bound for %s', ([kind, other, rule]) => {
  const context = { ...open(), api: vk };
  const { point, pipeline } = scene(context, kind);
  recorded(context, (cmd) => {
    cmd.bindPipeline(point, pipeline);
    const vuid = `VUID-vkCmdBindPipeline-pipelineBindPoint-${rule}`;
    expectRule(() => cmd.bindPipeline(vk.PipelineBindPoint[other], pipeline), vuid, /of another kind/);
  });
});

test('a copy cannot wait for a query that its own commands have reset and not written', () => {
  const copy = withQueries((cmd, pool, isSpoiled, context) => {
    cmd.endQuery(pool, 0);
    cmd.copyQueryPoolResults(pool, 0, isSpoiled ? 2 : 1, anyBuffer(context).buffer, 0, 4, vk.QueryResultFlags.WAIT);
  });
  const context = { ...open(), api: vk };
  copy(context, false);
  expectRule(() => copy(context, true), 'VUID-vkCmdCopyQueryPoolResults-None-08752', /query 1 has no result/);
});

test('the resolve of an attachment with no view does nothing', () => {
  const context = open({ features });
  const { image, view } = colorTarget(context.device, 4);
  const cmd = recorded(context, (cmd) => {
    transition(cmd, image, UNDEFINED);
    resolve(cmd, null, view);
  });
  const fence = context.device.createFence();
  context.queue.submit([{ commandBuffers: [cmd] }], fence);
  expect(context.device.waitForFences([fence], true, Infinity)).toBe(vk.Result.SUCCESS);
});

test("a template's entries may share bytes only if their descriptors agree", () => {
  const { device } = open();
  const descriptorSetLayout = layoutOf(device, [
    [STORAGE, 1],
    [Type.SAMPLER, 1],
    [STORAGE, 1],
  ]);
  const [set] = allocate(
    device,
    poolOf(device, 1, [
      [STORAGE, 2],
      [Type.SAMPLER, 1],
    ]),
    [descriptorSetLayout],
  );
  const info = { buffer: storageBuffer(device).buffer, range: 16 };
  const update = (dstBinding, descriptorType, second) => {
    const descriptorUpdateEntries = [{ descriptorType: STORAGE }, { dstBinding, descriptorType }].map((entry) => ({
      ...entry,
      descriptorCount: 1,
    }));
    const template = device.createDescriptorUpdateTemplate({ descriptorSetLayout, descriptorUpdateEntries });
    device.updateDescriptorSetWithTemplate(set, template, [[info], [second]]);
  };
  update(2, STORAGE, info);
  expectError(
    () => update(1, Type.SAMPLER, { sampler: device.createSampler() }),
    vk.ValidationError,
    /data\[0\]\[0\] shares its bytes/,
  );
});
