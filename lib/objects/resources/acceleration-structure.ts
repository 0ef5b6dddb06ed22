import { AccelerationStructureTypeKHR } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

declare module '../../runtime/record.js' {
  interface States {
    /** One that was made at an address has no buffer, and its place is not known. */
    AccelerationStructureKHR: {
      readonly buffer: HandleRecord<'Buffer'> | null;
      readonly offset: number;
      readonly size: number;
    };
  }
}

/** @after vkCreateAccelerationStructureKHR vkCreateAccelerationStructure2KHR */
export function noteAccelerationStructure(
  made: HandleRecord<'AccelerationStructureKHR'>,
  buffer?: HandleRecord<'Buffer'>,
  offset: number = 0,
  size: number = 0,
): void {
  made.state = { buffer: buffer ?? null, offset, size };
}

/** @before vkGetAccelerationStructureBuildSizesKHR @safety */
export function checkPrimitiveCounts(
  type: AccelerationStructureTypeKHR,
  geometryCount: number,
  maxPrimitiveCounts: ArrayAt<number>,
): void {
  if (geometryCount === 0 || maxPrimitiveCounts !== 0 || type === AccelerationStructureTypeKHR.OPACITY_MICROMAP_KHR)
    return;
  const problem = `is required. Give one count for each of the ${geometryCount} geometries`;
  throw broken('maxPrimitiveCounts', problem, 'VUID-vkGetAccelerationStructureBuildSizesKHR-pMaxPrimitiveCounts-11612');
}
