import { Format, FormatFeatureFlags, ImageAspectFlags } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';
import { lacksFeature } from '../device/properties.js';
import { aspectsOf } from '../tracking/formats.js';

/** Every device allows this many. */
const SURE_COLOR_COUNT = 4;

/** `record` is any object of the device. */
export function checkColorCount(record: HandleRecord, count: number, path: string, vuid: string): void {
  if (count <= SURE_COLOR_COUNT) return;
  const limit = deviceState(record).limits.maxColorAttachments;
  if (count > limit) throw broken(path, `has ${count} attachments. Keep to maxColorAttachments, ${limit}`, vuid);
}

/** Of the formats that a device does not render to, those that crash one when they are a colour attachment. */
export function cannotBeDrawnTo(record: HandleRecord, format: Format): boolean {
  if (format < Format.R64_UINT) return false;
  const isOdd =
    format <= Format.R64_SINT ||
    format === Format.E5B9G9R9_UFLOAT_PACK32 ||
    (aspectsOf(format).get(ImageAspectFlags.COLOR)?.width ?? 1) > 1;
  return isOdd && lacksFeature(deviceState(record), format, FormatFeatureFlags.COLOR_ATTACHMENT);
}

/** The layers that an attachment needs: one for each view up to the last, or else as many as are rendered. */
export function layersFor(viewMask: number, layers: number): number {
  return viewMask === 0 ? layers : 32 - Math.clz32(viewMask);
}

/** The formats of a pass are kept in one list: depth, stencil, and then the colours. A missing one is `UNDEFINED`. */
export const DEPTH_PLACE = 0;
export const STENCIL_PLACE = 1;
export const FIRST_COLOR = 2;

const MIXED_SAMPLES = [
  'VK_AMD_mixed_attachment_samples',
  'VK_NV_framebuffer_mixed_samples',
  'VK_EXT_multisampled_render_to_single_sampled',
];

/** Whether the device lets a pipeline have other samples than its attachments. */
export function mayMixSamples(record: HandleRecord): boolean {
  return MIXED_SAMPLES.some((name) => scopeOf(record).hasExtension(name));
}
