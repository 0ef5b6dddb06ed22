import { DescriptorType, ImageType, ImageUsageFlags, ImageViewType, type ImageLayout } from '../../generated/enums.js';
import type { ImageView, Sampler } from '../../generated/handles.js';
import { ImageViewKind, SamplerKind } from '../../generated/ids.js';
import { viewTypeFor } from '../../objects/resources/image-view.js';
import { broken, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord, type MaybeHandle } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { readOptions } from '../../runtime/values/structs.js';
import type { DataType } from '../../spirv/data-types.js';
import { readLayout } from '../jobs/transfers.js';
import { BackedImage, backedImage, isAllocatedImage } from '../memory/images.js';
import { isPlainObject } from '../shaders/pack.js';
import type { Slot } from '../shaders/shader.js';

export interface ImageArgument {
  readonly imageView: ImageView;
  readonly sampler: Sampler | undefined;
  readonly imageLayout: ImageLayout;
  /** If it came from `allocateImage`. */
  readonly backed: BackedImage | undefined;
}

/** By SPIR-V's `Dim`. */
const IMAGE_TYPES = [ImageType._1D, ImageType._2D, ImageType._3D, ImageType._2D];

/** A view of the whole image, of the type that the shader declares. */
function viewFor(backed: BackedImage, type: DataType, path: string): ImageView {
  const viewType = type.kind === 'image' ? viewTypeFor(type) : undefined;
  if (type.kind !== 'image' || viewType === undefined) return backed.view();
  const { imageType, arrayLayers } = backed.info;
  const layers = viewType === ImageViewType.CUBE || viewType === ImageViewType.CUBE_ARRAY ? 6 : 1;
  if (imageType === IMAGE_TYPES[type.dim] && (type.isArrayed ? arrayLayers % layers === 0 : arrayLayers === layers))
    return backed.view(viewType);
  const problem = `is a ${ImageType[imageType]} image with arrayLayers ${arrayLayers}, but the shader takes a ${ImageViewType[viewType]} view`;
  throw broken(path, `${problem}. Change one of them, or give an ImageView`);
}

function checkUsage(backed: BackedImage | undefined, { descriptorType }: Slot, path: string): void {
  const usage = descriptorType === DescriptorType.STORAGE_IMAGE ? 'STORAGE' : 'SAMPLED';
  // Chained structs can give usages of their own.
  if (backed && !(backed.usage & ImageUsageFlags[usage]) && !backed.info.next)
    throw broken(path, `lacks the usage ${usage}. Allocate it with that`);
}

export function readImage(device: HandleRecord, slot: Slot, value: unknown, path: string): ImageArgument {
  const given = !isPlainObject(value)
    ? { imageView: value }
    : isAllocatedImage(value)
      ? { ...value, imageView: value }
      : readOptions(value, path, ['imageView', 'sampler', 'imageLayout']);
  const { imageView: image, sampler, imageLayout } = given as Record<string, unknown>;
  const allocated = isAllocatedImage(image) ? backedImage(image, path, device) : undefined;
  if (!allocated && (image as MaybeHandle)?.[RECORD]?.kind !== ImageViewKind)
    throw typeFault('an AllocatedImage, an ImageView, or { imageView, sampler, imageLayout }', image, path);
  const backing = allocated ?? liveRecord(image, ImageViewKind, path, device).state.image.state.backing;
  const backed = backing instanceof BackedImage ? backing : undefined;
  checkUsage(backed, slot, path);
  return {
    imageView: allocated ? viewFor(allocated, slot.type, path) : (image as ImageView),
    sampler: sampler === undefined ? undefined : liveRecord(sampler, SamplerKind, `${path}.sampler`, device).object,
    imageLayout: readLayout(imageLayout, `${path}.imageLayout`),
    backed,
  };
}
