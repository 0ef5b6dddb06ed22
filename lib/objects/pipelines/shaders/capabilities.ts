import {
  spirvCapabilityRows,
  spirvExtensionRequirements,
  type Requirement,
} from '../../../generated/spirv-capabilities.js';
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

/** Any one of the requirements will do. */
function checkEnabled(device: Device, requirements: Requirement[], what: string, path: string, vuid: string): void {
  if (requirements.some((each) => isEnabled(device, each))) return;
  const offered = requirements.find((each) => isOffered(device, each));
  if (offered)
    throw broken(path, `has ${what}, which the device was not created with. Ask for ${requirementText(offered)}`, vuid);
  const needs = [...new Set(requirements.map(requirementText))].join(', or ');
  const problem = `has ${what}, which this device lacks: it needs ${needs}. Write the shader without it, or choose another device`;
  throw broken(path, problem, vuid);
}

/** Not done when a module is made: drivers survive one that they cannot run, until it is used. */
export function checkCapabilities(device: Device, capabilities: Iterable<number>, path: string, owner: string): void {
  const known = acceptedBy(device);
  for (const capability of capabilities) {
    const row = known.has(capability) ? undefined : spirvCapabilityRows()[capability];
    if (!row) continue;
    const [name, ...requirements] = row;
    checkEnabled(device, requirements, `the capability ${name}`, path, `VUID-${owner}-pCode-08740`);
    known.add(capability);
  }
}

export function checkExtensions(device: Device, { extensions }: SpirvModule, path: string, owner: string): void {
  const [known, vuid] = [acceptedBy(device), `VUID-${owner}-pCode-08742`];
  for (const name of extensions) {
    const requirement = known.has(name) ? undefined : spirvExtensionRequirements().get(name);
    if (requirement) checkEnabled(device, [requirement], `the extension ${name}`, path, vuid);
    known.add(name);
  }
}

const ATOMIC_RULES = {
  Buffer: 'VUID-RuntimeSpirv-None-06284',
  Shared: 'VUID-RuntimeSpirv-None-06285',
  Image: 'VUID-RuntimeSpirv-None-06286',
};

/** A device may have the capability for shared memory alone, as AMD's do for additions. */
export function checkFloatAtomics(device: Device, atomics: readonly FloatAtomic[], path: string): void {
  const kinds = new Map(atomics.map((atomic) => [`${atomic.capability} ${atomic.place}`, atomic]));
  for (const { capability, place } of kinds.values()) {
    const [, ...requirements] = spirvCapabilityRows()[capability] ?? [];
    const requirement = requirements.find(([, , feature]) => feature?.startsWith(`shader${place}`));
    if (requirement) checkEnabled(device, [requirement], 'an atomic operation on a float', path, ATOMIC_RULES[place]);
  }
}
