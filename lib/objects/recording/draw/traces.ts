// The addresses of a trace cannot be checked, unless they were left out.
import { StridedDeviceAddressRegionKHRReader } from '../../../generated/readers.js';
import { commandName } from '../../../runtime/api.js';
import type { At } from '../../../runtime/arena.js';
import { missingAddress } from '../../device/mistakes.js';

/** @before vkCmdTraceRaysKHR vkCmdTraceRaysIndirectKHR @safety */
export function checkRaygenTable(
  command: number,
  raygenShaderBindingTable: At<'StridedDeviceAddressRegionKHR'>,
  width: number = 1,
  height: number = 1,
  depth: number = 1,
): void {
  if (StridedDeviceAddressRegionKHRReader.hasDeviceAddress(raygenShaderBindingTable)) return;
  if (width * height * depth === 0) return;
  const path = 'raygenShaderBindingTable.deviceAddress';
  throw missingAddress(commandName(command), 'pRayGenShaderBindingTable-03681', path);
}

/** @before vkCmdTraceRaysIndirect* @safety */
export function checkTraceArguments(command: number, indirectDeviceAddress: bigint): void {
  if (indirectDeviceAddress === 0n)
    throw missingAddress(commandName(command), 'indirectDeviceAddress-parameter', 'indirectDeviceAddress');
}
