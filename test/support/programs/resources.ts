import * as vk from 'vulkan-napi';
import { DEVICE, HELPERS, LIBRARY, memberOf } from './steps.js';
import { COLOR, DEPTH } from './targets.js';

const [BufferUsage, ImageUsage] = [vk.BufferUsageFlags, vk.ImageUsageFlags];
const BUFFER_USAGE =
  BufferUsage.TRANSFER_SRC |
  BufferUsage.TRANSFER_DST |
  BufferUsage.UNIFORM_TEXEL_BUFFER |
  BufferUsage.STORAGE_TEXEL_BUFFER |
  BufferUsage.UNIFORM_BUFFER |
  BufferUsage.STORAGE_BUFFER |
  BufferUsage.VERTEX_BUFFER;
/** The largest that a device may ask of an offset into a buffer. */
export const ALIGNMENT = 256;
const SLOT = 8192;

/** A buffer or an image that the library gives memory. */
function allocated(world, kind, info, facts) {
  const call = kind === 'buffer' ? 'allocateBuffer' : 'allocateImage';
  const holder = world.make(world.thing('allocation'), LIBRARY, call, DEVICE, info);
  return world.add(memberOf(holder, kind, kind, { ...facts, parts: [holder] }));
}

function bind(world, thing, memory, memoryOffset) {
  const call = thing.kind === 'buffer' ? 'bindBufferMemory' : 'bindImageMemory';
  if (world.random.oneIn(2)) world.call(DEVICE, call, thing, memory, memoryOffset);
  else world.call(DEVICE, `${call}2`, [{ [thing.kind]: thing, memory, memoryOffset }]);
  thing.parts.push(memory);
  return thing;
}

function allocateMemory(world, allocationSize, facts) {
  const info = { allocationSize, memoryTypeIndex: world.offer.memoryTypeIndex };
  return world.make(world.thing('memory', facts), DEVICE, 'allocateMemory', info);
}

function newBuffer(world, least) {
  const { random } = world;
  const size = Math.max(least, random.pick([64, 260, 512, 1024, 4096]));
  if (random.oneIn(2)) return allocated(world, 'buffer', { size, usage: BUFFER_USAGE }, { size });
  const buffer = world.create('buffer', { size, usage: BUFFER_USAGE }, { size });
  const slab = world.some(
    'memory',
    ({ freeSlots }) => freeSlots > 0,
    () => allocateMemory(world, 3 * SLOT, { freeSlots: 3 }),
  );
  return bind(world, buffer, slab, --slab.freeSlots * SLOT);
}

export function someBuffer(world, least = 64, other = null) {
  return world.some(
    'buffer',
    (buffer) => buffer.size >= least && buffer !== other,
    () => newBuffer(world, least),
  );
}

/** Indices, counts and indirect arguments. Every word is small, and no command writes to it. */
export function someArguments(world) {
  return world.some('arguments', undefined, () => {
    const words = Uint32Array.from({ length: 64 }, () => world.random.pick([0, 1, 1, 2, 3, 3]));
    const holder = world.make(world.thing('allocation'), HELPERS, 'argumentBuffer', words);
    return world.add(memberOf(holder, 'buffer', 'arguments', { size: words.byteLength, parts: [holder] }));
  });
}

export function someBufferView(world) {
  return world.some('bufferView', undefined, () => {
    const buffer = someBuffer(world);
    const offset = ALIGNMENT * world.random.below(Math.floor(buffer.size / ALIGNMENT));
    const range = world.random.pick([16, 64, vk.WHOLE_SIZE]);
    return world.create('bufferView', { buffer, format: COLOR, offset, range }, { parts: [buffer] });
  });
}

export function someSampler(world) {
  const { random } = world;
  return world.some('sampler', undefined, () => world.create('sampler', { magFilter: random.below(2), maxLod: 2 }));
}

const TEXEL_BYTES = { [COLOR]: 4, [DEPTH]: 4, [vk.Format.R8_UNORM]: 1, [vk.Format.R16G16B16A16_SFLOAT]: 8 };

function usageOf({ role, format }) {
  const copies = ImageUsage.TRANSFER_SRC | ImageUsage.TRANSFER_DST;
  if (role === 'texture') return copies | ImageUsage.SAMPLED | ImageUsage.STORAGE;
  if (role === 'other') return copies | ImageUsage.SAMPLED;
  return (
    copies |
    ImageUsage.INPUT_ATTACHMENT |
    (format === DEPTH ? ImageUsage.DEPTH_STENCIL_ATTACHMENT : ImageUsage.COLOR_ATTACHMENT)
  );
}

/** A `texture` is for shaders and a `target` is drawn to, so no draw reads what it writes. An `other` is only copied. */
export function newImage(world, wanted) {
  const { random } = world;
  const { role, samples = 1, side, mipLevels } = wanted;
  const format = wanted.format ?? (role === 'other' ? Number(random.pick(Object.keys(TEXEL_BYTES))) : COLOR);
  const dimensions = role === 'other' && format !== DEPTH ? random.between(1, 3) : 2;
  const [width, height] = [side ?? random.pick([4, 7, 8]), side ?? (dimensions > 1 ? random.pick([4, 5, 8]) : 1)];
  const info = {
    imageType: dimensions - 1,
    format,
    extent: { width, height, depth: dimensions > 2 ? random.between(1, 4) : 1 },
    mipLevels: mipLevels ?? (samples > 1 ? 1 : random.between(1, role === 'target' ? 2 : 3)),
    arrayLayers: dimensions > 2 ? 1 : random.between(1, 3),
    samples,
    usage: usageOf({ role, format }),
  };
  const aspectMask = format === DEPTH ? vk.ImageAspectFlags.DEPTH : vk.ImageAspectFlags.COLOR;
  const facts = { ...info, role, side, aspectMask, texelBytes: TEXEL_BYTES[format] };
  if (random.oneIn(2)) return allocated(world, 'image', info, facts);
  const image = world.create('image', info, facts);
  const needs = world.make(world.thing('requirements'), DEVICE, 'getImageMemoryRequirements', image);
  return bind(world, image, allocateMemory(world, memberOf(needs, 'size')), 0);
}

/** An image with these facts. */
export function someImage(world, wanted, other = null) {
  return world.some(
    'image',
    (image) => image !== other && Object.entries(wanted).every(([key, value]) => image[key] === value),
    () => newImage(world, { role: 'other', ...wanted }),
  );
}

export function extentOf({ extent: { width, height, depth } }, level) {
  const shrunk = (size) => Math.max(1, size >> level);
  return { width: shrunk(width), height: shrunk(height), depth: shrunk(depth) };
}

export function someRange({ random }, { aspectMask, mipLevels, arrayLayers }) {
  const [[baseMipLevel, levelCount], [baseArrayLayer, layerCount]] = [random.span(mipLevels), random.span(arrayLayers)];
  const rest = random.oneIn(4) && { levelCount: vk.REMAINING_MIP_LEVELS, layerCount: vk.REMAINING_ARRAY_LAYERS };
  return { aspectMask, baseMipLevel, levelCount, baseArrayLayer, layerCount, ...rest };
}

/** A view of one layer of an image with these facts, and of none of the images in `taken`. */
export function someView(world, wanted, taken = []) {
  const fits = (image) =>
    !taken.includes(image) && Object.entries(wanted).every(([key, value]) => image[key] === value);
  return world.some(
    'imageView',
    ({ parts }) => fits(parts[0]),
    () => {
      const image = world.some('image', fits, () => newImage(world, wanted));
      const range = { ...someRange(world, image), layerCount: 1, ...(image.role === 'target' && { levelCount: 1 }) };
      const info = { image, viewType: vk.ImageViewType._2D, format: image.format, subresourceRange: range };
      return world.create('imageView', info, { ...extentOf(image, range.baseMipLevel), parts: [image] });
    },
  );
}
