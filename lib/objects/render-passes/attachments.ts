import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';

/** Every device allows this many. */
const SURE_COLOR_COUNT = 4;

/** `record` is any object of the device. */
export function checkColorCount(record: HandleRecord, count: number, path: string, vuid: string): void {
  if (count <= SURE_COLOR_COUNT) return;
  const limit = deviceState(record).limits.maxColorAttachments;
  if (count > limit) throw broken(path, `has ${count} attachments. Keep to maxColorAttachments, ${limit}`, vuid);
}

/** The layers that an attachment needs: one for each view up to the last, or else as many as are rendered. */
export function layersFor(viewMask: number, layers: number): number {
  return viewMask === 0 ? layers : 32 - Math.clz32(viewMask);
}
