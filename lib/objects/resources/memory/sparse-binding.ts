// lavapipe maps each bind over the process's own addresses, so one past the end replaces whatever lies there.
import { ImageCreateFlags, QueueFlags } from '../../../generated/enums.js';
import {
  BindSparseInfoReader,
  SparseBufferMemoryBindInfoReader,
  SparseImageMemoryBindInfoReader,
  SparseImageOpaqueMemoryBindInfoReader,
  SparseMemoryBindReader,
} from '../../../generated/readers.js';
import { commandName } from '../../../runtime/api.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { deviceOf } from '../../device/device.js';
import { queueFlagsOf } from '../../device/queue.js';
import { checkSparseBoxes } from './sparse-boxes.js';

const [Batch, Bind] = [BindSparseInfoReader, SparseMemoryBindReader];

function checkInside(path: string, offset: number, size: number, what: string, has: number, rules: string[]): void {
  if (offset + size <= has) return;
  const problem = `has ${size} bytes from offset ${offset} of ${what}, which has ${has}. Keep inside it`;
  throw broken(path, problem, `VUID-VkSparseMemoryBind-${rules[Number(offset < has)]}`);
}

function notSparse(path: string, vuid?: string): Fault {
  return broken(path, 'is not sparse. Create it with SPARSE_BINDING, on a device with the sparseBinding feature', vuid);
}

function isSparse({ state }: HandleRecord<'Image'>): boolean {
  return (state.flags & ImageCreateFlags.SPARSE_BINDING) !== 0;
}

function checkBinds(path: string, binds: ArrayAt<At<'SparseMemoryBind'>>, count: number, resourceSize: number): void {
  for (let i = 0; i < count; i++) {
    const [bind, name] = [Bind.element(binds, i), `${path}.binds[${i}]`];
    const [size, memory] = [Bind.size(bind), Bind.memory(bind)];
    checkInside(name, Bind.resourceOffset(bind), size, 'its resource', resourceSize, [
      'resourceOffset-01099',
      'size-01100',
    ]);
    if (memory !== null)
      checkInside(name, Bind.memoryOffset(bind), size, 'its memory', memory.state.size, [
        'memoryOffset-01101',
        'size-01102',
      ]);
  }
}

/** @before vkQueueBindSparse.bindInfo @safety */
export function checkSparseBuffers(queue: HandleRecord<'Queue'>, element: At<'BindSparseInfo'>): void {
  const Info = SparseBufferMemoryBindInfoReader;
  for (let i = 0; i < Batch.bufferBindCount(element); i++) {
    const info = Info.element(Batch.bufferBinds(element), i);
    if (!Info.buffer(info).state.isSparse) throw notSparse(`bufferBinds[${i}].buffer`);
    // Its last block is all there, though the buffer ends within it.
    const { size } = deviceOf(queue).object.getBufferMemoryRequirements(Info.buffer(info).object);
    checkBinds(`bufferBinds[${i}]`, Info.binds(info), Info.bindCount(info), Number(size));
  }
}

/** The offset of a mip tail is the driver's own, and may lie past the image's size. Then there is no bound. */
function opaqueSize(image: HandleRecord<'Image'>): number {
  const device = deviceOf(image).object;
  const size = Number(device.getImageMemoryRequirements(image.object).size);
  const tails = device.getImageSparseMemoryRequirements(image.object);
  return tails.some((tail) => tail.imageMipTailSize > 0 && tail.imageMipTailOffset >= size) ? Infinity : size;
}

/** @before vkQueueBindSparse.bindInfo @safety */
export function checkSparseImages(element: At<'BindSparseInfo'>): void {
  const [Opaque, Info] = [SparseImageOpaqueMemoryBindInfoReader, SparseImageMemoryBindInfoReader];
  for (let i = 0; i < Batch.imageOpaqueBindCount(element); i++) {
    const info = Opaque.element(Batch.imageOpaqueBinds(element), i);
    if (!isSparse(Opaque.image(info))) throw notSparse(`imageOpaqueBinds[${i}].image`);
    checkBinds(`imageOpaqueBinds[${i}]`, Opaque.binds(info), Opaque.bindCount(info), opaqueSize(Opaque.image(info)));
  }
  for (let i = 0; i < Batch.imageBindCount(element); i++) {
    const info = Info.element(Batch.imageBinds(element), i);
    if (!isSparse(Info.image(info)))
      throw notSparse(`imageBinds[${i}].image`, 'VUID-VkSparseImageMemoryBindInfo-image-02901');
    checkSparseBoxes(Info.image(info), Info.binds(info), Info.bindCount(info), `imageBinds[${i}]`);
  }
}

/** @before vkQueueBindSparse @safety */
export function checkQueueBindsSparse(queue: HandleRecord<'Queue'>): void {
  if (queueFlagsOf(queue) & QueueFlags.SPARSE_BINDING) return;
  const problem = `this queue is of family ${queue.state.familyIndex}. Use a family that has SPARSE_BINDING`;
  throw broken('', problem, 'VUID-vkQueueBindSparse-queuetype');
}

/** @before vkBindBufferMemory vkBindBufferMemory2.bindInfos vkBindImageMemory vkBindImageMemory2.bindInfos @safety */
export function checkNotSparse(command: number, buffer?: HandleRecord<'Buffer'>, image?: HandleRecord<'Image'>): void {
  if (!buffer?.state.isSparse && !(image && isSparse(image))) return;
  const [name, rule] = buffer ? ['buffer', '01030'] : ['image', '01045'];
  const owner = commandName(command).replace(/^vk(\w+)2$/, 'Vk$1Info');
  const problem = 'is sparse. Give it memory with queue.bindSparse, or create it without SPARSE_BINDING';
  throw broken(name, problem, `VUID-${owner}-${name}-${rule}`);
}
