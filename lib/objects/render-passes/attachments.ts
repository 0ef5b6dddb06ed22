import { Format, FormatFeatureFlags, ImageAspectFlags } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';
import { instanceState } from '../instance/instance.js';
import { tolerate } from '../device/mistakes.js';
import { lacksFeature } from '../device/properties.js';
import { aspectsOf } from '../resources/formats.js';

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

/** Whether to take a count of 0 layers as 1, which is what drivers that survive it do. The layer is left to refuse it. */
export function meansOneLayer(record: HandleRecord, command: number, path: string, vuid: string): boolean {
  if (instanceState(record).validation) return false;
  tolerate(command, broken(path, 'is 0, as when it is left out, and was taken as 1', vuid));
  return true;
}

/** The places of a subpass that have an attachment are kept as bits. The first two are those of the aspects. */
export const DEPTH_SLOT: number = ImageAspectFlags.DEPTH;
export const STENCIL_SLOT: number = ImageAspectFlags.STENCIL;

export function colorSlot(index: number): number {
  return 8 << index;
}
