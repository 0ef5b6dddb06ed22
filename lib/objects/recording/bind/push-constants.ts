import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';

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
