// What each set holds, so that a draw can tell what was never written, and a submission what it reaches.
import { DescriptorType } from '../../generated/enums.js';
import { DescriptorBufferInfoReader, DescriptorImageInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { markUnseen } from '../device/dependencies.js';
import type { DeviceState } from '../device/device.js';
import { driverHooks } from '../device/driver-hooks.js';
import { isDynamic, isBindless, SetState, type Binding, type Contents, type SetLayout } from './set-shape.js';
import { holdsCheckedHandles, sourceOf } from './write-check.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    noteEntry(contents: Contents, binding: Binding, element: number, resource: HandleRecord | null): void;
    entryOf(contents: Contents | null, binding: Binding, element: number): HandleRecord | null;
  }
}

const BufferInfo = DescriptorBufferInfoReader;
const ImageInfo = DescriptorImageInfoReader;
type BufferInfos = ArrayAt<At<'DescriptorBufferInfo'>>;
type ImageInfos = ArrayAt<At<'DescriptorImageInfo'>>;

/** The state of a set that is about to be written, which is then its own. */
export function writableState(set: HandleRecord<'DescriptorSet'>): SetState {
  if (set.state.contents === null)
    set.state = new SetState(set.state.shape, null, set.state.shape.layout.newContents());
  set.state.timesWritten = (set.state.timesWritten + 1) & 0x3fffffff;
  return set.state;
}

function nextBinding({ bindings }: SetLayout, binding: Binding): Binding {
  return bindings.find((next) => next.binding > binding.binding && next.count > 0)!;
}

function store(
  { running, workarounds }: DeviceState,
  contents: Contents,
  binding: Binding,
  element: number,
  resource: HandleRecord | null,
  extra: HandleRecord | number | null,
): void {
  if (binding.start >= 0) {
    contents[binding.start + element * 2] = resource;
    contents[binding.start + element * 2 + 1] = extra;
  }
  if (binding.flags === 0 || !isBindless(binding)) return;
  if (workarounds.followsBindlessEntries) driverHooks.noteEntry(contents, binding, element, resource);
  if (resource !== null) markUnseen(resource, running.bindlessWork);
  if (extra !== null && typeof extra !== 'number') markUnseen(extra, running.bindlessWork);
}

/** `WHOLE_SIZE` allows only 0, and gives -1 to tell it apart. */
function largestDynamicOffset(info: At<'DescriptorBufferInfo'>, buffer: HandleRecord<'Buffer'> | null): number {
  const range = BufferInfo.range(info);
  if (buffer === null) return Infinity;
  const room = buffer.state.size - BufferInfo.offset(info);
  return range === Infinity ? -1 : room - range;
}

function takesSampler(binding: Binding, type: DescriptorType): boolean {
  return type <= DescriptorType.COMBINED_IMAGE_SAMPLER && binding.samplerCosts === null;
}

function storeBuffers(contents: Contents, place: number, infos: BufferInfos, count: number): void {
  for (let i = 0; i < count; i++) contents[place + i * 2] = BufferInfo.buffer(BufferInfo.element(infos, i));
}

function storeImages(contents: Contents, place: number, infos: ImageInfos, count: number, hasSamplers: boolean): void {
  for (let i = 0; i < count; i++) {
    const info = ImageInfo.element(infos, i);
    contents[place + i * 2] = ImageInfo.imageView(info);
    if (hasSamplers === true) contents[place + i * 2 + 1] = ImageInfo.sampler(info);
  }
}

function storeEach(
  device: DeviceState,
  { shape, contents }: SetState,
  start: Binding,
  first: number,
  count: number,
  type: DescriptorType,
  descriptors: number,
): void {
  const source = sourceOf(type);
  for (let i = 0, element = first, binding = start; i < count; i++, element++) {
    for (; element >= binding.count; binding = nextBinding(shape.layout, binding)) element -= binding.count;
    let resource: HandleRecord | null = null;
    let extra: HandleRecord | number | null = null;
    if (source === 'bufferInfo') {
      const info = BufferInfo.element(descriptors as BufferInfos, i);
      const buffer = (resource = BufferInfo.buffer(info));
      if (isDynamic(type)) extra = largestDynamicOffset(info, buffer);
    } else if (source === 'imageInfo') {
      const info = ImageInfo.element(descriptors as ImageInfos, i);
      if (type !== DescriptorType.SAMPLER) resource = ImageInfo.imageView(info);
      if (takesSampler(binding, type)) extra = ImageInfo.sampler(info);
    } else if (holdsCheckedHandles(type)) resource = optionalRecordIn(descriptors as ArrayAt<null>, i);
    store(device, contents!, binding, element, resource, extra);
  }
}

function noteLayout(state: SetState, binding: Binding | undefined, end: number, infos: ImageInfos): void {
  // A write that runs on into other bindings leaves theirs unknown.
  if (binding === undefined || end > binding.count) state.imageLayouts = null;
  else if (binding.count === 1 && binding.flags === 0)
    (state.imageLayouts ??= [])[binding.start >> 1] = ImageInfo.imageLayout(ImageInfo.element(infos, 0));
}

/** Follows a write that has passed `checkWrite`, with the same arguments. */
export function noteWrite(
  device: DeviceState,
  state: SetState,
  number: number,
  first: number,
  count: number,
  type: DescriptorType,
  descriptors: number,
): void {
  const binding = state.shape.layout.bindingAt(number);
  // Another view may be of a type or a format that the last program does not take.
  if (type <= DescriptorType.STORAGE_IMAGE) state.checkedFor = null;
  if (type !== DescriptorType.SAMPLER && type <= DescriptorType.STORAGE_IMAGE)
    noteLayout(state, binding, first + count, descriptors as ImageInfos);
  // Most writes stay inside one plain binding of buffers or images, and fill places that lie in a row.
  if (binding !== undefined && binding.type === type && binding.flags === 0 && first + count <= binding.count) {
    const place = binding.start + first * 2;
    if (type === DescriptorType.UNIFORM_BUFFER || type === DescriptorType.STORAGE_BUFFER)
      return storeBuffers(state.contents!, place, descriptors as BufferInfos, count);
    if (type >= DescriptorType.COMBINED_IMAGE_SAMPLER && type <= DescriptorType.STORAGE_IMAGE)
      return storeImages(state.contents!, place, descriptors as ImageInfos, count, takesSampler(binding, type));
  }
  if (binding !== undefined && type !== DescriptorType.INLINE_UNIFORM_BLOCK)
    storeEach(device, state, binding, first, count, type, descriptors);
}

/** The binding and the element of each of `count` descriptors in a row. */
function* placesOf(layout: SetLayout, start: Binding, first: number, count: number): Generator<[Binding, number]> {
  for (let [i, element, binding] = [0, first, start]; i < count; i++, element++) {
    for (; element >= binding.count; binding = nextBinding(layout, binding)) element -= binding.count;
    yield [binding, element];
  }
}

/** @after vkUpdateDescriptorSets.descriptorCopies @safety @follows noteUpdate */
export function noteCopy(
  device: HandleRecord<'Device'>,
  srcSet: HandleRecord<'DescriptorSet'>,
  srcBinding: number,
  srcArrayElement: number,
  dstSet: HandleRecord<'DescriptorSet'>,
  dstBinding: number,
  dstArrayElement: number,
  descriptorCount: number,
): void {
  const [target, source] = [writableState(dstSet), srcSet.state];
  const [from, to] = [source.shape.layout.bindingAt(srcBinding), target.shape.layout.bindingAt(dstBinding)];
  target.checkedFor = target.imageLayouts = null;
  target.hasUnknowns ||= source.hasUnknowns;
  if (from === undefined) target.hasUnknowns = true;
  if (from === undefined || to === undefined || to.type === DescriptorType.INLINE_UNIFORM_BLOCK) return;
  const places = placesOf(target.shape.layout, to, dstArrayElement, descriptorCount);
  for (const [binding, element] of placesOf(source.shape.layout, from, srcArrayElement, descriptorCount)) {
    const [toBinding, toElement] = places.next().value as [Binding, number];
    // What a bindless binding holds is marked as such already.
    if (binding.start < 0) target.hasUnknowns = true;
    const [resource, extra] =
      binding.start < 0
        ? [driverHooks.entryOf(source.contents, binding, element), null]
        : [0, 1].map((i) => source.contents?.[binding.start + element * 2 + i]);
    if (resource === undefined || typeof resource === 'number') continue;
    const isImmutable = toBinding.samplerCosts !== null;
    store(device.state, target.contents!, toBinding, toElement, resource, isImmutable ? null : (extra ?? null));
  }
}
