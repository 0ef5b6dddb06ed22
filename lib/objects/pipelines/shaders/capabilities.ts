import { spirvCapabilityRows, spirvExtensionRequirements } from '../../../generated/spirv-capabilities.js';
import { broken } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { CAPABILITY_SHADER } from '../../../spirv/codes.js';
import type { FloatAtomic, SpirvModule } from '../../../spirv/module.js';
import { isEnabled, isOffered, requirementText } from '../../device/requirements.js';

type Device = HandleRecord<'Device'>;

/** The capabilities and extensions that each device has been found to have. */
const accepted = new WeakMap<Device, Set<number | string>>();

function acceptedBy(device: Device): Set<number | string> {
  const known = accepted.get(device) ?? new Set([CAPABILITY_SHADER]);
  accepted.set(device, known);
  return known;
}

function lacked(what: string, needs: string): string {
  return `has the ${what}, which this device lacks: it needs ${needs}. Write the shader without it, or choose another device`;
}

/** Not done when a module is made: drivers survive one that they cannot run, until it is used. */
export function checkCapabilities(device: Device, capabilities: Iterable<number>, path: string, owner: string): void {
  const known = acceptedBy(device);
  for (const capability of capabilities) {
    const row = known.has(capability) ? undefined : spirvCapabilityRows()[capability];
    if (!row) continue;
    const [name, ...requirements] = row;
    if (!requirements.some((requirement) => isEnabled(device, requirement))) {
      const [offered, vuid] = [
        requirements.find((requirement) => isOffered(device, requirement)),
        `VUID-${owner}-pCode-08740`,
      ];
      if (!offered) {
        const needs = [...new Set(requirements.map(requirementText))].join(', or ');
        throw broken(path, lacked(`capability ${name}`, needs), vuid);
      }
      const problem = `has the capability ${name}, which the device was not created with`;
      throw broken(path, `${problem}. Ask for ${requirementText(offered)}`, vuid);
    }
    known.add(capability);
  }
}

export function checkExtensions(device: Device, { extensions }: SpirvModule, path: string, owner: string): void {
  const [known, vuid] = [acceptedBy(device), `VUID-${owner}-pCode-08742`];
  for (const name of extensions) {
    const requirement = known.has(name) ? undefined : spirvExtensionRequirements().get(name);
    if (requirement && !isOffered(device, requirement))
      throw broken(path, lacked(`extension ${name}`, requirementText(requirement)), vuid);
    known.add(name);
  }
}

const ATOMIC_RULES = { Buffer: '06284', Shared: '06285', Image: '06286' };

/** A device may have the capability for shared memory alone, as AMD's do for additions. */
export function checkFloatAtomics(device: Device, atomics: readonly FloatAtomic[], path: string): void {
  const kinds = new Map(atomics.map((atomic) => [`${atomic.capability} ${atomic.place}`, atomic]));
  for (const { capability, place } of kinds.values()) {
    const [, ...requirements] = spirvCapabilityRows()[capability] ?? [];
    const requirement = requirements.find(([, , feature]) => feature?.startsWith(`shader${place}`));
    if (!requirement || isOffered(device, requirement)) continue;
    const problem = `has an atomic operation on a float that needs ${requirementText(requirement)}, which this device lacks`;
    const fix = 'Use integers, or loop on atomicCompSwap';
    throw broken(path, `${problem}. ${fix}`, `VUID-RuntimeSpirv-None-${ATOMIC_RULES[place]}`);
  }
}
