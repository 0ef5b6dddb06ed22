// What a recording needs of each image's layouts when it starts, and what it leaves.
import { Format, ImageLayout } from '../../generated/enums.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { isAlive, rawHandle, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { AS_FOUND, Layouts, subresourceAt, UNTOUCHED, WHOLE, type ImageSize, type Subresources } from './layouts.js';

type Image = HandleRecord<'Image'>;

export class RecordedLayouts {
  /** What plain commands need. A submit that finds another layout is refused. */
  readonly needed: Layouts;
  /** What short cuts were recorded for. A submit that finds another moves the image there, and back afterwards. */
  readonly assumed: Layouts;
  readonly last: Layouts;
  /** The rule behind the first of the needs. */
  vuid: string | undefined;

  constructor(image: ImageSize) {
    this.needed = new Layouts(image, UNTOUCHED);
    this.assumed = new Layouts(image, UNTOUCHED);
    this.last = new Layouts(image, UNTOUCHED);
  }

  get isUniform(): boolean {
    return this.needed.isUniform && this.assumed.isUniform && this.last.isUniform;
  }

  /** At this point of the recording, or `UNTOUCHED`. */
  now(place: number): number {
    const last = this.last.at(place);
    return last === AS_FOUND ? this.assumed.at(place) : last;
  }
}

export function recordedLayoutsOf({ state }: HandleRecord<'CommandBuffer'>, image: Image): RecordedLayouts {
  let recorded = state.layouts?.get(image);
  if (recorded === undefined) (state.layouts ??= new Map()).set(image, (recorded = new RecordedLayouts(image.state)));
  return recorded;
}

/** Whether a wrong layout is sure to be a mistake. */
export function isFollowed(image: Image): boolean {
  return image.state.hasSureLayouts && isAlive(image) && !isSharedWithNative(image);
}

export function wrongLayout(image: Image, place: number, actual: number, wanted: number, vuid?: string): Fault {
  const { format, width, height } = image.state;
  const { baseMipLevel, baseArrayLayer } = subresourceAt(image.state, place);
  const part = place === WHOLE ? '' : `level ${baseMipLevel}, layer ${baseArrayLayer} of `;
  const what = `${part}the ${width} x ${height} image of ${Format[format]} <0x${rawHandle(image).toString(16)}>`;
  const fix = 'Give the layout that it is in, or move it with a barrier first';
  const problem = `${what} is in the layout ${ImageLayout[actual]}, but is needed in ${ImageLayout[wanted]}. ${fix}`;
  return broken('', problem, vuid);
}

export interface LayoutUse {
  readonly image: Image;
  readonly range: Subresources;
  /** `UNDEFINED` if any will do. */
  readonly needs: number;
  /** `UNTOUCHED` if it stays. */
  readonly leaves: number;
  readonly vuid?: string | undefined;
}
