import { spirvCapabilityRows, type CapabilityWay } from '../../generated/spirv-capabilities.js';
import type { OutputChains } from '../../generated/structs.js';
import { broken } from '../../runtime/fault.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { makeApiVersion } from '../../runtime/scope.js';
import { CAPABILITY_SHADER } from '../../spirv/codes.js';
import { hasProperties2 } from '../device/device.js';
import { warnOnce } from '../device/warnings.js';

type Device = HandleRecord<'Device'>;

/** The capabilities that each device has been found to have. */
const accepted = new WeakMap<Device, Set<number>>();

function provides(providers: string, version: number, hasExtension: (name: string) => boolean): boolean {
  return providers.split(' ').some((provider) => {
    if (provider.startsWith('VK_')) return hasExtension(provider);
    return version >= makeApiVersion(0, Number(provider[0]), Number(provider[2]), 0);
  });
}

/** The members of a struct of features or properties, or undefined if the device cannot be asked for it. */
function ask(device: Device, [providers, struct = '', , bits]: CapabilityWay): object | undefined {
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

/** False only if the device says that it lacks the way's feature or property. */
function mayHaveMember(device: Device, way: CapabilityWay): boolean {
  const [, , member, bits = 1] = way;
  const answer = member === undefined ? undefined : ask(device, way);
  return !answer || Object.entries(answer).some(([name, value]) => name === member && (Number(value) & bits) !== 0);
}

function isEnabled(device: Device, way: CapabilityWay): boolean {
  const [[providers, , member, bits], { version, hasExtension }] = [way, scopeOf(device)];
  if (member !== undefined && bits === undefined) return device.state.features.has(member);
  return provides(providers, version, hasExtension) && mayHaveMember(device, way);
}

function isOffered(device: Device, way: CapabilityWay): boolean {
  const gpu = device.state.physicalDevice;
  const { hasExtension } = scopeOf(gpu[RECORD]);
  return provides(way[0], gpu.getProperties().apiVersion, hasExtension) && mayHaveMember(device, way);
}

function wayText([providers, , member, bits]: CapabilityWay): string {
  if (member !== undefined && bits === undefined) return `the feature ${member}`;
  const names = providers.replace(/\d\.\d/g, 'Vulkan $&').replace(/ (?=V)/g, ' or ');
  return member === undefined ? names : `${names} with support in the property ${member}`;
}

/** Not done when a module is made: drivers survive one that they cannot run, until it is used. */
export function checkCapabilities(device: Device, capabilities: Iterable<number>, path: string, owner: string): void {
  const known = accepted.get(device) ?? new Set([CAPABILITY_SHADER]);
  accepted.set(device, known);
  for (const capability of capabilities) {
    const row = known.has(capability) ? undefined : spirvCapabilityRows()[capability];
    if (!row) continue;
    const [name, ...ways] = row;
    if (!ways.some((way) => isEnabled(device, way))) {
      const [offered, vuid] = [ways.find((way) => isOffered(device, way)), `VUID-${owner}-pCode-08740`];
      if (!offered) {
        const needs = [...new Set(ways.map(wayText))].join(', or ');
        const fix = 'Write the shader without it, or choose another device';
        throw broken(path, `has the capability ${name}, which this device lacks: it needs ${needs}. ${fix}`, vuid);
      }
      const problem = `A shader has the capability ${name}, which the device was not created with`;
      warnOnce('capability-not-enabled', `${problem}. Ask for ${wayText(offered)} (${vuid})`);
    }
    known.add(capability);
  }
}
