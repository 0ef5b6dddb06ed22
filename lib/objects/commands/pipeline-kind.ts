import { PipelineBindPoint } from '../../generated/enums.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { COMPUTE, GRAPHICS, pointsOf } from './bind-point.js';

function wrongKind(bindPoint: PipelineBindPoint, own: number): Fault {
  const right = own === GRAPHICS ? 'GRAPHICS' : own === COMPUTE ? 'COMPUTE' : 'RAY_TRACING_KHR';
  const point = pointsOf(bindPoint);
  const rule = point === GRAPHICS ? '00780' : point === COMPUTE ? '00779' : '02392';
  const problem = `is ${PipelineBindPoint[bindPoint]}, but the pipeline is of another kind. Use ${right}`;
  return broken('pipelineBindPoint', problem, `VUID-vkCmdBindPipeline-pipelineBindPoint-${rule}`);
}

/** @before vkCmdBindPipeline @safety */
export function checkPipelineKind(pipelineBindPoint: PipelineBindPoint, pipeline: HandleRecord<'Pipeline'>): void {
  const point = pointsOf(pipelineBindPoint);
  const own = pointsOf(undefined, pipeline.state?.stages);
  if (own !== point && own !== 0 && point !== 0) throw wrongKind(pipelineBindPoint, own);
}
