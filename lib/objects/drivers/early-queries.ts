// Seen in lavapipe 22. Tested in drivers/limits.test.ts.
// `beginQuery` hands new constants to the graphics pipeline, though none is bound. The program is valid, but it is
// certain to crash, and any pipeline of ours would swallow the constants.
import { DescriptorType, ShaderStageFlags } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { SetState } from '../descriptors/set-shape.js';
import type { BindPoint } from '../recording/bind-point.js';
import type { Recording } from '../recording/recording.js';

const { UNIFORM_BUFFER, UNIFORM_BUFFER_DYNAMIC, INLINE_UNIFORM_BLOCK } = DescriptorType;
const OF_CONSTANTS = [UNIFORM_BUFFER, UNIFORM_BUFFER_DYNAMIC, INLINE_UNIFORM_BLOCK];

function hasConstants(bound: BindPoint['sets'][number]): boolean {
  const state = bound instanceof SetState ? bound : bound?.state;
  return (state?.shape.layout.bindings ?? []).some(
    ({ type, count, stages }) => count > 0 && OF_CONSTANTS.includes(type) && stages & ShaderStageFlags.ALL_GRAPHICS,
  );
}

function hasGraphicsConstants({ pushedStages, graphics }: Recording): boolean {
  return (pushedStages & ShaderStageFlags.ALL_GRAPHICS) !== 0 || graphics.sets.some(hasConstants);
}

/** @after vkCmdPushConstants @safety @when queriesNeedPipeline */
export function notePushedStages(commandBuffer: HandleRecord<'CommandBuffer'>, stageFlags: number): void {
  commandBuffer.state.recording!.pushedStages |= stageFlags;
}

/** @before vkCmdBeginQuery* @safety @when queriesNeedPipeline */
export function checkPipelineForQuery(commandBuffer: HandleRecord<'CommandBuffer'>): void {
  const { isSecondary, recording } = commandBuffer.state;
  if (isSecondary) return;
  // It runs secondary buffers as a part of their primary.
  const all = [recording!, ...(recording!.secondaries ?? []).map(([{ state }]) => state.recording!)];
  if (
    all.some(({ graphics }) => graphics.canRun) ||
    !all.some(hasGraphicsConstants) ||
    isSharedWithNative(commandBuffer)
  )
    return;
  const problem =
    'lavapipe 22 crashes here after constants or uniform buffers for graphics, unless a pipeline is bound';
  throw broken('', `${problem}. Call bindPipeline first, or begin the query before them`);
}
