// One swapchain of a presenter, with its images and their semaphores.
import {
  ColorSpaceKHR,
  Format,
  FormatFeatureFlags,
  ImageUsageFlags,
  ImageViewType,
  PresentModeKHR,
  SurfaceTransformFlagsKHR,
} from '../../generated/enums.js';
import type { Image, ImageView, Semaphore, SurfaceKHR, SwapchainKHR } from '../../generated/handles.js';
import type { Extent2D, SurfaceCapabilitiesKHR } from '../../generated/structs.js';
import { allSubresources, type Subresources } from '../../objects/tracking/layouts.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { ImageViews, type ViewableImage } from '../memory/image-views.js';
import type { ImageInfo } from '../memory/transfer-usage.js';
import { publicImage, settledImageInfo, type AllocatedImage } from '../resources/images.js';

export interface SwapchainChoices {
  readonly format: Format;
  readonly colorSpace: ColorSpaceKHR;
  readonly presentMode: PresentModeKHR;
}

const { COLOR_ATTACHMENT, SAMPLED, STORAGE, TRANSFER_SRC, TRANSFER_DST } = ImageUsageFlags;

class SwapchainImage implements ViewableImage {
  readonly image: Image;
  readonly info: ImageInfo;
  readonly usage: number;
  readonly whole: Subresources;
  readonly views: ImageViews;

  constructor(device: HandleRecord<'Device'>, image: Image, info: ImageInfo) {
    const { state } = image[RECORD];
    [this.image, this.info, this.usage, this.whole] = [image, info, info.usage, allSubresources(state)];
    this.views = new ImageViews(device, this);
    state.backing = this;
    state.usage = info.usage;
  }

  view(viewType?: ImageViewType, range?: Subresources): ImageView {
    return this.views.of(viewType, range);
  }

  noteReleased(): void {
    // Its memory is the swapchain's.
  }
}

export interface Frame {
  readonly target: SwapchainImage;
  readonly color: AllocatedImage;
  /** One for each image, since presenting one may still wait for it when the next is drawn. */
  readonly drawn: Semaphore;
}

function usageFor({ state }: HandleRecord<'Device'>, format: Format, offered: number): number {
  const lacks = (feature: FormatFeatureFlags): boolean =>
    !(state.physicalDevice.getFormatProperties(format).optimalTilingFeatures & feature);
  const unusable =
    (lacks(FormatFeatureFlags.STORAGE_IMAGE) ? STORAGE : 0) | (lacks(FormatFeatureFlags.SAMPLED_IMAGE) ? SAMPLED : 0);
  return (COLOR_ATTACHMENT | SAMPLED | STORAGE | TRANSFER_SRC | TRANSFER_DST) & offered & ~unusable;
}

export class Swapchain {
  readonly swapchain: SwapchainKHR;
  readonly extent: Required<Extent2D>;
  readonly frames: Frame[] = [];
  /** The driver has said that it no longer suits the surface. */
  isStale = false;

  constructor(
    device: HandleRecord<'Device'>,
    surface: SurfaceKHR,
    choices: SwapchainChoices,
    can: SurfaceCapabilitiesKHR,
    extent: Required<Extent2D>,
  ) {
    const { format, colorSpace, presentMode } = choices;
    const usage = usageFor(device, format, can.supportedUsageFlags);
    const { IDENTITY_KHR } = SurfaceTransformFlagsKHR;
    this.extent = extent;
    this.swapchain = device.object.createSwapchainKHR({
      surface,
      minImageCount: Math.min(can.minImageCount + 1, can.maxImageCount || Infinity),
      imageFormat: format,
      imageColorSpace: colorSpace,
      imageExtent: extent,
      imageArrayLayers: 1,
      imageUsage: usage,
      preTransform: can.supportedTransforms & IDENTITY_KHR ? IDENTITY_KHR : can.currentTransform,
      // The lowest bit is OPAQUE.
      compositeAlpha: can.supportedCompositeAlpha & -can.supportedCompositeAlpha,
      presentMode,
      clipped: true,
    });
    try {
      const info = settledImageInfo(device, { format, extent, usage });
      for (const image of device.object.getSwapchainImagesKHR(this.swapchain)) {
        const target = new SwapchainImage(device, image, info);
        // The presenter destroys it.
        this.frames.push({
          target,
          color: publicImage(target, () => undefined),
          drawn: device.object.createSemaphore(),
        });
      }
    } catch (error) {
      throw afterCleanUp(error, () => this.destroy());
    }
  }

  destroy(): void {
    for (const { target } of this.frames) target.views.destroy();
    this.swapchain.destroy();
    for (const { drawn } of this.frames) drawn.destroy();
  }
}
