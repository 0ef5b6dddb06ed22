// Reads what is given for an image of a shader.
import {
  DescriptorType,
  Format,
  ImageLayout,
  ImageType,
  ImageUsageFlags,
  ImageViewType,
} from '../../generated/enums.js';
import type { ImageView } from '../../generated/handles.js';
import { ImageViewKind, SamplerKind } from '../../generated/ids.js';
import { viewTypeFor } from '../../objects/resources/image-view.js';
import { hasDepthOrStencil, numberKindOf } from '../../objects/tracking/formats.js';
import { isReadOnly } from '../../objects/tracking/layouts.js';
import { broken, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord, type MaybeHandle } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { NO_MEMBERS, readOptions, type Members } from '../../runtime/values/structs.js';
import type { DataType } from '../../spirv/data-types.js';
import { readLayout } from '../jobs/transfers.js';
import type { ViewableImage } from '../memory/image-views.js';
import { isAllocatedImage, viewableImage } from '../memory/images.js';
import { layoutOf } from '../recording/layout-loans.js';
import { isPlainObject } from '../shaders/pack.js';
import type { Slot } from '../shaders/shader.js';
import type { Call } from './call.js';
import type { Signature, SlotPlan } from './signature.js';

/** By SPIR-V's `Dim`. */
const IMAGE_TYPES = [ImageType._1D, ImageType._2D, ImageType._3D, ImageType._2D];

/** A view of the whole image, of the type that the shader declares. */
function viewFor(target: ViewableImage, type: DataType, path: string): ImageView {
  const viewType = type.kind === 'image' ? viewTypeFor(type) : undefined;
  if (type.kind !== 'image' || viewType === undefined) return target.view();
  const { imageType, arrayLayers } = target.info;
  const layers = viewType === ImageViewType.CUBE || viewType === ImageViewType.CUBE_ARRAY ? 6 : 1;
  if (imageType === IMAGE_TYPES[type.dim] && (type.isArrayed ? arrayLayers % layers === 0 : arrayLayers === layers))
    return target.view(viewType);
  const problem = `is a ${ImageType[imageType]} image with arrayLayers ${arrayLayers}, but the shader takes a ${ImageViewType[viewType]} view`;
  throw broken(path, `${problem}. Change one of them, or give an ImageView`);
}

/** Where several variables share the binding, it is enough to suit one of them. */
export function checkFormat({ types }: Slot, format: Format, path: string): void {
  const images = types.filter((type) => type.kind === 'image');
  const suits = ({ format: declared, base }: (typeof images)[number]): boolean =>
    declared === undefined
      ? hasDepthOrStencil(format) || format === Format.UNDEFINED || base === numberKindOf(format)
      : Format[declared] === format;
  if (images.length === 0 || images.some(suits)) return;
  const [{ format: declared, base }] = images;
  const wanted = declared === undefined ? `reads it as ${base}` : `declares ${declared}`;
  throw broken(path, `has the format ${Format[format]}, but the shader ${wanted}. Change one of them`);
}

/** The layout that its descriptor is written for. In any other, the image has to be moved there and back. */
function layoutFor({ hasStorageImage }: Signature, call: Call, image: HandleRecord<'Image'>): number {
  const layout = layoutOf(image, call.steps?.buffer ?? null);
  return !hasStorageImage && isReadOnly(layout) ? layout : ImageLayout.GENERAL;
}

const checkedViews = new WeakMap<SlotPlan, WeakSet<HandleRecord>>();

export function readImage(
  signature: Signature,
  call: Call,
  plan: SlotPlan,
  cell: number,
  value: unknown,
  path: string,
): void {
  const [{ device }, { slot }] = [signature, plan];
  const isAlone = !isPlainObject(value) || isAllocatedImage(value);
  const given = isAlone
    ? ((value ?? NO_MEMBERS) as Members)
    : readOptions(value, path, ['imageView', 'sampler', 'imageLayout']);
  const [image, { sampler, imageLayout }] = [isAlone ? value : given.imageView, given];
  const allocated = isAllocatedImage(image) ? viewableImage(image, path, device) : undefined;
  if (!allocated && (image as MaybeHandle)?.[RECORD]?.kind !== ImageViewKind)
    throw typeFault('an AllocatedImage, an ImageView, or { imageView, sampler, imageLayout }', image, path);
  const isStorage = slot.descriptorType === DescriptorType.STORAGE_IMAGE;
  const { usage } = (allocated?.image[RECORD] ?? liveRecord(image, ImageViewKind, path, device).state.image).state;
  if (!(usage & (isStorage ? ImageUsageFlags.STORAGE : ImageUsageFlags.SAMPLED)))
    throw broken(path, `lacks the usage ${isStorage ? 'STORAGE' : 'SAMPLED'}. Allocate it with that`);
  const view = (allocated ? viewFor(allocated, slot.type, path) : (image as ImageView))[RECORD];
  if (!checkedViews.get(plan)?.has(view)) {
    checkFormat(slot, view.state.format, path);
    checkedViews.set(plan, (checkedViews.get(plan) ?? new WeakSet()).add(view));
  }
  const told = imageLayout === undefined ? undefined : readLayout(imageLayout, `${path}.imageLayout`);
  const isUsable = told === ImageLayout.GENERAL || (told !== undefined && !isStorage);
  const samplerRecord = sampler === undefined ? null : liveRecord(sampler, SamplerKind, `${path}.sampler`, device);
  // A layout that the program has given is negative.
  call.put(cell, view, samplerRecord, isUsable ? -told : layoutFor(signature, call, view.state.image));
}
