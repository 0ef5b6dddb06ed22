import { IndexType } from '../../../generated/enums.js';
import { commandName } from '../../../runtime/api.js';
import { scopeOf, type HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { brokenIn } from '../../device/mistakes.js';
import { indexBytes } from '../../device/stated-facts.js';

const NONE = -1;

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** @after vkBeginCommandBuffer vkCmdExecuteCommands @safety */
export function resetIndices(commandBuffer: CommandBuffer): void {
  commandBuffer.state.indices.capacity = NONE;
}

/** @after vkCmdBindIndexBuffer3KHR vkCmdExecuteGeneratedCommands* @safety */
export function noteUnknownIndices(commandBuffer: CommandBuffer): void {
  commandBuffer.state.indices.capacity = Infinity;
}

/** @after vkCmdBindIndexBuffer vkCmdBindIndexBuffer2 @safety */
export function noteIndices(
  commandBuffer: CommandBuffer,
  buffer: HandleRecord<'Buffer'> | null,
  offset: number,
  indexType: IndexType,
  size?: number,
): void {
  const { indices } = commandBuffer.state;
  const bytes = indexBytes(indexType);
  indices.indexBytes = bytes;
  indices.capacity =
    buffer === null ? NONE : Math.floor(Math.min(size ?? Infinity, buffer.state.size - offset) / bytes);
}

function checkWithoutIndices(commandBuffer: CommandBuffer, command: number): void {
  const { hasFeature } = scopeOf(commandBuffer);
  if (hasFeature('maintenance6') || hasFeature('commandBufferInheritance') || isSharedWithNative(commandBuffer)) return;
  const isForgotten = commandBuffer.state.recording!.secondaries !== null;
  const problem = `no index buffer is bound. Call bindIndexBuffer ${isForgotten ? 'again after executeCommands' : 'first'}`;
  throw brokenIn(commandName(command), 'None-07312', '', problem);
}

function checkPastIndices(commandBuffer: CommandBuffer, owner: string, firstIndex: number, indexCount: number): void {
  if (commandBuffer.state.pool.device.mayReadPastIndices || isSharedWithNative(commandBuffer)) return;
  const { capacity, indexBytes } = commandBuffer.state.indices;
  const problem = `is ${indexCount} from index ${firstIndex}, but the index buffer holds ${capacity} indices of ${indexBytes} bytes. Count indices, not bytes, and check the indexType`;
  throw brokenIn(owner, 'robustBufferAccess2-08798', 'indexCount', problem);
}

/** @before vkCmdDrawIndexed* vkCmdDrawMultiIndexedEXT @safety */
export function checkHasIndices(commandBuffer: CommandBuffer, command: number): void {
  if (commandBuffer.state.indices.capacity < 0) checkWithoutIndices(commandBuffer, command);
}

/** @before vkCmdDrawIndexed vkCmdDrawMultiIndexedEXT.indexInfo @safety */
export function checkIndexedDraw(
  commandBuffer: CommandBuffer,
  owner: string,
  firstIndex: number,
  indexCount: number,
  instanceCount: number,
): void {
  const { capacity } = commandBuffer.state.indices;
  if (firstIndex + indexCount > capacity && capacity >= 0 && indexCount > 0 && instanceCount > 0)
    checkPastIndices(commandBuffer, owner, firstIndex, indexCount);
}
