import type { At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { givenLayout } from '../../descriptors/pipeline-layout.js';
import { brokenIn } from '../../device/mistakes.js';

/** @before vkCmdPushConstants vkCmdPushConstants2 */
export function checkPushConstants(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  owner: string,
  path: string,
  offset: number,
  size: number,
): void {
  const limit = commandBuffer.state.pool.device.maxPushConstantsSize;
  if (offset + size <= limit) return;
  const problem = `has ${size} bytes, which at offset ${offset} go past maxPushConstantsSize, ${limit}`;
  throw broken(`${path}values`, problem, `VUID-${owner}-size-00371`);
}

function wrongStages(owner: string, path: string, rule: string, problem: string): Fault {
  return brokenIn(owner, rule, `${path}stageFlags`, `${problem}. Give just the stages of the layout's range`);
}

/** A layout has at most one range for each stage. @before vkCmdPushConstants vkCmdPushConstants2 @safety */
export function checkPushedStages(
  owner: string,
  path: string,
  layout: HandleRecord<'PipelineLayout'> | null,
  stageFlags: number,
  offset: number,
  size: number,
  infoStruct?: At<string>,
): void {
  const ranges = givenLayout(layout, infoStruct).pushConstants;
  let uncovered = stageFlags;
  for (let i = 0; i < ranges.length; i++) {
    const range = ranges[i];
    if (offset >= range.offset + range.size || offset + size <= range.offset) continue;
    if (range.stages & ~stageFlags)
      throw wrongStages(owner, path, 'offset-01796', `lacks a stage of the range at ${range.offset}`);
    if (offset >= range.offset && offset + size <= range.offset + range.size) uncovered &= ~range.stages;
  }
  if (uncovered === 0) return;
  throw wrongStages(owner, path, 'offset-01795', `has a stage with no range for ${size} bytes at offset ${offset}`);
}
