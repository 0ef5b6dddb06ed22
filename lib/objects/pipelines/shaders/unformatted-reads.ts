// Vulkan 1.3 lets a shader read a storage image with no format, and leaves it to the view's format to allow that. On a
// device where no format does, every such read is a mistake.
import { Format, FormatFeatureFlags2, ShaderStageFlags } from '../../../generated/enums.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { Uses } from '../../../spirv/module.js';
import type { DeviceState } from '../../device/device.js';

function noFormatAllows(device: DeviceState): boolean {
  const gpu = device.physicalDevice;
  if (gpu.getFeatures().shaderStorageImageReadWithoutFormat) return false;
  // A device that allows it for any format does so for this one, which every device can store to.
  const { next } = gpu.getFormatProperties2(Format.R32_UINT, ['FormatProperties3']);
  return !(next.FormatProperties3.optimalTilingFeatures & FormatFeatureFlags2.STORAGE_READ_WITHOUT_FORMAT);
}

export function unformattedRead(path: string, subject: string, command: string): Fault {
  const problem = `${subject}reads a storage image that has no format, which this device cannot do`;
  return broken(path, `${problem}. Declare one, as in layout(rgba8)`, `VUID-${command}-OpTypeImage-07028`);
}

/** The stage if no draw may run it, or else 0. A kernel is refused at once, since making its pipeline can crash. */
export function checkUnformattedReads(device: DeviceState, { bodies }: Uses, stage: number, path: string): number {
  if (!bodies.some((body) => body.readsWithoutFormat) || !noFormatAllows(device)) return 0;
  if (stage === ShaderStageFlags.COMPUTE) throw unformattedRead(path, '', 'vkCmdDispatch');
  return stage;
}
