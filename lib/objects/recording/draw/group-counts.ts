import { vkCmdDispatch } from '../../../generated/ids.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { brokenIn } from '../../device/mistakes.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** Every device allows this many along each axis. */
const SURE_GROUP_COUNT = 65_535;

function checkEnds({ state }: CommandBuffer, command: number, owner: string, ends: readonly number[]): void {
  const limits = state.pool.device.limits.maxComputeWorkGroupCount;
  const axis = ends.findIndex((end, i) => end > limits[i]);
  if (axis < 0) return;
  const name = `groupCount${'XYZ'[axis]}`;
  const problem = `reaches ${ends[axis]} groups, but the device allows ${limits[axis]}. Spread them over another axis`;
  throw brokenIn(owner, `${name}-00${(command === vkCmdDispatch ? 386 : 424) + axis}`, name, problem);
}

/** @before vkCmdDispatch vkCmdDispatchBase @safety */
export function checkGroupCounts(
  commandBuffer: CommandBuffer,
  command: number,
  owner: string,
  groupCountX: number,
  groupCountY: number,
  groupCountZ: number,
  baseGroupX: number = 0,
  baseGroupY: number = 0,
  baseGroupZ: number = 0,
): void {
  const x = baseGroupX + groupCountX;
  const y = baseGroupY + groupCountY;
  const z = baseGroupZ + groupCountZ;
  if (x > SURE_GROUP_COUNT || y > SURE_GROUP_COUNT || z > SURE_GROUP_COUNT)
    checkEnds(commandBuffer, command, owner, [x, y, z]);
}
