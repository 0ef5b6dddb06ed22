import * as vk from 'vulkan-napi';
import { renderPass } from './pipelines.js';
import { countSamples, timestamp } from './queries.js';
import { someView } from './resources.js';
import { draw } from './shading.js';
import { DEPTH, GENERAL, renderingFormats, TARGETS } from './targets.js';

const clearValueOf = ({ format }) =>
  format === DEPTH ? { depthStencil: { depth: 1 } } : { color: { float32: [1, 0, 0, 1] } };

function someViews(world, target) {
  const views = [];
  for (const attachment of TARGETS[target].attachments) {
    const isResolved = views[0]?.parts[0].samples > 1;
    const size = isResolved && world.offer.faults.resolvesWholeImages && { side: 8, mipLevels: 1 };
    views.push(
      someView(
        world,
        { role: 'target', ...attachment, ...size },
        views.map(({ parts }) => parts[0]),
      ),
    );
  }
  const least = (size) => Math.min(...views.map((view) => view[size]));
  return { views, width: least('width'), height: least('height') };
}

function someArea(random, size) {
  const [[x, width], [y, height]] = [random.span(size.width), random.span(size.height)];
  return { offset: { x, y }, extent: { width, height } };
}

function createFramebuffer(world, target) {
  const { views, width, height } = someViews(world, target);
  const info = { renderPass: renderPass(world, target), width, height, layers: 1 };
  const facts = { target, views, width, height, parts: views, isImageless: world.random.oneIn(4) };
  if (!facts.isImageless) return world.create('framebuffer', { ...info, attachments: views }, facts);
  const attachmentImageInfos = views.map(({ parts: [{ usage, format }], width, height }) => {
    return { usage, width, height, layerCount: 1, viewFormats: [format] };
  });
  const next = { FramebufferAttachmentsCreateInfo: { attachmentImageInfos } };
  const flags = vk.FramebufferCreateFlags.IMAGELESS;
  return world.create('framebuffer', { ...info, flags, attachmentCount: views.length, next }, facts);
}

function clearAttachment(recorder) {
  const { area, target, subpass } = recorder.pass;
  const isDepth = TARGETS[target].subpasses[subpass].depth !== undefined && recorder.random.oneIn(2);
  const attachment = {
    aspectMask: isDepth ? vk.ImageAspectFlags.DEPTH : vk.ImageAspectFlags.COLOR,
    colorAttachment: 0,
    clearValue: clearValueOf({ format: isDepth && DEPTH }),
  };
  recorder.record('clearAttachments', [attachment], [{ rect: area, baseArrayLayer: 0, layerCount: 1 }]);
}

function countedDraw(recorder) {
  if (recorder.offer.faults.queriesNeedPipeline && !recorder.bound.graphics.pipeline) draw(recorder);
  countSamples(recorder, () => draw(recorder));
}

export function fillSubpass(recorder) {
  const { random } = recorder;
  const isPrimary = !recorder.buffer.isSecondary;
  const commands = [
    [8, draw],
    [1, clearAttachment],
    [isPrimary, timestamp],
    [isPrimary, countedDraw],
  ];
  // The scissor must stay within the render area.
  for (const name of ['viewport', 'counted viewport']) recorder.has.delete(name);
  random.several(1, 3, () => random.weighted(commands)(recorder));
}

function withRenderPass(recorder, target, runSecondaries) {
  const { world, random } = recorder;
  const framebuffer = world.some(
    'framebuffer',
    (old) => old.target === target,
    () => createFramebuffer(world, target),
  );
  const { views, isImageless } = framebuffer;
  const begin = {
    renderPass: renderPass(world, target),
    framebuffer,
    renderArea: someArea(random, framebuffer),
    clearValues: TARGETS[target].attachments.map(clearValueOf),
    next: isImageless ? { RenderPassAttachmentBeginInfo: { attachments: views } } : undefined,
  };
  for (const subpass of TARGETS[target].subpasses.keys()) {
    const contents = Number(random.oneIn(3));
    const [call, ...first] = subpass === 0 ? ['beginRenderPass', begin] : ['nextSubpass'];
    if (random.oneIn(2)) recorder.record(call, ...first, contents);
    else recorder.record(`${call}2`, ...first, { contents });
    recorder.pass = { target, subpass, isDynamic: false, area: begin.renderArea, views };
    if (contents === vk.SubpassContents.INLINE) fillSubpass(recorder);
    else
      runSecondaries(recorder, {
        renderPass: renderPass(world, target),
        subpass,
        framebuffer: random.pick([framebuffer, null]),
      });
  }
  recorder.record(random.pick(['endRenderPass', 'endRenderPass2']));
}

function withRendering(recorder, target, runSecondaries) {
  const { world, random } = recorder;
  const { attachments, subpasses } = TARGETS[target];
  const [{ color, depth, resolve }, { views, ...size }] = [subpasses[0], someViews(world, target)];
  const attachment = (i) => ({
    imageView: views[i],
    imageLayout: GENERAL,
    loadOp: random.below(3),
    clearValue: clearValueOf(attachments[i]),
  });
  const resolving = resolve && {
    resolveMode: vk.ResolveModeFlags.AVERAGE,
    resolveImageView: views[resolve],
    resolveImageLayout: GENERAL,
  };
  const [area, hasSecondaries] = [someArea(random, size), !recorder.buffer.isSecondary && random.oneIn(3)];
  recorder.record('beginRendering', {
    flags: hasSecondaries ? vk.RenderingFlags.CONTENTS_SECONDARY_COMMAND_BUFFERS : 0,
    renderArea: area,
    layerCount: 1,
    colorAttachments: [{ ...attachment(color), ...resolving }],
    depthAttachment: depth && attachment(depth),
  });
  recorder.pass = { target, subpass: 0, isDynamic: true, area, views };
  const inherited = { ...renderingFormats(target), rasterizationSamples: attachments[color].samples };
  if (hasSecondaries) runSecondaries(recorder, { next: { CommandBufferInheritanceRenderingInfo: inherited } });
  else fillSubpass(recorder);
  recorder.record('endRendering');
}

/** `runSecondaries(recorder, inheritanceInfo)` fills the subpasses that are not inline. */
export function pass(recorder, runSecondaries) {
  const { random } = recorder;
  if (recorder.buffer.isSecondary || random.oneIn(2))
    withRendering(recorder, random.pick(['plain', 'deep', 'smooth']), runSecondaries);
  else withRenderPass(recorder, random.pick(Object.keys(TARGETS)), runSecondaries);
  recorder.pass = null;
}
