import * as vk from 'vulkan-napi';
import { compile } from '../shaders.js';
import { DEVICE, LIBRARY, memberOf } from '../steps.js';

// What every sample needs around its subject.

export const Stage = vk.ShaderStageFlags;
export const { R8G8B8A8_UNORM: COLOR, D32_SFLOAT_S8_UINT: DEPTH } = vk.Format;
export const { GENERAL } = vk.ImageLayout;
export const extent = { width: 8, height: 8 };
export const area = { offset: { x: 0, y: 0 }, extent };
export const viewport = { x: 0, y: 0, ...extent, minDepth: 0, maxDepth: 1 };

/** The steps that `add` makes are not swept, since the random programs spoil their like. */
export function unswept(world, add) {
  const first = world.steps.length;
  const made = add();
  for (const step of world.steps.slice(first)) step.isUnswept = true;
  return made;
}

const allocate = (world, kind, call, info) =>
  memberOf(
    unswept(world, () => world.make(world.thing('allocation'), LIBRARY, call, DEVICE, info)),
    kind,
  );

export function newBuffer(world, usage) {
  return allocate(world, 'buffer', 'allocateBuffer', { size: 4096, usage: usage | vk.BufferUsageFlags.TRANSFER_DST });
}

/** The address of a new buffer that holds these bytes, or zeros. Being a thing, it is never changed, only left out. */
export function newAddress(world, usage, bytes = new Uint8Array(2 ** 18)) {
  const info = { size: bytes.byteLength, usage: usage | vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS };
  const buffer = allocate(world, 'buffer', 'allocateBuffer', info);
  return unswept(world, () => {
    world.call(buffer.holder, 'write', bytes);
    return world.make(world.thing('address'), DEVICE, 'getBufferDeviceAddress', { buffer });
  });
}

export function newImage(world, usage, more) {
  const shape = { imageType: vk.ImageType._2D, extent: { ...extent, depth: 1 }, mipLevels: 1, arrayLayers: 1 };
  return allocate(world, 'image', 'allocateImage', { ...shape, format: COLOR, samples: 1, usage, ...more });
}

/** An attachment, with what `begin` needs to give it its layout. */
export function newTarget(world, { format = COLOR, samples = 1, arrayLayers = 1, usage = 0 } = {}) {
  const { COLOR_ATTACHMENT, DEPTH_STENCIL_ATTACHMENT } = vk.ImageUsageFlags;
  const kind = format === DEPTH ? DEPTH_STENCIL_ATTACHMENT : COLOR_ATTACHMENT;
  const image = newImage(world, usage | kind, { format, samples, arrayLayers });
  const subresourceRange = { aspectMask: format === DEPTH ? 6 : 1, levelCount: 1, layerCount: arrayLayers };
  const info = { image, viewType: vk.ImageViewType._2D_ARRAY, format, subresourceRange };
  return { image, subresourceRange, view: unswept(world, () => world.create('imageView', info)) };
}

export const codeOf = (stage, body) => compile(stage, body, body.includes('#extension') ? 'vulkan1.2' : undefined);

const STAGE_BITS = {
  vertex: Stage.VERTEX,
  tessellationControl: Stage.TESSELLATION_CONTROL,
  tessellationEvaluation: Stage.TESSELLATION_EVALUATION,
  geometry: Stage.GEOMETRY,
  mesh: Stage.MESH_EXT,
  fragment: Stage.FRAGMENT,
  compute: Stage.COMPUTE,
  raygen: Stage.RAYGEN_KHR,
  miss: Stage.MISS_KHR,
  closestHit: Stage.CLOSEST_HIT_KHR,
};

export function newStage(world, stage, body) {
  const module = unswept(world, () => world.create('shaderModule', { code: codeOf(stage, body) }));
  return { stage: STAGE_BITS[stage], module, name: 'main' };
}

export function newPipeline(world, call, info) {
  return world.make([world.thing('pipeline')], DEVICE, call, null, [info])[0];
}

/** Records what `record(command)` gives, after the images have their layouts and the buffers hold zeros, and submits it. */
export function submitted(world, { images = [], buffers = [] }, record) {
  const commands = world.thing('commands');
  const command = (call, ...args) => world.call(commands, call, ...args);
  unswept(world, () => {
    const commandPool = world.create('commandPool', {});
    world.make([commands], DEVICE, 'allocateCommandBuffers', { commandPool, commandBufferCount: 1 });
    command('begin');
    for (const buffer of buffers) command('fillBuffer', buffer, 0, vk.WHOLE_SIZE, 0);
    const { ALL_COMMANDS } = vk.PipelineStageFlags;
    const layouts = images.map(({ image, subresourceRange }) => ({ image, subresourceRange, newLayout: GENERAL }));
    command('pipelineBarrier', ALL_COMMANDS, ALL_COMMANDS, 0, null, null, layouts);
  });
  record(command);
  unswept(world, () => {
    command('end');
    world.call(world.queues[0], 'submit', [{ commandBuffers: [commands] }]);
  });
}

/** Dynamic rendering into `color`, and into `depth` if there is one. */
export function renderingInfo(color, depth) {
  const [colorAttachment, depthAttachment] = [color, depth].map(
    (target) => target && { imageView: target.view, imageLayout: GENERAL, loadOp: vk.AttachmentLoadOp.CLEAR },
  );
  const colorAttachments = [colorAttachment];
  return { renderArea: area, layerCount: 1, colorAttachments, depthAttachment, stencilAttachment: depthAttachment };
}
