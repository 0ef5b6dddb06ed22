import { IndexType } from '../../../generated/enums.js';
import { commandName } from '../../../runtime/api.js';
import { broken } from '../../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { brokenIn } from '../../device/mistakes.js';
import { bufferMistake, bufferRules, checkBufferRange, isUsable, unlessWhole } from '../../resources/buffer-range.js';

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

const INDICES = bufferRules('buffer', 'buffer-08785', 'size-08768', 'offset-08782');

/** @before vkCmdBindIndexBuffer vkCmdBindIndexBuffer2 @safety */
export function checkIndexRange(owner: string, buffer: HandleRecord<'Buffer'> | null, offset: number, size = 0): void {
  if (buffer === null || isUsable(buffer, offset + unlessWhole(size))) return;
  checkBufferRange(buffer, offset, 0, owner, INDICES);
  const mistake = bufferMistake(buffer, offset, unlessWhole(size), owner, INDICES);
  if (mistake !== undefined) throw mistake;
}

/** @before vkCmdBindIndexBuffer vkCmdBindIndexBuffer2 @safety */
export function checkIndexType(owner: string, indexType: IndexType): void {
  if (indexType === IndexType.NONE_KHR)
    throw broken('indexType', 'is NONE_KHR. Give UINT16 or UINT32', `VUID-${owner}-indexType-08786`);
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
  const bytes = indexType === IndexType.UINT32 ? 4 : indexType === IndexType.UINT16 ? 2 : 1;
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
