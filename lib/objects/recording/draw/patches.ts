// lavapipe divides a draw's vertices by the size of a patch, which is 0 unless tessellation has set it.
import { DynamicState, PrimitiveTopology, ShaderStageFlags } from '../../../generated/enums.js';
import { commandName } from '../../../runtime/api.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { checkPatchSize } from '../../pipelines/graphics-state.js';
import type { Recording } from '../recording.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkCmdSetPrimitiveTopology @safety */
export function noteTopology(commandBuffer: CommandBuffer, primitiveTopology: PrimitiveTopology): void {
  const recording = commandBuffer.state.recording!;
  recording.drawsPatches = primitiveTopology === PrimitiveTopology.PATCH_LIST;
  if (recording.drawsPatches) recording.graphics.checkAgain();
}

/** @before vkCmdSetPatchControlPointsEXT @safety */
export function checkControlPoints(commandBuffer: CommandBuffer, patchControlPoints: number): void {
  const vuid = 'VUID-vkCmdSetPatchControlPointsEXT-patchControlPoints-04874';
  checkPatchSize(commandBuffer.state.pool.device, patchControlPoints, 'patchControlPoints', vuid);
}

/** @after vkCmdSetPatchControlPointsEXT @safety */
export function noteControlPoints(commandBuffer: CommandBuffer): void {
  commandBuffer.state.recording!.hasPatchSize = true;
}

export function checkPatches({ graphics, drawsPatches, hasPatchSize }: Recording, command: number): void {
  const { pipeline, shaders } = graphics;
  const has = (stage: number): boolean => (pipeline ? (pipeline.stages & stage) !== 0 : shaders?.has(stage) === true);
  if (!has(ShaderStageFlags.VERTEX)) return;
  if (has(ShaderStageFlags.TESSELLATION_CONTROL)) {
    if (hasPatchSize || !graphics.hasDynamic(DynamicState.PATCH_CONTROL_POINTS_EXT)) return;
    const problem = 'the size of a patch is dynamic, but was never set. Call setPatchControlPointsEXT first';
    throw broken('', problem, `VUID-${commandName(command)}-None-04875`);
  }
  if (!drawsPatches || !graphics.hasDynamic(DynamicState.PRIMITIVE_TOPOLOGY)) return;
  const problem = 'the topology is PATCH_LIST, but there are no tessellation shaders. Set one such as TRIANGLE_LIST';
  throw broken('', problem, `VUID-${commandName(command)}-primitiveTopology-10747`);
}
