import { quote } from '../../runtime/describe.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { CAPABILITY_BARYCENTRICS } from '../../spirv/codes.js';
import type { EntryPoint, SpirvModule } from '../../spirv/module.js';
import { tolerate } from '../device/mistakes.js';

const COMPONENTS = 4;

/** The other stages have an array for each vertex, as a fragment shader may with barycentrics, and no driver minds them. */
export function checkLocations(
  device: HandleRecord<'Device'>,
  module: SpirvModule,
  { stage, varyings }: EntryPoint,
): void {
  if (stage !== 'VERTEX' && (stage !== 'FRAGMENT' || module.capabilities.has(CAPABILITY_BARYCENTRICS))) return;
  const { limits } = device.state;
  const [inputs, outputs] =
    stage === 'VERTEX'
      ? [limits.maxVertexInputAttributes, limits.maxVertexOutputComponents / COMPONENTS]
      : [limits.maxFragmentInputComponents / COMPONENTS, limits.maxFragmentOutputAttachments];
  for (const { name, isOutput, end } of varyings) {
    const count = isOutput ? outputs : inputs;
    if (end <= count) continue;
    const problem = `has the ${isOutput ? 'output' : 'input'} ${quote(name)}, which reaches location ${end - 1}. Keep it below ${count}`;
    tolerate('A shader', broken('', problem, 'VUID-RuntimeSpirv-Location-06272'));
  }
}
