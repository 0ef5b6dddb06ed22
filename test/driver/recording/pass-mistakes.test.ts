import { test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { colorTarget, graphicsInfo, imageInfo, transition } from '../../support/graphics.js';
import { recorded } from '../../support/scenes.js';

// Mistakes with samples and resolves, each of which would end the process on some driver.

const { GENERAL, UNDEFINED } = vk.ImageLayout;

function resolvingPass(device, call) {
  const attachment = { format: imageInfo(4).format, samples: 1, loadOp: 2, stencilLoadOp: 2, finalLayout: GENERAL };
  const [colorAttachments, resolveAttachments] = [0, 1].map((index) => [{ attachment: index, layout: GENERAL }]);
  device[call]({ attachments: [attachment, attachment], subpasses: [{ colorAttachments, resolveAttachments }] });
}

function resolvingRendering(context) {
  const [imageView, resolveImageView] = [0, 1].map(() => colorTarget(context.device, 4).view);
  const layouts = { imageLayout: GENERAL, resolveImageLayout: GENERAL };
  const colorAttachments = [{ ...layouts, imageView, resolveImageView, resolveMode: vk.ResolveModeFlags.AVERAGE }];
  recorded(context, (cmd) => {
    cmd.beginRendering({ renderArea: { extent: { width: 4, height: 4 } }, layerCount: 1, colorAttachments });
    cmd.endRendering();
  });
}

/** A pipeline of four samples, in a pass of one. */
function drawWithMoreSamples(context, isDynamic) {
  const { device } = context;
  const [imageView, renderArea] = [colorTarget(device, 4).view, { extent: { width: 4, height: 4 } }];
  const passOf = (samples) =>
    device.createRenderPass({
      attachments: [{ format: imageInfo(4).format, samples, loadOp: 2, stencilLoadOp: 2, finalLayout: GENERAL }],
      subpasses: [{ colorAttachments: [{ attachment: 0, layout: GENERAL }] }],
    });
  const info = { ...graphicsInfo(device), multisampleState: { rasterizationSamples: 4 } };
  const [pipeline] = device.createGraphicsPipelines(null, [
    isDynamic ? info : { ...info, next: null, renderPass: passOf(4) },
  ]);
  const renderPass = passOf(1);
  const framebuffer = device.createFramebuffer({
    renderPass,
    attachments: [imageView],
    ...renderArea.extent,
    layers: 1,
  });
  recorded(context, (cmd) => {
    if (isDynamic)
      cmd.beginRendering({ renderArea, layerCount: 1, colorAttachments: [{ imageView, imageLayout: GENERAL }] });
    else cmd.beginRenderPass({ renderPass, framebuffer, renderArea }, vk.SubpassContents.INLINE);
    cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipeline);
    cmd.setViewport(0, [{ ...renderArea.extent, maxDepth: 1 }]);
    cmd.setScissor(0, [renderArea]);
    cmd.draw(3, 1, 0, 0);
    cmd[isDynamic ? 'endRendering' : 'endRenderPass']();
  });
}

function submitTwice(context, submit) {
  const cmd = recorded(context, () => {});
  submit(context.queue, cmd);
  context.queue.waitIdle();
}

test.for([
  ['VkSubpassDescription-pResolveAttachments-00848', ({ device }) => resolvingPass(device, 'createRenderPass')],
  ['VkSubpassDescription2-externalFormatResolve-09338', ({ device }) => resolvingPass(device, 'createRenderPass2')],
  ['VkRenderingAttachmentInfo-imageView-06861', resolvingRendering],
  ['vkCmdDraw-multisampledRenderToSingleSampled-07285', (context) => drawWithMoreSamples(context, true)],
  ['vkCmdDraw-renderPass-02684', (context) => drawWithMoreSamples(context, false)],
  [
    'VkViewport-height-01773',
    (context) => recorded(context, (cmd) => cmd.setViewport(0, [{ width: 7, height: 2 ** 24, maxDepth: 1 }])),
  ],
  [
    'VkViewport-width-01771',
    ({ device }) => {
      const viewportState = { viewports: [{ width: 2 ** 24, height: 7, maxDepth: 1 }], scissors: [{}] };
      device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), dynamicState: null, viewportState }]);
    },
  ],
  [
    'vkMergePipelineCaches-dstCache-00770',
    ({ device }) => {
      const [target, other] = [device.createPipelineCache(), device.createPipelineCache()];
      device.mergePipelineCaches(target, [other]);
      device.mergePipelineCaches(target, [other, target]);
    },
  ],
  [
    'VkImageMemoryBarrier-image-01932',
    (context) => recorded(context, (cmd) => transition(cmd, context.device.createImage(imageInfo(4)), UNDEFINED)),
  ],
  [
    'vkQueueSubmit-pCommandBuffers-00071',
    (context) =>
      submitTwice(context, (queue, cmd) => queue.submit([{ commandBuffers: [cmd] }, { commandBuffers: [cmd] }])),
  ],
  [
    'vkQueueSubmit2-commandBuffer-03875',
    (context) =>
      submitTwice(context, (queue, commandBuffer) =>
        queue.submit2([{ commandBufferInfos: [{ commandBuffer }, { commandBuffer }] }]),
      ),
  ],
])('%s is refused, as by the layer', ([rule, program]) => {
  const features = ['dynamicRendering', 'synchronization2'];
  const [plain, layered] = [open({ features, validation: false }), open({ features, safety: false })];
  expectRule(() => program(plain), `VUID-${rule}`);
  expectRule(() => program(layered), `VUID-${rule}`);
});
