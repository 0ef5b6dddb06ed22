// The layouts of one image's subresources. Each has a place, by its aspect, level and layer.
import { ImageAspectFlags, ImageLayout } from '../../generated/enums.js';
import type { ImageSubresourceRange } from '../../generated/structs.js';

/** Nothing can be said of it. */
export const UNKNOWN = -1;
/** In a recording: no command has touched it. */
export const UNTOUCHED = -2;
/** In a recording: short cuts have used it, and have left it in whatever layout it had. */
export const AS_FOUND = -3;

/** The place that stands for all of them, while they are alike. */
export const WHOLE = -1;

export type Subresources = Required<ImageSubresourceRange>;

export interface ImageSize {
  /** `COLOR`, even for planes, or `DEPTH`, `STENCIL` or both. */
  readonly aspectMask: number;
  readonly mipLevels: number;
  readonly arrayLayers: number;
}

/** One value, until they differ. */
export class Layouts {
  readonly #count: number;
  #all: number;
  #each: Int32Array | null = null;

  constructor(image: ImageSize, layout: number) {
    this.#count = image.mipLevels * image.arrayLayers * (hasBothAspects(image) ? 2 : 1);
    this.#all = layout;
  }

  get isUniform(): boolean {
    return this.#each === null;
  }

  at(place: number): number {
    return this.#each === null ? this.#all : this.#each[place];
  }

  set(place: number, layout: number): void {
    if (place === WHOLE) this.#all = layout;
    else if (this.at(place) !== layout) (this.#each ??= new Int32Array(this.#count).fill(this.#all))[place] = layout;
  }

  /** Takes over the values of another, as one if they are alike. */
  assign(other: Layouts): void {
    const first = other.at(0);
    this.#all = first;
    this.#each = other.#each?.some((layout) => layout !== first) ? other.#each.slice() : null;
  }
}

const { COLOR, DEPTH, STENCIL } = ImageAspectFlags;
const ONLY_WHOLE: readonly number[] = [WHOLE];

function hasBothAspects({ aspectMask }: ImageSize): boolean {
  return aspectMask === (DEPTH | STENCIL);
}

export function allSubresources({ aspectMask, mipLevels, arrayLayers }: ImageSize): Subresources {
  return { aspectMask, baseMipLevel: 0, levelCount: mipLevels, baseArrayLayer: 0, layerCount: arrayLayers };
}

/** What lies outside the image is left out. With `mayBeWhole`, a range that has all of it gives `WHOLE`. */
export function placesOf(image: ImageSize, range: Subresources, mayBeWhole: boolean): readonly number[] {
  const { mipLevels, arrayLayers } = image;
  const { aspectMask, baseMipLevel, baseArrayLayer } = range;
  const levelEnd = Math.min(mipLevels, baseMipLevel + range.levelCount);
  const layerEnd = Math.min(arrayLayers, baseArrayLayer + range.layerCount);
  const hasBoth = hasBothAspects(image);
  const isAll = levelEnd - baseMipLevel === mipLevels && layerEnd - baseArrayLayer === arrayLayers;
  if (mayBeWhole && isAll && !hasBoth) return ONLY_WHOLE;
  const places: number[] = [];
  for (let half = 0; half < (hasBoth ? 2 : 1); half++) {
    if (hasBoth && !(aspectMask & (half === 0 ? DEPTH : STENCIL))) continue;
    for (let level = baseMipLevel; level < levelEnd; level++)
      for (let layer = baseArrayLayer; layer < layerEnd; layer++)
        places.push((half * mipLevels + level) * arrayLayers + layer);
  }
  return places;
}

export function subresourceAt(image: ImageSize, place: number): Subresources {
  const whole = allSubresources(image);
  if (place === WHOLE) return whole;
  const { mipLevels, arrayLayers } = image;
  const row = Math.floor(place / arrayLayers);
  const aspectMask = hasBothAspects(image) ? (row < mipLevels ? DEPTH : STENCIL) : whole.aspectMask;
  return {
    aspectMask,
    baseMipLevel: row % mipLevels,
    levelCount: 1,
    baseArrayLayer: place % arrayLayers,
    layerCount: 1,
  };
}

const Layout = ImageLayout;
const { DEPTH_STENCIL_ATTACHMENT_OPTIMAL: DEPTH_WRITTEN, DEPTH_STENCIL_READ_ONLY_OPTIMAL: DEPTH_READ } = Layout;

/** Several layouts mean the same for one aspect. This is the one among them that Vulkan 1.0 has. */
export function plainLayout(image: ImageSize, place: number, layout: number): number {
  if (layout <= Layout.PREINITIALIZED) return layout;
  const isColor = image.aspectMask === COLOR;
  switch (layout) {
    case Layout.ATTACHMENT_OPTIMAL:
      return isColor ? Layout.COLOR_ATTACHMENT_OPTIMAL : DEPTH_WRITTEN;
    case Layout.READ_ONLY_OPTIMAL:
      return isColor ? Layout.SHADER_READ_ONLY_OPTIMAL : DEPTH_READ;
    case Layout.DEPTH_ATTACHMENT_OPTIMAL:
    case Layout.STENCIL_ATTACHMENT_OPTIMAL:
      return DEPTH_WRITTEN;
    case Layout.DEPTH_READ_ONLY_OPTIMAL:
    case Layout.STENCIL_READ_ONLY_OPTIMAL:
      return DEPTH_READ;
    case Layout.DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
      return subresourceAt(image, place).aspectMask === DEPTH ? DEPTH_READ : DEPTH_WRITTEN;
    case Layout.DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
      return subresourceAt(image, place).aspectMask === DEPTH ? DEPTH_WRITTEN : DEPTH_READ;
    default:
      return layout;
  }
}

/** The one layout that gives depth and stencil these, if there is one. */
export function jointLayout(depth: number, stencil: number): number | undefined {
  if (depth === stencil) return depth;
  if (depth === DEPTH_READ && stencil === DEPTH_WRITTEN) return Layout.DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL;
  if (depth === DEPTH_WRITTEN && stencil === DEPTH_READ) return Layout.DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL;
  return undefined;
}

export function isReadOnly(layout: number): boolean {
  return layout === Layout.SHADER_READ_ONLY_OPTIMAL || layout === DEPTH_READ;
}

/** Whether an image that is in `actual` can be used as if in `wanted`. `READ_ONLY_OPTIMAL` may stand for either. */
export function serves(actual: number, wanted: number): boolean {
  return actual === wanted || actual === UNKNOWN || (isReadOnly(actual) && isReadOnly(wanted));
}

/** No barrier can move an image back to these. */
export function isInitial(layout: number): boolean {
  return layout === Layout.UNDEFINED || layout === Layout.PREINITIALIZED || layout === Layout.ZERO_INITIALIZED_EXT;
}
