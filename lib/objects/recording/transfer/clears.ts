import { Format } from '../../../generated/enums.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { planesOf } from '../../tracking/formats.js';

/** @before vkCmdClearColorImage @safety */
export function checkColorClear(image: HandleRecord<'Image'>): void {
  const { colorBlock, aspects, format } = image.state;
  if (colorBlock?.width === 1 || aspects.size === 0) return;
  const isSubsampled = planesOf(format).length > 0 || colorBlock?.height === 1;
  const fix = colorBlock || isSubsampled ? 'Copy to it instead' : 'Use clearDepthStencilImage';
  const vuid = isSubsampled ? 'VUID-vkCmdClearColorImage-image-01545' : 'VUID-vkCmdClearColorImage-image-00007';
  throw broken('image', `has the format ${Format[format]}, which cannot be cleared to a color. ${fix}`, vuid);
}
