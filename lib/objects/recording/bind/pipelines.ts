import { PipelineBindPoint, ShaderStageFlags } from '../../../generated/enums.js';
import type { ArrayAt } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import { optionalRecordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { uint32In } from '../../../runtime/values/numbers.js';
import { COMPUTE, GRAPHICS, pointsOf, setNeedsOf } from '../bind-point.js';

function wrongKind(bindPoint: PipelineBindPoint, own: number): Fault {
  const right = own === GRAPHICS ? 'GRAPHICS' : own === COMPUTE ? 'COMPUTE' : 'RAY_TRACING_KHR';
  const point = pointsOf(bindPoint);
  const rule = point === GRAPHICS ? '00780' : point === COMPUTE ? '00779' : '02392';
  const problem = `is ${PipelineBindPoint[bindPoint]}, but the pipeline is of another kind. Use ${right}`;
  return broken('pipelineBindPoint', problem, `VUID-vkCmdBindPipeline-pipelineBindPoint-${rule}`);
}

function boundLibrary(): Fault {
  const problem = 'is a library. Link it into a pipeline that lacks the flag LIBRARY_KHR, and bind that';
  return broken('pipeline', problem, 'VUID-vkCmdBindPipeline-pipeline-03382');
}

/** @before vkCmdBindPipeline @safety */
export function checkPipelineKind(pipelineBindPoint: PipelineBindPoint, pipeline: HandleRecord<'Pipeline'>): void {
  const point = pointsOf(pipelineBindPoint);
  const own = pointsOf(undefined, pipeline.state?.stages);
  if (own !== point && own !== 0 && point !== 0) throw wrongKind(pipelineBindPoint, own);
  if (pipeline.state?.part !== undefined) throw boundLibrary();
}

/** @before vkCmdBindShadersEXT @safety */
export function checkShaderStages(
  stageCount: number,
  stages: ArrayAt<number>,
  shaders: ArrayAt<HandleRecord<'ShaderEXT'> | null>,
): void {
  if (shaders === 0) return;
  for (let i = 0; i < stageCount; i++) {
    const own = optionalRecordIn(shaders, i)?.state?.stages;
    const stage = uint32In(stages, i);
    if (own === undefined || own === stage) continue;
    const problem = `was made for ${ShaderStageFlags[own]}, but stages[${i}] is ${ShaderStageFlags[stage] ?? stage}`;
    throw broken(`shaders[${i}]`, `${problem}. Put the lists in one order`, 'VUID-vkCmdBindShadersEXT-pShaders-08469');
  }
}

/** @after vkCmdBindPipeline vkCmdBindPipelineShaderGroupNV @safety */
export function notePipelineBound(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  pipelineBindPoint: number,
  pipeline: HandleRecord<'Pipeline'>,
  groupIndex?: number,
): void {
  const point = pointsOf(pipelineBindPoint);
  if (point === 0) return;
  const bound = commandBuffer.state.recording!.pointAt(point);
  bound.setPipeline(true, groupIndex === undefined ? pipeline.state : null);
  bound.shaders = null;
}

const STARTING_STAGES = [ShaderStageFlags.COMPUTE, ShaderStageFlags.VERTEX, ShaderStageFlags.MESH_EXT];

/** @after vkCmdBindShadersEXT @safety */
export function noteShadersBound(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  stageCount: number,
  stages: ArrayAt<number>,
  shaders: ArrayAt<HandleRecord<'ShaderEXT'> | null>,
): void {
  for (let i = 0; i < stageCount; i++) {
    const stage = uint32In(stages, i);
    const bound = commandBuffer.state.recording!.pointAt(pointsOf(undefined, stage));
    const shader = shaders === 0 ? null : optionalRecordIn(shaders, i);
    const all = (bound.shaders ??= new Map());
    if (shader === null) all.delete(stage);
    else all.set(stage, shader);
    const needs = [...all.values()].flatMap(({ state }) => (state ? setNeedsOf(state) : []));
    bound.setPipeline(
      STARTING_STAGES.some((first) => all.has(first)),
      null,
      needs,
    );
  }
}
