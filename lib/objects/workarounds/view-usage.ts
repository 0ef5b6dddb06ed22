// lavapipe 25 and 26 make a view's handle for shaders only if its usage asks for one, and a write then follows the null
// pointer. The other drivers survive, so programs that run there are not refused. Tested in spoiled-descriptors.test.ts.
import {
  BufferUsageFlags,
  DescriptorType,
  Format,
  FormatFeatureFlags,
  ImageAspectFlags,
  ImageUsageFlags,
} from '../../generated/enums.js';
import { DescriptorImageInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, locate } from '../../runtime/fault.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';
import { featuresOf } from '../device/properties.js';

const { SAMPLED, STORAGE, TRANSFER_SRC, INPUT_ATTACHMENT } = ImageUsageFlags;

/** By type: the usage that it needs, all with which the driver makes the handle, and the rule. */
const NEEDS: Partial<Record<DescriptorType, readonly [name: string, bits: number, rule: string]>> = {
  [DescriptorType.COMBINED_IMAGE_SAMPLER]: ['SAMPLED', SAMPLED | TRANSFER_SRC | INPUT_ATTACHMENT, '00337'],
  [DescriptorType.SAMPLED_IMAGE]: ['SAMPLED', SAMPLED | TRANSFER_SRC | INPUT_ATTACHMENT, '00337'],
  [DescriptorType.STORAGE_IMAGE]: ['STORAGE', STORAGE | INPUT_ATTACHMENT, '00339'],
  [DescriptorType.UNIFORM_TEXEL_BUFFER]: ['UNIFORM_TEXEL_BUFFER', BufferUsageFlags.UNIFORM_TEXEL_BUFFER, '08765'],
  [DescriptorType.STORAGE_TEXEL_BUFFER]: ['STORAGE_TEXEL_BUFFER', BufferUsageFlags.STORAGE_TEXEL_BUFFER, '08766'],
};

/** It compiles no stores for other formats, and a shader then calls a null pointer. */
function checkStorable(view: HandleRecord<'BufferView'> | null, name: string, index: number): void {
  if (view === null) return;
  const { format } = view.state;
  if (!(featuresOf(deviceState(view), format).bufferFeatures & FormatFeatureFlags.STORAGE_TEXEL_BUFFER)) {
    const problem = `has the format ${Format[format]}, which lacks STORAGE_TEXEL_BUFFER. Choose one with getFormatProperties`;
    throw locate(broken('', problem, 'VUID-VkBufferViewCreateInfo-format-08779'), name, index);
  }
}

/** Nor for depth or stencil. */
function checkHasColor(view: HandleRecord<'ImageView'> | null, name: string, index: number): void {
  if (view === null || view.state.aspects & ImageAspectFlags.COLOR) return;
  const problem = `has the format ${Format[view.state.format]}, which lacks STORAGE_IMAGE. Use a colour format`;
  throw locate(broken('imageView', problem, 'VUID-VkImageViewCreateInfo-usage-02275'), name, index);
}

export function checkViewUsage(type: DescriptorType, descriptors: number, count: number, name: string): void {
  const needs = NEEDS[type];
  if (needs === undefined) return;
  const { element, imageView } = DescriptorImageInfoReader;
  const isImage = type <= DescriptorType.STORAGE_IMAGE;
  for (let i = 0; i < count; i++) {
    const texels = isImage ? null : optionalRecordIn(descriptors as ArrayAt<HandleRecord<'BufferView'> | null>, i);
    if (type === DescriptorType.STORAGE_TEXEL_BUFFER) checkStorable(texels, name, i);
    const view = isImage ? imageView(element(descriptors as ArrayAt<At<'DescriptorImageInfo'>>, i)) : null;
    if (type === DescriptorType.STORAGE_IMAGE) checkHasColor(view, name, i);
    const resource = view?.state.image ?? texels?.state.buffer;
    if (resource === undefined || resource.state.usage & needs[1]) continue;
    const problem = `is a view of ${isImage ? 'an image' : 'a buffer'} that lacks the usage ${needs[0]}. Create it with that`;
    throw locate(
      broken(isImage ? 'imageView' : '', problem, `VUID-VkWriteDescriptorSet-descriptorType-${needs[2]}`),
      name,
      i,
    );
  }
}
