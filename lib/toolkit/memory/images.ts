import type { Device } from '../../generated/classes/device.js';
import { decodeImageCreateInfo } from '../../generated/decoders.js';
import { encodeImageCreateInfo } from '../../generated/encoders.js';
import {
  ImageAspectFlags as Aspect,
  ImageCreateFlags,
  ImageType,
  ImageUsageFlags as Usage,
  ImageViewType,
} from '../../generated/enums.js';
import type { Image, ImageView } from '../../generated/handles.js';
import { DeviceKind, ImageKind } from '../../generated/ids.js';
import { ImageCreateInfoReader } from '../../generated/readers.js';
import type { ImageCreateInfo, ImageSubresourceRange } from '../../generated/structs.js';
import { planesOf } from '../../objects/resources/formats.js';
import { reserve } from '../../runtime/arena.js';
import { broken, checking, typeFault } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { Allocation, knowsDedicated, wantsDedicated } from './allocation.js';
import type { Placement } from './sub-allocator.js';
import { withTransferUsage, type ImageInfo } from './transfer-usage.js';

/** An image with its memory. */
export interface AllocatedImage extends Disposable {
  readonly image: Image;
  /** A view of the whole image, made on first use. A copy made by spreading does not have it. */
  readonly view: ImageView;
  destroy(): void;
}

const READ_BY_SHADERS = Usage.SAMPLED | Usage.STORAGE | Usage.INPUT_ATTACHMENT;

/** An `AllocatedImage` as the toolkit uses it. */
export class BackedImage extends Allocation {
  readonly image: Image;
  readonly info: ImageInfo;
  /** Every level, layer and aspect. */
  readonly whole: Required<ImageSubresourceRange>;
  readonly #device: HandleRecord<'Device'>;
  readonly #views = new Map<ImageViewType, ImageView>();

  constructor(device: HandleRecord<'Device'>, info: ImageInfo) {
    super(device, withTransferUsage(device, info));
    this.image = device.object.createImage({ ...info, usage: this.usage });
    this.info = info;
    this.#device = device;
    const { state } = this.image[RECORD];
    const aspectMask =
      [...state.aspects.keys()].reduce((all, aspect) => all | (aspect & (Aspect.DEPTH | Aspect.STENCIL)), 0) ||
      Aspect.COLOR;
    this.whole = {
      aspectMask,
      baseMipLevel: 0,
      levelCount: info.mipLevels,
      baseArrayLayer: 0,
      layerCount: info.arrayLayers,
    };
    state.backing = this;
    this.orAbandon(() => this.#bind(state.flags & ImageCreateFlags.DISJOINT ? planesOf(info.format) : []));
  }

  #place(planeAspect?: Aspect): Placement {
    const [device, { image }] = [this.#device.object, this];
    const purpose = this.usage & Usage.TRANSIENT_ATTACHMENT ? 'transient' : 'device';
    const request = { purpose, isImage: true, hasAddress: false, dedicatedTo: null } as const;
    if (planeAspect !== undefined) {
      const next = { ImagePlaneMemoryRequirementsInfo: { planeAspect } };
      return this.place({ ...request, needs: device.getImageMemoryRequirements2({ image, next }).memoryRequirements });
    }
    if (!knowsDedicated(this.#device))
      return this.place({ ...request, needs: device.getImageMemoryRequirements(image) });
    const { memoryRequirements: needs, next } = device.getImageMemoryRequirements2({ image }, [
      'MemoryDedicatedRequirements',
    ]);
    return this.place({
      ...request,
      needs,
      dedicatedTo: wantsDedicated(next.MemoryDedicatedRequirements) ? { image } : null,
    });
  }

  #bind(planes: readonly Aspect[]): void {
    const [device, { image }] = [this.#device.object, this];
    if (planes.length === 0) {
      const { block, offset } = this.#place();
      return device.bindImageMemory(image, block.memory, offset);
    }
    const bindInfos = planes.map((planeAspect) => {
      const { block, offset } = this.#place(planeAspect);
      return { image, memory: block.memory, memoryOffset: offset, next: { BindImagePlaneMemoryInfo: { planeAspect } } };
    });
    device.bindImageMemory2(bindInfos);
  }

  #usualViewType(): ImageViewType {
    const { imageType, arrayLayers, flags } = this.info;
    if (imageType === ImageType._3D) return ImageViewType._3D;
    if (imageType === ImageType._1D) return arrayLayers > 1 ? ImageViewType._1D_ARRAY : ImageViewType._1D;
    if (flags & ImageCreateFlags.CUBE_COMPATIBLE && arrayLayers % 6 === 0) {
      if (arrayLayers === 6) return ImageViewType.CUBE;
      if (this.#device.state.features.has('imageCubeArray')) return ImageViewType.CUBE_ARRAY;
    }
    return arrayLayers > 1 ? ImageViewType._2D_ARRAY : ImageViewType._2D;
  }

  view(viewType = this.#usualViewType()): ImageView {
    const known = this.#views.get(viewType);
    if (known && (!known.destroyed || this.image.destroyed)) return known;
    const { aspectMask: all } = this.whole;
    // A shader can read only one of depth and stencil.
    const aspectMask = all & Aspect.DEPTH && this.usage & READ_BY_SHADERS ? Aspect.DEPTH : all;
    const info = {
      image: this.image,
      viewType,
      format: this.info.format,
      subresourceRange: { ...this.whole, aspectMask },
    };
    const view = this.#device.object.createImageView(info);
    this.#views.set(viewType, view);
    return view;
  }

  destroy(): void {
    for (const view of this.#views.values()) view.destroy();
    this.image.destroy();
    this.noteDestroyed();
  }
}

export function isAllocatedImage(value: unknown): value is Pick<AllocatedImage, 'image'> {
  return typeof value === 'object' && value !== null && 'image' in value;
}

/** What stands behind an `AllocatedImage`, or a copy of one. */
export function backedImage(value: unknown, name: string, device: HandleRecord): BackedImage {
  const backing = isAllocatedImage(value) ? liveRecord(value.image, ImageKind, name, device).state.backing : null;
  if (!(backing instanceof BackedImage)) throw typeFault('what allocateImage returns', value, name);
  if (backing.isDestroyed) throw broken(name, 'is an Image that was destroyed');
  return backing;
}

/** A checked copy of a create info, with every member. */
function settle(device: HandleRecord, createInfo: ImageCreateInfo): ImageInfo {
  return asOneCall(scopeOf(device), () => {
    const at = reserve(ImageCreateInfoReader.sizeof);
    encodeImageCreateInfo(at, createInfo, 'createInfo');
    return { ...decodeImageCreateInfo(at), next: createInfo.next };
  });
}

/** Creates an image, with the transfer usages where its format allows them, and binds device memory to it. */
export function allocateImage(device: Device, createInfo: ImageCreateInfo): AllocatedImage {
  const liveDevice = (): HandleRecord<'Device'> =>
    checking('allocateImage', () => liveRecord(device, DeviceKind, 'device'));
  const info = checking('vkCreateImage', () => settle(liveDevice(), createInfo));
  const backed = new BackedImage(liveDevice(), info);
  const destroy = (): void => backed.destroy();
  const allocated = { image: backed.image, destroy, [Symbol.dispose]: destroy };
  // A program may put a view of its own there.
  const set = (value: unknown): void =>
    void Object.defineProperty(allocated, 'view', { value, writable: true, enumerable: true });
  return Object.defineProperty(allocated, 'view', {
    get: () => backed.view(),
    set,
    configurable: true,
  }) as AllocatedImage;
}
