import { REMAINING_ARRAY_LAYERS } from '../../generated/constants.js';
import { ImageType, ImageViewType, type Format } from '../../generated/enums.js';
import { ImageSubresourceRangeReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { levelSize, type ImageState } from './image.js';

export interface ImageViewState {
  readonly image: HandleRecord<'Image'>;
  readonly format: Format;
  /** The most that can be rendered to. A view of a plane, or of blocks as texels, has less. */
  readonly width: number;
  readonly height: number;
  readonly layers: number;
}

declare module '../../runtime/record.js' {
  interface States {
    ImageView: ImageViewState;
  }
}

const Range = ImageSubresourceRangeReader;

/** A view that is not 3D takes the slices of a 3D image as its layers. */
function viewsSlices(image: ImageState, viewType: ImageViewType): boolean {
  return image.type === ImageType._3D && viewType !== ImageViewType._3D;
}

/** @after vkCreateImageView */
export function noteImageView(
  made: HandleRecord<'ImageView'>,
  image: HandleRecord<'Image'>,
  viewType: ImageViewType,
  format: Format,
  subresourceRange: At<'ImageSubresourceRange'>,
): void {
  const { state } = image;
  const level = Range.baseMipLevel(subresourceRange);
  const count = Range.layerCount(subresourceRange);
  const all = state.type === ImageType._3D ? levelSize(state, state.depth, level) : state.arrayLayers;
  const takesAll = count === REMAINING_ARRAY_LAYERS || (state.type === ImageType._3D && !viewsSlices(state, viewType));
  made.state = {
    image,
    format,
    width: levelSize(state, state.width, level),
    height: levelSize(state, state.height, level),
    layers: takesAll ? all - Range.baseArrayLayer(subresourceRange) : count,
  };
}
