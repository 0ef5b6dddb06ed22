// A draw of patches needs tessellation shaders, and those need the size of a patch.
import { DynamicState, PrimitiveTopology, ShaderStageFlags } from '../../../generated/enums.js';
import { vkCmdSetPatchControlPointsEXT } from '../../../generated/ids.js';
import { commandName } from '../../../runtime/api.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import type { Recording } from '../recording.js';
import { wasCalled } from './dynamic-states.js';

/** @after vkCmdSetPrimitiveTopology @safety */
export function noteTopology(commandBuffer: HandleRecord<'CommandBuffer'>, primitiveTopology: PrimitiveTopology): void {
  const recording = commandBuffer.state.recording!;
  recording.drawsPatches = primitiveTopology === PrimitiveTopology.PATCH_LIST;
  if (recording.drawsPatches) recording.graphics.checkAgain();
}

export function checkPatches(recording: Recording, command: number): void {
  const { graphics, drawsPatches } = recording;
  const { pipeline, shaders } = graphics;
  const has = (stage: number): boolean => (pipeline ? (pipeline.stages & stage) !== 0 : shaders?.has(stage) === true);
  if (!has(ShaderStageFlags.VERTEX)) return;
  if (has(ShaderStageFlags.TESSELLATION_CONTROL)) {
    if (
      wasCalled(recording, vkCmdSetPatchControlPointsEXT) ||
      !graphics.hasDynamic(DynamicState.PATCH_CONTROL_POINTS_EXT)
    )
      return;
    const problem = 'the size of a patch is dynamic, but was never set. Call setPatchControlPointsEXT first';
    throw broken('', problem, `VUID-${commandName(command)}-None-04875`);
  }
  if (!drawsPatches || !graphics.hasDynamic(DynamicState.PRIMITIVE_TOPOLOGY)) return;
  const problem = 'the topology is PATCH_LIST, but there are no tessellation shaders. Set one such as TRIANGLE_LIST';
  throw broken('', problem, `VUID-${commandName(command)}-primitiveTopology-10747`);
}
