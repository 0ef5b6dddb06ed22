// Whether a device has, or could have had, what a capability requires.
import type { Requirement } from '../../generated/spirv-capabilities.js';
import type { OutputChains } from '../../generated/structs.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { makeApiVersion } from '../../runtime/scope.js';
import { hasProperties2 } from './device.js';

type Device = HandleRecord<'Device'>;

function provides(providers: string, version: number, hasExtension: (name: string) => boolean): boolean {
  return providers.split(' ').some((provider) => {
    if (provider.startsWith('VK_')) return hasExtension(provider);
    return version >= makeApiVersion(0, Number(provider[0]), Number(provider[2]), 0);
  });
}

/** The members of a struct of features or properties, or undefined if the device cannot be asked for it. */
export function askFor(device: Device, [providers, struct = '', , bits]: Requirement): object | undefined {
  const [gpu, scope] = [device.state.physicalDevice, scopeOf(device)];
  if (struct === 'PhysicalDeviceFeatures') return gpu.getFeatures();
  // The struct of Vulkan 1.1's features came with 1.2.
  const minor = /Vulkan1(\d)/.exec(struct)?.[1].replace('1', '2');
  const isKnown = provides(minor ? `1.${minor}` : providers, scope.version, scopeOf(gpu[RECORD]).hasExtension);
  if (!isKnown || !hasProperties2(scope)) return undefined;
  if (bits === undefined) {
    const name = struct as keyof OutputChains['PhysicalDeviceFeatures2'];
    return gpu.getFeatures2([name]).next[name];
  }
  const name = struct as keyof OutputChains['PhysicalDeviceProperties2'];
  return gpu.getProperties2([name]).next[name];
}

/** False only if the device says that it lacks the requirement's feature or property. */
function mayHaveMember(device: Device, requirement: Requirement): boolean {
  const [, , member, bits = 1] = requirement;
  const answer = member === undefined ? undefined : askFor(device, requirement);
  return !answer || Object.entries(answer).some(([name, value]) => name === member && (Number(value) & bits) !== 0);
}

export function isEnabled(device: Device, requirement: Requirement): boolean {
  const [[providers, , member, bits], { version, hasExtension }] = [requirement, scopeOf(device)];
  if (member !== undefined && bits === undefined) return device.state.features.has(member);
  return provides(providers, version, hasExtension) && mayHaveMember(device, requirement);
}

export function isOffered(device: Device, requirement: Requirement): boolean {
  const gpu = device.state.physicalDevice;
  const { hasExtension } = scopeOf(gpu[RECORD]);
  return provides(requirement[0], gpu.getProperties().apiVersion, hasExtension) && mayHaveMember(device, requirement);
}

export function requirementText([providers, , member, bits]: Requirement): string {
  if (member !== undefined && bits === undefined) return `the feature ${member}`;
  const names = providers.replace(/\d\.\d/g, 'Vulkan $&').replace(/ (?=V)/g, ' or ');
  return member === undefined ? names : `${names} with support in the property ${member}`;
}
