import { callMapMemory2, callUnmapMemory, callUnmapMemory2 } from '../../../generated/calls.js';
import { vkUnmapMemory } from '../../../generated/ids.js';
import { broken, Fault } from '../../../runtime/fault.js';
import { nodeModule } from '../../../runtime/host.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { instanceState } from '../../instance/instance.js';
import { checkHostCanReach } from './transfer.js';

/** The VUIDs for memory that is mapped, an offset past the end, an empty range, a long one, and the wrong type. */
type MapRules = readonly [string, string, string, string, string];

const MAP_RULES: MapRules = [
  'VUID-vkMapMemory-memory-00678',
  'VUID-vkMapMemory-offset-00679',
  'VUID-vkMapMemory-size-00680',
  'VUID-vkMapMemory-size-00681',
  'VUID-vkMapMemory-memory-00682',
];
const MAP2_RULES: MapRules = [
  'VUID-VkMemoryMapInfo-memory-07958',
  'VUID-VkMemoryMapInfo-offset-07959',
  'VUID-VkMemoryMapInfo-size-07960',
  'VUID-VkMemoryMapInfo-size-07961',
  'VUID-VkMemoryMapInfo-memory-07962',
];

function noExternalBuffers(): Fault {
  return broken(
    '',
    'this runtime forbids external ArrayBuffers, as Electron does. Use memory.write(data) and memory.read(target)',
  );
}

/** `mapPlaced` makes the caller's own call, for a mapping whose address the caller chooses. */
function map(
  memory: HandleRecord<'DeviceMemory'>,
  offset: number,
  size: number,
  rules: MapRules,
  mapPlaced?: () => bigint,
): ArrayBuffer {
  const mapping = memory.state;
  const length = size === Infinity ? mapping.size - offset : size;
  if (mapping.isUserMapped)
    throw broken('memory', 'is mapped already. Keep that ArrayBuffer, or call unmapMemory first', rules[0]);
  if (offset >= mapping.size)
    throw broken('offset', `is ${offset}, but the memory has ${mapping.size} bytes`, rules[1]);
  if (size === 0) throw broken('size', 'is 0. Give a size, or WHOLE_SIZE', rules[2]);
  if (offset + length > mapping.size)
    throw broken('size', `is ${size}, but ${mapping.size - offset} bytes follow the offset`, rules[3]);
  checkHostCanReach(memory, 'memory', rules[4]);
  const { MAX_LENGTH } = nodeModule('buffer').constants;
  if (length > MAX_LENGTH) {
    const problem = `asks for ${length} bytes, over this runtime's limit of ${MAX_LENGTH} for a mapped ArrayBuffer`;
    throw new Fault('range', `${problem}. Map a part, or use memory.write and memory.read`, 'size');
  }
  if (!instanceState(memory).externalBuffers) throw noExternalBuffers();
  if (mapPlaced && mapping.unmap()) mapping.adopt(mapPlaced(), offset, length);
  const address = mapping.addressOf(offset, length);
  if (address === undefined)
    throw broken('memory', 'is still mapped elsewhere, by an ArrayBuffer that was transferred', rules[0]);
  const buffer = mapping.openView(address, length);
  if (buffer === null) throw noExternalBuffers();
  return buffer;
}

/** @instead vkMapMemory */
export function mapMemory(
  memory: HandleRecord<'DeviceMemory'>,
  offset: number,
  size: number,
  flags: number,
): ArrayBuffer {
  if (flags !== 0) throw broken('flags', 'asks for a placed mapping, which needs mapMemory2');
  return map(memory, offset, size, MAP_RULES);
}

/** @instead vkMapMemory2 */
export function mapMemory2(
  frame: number,
  memory: HandleRecord<'DeviceMemory'>,
  offset: number,
  size: number,
  flags: number,
): ArrayBuffer {
  return map(memory, offset, size, MAP2_RULES, flags === 0 ? undefined : (): bigint => callMapMemory2(frame));
}

/** @instead vkUnmapMemory vkUnmapMemory2 */
export function unmapMemory(frame: number, command: number, memory: HandleRecord<'DeviceMemory'>): void {
  const isFirst = command === vkUnmapMemory;
  const vuid = isFirst ? 'VUID-vkUnmapMemory-memory-00689' : 'VUID-VkMemoryUnmapInfo-memory-07964';
  if (!memory.state.isUserMapped) throw broken('memory', 'is not mapped', vuid);
  memory.state.unmap(() => (isFirst ? callUnmapMemory : callUnmapMemory2)(frame));
}
