import * as vk from 'vulkan-napi';
import { pipelineLayout, setLayout } from './pipelines.js';
import { ALIGNMENT, someBuffer, someBufferView, someSampler, someView } from './resources.js';
import { SETS } from './shaders.js';
import { DEVICE, HELPERS } from './steps.js';
import { GENERAL } from './targets.js';
import { isWhole } from './world.js';

const Type = vk.DescriptorType;
const SETS_IN_A_POOL = 4;

export const isDynamic = ({ type }) => type === Type.UNIFORM_BUFFER_DYNAMIC || type === Type.STORAGE_BUFFER_DYNAMIC;

function bufferDescriptor(world, row) {
  const buffer = someBuffer(world);
  const offset = ALIGNMENT * world.random.below(Math.floor(buffer.size / ALIGNMENT));
  const range = world.random.pick([32, 64, isDynamic(row) ? 48 : vk.WHOLE_SIZE]);
  return { info: { buffer, offset, range }, things: [buffer], slack: buffer.size - offset - range };
}

/** What to write, and the things that it names. */
function descriptorFor(world, row, inputView) {
  const { type } = row;
  if (type === Type.UNIFORM_TEXEL_BUFFER || type === Type.STORAGE_TEXEL_BUFFER) {
    const view = someBufferView(world);
    return { info: view, things: [view] };
  }
  if (type > Type.STORAGE_IMAGE && type !== Type.INPUT_ATTACHMENT) return bufferDescriptor(world, row);
  const sampler = type <= Type.COMBINED_IMAGE_SAMPLER ? someSampler(world) : undefined;
  const imageView = type === Type.SAMPLER ? undefined : (inputView ?? someView(world, { role: 'texture' }));
  return { info: { sampler, imageView, imageLayout: GENERAL }, things: [sampler, imageView].filter(Boolean) };
}

/** The new contents of a binding. */
function fill(world, row, inputView) {
  if (row.type === Type.INLINE_UNIFORM_BLOCK) return { row, data: new Uint8Array(row.count), things: [] };
  const all = Array.from({ length: row.count }, () => descriptorFor(world, row, inputView));
  return { row, data: all.map(({ info }) => info), things: all.flatMap(({ things }) => things), slack: all[0].slack };
}

function writesOf({ random }, dstSet, { row: { binding, type, count }, data }) {
  const write = { dstSet, dstBinding: binding, dstArrayElement: 0, descriptorType: type };
  if (type === Type.INLINE_UNIFORM_BLOCK)
    return [{ ...write, descriptorCount: count, next: { WriteDescriptorSetInlineUniformBlock: { data } } }];
  const member = data[0].kind ? 'texelBufferView' : data[0].buffer ? 'bufferInfo' : 'imageInfo';
  if (random.oneIn(2)) return [{ ...write, [member]: data }];
  return data.map((info, dstArrayElement) => ({ ...write, dstArrayElement, [member]: [info] }));
}

function createTemplate(world, fills, more) {
  const descriptorUpdateEntries = fills.map(({ row: { binding, type, count } }, i) => ({
    dstBinding: binding,
    dstArrayElement: 0,
    descriptorCount: count,
    descriptorType: type,
    offset: 64 * i,
    stride: 24,
  }));
  return world.create('descriptorUpdateTemplate', { descriptorUpdateEntries, ...more });
}

function createPool(world) {
  const rows = [SETS.buffers, SETS.images, SETS.input].flat();
  const canFree = world.random.oneIn(2);
  const info = {
    flags: canFree ? vk.DescriptorPoolCreateFlags.FREE_DESCRIPTOR_SET : 0,
    maxSets: SETS_IN_A_POOL,
    poolSizes: rows.map(({ type, count }) => ({ type, descriptorCount: count * SETS_IN_A_POOL })),
    next: { DescriptorPoolInlineUniformBlockCreateInfo: { maxInlineUniformBlockBindings: SETS_IN_A_POOL } },
  };
  return world.create('descriptorPool', info, { canFree, room: SETS_IN_A_POOL });
}

function allocateSet(world, layoutName) {
  const layout = setLayout(world, layoutName);
  const newSet = (source) => world.thing('set', { layoutName, layout, source, parts: [source], contents: new Map() });
  if (world.random.oneIn(2)) {
    const allocator = world.some('descriptorAllocator', undefined, () =>
      world.make(world.thing('descriptorAllocator'), HELPERS, 'construct', 'DescriptorAllocator', DEVICE),
    );
    return world.make(newSet(allocator), allocator, 'allocate', layout);
  }
  const descriptorPool = world.some(
    'descriptorPool',
    ({ room }) => room > 0,
    () => createPool(world),
  );
  const sets = world.random.several(1, Math.min(2, descriptorPool.room), () => newSet(descriptorPool));
  descriptorPool.room -= sets.length;
  return world.make(sets, DEVICE, 'allocateDescriptorSets', { descriptorPool, setLayouts: sets.map(() => layout) })[0];
}

export function refillPool(pool) {
  pool.room = SETS_IN_A_POOL;
}

function holds(set, binding) {
  return set.contents.get(binding)?.things.every(isWhole) ?? false;
}

function copyBindings(world, dstSet, srcSet, rows) {
  const copies = rows.map(({ binding, count }) => {
    dstSet.contents.set(binding, srcSet.contents.get(binding));
    const places = { srcBinding: binding, srcArrayElement: 0, dstBinding: binding, dstArrayElement: 0 };
    return { srcSet, dstSet, ...places, descriptorCount: count };
  });
  world.call(DEVICE, 'updateDescriptorSets', [], copies);
}

function update(world, set, rows, inputView) {
  const { random } = world;
  world.invalidateUsersOf(set);
  const canGive = (other) =>
    other !== set &&
    other.layoutName === set.layoutName &&
    other.layout.isAlive &&
    rows.every(({ binding }) => holds(other, binding));
  const source = random.pick(world.all('set', canGive));
  if (source && !inputView && random.oneIn(2)) return copyBindings(world, set, source, rows);
  const fills = rows.map((row) => fill(world, row, inputView));
  for (const each of fills) set.contents.set(each.row.binding, each);
  if (!random.oneIn(3))
    return world.call(
      DEVICE,
      'updateDescriptorSets',
      fills.flatMap((each) => writesOf(world, set, each)),
    );
  const template = createTemplate(world, fills, { descriptorSetLayout: setLayout(world, set.layoutName) });
  world.call(
    DEVICE,
    'updateDescriptorSetWithTemplate',
    set,
    template,
    fills.map(({ data }) => data),
  );
}

export function serves(set, layoutName, bindings, inputView) {
  const isRightInput = layoutName !== 'input' || set.contents.get(0)?.things[0] === inputView;
  return set.layoutName === layoutName && isRightInput && bindings.every((binding) => holds(set, binding));
}

/** A set in which these bindings are good. Its others may be good too, unwritten or stale. */
export function someSet(world, layoutName, bindings, inputView) {
  return world.some(
    'set',
    (set) => serves(set, layoutName, bindings, inputView),
    () => {
      const set = world.some(
        'set',
        (old) => old.layoutName === layoutName && old.layout.isAlive && world.isFree(old),
        () => allocateSet(world, layoutName),
      );
      const isNeeded = ({ binding }) => bindings.includes(binding) && (layoutName === 'input' || !holds(set, binding));
      const rows = SETS[layoutName].filter((row) => isNeeded(row) || world.random.oneIn(3));
      if (rows.length > 0) update(world, set, rows, layoutName === 'input' ? inputView : undefined);
      return set;
    },
  );
}

/** Pushes the whole of the last set of a layout, and returns the things that it named. */
export function pushSet(world, buffer, { bindPoint, stageFlags }, sets) {
  const { random } = world;
  const [layout, set] = [pipelineLayout(world, sets), sets.length - 1];
  const fills = SETS.pushed.map((row) => fill(world, row));
  const descriptorWrites = fills.flatMap((each) => writesOf(world, undefined, each));
  if (random.oneIn(3)) {
    const templateType = vk.DescriptorUpdateTemplateType.PUSH_DESCRIPTORS;
    const template = createTemplate(world, fills, {
      templateType,
      pipelineBindPoint: bindPoint,
      pipelineLayout: layout,
      set,
    });
    world.call(
      buffer,
      'pushDescriptorSetWithTemplate',
      template,
      layout,
      set,
      fills.map(({ data }) => data),
    );
  } else if (world.offer.maintenance6 && random.oneIn(2))
    world.call(buffer, 'pushDescriptorSet2', { stageFlags, layout, set, descriptorWrites });
  else if (random.oneIn(2)) world.call(buffer, 'pushDescriptorSet', bindPoint, layout, set, descriptorWrites);
  else for (const write of descriptorWrites) world.call(buffer, 'pushDescriptorSet', bindPoint, layout, set, [write]);
  return fills.flatMap(({ things }) => things);
}
