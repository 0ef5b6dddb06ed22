import { quote } from '../../../runtime/describe.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import { CAPABILITY_BARYCENTRICS } from '../../../spirv/codes.js';
import type { EntryPoint, SpirvModule, Varying } from '../../../spirv/module.js';
import type { DeviceState } from '../../device/device.js';

const COMPONENTS = 4;

/** No device has this many. Tessellation on RADV crashes far past it, and any stage on lavapipe. */
const BEYOND_ANY = 64;

/** Undefined where a variable may be an array with an element for each vertex. */
function limitsFor(
  { limits }: DeviceState,
  { capabilities }: SpirvModule,
  { stage }: EntryPoint,
): [inputs: number, outputs: number] | undefined {
  if (stage === 'VERTEX') return [limits.maxVertexInputAttributes, limits.maxVertexOutputComponents / COMPONENTS];
  if (stage !== 'FRAGMENT' || capabilities.has(CAPABILITY_BARYCENTRICS)) return undefined;
  return [limits.maxFragmentInputComponents / COMPONENTS, limits.maxFragmentOutputAttachments];
}

function pastTheLast({ name, isOutput }: Varying, location: number, fix: string): Fault {
  const problem = `has the ${isOutput ? 'output' : 'input'} ${quote(name)}, which reaches location ${location}. ${fix}`;
  return broken('', problem, 'VUID-RuntimeSpirv-Location-06272');
}

export function checkLocations(device: DeviceState, module: SpirvModule, entry: EntryPoint): void {
  const limits = limitsFor(device, module, entry);
  const mostOfAny = Math.max(BEYOND_ANY, device.limits.maxFragmentInputComponents / COMPONENTS);
  for (const varying of entry.varyings) {
    const count = limits?.[Number(varying.isOutput)];
    if (count !== undefined && varying.end > count) {
      throw pastTheLast(varying, varying.end - 1, `Keep it below ${count}`);
    }
    if (count === undefined && varying.start >= mostOfAny)
      throw pastTheLast(varying, varying.start, 'Number them from 0');
  }
}
