// Compares what each command buffer of a submission needs with the layouts that the images will have by then.
import { encodeCommandBufferSubmitInfo } from '../../generated/encoders.js';
import { CommandBufferKind, vkQueueSubmit } from '../../generated/ids.js';
import { CommandBufferSubmitInfoReader } from '../../generated/readers.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import { pointToArray, type At } from '../../runtime/arena.js';
import { isAlive, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative, putHandle } from '../../runtime/values/handles.js';
import { putUint32 } from '../../runtime/values/numbers.js';
import { deviceOf } from '../device/device.js';
import { queuesOf } from '../device/queue.js';
import { toolkit } from '../device/toolkit-hooks.js';
import type { ImageMoves, Move } from '../tracking/layout-moves.js';
import {
  allSubresources,
  AS_FOUND,
  isInitial,
  Layouts,
  placesOf,
  serves,
  UNKNOWN,
  UNTOUCHED,
} from '../tracking/layouts.js';
import { isFollowed, wrongLayout, type RecordedLayouts } from '../tracking/recorded-layouts.js';
import { commandBufferCount, commandBufferOf } from './batches.js';

type Image = HandleRecord<'Image'>;
type CommandBuffer = HandleRecord<'CommandBuffer'>;
type Queue = HandleRecord<'Queue'>;

/** The layouts of the images that the current call uses, after the command buffers seen so far. */
let after: Map<Image, Layouts> | null = null;

/** Work that waits for a timeline may run after work that was submitted later to another queue. */
function runsInOrder(queue: Queue): boolean {
  return !scopeOf(queue).hasFeature('timelineSemaphore') || queuesOf(deviceOf(queue)).length === 1;
}

function followImage(queue: Queue, buffer: CommandBuffer, image: Image, recorded: RecordedLayouts): [Move[], Move[]] {
  let layouts = after?.get(image);
  if (layouts === undefined) {
    (after ??= new Map()).set(image, (layouts = new Layouts(image.state, UNKNOWN)));
    layouts.assign(image.state.layouts);
  }
  const [there, back]: Move[][] = [[], []];
  for (const place of placesOf(image.state, allSubresources(image.state), layouts.isUniform && recorded.isUniform)) {
    const [actual, needed, assumed] = [layouts.at(place), recorded.needed.at(place), recorded.assumed.at(place)];
    const isWrong = needed !== UNTOUCHED && !serves(actual, needed) && !(assumed !== UNTOUCHED && isInitial(actual));
    if (isWrong && scopeOf(queue).safety && isFollowed(image) && !isSharedWithNative(buffer) && runsInOrder(queue))
      throwUnlessAllowed(wrongLayout(image, place, actual, needed, recorded.vuid));
    const mustMove = assumed !== UNTOUCHED && actual !== assumed && actual !== UNKNOWN;
    if (mustMove) there.push({ place, from: actual, to: assumed });
    const last = recorded.last.at(place);
    if (last === AS_FOUND && isInitial(actual)) layouts.set(place, assumed);
    else if (last === AS_FOUND && mustMove) back.push({ place, from: assumed, to: actual });
    else if (last !== AS_FOUND && last !== UNTOUCHED) layouts.set(place, last);
  }
  return [there, back];
}

/** The command buffers to submit in place of this one, or undefined if it needs no others. */
function follow(queue: Queue, buffer: CommandBuffer): CommandBuffer['object'][] | undefined {
  const { layouts, phase } = buffer.state;
  if (layouts === null || phase !== 'executable') return undefined;
  const [there, back]: ImageMoves[][] = [[], []];
  for (const [image, recorded] of layouts) {
    if (!isAlive(image)) continue;
    const [before, afterwards] = followImage(queue, buffer, image, recorded);
    if (before.length > 0) there.push({ image, moves: before });
    if (afterwards.length > 0) back.push({ image, moves: afterwards });
  }
  if (there.length === 0) return undefined;
  return [
    toolkit.recordMoves(queue, there),
    buffer.object,
    ...(back.length > 0 ? [toolkit.recordMoves(queue, back)] : []),
  ];
}

/** @before vkQueueSubmit* */
export function forgetSubmittedLayouts(): void {
  after = null;
}

/** Where the count of the command buffers lies in each form of a batch. Their address follows it. */
const [COUNT_IN_SUBMIT, COUNT_IN_SUBMIT_2] = [40, 32];

function replaceCommandBuffers(command: number, batch: At<string>, all: readonly CommandBuffer['object'][]): void {
  const [countAt, size] =
    command === vkQueueSubmit ? [COUNT_IN_SUBMIT, 8] : [COUNT_IN_SUBMIT_2, CommandBufferSubmitInfoReader.sizeof];
  const first = pointToArray(batch + countAt + 8, all.length * size);
  putUint32(batch + countAt, all.length, 'commandBuffers');
  for (const [i, commandBuffer] of all.entries())
    if (command === vkQueueSubmit) putHandle(first + i * size, commandBuffer, CommandBufferKind, 'commandBuffers');
    else encodeCommandBufferSubmitInfo(first + i * size, { commandBuffer }, 'commandBufferInfos');
}

function objectsBefore(command: number, batch: At<string>, length: number): CommandBuffer['object'][] {
  return Array.from({ length }, (_, i) => commandBufferOf(command, batch, i).object);
}

/** @before vkQueueSubmit.submits vkQueueSubmit2.submits */
export function followLayouts(queue: Queue, command: number, element: At<string>): void {
  let all: CommandBuffer['object'][] | undefined;
  for (let i = 0; i < commandBufferCount(command, element); i++) {
    const buffer = commandBufferOf(command, element, i);
    const replaced = follow(queue, buffer);
    if (replaced === undefined) all?.push(buffer.object);
    else (all ??= objectsBefore(command, element, i)).push(...replaced);
  }
  if (all !== undefined) replaceCommandBuffers(command, element, all);
}

/** @after vkQueueSubmit vkQueueSubmit2 */
export function commitLayouts(): void {
  if (after === null) return;
  for (const [{ state }, layouts] of after) state.layouts.assign(layouts);
  after = null;
}
