// Seen in SwiftShader. Tested in unformatted-reads.test.ts.
// Vulkan 1.3 lets a shader read a storage image with no format, and leaves it to the view's format to allow that. None
// does there, and the driver crashes as it compiles the read: for compute with the pipeline, and otherwise at a draw.
import { DynamicState, ShaderStageFlags } from '../../generated/enums.js';
import { commandName } from '../../runtime/api.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { Uses } from '../../spirv/module.js';
import type { Recording } from '../commands/recording.js';
import type { DeviceState } from '../device/device.js';

function unformattedRead(path: string, subject: string, command: string): Fault {
  const problem = `${subject}reads a storage image that has no format, which this device cannot do`;
  return broken(path, `${problem}. Declare one, as in layout(rgba8)`, `VUID-${command}-OpTypeImage-07028`);
}

/** The stage if no draw may run it, or else 0. */
export function checkUnformattedReads(device: DeviceState, { bodies }: Uses, stage: number, path: string): number {
  if (!device.workarounds.compilesReadsByFormat || !bodies.some((body) => body.readsWithoutFormat)) return 0;
  if (device.physicalDevice.getFeatures().shaderStorageImageReadWithoutFormat) return 0;
  if (stage === ShaderStageFlags.COMPUTE) throw unformattedRead(path, '', 'vkCmdDispatch');
  return stage;
}

export function checkDrawnReads({ graphics, isDiscarding }: Recording, command: number): void {
  const { unformattedReads, discardsRasterization } = graphics.program!;
  const discards = graphics.hasDynamic(DynamicState.RASTERIZER_DISCARD_ENABLE) ? isDiscarding : discardsRasterization;
  if (discards && unformattedReads === ShaderStageFlags.FRAGMENT) return;
  throw unformattedRead('', "the pipeline's shader ", commandName(command));
}
