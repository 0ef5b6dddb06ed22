import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { colorTarget, graphicsInfo, imageInfo, transition } from '../../support/graphics.js';
import { allocate, commandBuffers, layoutOf, poolOf, storageBuffer, Type } from '../../support/objects.js';
import { anyBuffer, recorded, scene } from '../../support/scenes.js';
import { low32, testLoader } from '../../support/test-loader.js';
import { refuses, testCases } from '../../support/cases.js';

// Mistakes with which random programs crashed a driver, hung it or lost its device.

const { GENERAL, UNDEFINED } = vk.ImageLayout;
const extent = { width: 4, height: 4 };
const features = ['timelineSemaphore', 'synchronization2', 'dynamicRendering', 'imagelessFramebuffer'];

const recording = (record) => (context, isSpoiled) => recorded(context, (cmd) => record(cmd, context, isSpoiled));

const DEPTH = { format: vk.Format.D32_SFLOAT, usage: vk.ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT };

function viewOf({ device, api }, samples, { isDepth, viewType = vk.ImageViewType._2D } = {}) {
  const info = { ...imageInfo(4), samples, ...(isDepth && DEPTH) };
  const { image } = api.allocateImage(device, info);
  const subresourceRange = {
    aspectMask: vk.ImageAspectFlags[isDepth ? 'DEPTH' : 'COLOR'],
    levelCount: 1,
    layerCount: 1,
  };
  return device.createImageView({ image, viewType, format: info.format, subresourceRange });
}

/** The create info of a pass with one attachment, in the place of depth or of colour. */
function passInfo(isOfDepth, isAsDepth) {
  const reference = { attachment: 0, layout: GENERAL };
  return {
    attachments: [
      {
        format: (isOfDepth ? DEPTH : imageInfo(4)).format,
        samples: 1,
        finalLayout: GENERAL,
        loadOp: 2,
        stencilLoadOp: 2,
      },
    ],
    subpasses: [isAsDepth ? { depthStencilAttachment: reference } : { colorAttachments: [reference] }],
  };
}

function resolve(cmd, imageView, resolveImageView) {
  const layouts = { imageLayout: GENERAL, resolveImageLayout: GENERAL };
  const colorAttachments = [{ ...layouts, imageView, resolveImageView, resolveMode: vk.ResolveModeFlags.AVERAGE }];
  cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments });
  cmd.endRendering();
}

function imagelessOf({ device }, renderPass, attachmentCount, described) {
  const { usage, format } = imageInfo(4);
  const attachmentImageInfos = Array.from({ length: described }, () => ({
    usage,
    ...extent,
    layerCount: 1,
    viewFormats: [format],
  }));
  const [flags, next] = [
    vk.FramebufferCreateFlags.IMAGELESS,
    { FramebufferAttachmentsCreateInfo: { attachmentImageInfos } },
  ];
  return device.createFramebuffer({ renderPass, attachmentCount, ...extent, layers: 1, flags, next });
}

/** The same for a pass that resolves its first attachment into its second. */
function resolvingInfo(samples, color = 0) {
  const [colorAttachments, resolveAttachments] = [color, 1].map((attachment) => [{ attachment, layout: GENERAL }]);
  return {
    attachments: samples.map((each) => ({ ...passInfo(false, false).attachments[0], samples: each })),
    subpasses: [{ colorAttachments, resolveAttachments }],
  };
}

/** Turnip offers depth for colour, so that is no mistake there. */
const depthApart = (gpu) =>
  gpu.getFormatProperties(DEPTH.format).optimalTilingFeatures & vk.FormatFeatureFlags.COLOR_ATTACHMENT &&
  'a depth format that is not for colour too';

const OF_OBJECTS = [
  ...[
    ['createRenderPass', [[4, 1], vk.ATTACHMENT_UNUSED], 'VkSubpassDescription-pResolveAttachments-00847'],
    ['createRenderPass', [[4, 4]], 'VkSubpassDescription-pResolveAttachments-00849'],
    ['createRenderPass2', [[4, 1], vk.ATTACHMENT_UNUSED], 'VkSubpassDescription2-externalFormatResolve-09335'],
    ['createRenderPass2', [[4, 4]], 'VkSubpassDescription2-pResolveAttachments-03067'],
  ].map(([call, spoiled, vuid]) =>
    refuses(vuid, `${call} with a resolve of ${JSON.stringify(spoiled)}`, ({ device }, isSpoiled) =>
      device[call](isSpoiled ? resolvingInfo(...spoiled) : resolvingInfo([4, 1])),
    ),
  ),
  refuses(
    'VkFramebufferCreateInfo-flags-03191',
    'an imageless framebuffer that describes too few attachments',
    (context, isSpoiled) => {
      const info = { ...resolvingInfo([1, 1]), subpasses: [{}] };
      imagelessOf(context, context.device.createRenderPass(info), 2, isSpoiled ? 1 : 2);
    },
  ),
  refuses('VkImageViewCreateInfo-subResourceRange-01021', 'a 3D view of a 2D image', (context, isSpoiled) =>
    viewOf(context, 1, { viewType: vk.ImageViewType[isSpoiled ? '_3D' : '_2D_ARRAY'] }),
  ),
  ...[
    ['createRenderPass', false, 'VkSubpassDescription-pColorAttachments-02648'],
    ['createRenderPass', true, 'VkSubpassDescription-pDepthStencilAttachment-02650'],
    ['createRenderPass2', false, 'VkSubpassDescription2-pColorAttachments-02898'],
    ['createRenderPass2', true, 'VkSubpassDescription2-pDepthStencilAttachment-02900'],
  ].map(([call, isAsDepth, vuid]) =>
    refuses(
      vuid,
      `${call} with the other kind of format for ${isAsDepth ? 'depth' : 'colour'}`,
      ({ device }, isSpoiled) => device[call](passInfo(isAsDepth !== Boolean(isSpoiled), isAsDepth)),
      { lacking: isAsDepth ? undefined : depthApart },
    ),
  ),
  refuses(
    'VkFramebufferCreateInfo-pAttachments-00880',
    'a framebuffer with depth for colour, whose texels are as large',
    (context, isDepth) => {
      const [{ device }, attachments] = [context, [viewOf(context, 1, { isDepth })]];
      const renderPass = device.createRenderPass(passInfo(false, false));
      device.createFramebuffer({ renderPass, attachments, ...extent, layers: 1 });
    },
  ),
  refuses(
    'VkFramebufferCreateInfo-flags-03190',
    'an imageless framebuffer with no description',
    ({ device }, isSpoiled) => {
      const info = { renderPass: device.createRenderPass({ subpasses: [{}] }), ...extent, layers: 1 };
      const next = isSpoiled ? null : { FramebufferAttachmentsCreateInfo: {} };
      device.createFramebuffer({ ...info, flags: vk.FramebufferCreateFlags.IMAGELESS, next });
    },
  ),
  refuses('VkBindImageMemoryInfo-pNext-01632', 'an image bound to no memory', ({ device }, isSpoiled) => {
    const image = device.createImage(imageInfo(4));
    const { size, memoryTypeBits } = device.getImageMemoryRequirements(image);
    const memoryTypeIndex = Math.log2(memoryTypeBits & -memoryTypeBits);
    const memory = isSpoiled ? null : device.allocateMemory({ allocationSize: size, memoryTypeIndex });
    device.bindImageMemory2([{ image, memory }]);
  }),
  refuses('VkBufferViewCreateInfo-format-08778', 'a buffer view with no format', (context, isSpoiled) => {
    const { buffer } = anyBuffer(context, vk.BufferUsageFlags.UNIFORM_TEXEL_BUFFER);
    context.device.createBufferView({
      buffer,
      range: vk.WHOLE_SIZE,
      format: isSpoiled ? undefined : vk.Format.R32_UINT,
    });
  }),
];

const OF_COMMANDS = [
  refuses(
    'vkCmdExecuteCommands-pCommandBuffers-00096',
    'a secondary buffer with a pass of its own, run inside another',
    recording((cmd, context, isSpoiled) => {
      const [{ renderPass, framebuffer }, own] = [true, false].map((hasPass) => scene(context, 'vertex', { hasPass }));
      const inner = recorded(context, own.record, { level: vk.CommandBufferLevel.SECONDARY });
      const contents = vk.SubpassContents.SECONDARY_COMMAND_BUFFERS;
      if (isSpoiled) cmd.beginRenderPass({ renderPass, framebuffer, renderArea: { extent } }, contents);
      cmd.executeCommands([inner]);
    }),
  ),
  refuses(
    'vkCmdBlitImage-srcImage-00240',
    'a blit into no layers of a 3D image',
    recording((cmd, { device, api }, isSpoiled) => {
      const usage = vk.ImageUsageFlags.TRANSFER_SRC | vk.ImageUsageFlags.TRANSFER_DST;
      const [from, to] = [1, 2].map(
        (imageType) => api.allocateImage(device, { ...imageInfo(4), imageType, usage }).image,
      );
      const [layers, corners] = [{ aspectMask: 1, layerCount: 1 }, [{}, { x: 4, y: 4, z: 1 }]];
      const dstSubresource = { ...layers, layerCount: isSpoiled ? 0 : 1 };
      cmd.blitImage(
        from,
        GENERAL,
        to,
        GENERAL,
        [{ srcSubresource: layers, srcOffsets: corners, dstSubresource, dstOffsets: corners }],
        0,
      );
    }),
  ),
  refuses(
    'VkRenderingAttachmentInfo-imageView-06864',
    'a resolve into several samples',
    recording((cmd, context, isSpoiled) => resolve(cmd, viewOf(context, 4), viewOf(context, isSpoiled ? 4 : 1))),
  ),
  ...[
    ['too wide', { rect: { extent: { width: 5, height: 4 } } }, 'vkCmdClearAttachments-pRects-00016'],
    ['of too many layers', { layerCount: 2 }, 'vkCmdClearAttachments-pRects-06937'],
  ].map(([what, spoiled, vuid]) =>
    refuses(
      vuid,
      `a clear in a secondary buffer that is ${what}`,
      recording((cmd, context, isSpoiled) => {
        const { renderPass, framebuffer } = scene(context, 'vertex');
        const [, inner] = commandBuffers(context.device, 1, { level: vk.CommandBufferLevel.SECONDARY });
        inner.begin({ flags: vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE, inheritanceInfo: { renderPass } });
        inner.clearAttachments([{ aspectMask: 1 }], [{ rect: { extent }, layerCount: 1, ...(isSpoiled && spoiled) }]);
        inner.end();
        cmd.beginRenderPass(
          { renderPass, framebuffer, renderArea: { extent } },
          vk.SubpassContents.SECONDARY_COMMAND_BUFFERS,
        );
        cmd.executeCommands([inner]);
        cmd.endRenderPass();
      }),
    ),
  ),
  ...[
    [false, 'VkRenderingInfo-colorAttachmentCount-06087'],
    [true, 'VkRenderingInfo-pDepthAttachment-06547'],
  ].map(([isAsDepth, vuid]) =>
    refuses(
      vuid,
      `rendering with the other kind of view for ${isAsDepth ? 'depth' : 'colour'}`,
      recording((cmd, context, isSpoiled) => {
        const attachment = {
          imageView: viewOf(context, 1, { isDepth: isAsDepth !== Boolean(isSpoiled) }),
          imageLayout: GENERAL,
        };
        const attachments = isAsDepth ? { depthAttachment: attachment } : { colorAttachments: [attachment] };
        cmd.beginRendering({ renderArea: { extent }, layerCount: 1, ...attachments });
        cmd.endRendering();
      }),
    ),
  ),
  refuses(
    'vkCmdBindDescriptorSets-pDescriptorSets-00358',
    'a set bound where the layout has no bindings',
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
  ),
  refuses(
    'vkCmdClearAttachments-layerCount-01934',
    'a clear of no layers',
    recording((cmd, context, isSpoiled) => {
      const colorAttachments = [{ imageView: viewOf(context, 1), imageLayout: GENERAL }];
      const attachment = { aspectMask: vk.ImageAspectFlags.COLOR, clearValue: { color: { float32: [0, 0, 0, 0] } } };
      cmd.beginRendering({ renderArea: { extent }, layerCount: 1, colorAttachments });
      cmd.clearAttachments([attachment], [{ rect: { extent }, layerCount: isSpoiled ? 0 : 1 }]);
      cmd.endRendering();
    }),
  ),
  refuses('VkCommandBufferBeginInfo-flags-06002', 'a secondary buffer that continues no pass', (context, isSpoiled) => {
    const flags = isSpoiled ? vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE : 0;
    recorded(context, () => {}, { level: vk.CommandBufferLevel.SECONDARY, flags });
  }),
  ...[
    ['bindVertexBuffers', 'vkCmdBindVertexBuffers-firstBinding-00625'],
    ['bindVertexBuffers2', 'vkCmdBindVertexBuffers2-firstBinding-03356'],
  ].map(([call, vuid]) =>
    refuses(
      vuid,
      `${call} past the last binding`,
      recording((cmd, context, isSpoiled) => {
        const { buffer } = anyBuffer(context);
        const { maxVertexInputBindings } = context.physicalDevice.getProperties().limits;
        cmd[call](maxVertexInputBindings - (isSpoiled ? 1 : 2), [buffer, buffer], [0, 0]);
      }),
    ),
  ),

  refuses(
    'VkRenderingAttachmentInfo-imageView-06862',
    'a resolve to no view',
    recording((cmd, context, isSpoiled) => resolve(cmd, viewOf(context, 4), isSpoiled ? null : viewOf(context, 1))),
  ),
];

testCases([...OF_OBJECTS, ...OF_COMMANDS], { features });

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

test('layers that are left out are 1, and 0 are refused', async () => {
  const { device, queue } = open({ features: ['dynamicRendering'] });
  const [picture, commands] = [vk.allocateImage(device, imageInfo(1)), new vk.CommandAllocator(queue)];
  await commands.upload(picture, new Uint8Array(4));
  const framebuffer = { renderPass: device.createRenderPass({ subpasses: [{}] }), width: 1, height: 1 };
  device.createFramebuffer(framebuffer);
  expectRule(
    () => device.createFramebuffer({ ...framebuffer, layers: 0 }),
    'VUID-VkFramebufferCreateInfo-layers-00889',
  );
  await commands.run((cmd) => {
    const clearValue = { color: { float32: [1, 1, 1, 1] } };
    const colorAttachments = [
      { imageView: picture.view, imageLayout: GENERAL, loadOp: vk.AttachmentLoadOp.CLEAR, clearValue },
    ];
    const info = { renderArea: { extent: { width: 1, height: 1 } }, colorAttachments };
    expectRule(() => cmd.beginRendering({ ...info, layerCount: 0 }), 'VUID-VkRenderingInfo-viewMask-06069');
    cmd.beginRendering(info);
    cmd.endRendering();
  });
  const [red] = await commands.download(picture, new Uint8Array(4));
  needsExecution();
  expect(red).toBe(255);
});

test('secondary buffers that bind no indices do not excuse an indexed draw without them', () => {
  const context = { ...open({ validation: false }), api: vk };
  const secondary = new vk.CommandAllocator(context.queue).allocate(vk.CommandBufferLevel.SECONDARY);
  secondary.begin({ inheritanceInfo: {} });
  secondary.end();
  const parts = scene(context, 'vertex');
  recorded(context, (cmd) => {
    cmd.executeCommands([secondary]);
    const run = () => expectRule(() => cmd.drawIndexed(3, 1, 0, 0, 0), 'VUID-vkCmdDrawIndexed-None-07312');
    parts.record(cmd, { indices: null, run });
  });
});

test.for([true, false])('a pass cannot be left open, and can then be ended (a render pass: %s)', (hasPass) => {
  const context = { ...open({ features, validation: false }), api: vk };
  const { begin, end } = scene(context, 'vertex', { hasPass });
  const cmd = recorded(context, (cmd) => {
    begin(cmd);
    expectRule(
      () => begin(cmd),
      hasPass ? 'VUID-vkCmdBeginRenderPass-renderpass' : 'VUID-vkCmdPipelineBarrier-None-09553',
    );
    const again = () => cmd.beginRendering({ renderArea: { extent } });
    expectRule(again, 'VUID-vkCmdBeginRendering-renderpass');
    expectRule(() => cmd.end(), 'VUID-vkEndCommandBuffer-commandBuffer-00060');
    end(cmd);
  });
  context.queue.submit([{ commandBuffers: [cmd] }]);
  context.queue.waitIdle();
});

test('a copy of the remaining layers copies them', async ({ skip }) => {
  const { device, queue } = open({ features: ['maintenance5'], skip });
  const [commands, data] = [new vk.CommandAllocator(queue), storageBuffer(device, 8)];
  const picture = vk.allocateImage(device, { ...imageInfo(1), arrayLayers: 3 });
  await commands.upload(picture, Uint32Array.of(1, 2, 3));
  const imageSubresource = { aspectMask: 1, baseArrayLayer: 1, layerCount: vk.REMAINING_ARRAY_LAYERS };
  const region = { imageSubresource, imageExtent: imageInfo(1).extent };
  await commands.run((cmd) => cmd.copyImageToBuffer(picture.image, GENERAL, data.buffer, [region]));
  needsExecution();
  expect([...data.read(new Uint32Array(2))]).toEqual([2, 3]);
});

test('a pass cannot begin with an imageless framebuffer that describes nothing', () => {
  const context = { ...open({ features, validation: false }), api: vk };
  const renderPass = context.device.createRenderPass(passInfo(false, false));
  const next = { RenderPassAttachmentBeginInfo: { attachments: [viewOf(context, 1)] } };
  const begin = (described) =>
    recorded(context, (cmd) => {
      cmd.beginRenderPass(
        { renderPass, framebuffer: imagelessOf(context, renderPass, 1, described), renderArea: { extent }, next },
        0,
      );
      cmd.endRenderPass();
    });
  begin(1);
  expectRule(() => begin(0), 'VUID-VkRenderPassBeginInfo-framebuffer-03208', /the framebuffer describes 0/);
});

test('a secondary buffer cannot continue in a framebuffer whose image is gone, but may name one that it ignores', () => {
  const context = { ...open({ validation: false }), api: vk };
  const { renderPass, framebuffer, image } = scene(context, 'vertex');
  const [, early, late] = commandBuffers(context.device, 2, { level: vk.CommandBufferLevel.SECONDARY });
  const info = { flags: vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE, inheritanceInfo: { renderPass, framebuffer } };
  early.begin(info);
  image.destroy();
  const clear = () => early.clearAttachments([{ aspectMask: 1 }], [{ rect: { extent }, layerCount: 1 }]);
  expectError(clear, vk.ValidationError, /uses an Image that was destroyed/);
  expectError(() => late.begin(info), vk.ValidationError, /a Framebuffer whose Image was destroyed/);
  late.begin({ ...info, flags: 0 });
});

test('a stage must be one that exists', () => {
  const { device } = open({ validation: false, features });
  const info = graphicsInfo(device);
  info.stages[1].stage = 2 ** 24;
  const vuid = 'VUID-VkPipelineShaderStageCreateInfo-stage-parameter';
  expectRule(() => device.createGraphicsPipelines(null, [info]), vuid, /stages\[1\].stage is 16777216/);
});

test('the state of attachments past the limit does not reach the driver', ({ skip }) => {
  const loader = testLoader();
  const context = open({ ...loader.options, features: ['extendedDynamicState3ColorWriteMask'], skip });
  const { maxColorAttachments } = context.physicalDevice.getProperties().limits;
  loader.watch('vkCmdSetColorWriteMaskEXT', 2);
  recorded(context, (cmd) => [2, 1, -1].map((left) => cmd.setColorWriteMaskEXT(maxColorAttachments - left, [1, 1])));
  expect(loader.seen().map(low32)).toEqual([2, 1, 0]);
});

test('conditional rendering cannot be left on', ({ skip }) => {
  const context = { ...open({ validation: false, features: ['conditionalRendering'], skip }), api: vk };
  const { buffer } = anyBuffer(context, vk.BufferUsageFlags.CONDITIONAL_RENDERING_EXT);
  expectRule(
    () => recorded(context, (cmd) => cmd.beginConditionalRenderingEXT({ buffer })),
    'VUID-vkEndCommandBuffer-None-01978',
  );
});
