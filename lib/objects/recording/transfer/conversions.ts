// The formats that blits and resolves convert between. A GPU's driver does these by drawing into the target.
import { Format } from '../../../generated/enums.js';
import { ResolveImageModeInfoKHRReader } from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { deviceState } from '../../device/device.js';
import { brokenIn } from '../../device/mistakes.js';
import { hasDepthOrStencil } from '../../tracking/formats.js';

type Image = HandleRecord<'Image'>;

/** @before vkCmdBlitImage vkCmdBlitImage2 @safety */
export function checkBlitFormats(owner: string, path: string, srcImage: Image, dstImage: Image): void {
  const [from, to] = [srcImage.state.format, dstImage.state.format];
  if (hasDepthOrStencil(from) !== hasDepthOrStencil(to)) {
    const problem = `is of ${Format[to]}, and srcImage of ${Format[from]}. Convert between depth and colour in a shader`;
    throw brokenIn(owner, 'srcImage-00231', `${path}dstImage`, problem);
  }
}

/** @before vkCmdResolveImage vkCmdResolveImage2 @safety */
export function checkResolvedFormat(path: string, srcImage: Image, resolveImageInfo?: At<string>): void {
  const { format } = srcImage.state;
  if (!hasDepthOrStencil(format) || (resolveImageInfo && ResolveImageModeInfoKHRReader.find(resolveImageInfo))) return;
  const ofSecondForm = deviceState(srcImage).features.has('maintenance10')
    ? 'VUID-VkResolveImageInfo2-srcImage-10986'
    : 'VUID-VkImageResolve2-maintenance10-10994';
  const vuid = resolveImageInfo ? ofSecondForm : 'VUID-VkImageResolve-aspectMask-10981';
  const problem = `is of ${Format[format]}. Resolve that in a pass, or by resolveImage2 with a ResolveImageModeInfoKHR`;
  throw broken(`${path}srcImage`, problem, vuid);
}
