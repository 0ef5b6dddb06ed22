// A short cut takes an image in whatever layout it is, and leaves it so.
import { ImageLayout } from '../../generated/enums.js';
import { recordMoves, type ImageMoves, type Move } from '../../objects/tracking/layout-moves.js';
import {
  AS_FOUND,
  isInitial,
  placesOf,
  plainLayout,
  UNKNOWN,
  UNTOUCHED,
  WHOLE,
  type Subresources,
} from '../../objects/tracking/layouts.js';
import { recordedLayoutsOf, type RecordedLayouts } from '../../objects/tracking/recorded-layouts.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';

type Image = HandleRecord<'Image'>;
type CommandBuffer = HandleRecord<'CommandBuffer'>;

const { GENERAL } = ImageLayout;

/** Part of an image that a short cut needs in one layout. */
export interface ImageNeed {
  readonly image: Image;
  readonly range: Subresources;
  readonly layout: number;
  /** What the program has said that it is in, which counts where the library cannot know. */
  readonly told?: number | undefined;
}

export interface Loan extends ImageMoves {
  /** The places that the recording had not moved before. */
  readonly asFound: readonly number[];
}

function placesFor({ image, range }: ImageNeed, recorded: RecordedLayouts): readonly number[] {
  // A barrier may need both depth and stencil.
  const both = image.state.aspects.size > 1 ? { ...range, aspectMask: -1 } : range;
  return placesOf(image.state, both, recorded.isUniform && image.state.layouts.isUniform);
}

/** The layout that a place will most likely be in when the recording starts. A new image is given one. */
function expectedLayout({ image, told }: ImageNeed, place: number): number {
  const { state } = image;
  const said = plainLayout(state, place, told ?? GENERAL);
  if (told !== undefined && isSharedWithNative(image)) state.layouts.set(place, said);
  const layout = state.layouts.at(place);
  return layout === UNKNOWN || isInitial(layout) ? said : layout;
}

/**
 * What has to move before an image can be used, or null if nothing. With `atSubmit`, a part that the recording has not
 * touched is left for the submit to move, since no barrier can be recorded here.
 */
export function loanFor(buffer: CommandBuffer, need: ImageNeed, atSubmit = false): Loan | null {
  const { image, layout, told } = need;
  const recorded = recordedLayoutsOf(buffer, image);
  let loan: { image: Image; moves: Move[]; asFound: number[] } | null = null;
  for (const place of placesFor(need, recorded)) {
    const to = plainLayout(image.state, place, layout);
    if (recorded.last.at(place) === UNTOUCHED) {
      const expected = expectedLayout(need, place);
      recorded.assumed.set(place, atSubmit ? to : expected);
      recorded.last.set(place, AS_FOUND);
    }
    const now = recorded.now(place);
    const from = now === UNKNOWN ? plainLayout(image.state, place, told ?? GENERAL) : now;
    if (from === to) continue;
    (loan ??= { image, moves: [], asFound: [] }).moves.push({ place, from, to });
    if (recorded.last.at(place) === AS_FOUND) loan.asFound.push(place);
  }
  return loan;
}

const NO_LOANS: readonly Loan[] = [];

/** Moves the images to the layouts that are needed. If any moves, that is also a barrier against all other work. */
export function borrow(buffer: CommandBuffer, needs: readonly ImageNeed[]): readonly Loan[] {
  let loans: Loan[] | undefined;
  for (const need of needs) {
    const loan = loanFor(buffer, need);
    if (loan === null) continue;
    // At once, since the next need may be for the same image.
    recordMoves(buffer.object, [loan]);
    (loans ??= []).unshift(loan);
  }
  return loans ?? NO_LOANS;
}

export function giveBack(buffer: CommandBuffer, loans: readonly Loan[]): void {
  for (const { image, moves, asFound } of loans) {
    recordMoves(buffer.object, [{ image, moves: moves.map(({ place, from, to }) => ({ place, from: to, to: from })) }]);
    const { last } = recordedLayoutsOf(buffer, image);
    if (asFound.includes(WHOLE) && !last.isUniform) continue;
    for (const place of asFound) last.set(place, AS_FOUND);
  }
}

/** The layout that all of an image has at this point of a recording, or after all submitted work, if it has one. */
export function layoutOf(image: Image, buffer: CommandBuffer | null): number {
  const recorded = buffer?.state.layouts?.get(image);
  const { layouts } = image.state;
  if (recorded !== undefined) return recorded.isUniform ? recorded.now(WHOLE) : UNKNOWN;
  return layouts.isUniform ? layouts.at(WHOLE) : UNKNOWN;
}
