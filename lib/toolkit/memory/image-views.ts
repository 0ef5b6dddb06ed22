import {
  ImageAspectFlags as Aspect,
  ImageCreateFlags,
  ImageType,
  ImageUsageFlags as Usage,
  ImageViewType,
} from '../../generated/enums.js';
import type { Image, ImageView } from '../../generated/handles.js';
import type { Backing } from '../../objects/resources/backing.js';
import type { Subresources } from '../../objects/tracking/layouts.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { ImageInfo } from './transfer-usage.js';

/** An image whose views the library makes: one from `allocateImage`, or of a presenter. */
export interface ViewableImage extends Backing {
  readonly image: Image;
  readonly info: ImageInfo;
  readonly usage: number;
  /** Every level, layer and aspect. */
  readonly whole: Subresources;
  view(viewType?: ImageViewType, range?: Subresources): ImageView;
}

const READ_BY_SHADERS = Usage.SAMPLED | Usage.STORAGE | Usage.INPUT_ATTACHMENT;

/** The views of one image, each made on first use. */
export class ImageViews {
  readonly #device: HandleRecord<'Device'>;
  readonly #target: ViewableImage;
  readonly #views = new Map<ImageViewType | string, ImageView>();

  constructor(device: HandleRecord<'Device'>, target: ViewableImage) {
    this.#device = device;
    this.#target = target;
  }

  #usualViewType(): ImageViewType {
    const { imageType, arrayLayers, flags } = this.#target.info;
    if (imageType === ImageType._3D) return ImageViewType._3D;
    if (imageType === ImageType._1D) return arrayLayers > 1 ? ImageViewType._1D_ARRAY : ImageViewType._1D;
    if (flags & ImageCreateFlags.CUBE_COMPATIBLE && arrayLayers % 6 === 0) {
      if (arrayLayers === 6) return ImageViewType.CUBE;
      if (this.#device.state.features.has('imageCubeArray')) return ImageViewType.CUBE_ARRAY;
    }
    return arrayLayers > 1 ? ImageViewType._2D_ARRAY : ImageViewType._2D;
  }

  /** A view of all of it, or of a range. It lasts as long as the image. */
  of(viewType = this.#usualViewType(), range: Subresources = this.#target.whole): ImageView {
    const { aspectMask: all, baseMipLevel, levelCount, baseArrayLayer, layerCount } = range;
    // A shader can read only one of depth and stencil.
    const aspectMask = all & Aspect.DEPTH && this.#target.usage & READ_BY_SHADERS ? Aspect.DEPTH : all;
    const key =
      range === this.#target.whole ? viewType : [viewType, baseMipLevel, levelCount, baseArrayLayer, layerCount].join();
    const known = this.#views.get(key);
    if (known && (!known.destroyed || this.#target.image.destroyed)) return known;
    const info = {
      image: this.#target.image,
      viewType,
      format: this.#target.info.format,
      subresourceRange: { ...range, aspectMask },
    };
    const view = this.#device.object.createImageView(info);
    this.#views.set(key, view);
    return view;
  }

  destroy(): void {
    for (const view of this.#views.values()) view.destroy();
  }
}
