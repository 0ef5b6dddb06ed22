import {
  vkCmdDrawIndexedIndirect,
  vkCmdDrawIndexedIndirectCount,
  vkCmdDrawIndirect,
  vkCmdDrawIndirectCount,
  vkCmdDrawMeshTasksIndirectCountEXT,
  vkCmdDrawMeshTasksIndirectEXT,
} from '../../../generated/ids.js';
import {
  DispatchIndirectCommandReader,
  DrawIndexedIndirectCommandReader,
  DrawIndirectCommandReader,
  DrawMeshTasksIndirectCommandEXTReader,
  DrawMeshTasksIndirectCommandNVReader,
} from '../../../generated/readers.js';
import type { HandleRecord } from '../../../runtime/record.js';
import {
  bufferMistake,
  bufferRules,
  checkBufferRange,
  isUsable,
  type BufferRules,
} from '../../resources/buffer-range.js';

/** One kind of indirect draw: the size of its struct, and its rules for one draw, for several, and with a count. */
interface DrawKind {
  readonly bytes: number;
  readonly one: BufferRules;
  readonly several: BufferRules;
  readonly counted: BufferRules;
}

function argumentRules(end: string): BufferRules {
  return bufferRules('buffer', 'buffer-02708', end);
}

function drawKind(bytes: number, one: string, several: string, counted: string): DrawKind {
  return { bytes, one: argumentRules(one), several: argumentRules(several), counted: argumentRules(counted) };
}

const PLAIN = drawKind(DrawIndirectCommandReader.sizeof, 'drawCount-00487', 'drawCount-00488', 'maxDrawCount-03111');
const INDEXED = drawKind(
  DrawIndexedIndirectCommandReader.sizeof,
  'drawCount-00539',
  'drawCount-00540',
  'maxDrawCount-03143',
);
const MESH = drawKind(
  DrawMeshTasksIndirectCommandEXTReader.sizeof,
  'drawCount-07089',
  'drawCount-07090',
  'maxDrawCount-07097',
);
const MESH_NV = drawKind(
  DrawMeshTasksIndirectCommandNVReader.sizeof,
  'drawCount-02156',
  'drawCount-02157',
  'maxDrawCount-02183',
);

function kindOf(command: number): DrawKind {
  if (command === vkCmdDrawIndexedIndirect || command === vkCmdDrawIndexedIndirectCount) return INDEXED;
  if (command === vkCmdDrawIndirect || command === vkCmdDrawIndirectCount) return PLAIN;
  return command === vkCmdDrawMeshTasksIndirectEXT || command === vkCmdDrawMeshTasksIndirectCountEXT ? MESH : MESH_NV;
}

/**
 * @before vkCmdDrawIndirect vkCmdDrawIndexedIndirect vkCmdDrawMeshTasksIndirectEXT vkCmdDrawMeshTasksIndirectNV
 * @safety
 */
export function checkIndirectDraws(
  owner: string,
  command: number,
  buffer: HandleRecord<'Buffer'>,
  offset: number,
  drawCount: number,
  stride: number,
): void {
  const { bytes, one, several } = kindOf(command);
  if (drawCount === 0) checkBufferRange(buffer, 0, 0, owner, one);
  else checkBufferRange(buffer, offset, (drawCount - 1) * stride + bytes, owner, drawCount === 1 ? one : several);
}

const COUNT = bufferRules('countBuffer', 'countBuffer-02714', 'countBufferOffset-04129');

/** @before vkCmdDraw*IndirectCount vkCmdDrawMeshTasksIndirectCountEXT vkCmdDrawMeshTasksIndirectCountNV @safety */
export function checkCountedDraws(
  owner: string,
  command: number,
  buffer: HandleRecord<'Buffer'>,
  offset: number,
  countBuffer: HandleRecord<'Buffer'>,
  countBufferOffset: number,
  maxDrawCount: number,
  stride: number,
): void {
  const { bytes, counted } = kindOf(command);
  checkBufferRange(countBuffer, countBufferOffset, 4, owner, COUNT);
  if (maxDrawCount === 0) return checkBufferRange(buffer, 0, 0, owner, counted);
  const span = (maxDrawCount - 1) * stride + bytes;
  if (isUsable(buffer, offset + span)) return;
  checkBufferRange(buffer, offset, bytes, owner, counted);
  const mistake = bufferMistake(buffer, offset, span, owner, counted);
  if (mistake !== undefined) throw mistake;
}

const DISPATCH = argumentRules('offset-00407');

/** @before vkCmdDispatchIndirect @safety */
export function checkIndirectDispatch(owner: string, buffer: HandleRecord<'Buffer'>, offset: number): void {
  checkBufferRange(buffer, offset, DispatchIndirectCommandReader.sizeof, owner, DISPATCH);
}

const COUNTER = bufferRules('counterBuffer', 'counterBuffer-04567', 'counterBuffer-04567');

/**
 * Vulkan has no rule for this offset.
 * @before vkCmdDrawIndirectByteCountEXT @safety
 */
export function checkByteCounter(owner: string, counterBuffer: HandleRecord<'Buffer'>): void {
  checkBufferRange(counterBuffer, 0, 0, owner, COUNTER);
}
