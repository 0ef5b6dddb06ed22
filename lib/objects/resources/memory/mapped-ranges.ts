// A driver for a GPU flushes the processor's cache at these addresses, whether or not they are mapped.
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';

function unmappedPart({ state }: HandleRecord<'DeviceMemory'>, offset: number, size: number): Fault {
  if (!state.isMapped) {
    const problem = 'is not mapped. Flush and invalidate between mapMemory and unmapMemory';
    return broken('memory', problem, 'VUID-VkMappedMemoryRange-memory-00684');
  }
  const problem = `has ${size === Infinity ? 'all' : size} bytes from offset ${offset}, which go outside the mapped memory. Keep inside it`;
  return broken('', problem, `VUID-VkMappedMemoryRange-size-${size === Infinity ? '00686' : '00685'}`);
}

/** @before vkFlushMappedMemoryRanges.memoryRanges vkInvalidateMappedMemoryRanges.memoryRanges @safety */
export function checkRangeIsMapped(memory: HandleRecord<'DeviceMemory'>, offset: number, size: number): void {
  if (memory.state.maps(offset, size === Infinity ? 1 : size) || isSharedWithNative(memory)) return;
  throw unmappedPart(memory, offset, size);
}
