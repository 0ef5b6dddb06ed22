// The layouts that the current command needs and leaves. They are gathered from its arguments, then checked, and noted
// in its recording once it has succeeded.
import { ImageLayout } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { recordMoves, type Move } from '../tracking/layout-moves.js';
import { AS_FOUND, isInitial, placesOf, plainLayout, serves, UNTOUCHED, WHOLE } from '../tracking/layouts.js';
import { isFollowed, type LayoutUse, recordedLayoutsOf, wrongLayout } from '../tracking/recorded-layouts.js';

type Image = HandleRecord<'Image'>;
type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** Most commands have one, which then needs no list. */
const gathered: { first: LayoutUse | null; others: LayoutUse[] | null } = { first: null, others: null };

export function addLayoutUse(use: LayoutUse): void {
  if (gathered.first === null) gathered.first = use;
  else (gathered.others ??= []).push(use);
}

/**
 * @before vkCmdPipelineBarrier* vkCmdWaitEvents* vkCmdBeginRenderPass* vkCmdBeginRendering* vkCmdExecuteCommands*
 * vkCmdCopyImage* vkCmdCopyBufferToImage* vkCmdBlitImage* vkCmdResolveImage* vkCmdClear*Image
 */
export function forgetLayoutUses(): void {
  gathered.first = gathered.others = null;
}

/** A short cut was recorded for one layout, and the program has since shown that the image is in another. */
function moveAsTold(commandBuffer: CommandBuffer, image: Image, moves: Move[]): void {
  const current = { ...gathered };
  recordMoves(commandBuffer.object, [{ image, moves }]);
  Object.assign(gathered, current);
}

export function checkLayoutUse(commandBuffer: CommandBuffer, { image, range, needs, vuid }: LayoutUse): void {
  const recorded = commandBuffer.state.layouts?.get(image);
  if (recorded === undefined || needs === ImageLayout.UNDEFINED) return;
  if (recorded.last.isUniform && recorded.last.at(WHOLE) === needs) return;
  const moves: Move[] = [];
  for (const place of placesOf(image.state, range, recorded.isUniform)) {
    const [from, to] = [recorded.now(place), plainLayout(image.state, place, needs)];
    if (from === UNTOUCHED || serves(from, to)) continue;
    const mayMove = commandBuffer.state.pass.origin === 'none' && !isInitial(to);
    if (recorded.last.at(place) === AS_FOUND && mayMove) moves.push({ place, from, to });
    else if (isFollowed(image) && !isSharedWithNative(commandBuffer)) throw wrongLayout(image, place, from, to, vuid);
  }
  if (moves.length === 0) return;
  moveAsTold(commandBuffer, image, moves);
  // The program's word is what the submit holds it to.
  for (const { place, to } of moves) recorded.needed.set(place, to);
}

/**
 * @before vkCmdPipelineBarrier* vkCmdWaitEvents* vkCmdBeginRenderPass* vkCmdBeginRendering vkCmdExecuteCommands
 * vkCmdCopyImage* vkCmdCopyBufferToImage* vkCmdBlitImage* vkCmdResolveImage* vkCmdClear*Image @safety @last
 */
export function checkLayoutUses(commandBuffer: CommandBuffer): void {
  const { first, others } = gathered;
  if (first !== null) checkLayoutUse(commandBuffer, first);
  if (others === null) return;
  // One barrier of a call may take an image on from where another has put it.
  const moved = new Set(first!.leaves === UNTOUCHED ? [] : [first!.image]);
  for (const use of others) {
    if (!moved.has(use.image)) checkLayoutUse(commandBuffer, use);
    if (use.leaves !== UNTOUCHED) moved.add(use.image);
  }
}

export function noteLayoutUse(commandBuffer: CommandBuffer, { image, range, needs, leaves, vuid }: LayoutUse): void {
  const recorded = recordedLayoutsOf(commandBuffer, image);
  const places = placesOf(image.state, range, recorded.isUniform);
  for (let i = 0; i < places.length; i++) {
    const place = places[i];
    if (needs !== ImageLayout.UNDEFINED && recorded.last.at(place) === UNTOUCHED) {
      const layout = plainLayout(image.state, place, needs);
      recorded.needed.set(place, layout);
      recorded.last.set(place, layout);
      recorded.vuid ??= vuid;
    }
    if (leaves !== UNTOUCHED) recorded.last.set(place, plainLayout(image.state, place, leaves));
  }
}

/**
 * @after vkCmdPipelineBarrier* vkCmdWaitEvents* vkCmdBeginRenderPass* vkCmdBeginRendering vkCmdExecuteCommands
 * vkCmdCopyImage* vkCmdCopyBufferToImage* vkCmdBlitImage* vkCmdResolveImage* vkCmdClear*Image
 */
export function noteLayoutUses(commandBuffer: CommandBuffer): void {
  if (gathered.first !== null) noteLayoutUse(commandBuffer, gathered.first);
  if (gathered.others !== null) for (const use of gathered.others) noteLayoutUse(commandBuffer, use);
  forgetLayoutUses();
}
