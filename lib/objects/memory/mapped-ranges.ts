import { encodeMappedMemoryRange } from '../../generated/encoders.js';
import { MappedMemoryRangeReader } from '../../generated/readers.js';
import { removeElement, type ArrayAt, type At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { putWord } from '../../runtime/values/numbers.js';
import { tolerate } from '../device/mistakes.js';
import { instanceState } from '../instance/instance.js';

// A driver for a GPU flushes the processor's cache at these addresses, whether or not they are mapped.

const Range = MappedMemoryRangeReader;

function unmappedPart({ state }: HandleRecord<'DeviceMemory'>, offset: number, size: number, path: string): Fault {
  if (!state.isMapped) {
    const problem = 'is not mapped. Flush and invalidate between mapMemory and unmapMemory';
    return broken(`${path}.memory`, problem, 'VUID-VkMappedMemoryRange-memory-00684');
  }
  const problem = `has ${size === Infinity ? 'all' : size} bytes from offset ${offset}, which go outside the mapped memory. Keep inside it`;
  return broken(path, problem, `VUID-VkMappedMemoryRange-size-${size === Infinity ? '00686' : '00685'}`);
}

/**
 * What is not mapped has nothing to flush, so it is cut from the call.
 * @before vkFlushMappedMemoryRanges vkInvalidateMappedMemoryRanges @safety
 */
export function keepToMappings(
  device: HandleRecord<'Device'>,
  command: number,
  memoryRangeCount: number,
  memoryRanges: ArrayAt<At<'MappedMemoryRange'>>,
  frame: number,
  memoryRangeCountOffset: number,
): void {
  for (let i = memoryRangeCount - 1, count = memoryRangeCount; i >= 0; i--) {
    const range = Range.element(memoryRanges, i);
    const [memory, offset, size] = [Range.memory(range), Range.offset(range), Range.size(range)];
    const startsInside = memory.state.maps(offset, 1);
    if ((size === Infinity ? startsInside : memory.state.maps(offset, size)) || isExposed(memory)) continue;
    // The layer refuses the call, but for `WHOLE_SIZE` from past the end.
    if (instanceState(device).validation && !(memory.state.isMapped && size === Infinity)) continue;
    tolerate(command, unmappedPart(memory, offset, size, `memoryRanges[${i}]`));
    if (startsInside) encodeMappedMemoryRange(range, { memory: memory.object, offset, size: Infinity }, '');
    else {
      removeElement(memoryRanges, i, count--, Range.sizeof);
      putWord(frame + memoryRangeCountOffset, count);
    }
  }
}
