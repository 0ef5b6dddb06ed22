import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { scratchFolder } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import { colorTarget, imageInfo, readPixels, transition } from '../../support/graphics.js';
import { STORAGE } from '../../support/objects.js';
import {
  COVER,
  DRAWS,
  extent,
  format,
  paint,
  RENDERING,
  scissors,
  STATE,
  viewports,
} from '../../support/valid/drawing.js';
import { run, valid } from '../../support/valid/program.js';
import { GENERAL, holding, setLayoutOf, setOf, UNDEFINED, wordsOf } from '../../support/valid/resources.js';
import { glsl, kernel, OUTPUT, Point, Stage, stageOf } from '../../support/valid/shaders.js';

// Valid Vulkan that crashes one of the drivers when it is passed on as it is.

const Dynamic = vk.DynamicState;
const WHITE = 2 ** 32 - 1;
const PAINT_WHITE = glsl('fragment', 'layout(location = 0) out vec4 color; void main() { color = vec4(1); }');
const drawing = (...features) => ({ ...DRAWS, features: ['dynamicRendering', ...features] });
const WITH_ALL_DYNAMIC = { ...drawing(), extensions: ['VK_EXT_extended_dynamic_state3'] };

function pipelineOf({ device }, changes) {
  const stages = [COVER, PAINT_WHITE].map((shader) => stageOf(device, shader));
  const state = { ...STATE.input, ...STATE.raster, ...STATE.output, layout: device.createPipelineLayout() };
  return device.createGraphicsPipelines(null, [{ next: RENDERING, stages, ...state, ...changes }])[0];
}

function drawWith(cmd, pipeline) {
  cmd.bindPipeline(Point.GRAPHICS, pipeline);
  cmd.draw(3, 1, 0, 0);
}

function renderTo(cmd, attachments, record = () => {}, area = extent) {
  cmd.beginRendering({ renderArea: { extent: area }, layerCount: 1, ...attachments });
  record();
  cmd.endRendering();
}

valid('no viewport state, where all of it is dynamic', WITH_ALL_DYNAMIC, (context) => {
  const dynamicStates = [Dynamic.VIEWPORT_WITH_COUNT, Dynamic.SCISSOR_WITH_COUNT];
  const pipeline = pipelineOf(context, { viewportState: null, dynamicState: { dynamicStates } });
  const pixel = paint(context, (cmd) => {
    cmd.setViewportWithCount(viewports);
    cmd.setScissorWithCount(scissors);
    drawWith(cmd, pipeline);
  });
  expect(pixel).toBe(WHITE);
});

valid('no depth state, where all of it is dynamic', WITH_ALL_DYNAMIC, async (context) => {
  const { device } = context;
  const [target, depthFormat] = [colorTarget(device, 1), vk.Format.D16_UNORM];
  const usage = vk.ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT;
  const { image } = vk.allocateImage(device, { ...imageInfo(1), format: depthFormat, usage });
  const subresourceRange = { ...target.range, aspectMask: vk.ImageAspectFlags.DEPTH };
  const view = device.createImageView({ image, viewType: vk.ImageViewType._2D, format: depthFormat, subresourceRange });
  const names =
    'DEPTH_TEST_ENABLE DEPTH_WRITE_ENABLE DEPTH_COMPARE_OP DEPTH_BOUNDS_TEST_ENABLE DEPTH_BOUNDS STENCIL_TEST_ENABLE STENCIL_OP';
  const pipeline = pipelineOf(context, {
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [format], depthAttachmentFormat: depthFormat } },
    dynamicState: { dynamicStates: names.split(' ').map((name) => Dynamic[name]) },
  });
  // NVK aborts as a clear of depth is recorded.
  needsExecution();
  const cleared = (imageView) => ({ imageView, imageLayout: GENERAL, loadOp: vk.AttachmentLoadOp.CLEAR });
  const redWith = async (compareOp) => {
    const pixels = await readPixels(context, target, (cmd) => {
      const { ALL_COMMANDS } = vk.PipelineStageFlags;
      transition(cmd, target.image, UNDEFINED);
      cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, [], [], [{ image, newLayout: GENERAL, subresourceRange }]);
      renderTo(cmd, { colorAttachments: [cleared(target.view)], depthAttachment: cleared(view) }, () => {
        cmd.setDepthTestEnable(true);
        cmd.setDepthWriteEnable(false);
        cmd.setDepthCompareOp(compareOp);
        cmd.setDepthBoundsTestEnable(false);
        cmd.setStencilTestEnable(false);
        drawWith(cmd, pipeline);
      });
    });
    return pixels[0];
  };
  expect([await redWith(vk.CompareOp.EQUAL), await redWith(vk.CompareOp.NEVER)]).toEqual([255, 0]);
});

valid('no blend state, where no colour attachment has a format', drawing('fragmentStoresAndAtomics'), (context) => {
  const { device } = context;
  const [output, setLayout] = [holding(device, [0]), setLayoutOf(device, [[STORAGE]])];
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  const store = glsl('fragment', 'layout(binding = 0) buffer Output { uint word; }; void main() { word = 7; }');
  const pipeline = pipelineOf(context, {
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [vk.Format.UNDEFINED] } },
    stages: [COVER, store].map((shader) => stageOf(device, shader)),
    colorBlendState: null,
    layout,
  });
  run(context, (cmd) => {
    cmd.bindDescriptorSets(Point.GRAPHICS, layout, 0, [setOf(device, setLayout, [output])]);
    renderTo(cmd, { colorAttachments: [{}] }, () => drawWith(cmd, pipeline));
  });
  expect(wordsOf(output, 1)).toEqual([7]);
});

valid('a pipeline of many samples that never draws', drawing(), (context) => {
  for (const rasterizationSamples of [8, 16, 32, 64])
    expect(pipelineOf(context, { multisampleState: { rasterizationSamples } })).toBeInstanceOf(vk.Pipeline);
});

const described = (samples) => ({ format, samples, loadOp: vk.AttachmentLoadOp.CLEAR, finalLayout: GENERAL });
const reference = (attachment) => [{ attachment, layout: GENERAL }];
const clearValue = { color: { float32: [1, 1, 1, 1] } };

function clearInPass({ device }, cmd, renderPass, attachments) {
  const framebuffer = device.createFramebuffer({ renderPass, attachments, ...extent, layers: 1 });
  cmd.beginRenderPass({ renderPass, framebuffer, renderArea: { extent }, clearValues: [clearValue, clearValue] }, 0);
  cmd.endRenderPass();
}

valid('a multiview struct with no view masks', drawing(), async (context) => {
  const target = colorTarget(context.device, 1);
  const renderPass = context.device.createRenderPass({
    next: { RenderPassMultiviewCreateInfo: {} },
    attachments: [described(1)],
    subpasses: [{ colorAttachments: reference(0) }],
  });
  const pixels = await readPixels(context, target, (cmd) => clearInPass(context, cmd, renderPass, [target.view]));
  expect(pixels[0]).toBe(255);
});

const RESOLVES = {
  'a render pass'(context, cmd, from, to) {
    const subpasses = [{ colorAttachments: reference(0), resolveAttachments: reference(1) }];
    const renderPass = context.device.createRenderPass({ attachments: [4, 1].map(described), subpasses });
    clearInPass(context, cmd, renderPass, [from, to]);
  },
  'dynamic rendering'(_, cmd, imageView, resolveImageView) {
    const resolve = { resolveImageView, resolveImageLayout: GENERAL, resolveMode: vk.ResolveModeFlags.AVERAGE };
    const loadOp = vk.AttachmentLoadOp.CLEAR;
    renderTo(cmd, { colorAttachments: [{ imageView, imageLayout: GENERAL, loadOp, clearValue, ...resolve }] });
  },
};

for (const [name, resolve] of Object.entries(RESOLVES)) {
  valid(`${name} resolves into a smaller image, but on SwiftShader`, drawing(), async (context) => {
    const { device } = context;
    const { image } = vk.allocateImage(device, { ...imageInfo(1024), samples: 4 });
    const redOf = async (size) => {
      const target = colorTarget(device, size);
      const from = device.createImageView({
        image,
        viewType: vk.ImageViewType._2D,
        format,
        subresourceRange: target.range,
      });
      const pixels = await readPixels(context, target, (cmd) => {
        for (const each of [image, target.image]) transition(cmd, each, UNDEFINED);
        resolve(context, cmd, from, target.view);
      });
      return pixels[0];
    };
    expect(await redOf(1024)).toBe(255);
    // A driver that would write past the end is refused it.
    expect(await redOf(1).then(String, String)).toMatch(/^255$|of 1 by 1.*1024 by 1024.*resolveImage/);
  });
}

test.for(Object.entries(RESOLVES))('%s does not resolve into a smaller image that is gone', ([, resolve]) => {
  const context = open({ ...drawing(), validation: false });
  const { device } = context;
  const [{ image }, target] = [vk.allocateImage(device, { ...imageInfo(4), samples: 4 }), colorTarget(device, 1)];
  const from = device.createImageView({
    image,
    viewType: vk.ImageViewType._2D,
    format,
    subresourceRange: target.range,
  });
  target.image.destroy();
  expect(() => run(context, (cmd) => resolve(context, cmd, from, target.view))).toThrow(vk.ValidationError);
});

const LABELS = { extensions: ['VK_EXT_debug_utils'] };

function label(owner, count) {
  for (let i = 0; i < count; i++) owner.beginDebugUtilsLabelEXT({ labelName: `label ${i}` });
}

function endLabels(owner, count) {
  for (let i = 0; i < count; i++) owner.endDebugUtilsLabelEXT();
}

valid('labels that end in a later command buffer', LABELS, (context) => {
  const output = holding(context.device, [0]);
  run(context, (cmd) => label(cmd, 5));
  run(context, (cmd) => {
    endLabels(cmd, 5);
    label(cmd, 50);
    cmd.fillBuffer(output.buffer, 0, 4, 7);
    endLabels(cmd, 50);
  });
  expect(wordsOf(output, 1)).toEqual([7]);
});

// This one is a mistake, though the layer lets it pass.
test('a queue ends labels that never began, and then takes work', () => {
  const context = open({ ...LABELS, features: ['timelineSemaphore'] });
  const output = holding(context.device, [0]);
  endLabels(context.queue, 5);
  label(context.queue, 50);
  run(context, (cmd) => cmd.fillBuffer(output.buffer, 0, 4, 7));
  expect(wordsOf(output, 1)).toEqual([7]);
});

valid('a shader with functions, and debug information of a newer version', {}, (context) => {
  const [{ device }, folder] = [context, scratchFolder()];
  const source = `#version 450\n${OUTPUT}\nvoid store() { atomicAdd(words[0], 7); }\nvoid main() { store(); }\n`;
  writeFileSync(join(folder, 'a.comp'), source);
  execFileSync('glslangValidator', ['-V', '-gV', 'a.comp', '-o', 'a.spv'], { cwd: folder });
  const code = readFileSync(join(folder, 'a.spv'));
  code.write('102', code.indexOf('DebugInfo.1') + 'DebugInfo.'.length);
  const [output, layout] = [holding(device, [1]), setLayoutOf(device, [[STORAGE]])];
  const { dispatch } = kernel(device, { stage: Stage.COMPUTE, code }, [layout]);
  run(context, (cmd) => dispatch(cmd, [setOf(device, layout, [output])]));
  expect(wordsOf(output, 1)).toEqual([8]);
});
