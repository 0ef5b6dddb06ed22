import {
  ImageAspectFlags as Aspect,
  ImageCreateFlags,
  ImageUsageFlags as Usage,
  ImageViewType,
} from '../../generated/enums.js';
import type { Image, ImageView } from '../../generated/handles.js';
import { ImageKind } from '../../generated/ids.js';
import { planesOf } from '../../objects/tracking/formats.js';
import { allSubresources, WHOLE, type Subresources } from '../../objects/tracking/layouts.js';
import { typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { Allocation, knowsDedicated, wantsDedicated } from './allocation.js';
import { ImageViews, type ViewableImage } from './image-views.js';
import type { Placement } from './sub-allocator.js';
import { withTransferUsage, type ImageInfo } from './transfer-usage.js';

/** An `AllocatedImage` as the toolkit uses it. */
export class BackedImage extends Allocation implements ViewableImage {
  readonly image: Image;
  readonly info: ImageInfo;
  /** Every level, layer and aspect. */
  readonly whole: Subresources;
  readonly #device: HandleRecord<'Device'>;
  readonly #views: ImageViews;

  constructor(device: HandleRecord<'Device'>, info: ImageInfo) {
    super(device, withTransferUsage(device, info));
    this.image = device.object.createImage({ ...info, usage: this.usage });
    this.info = info;
    this.#device = device;
    const { state } = this.image[RECORD];
    this.whole = allSubresources(state);
    // Its memory is its own, and new.
    state.layouts.set(WHOLE, info.initialLayout);
    this.#views = new ImageViews(device, this);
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

  view(viewType?: ImageViewType, range?: Subresources): ImageView {
    return this.#views.of(viewType, range);
  }

  destroy(): void {
    this.#views.destroy();
    this.image.destroy();
    this.noteDestroyed();
  }
}

export function isAllocatedImage(value: unknown): value is { readonly image: unknown } {
  return typeof value === 'object' && value !== null && 'image' in value;
}

/** What stands behind an `AllocatedImage`, or a copy of one. */
export function viewableImage(value: unknown, name: string, device: HandleRecord): ViewableImage {
  const backing = isAllocatedImage(value) ? liveRecord(value.image, ImageKind, name, device).state.backing : null;
  if (backing === null) throw typeFault('what allocateImage returns', value, name);
  return backing as ViewableImage;
}
