import { CAPABILITY_NUMBERS } from '../spirv-numbers.js';
import { at, attribute, list, Unsupported, type Element } from '../xml.js';
import type { Values } from './enums.js';
import type { Registry } from './registry.js';
import type { Capability } from './types.js';

type Way = Capability['requirements'][number];

/** The registry takes properties from the structs of Vulkan 1.2, which an earlier device cannot fill. */
function olderHome(struct: string, member: string): [struct: string, member: string] {
  if (member === 'subgroupSupportedOperations') return ['VkPhysicalDeviceSubgroupProperties', 'supportedOperations'];
  return [/^shader\w+Float\d\d$/.test(member) ? 'VkPhysicalDeviceFloatControlsProperties' : struct, member];
}

function readWay(registry: Registry, values: Values, enable: Element): Way {
  const providers = ['version', 'extension', 'requires']
    .flatMap((name) => list(enable, name))
    .map((provider) => provider.replace(/^VK_VERSION_(\d)_(\d)$/, '$1.$2'));
  if (providers.length === 0 || providers.some((provider) => /[+()]/.test(provider)))
    throw new Unsupported('spirvcapabilities', `has a requirement of a new form, '${providers.join()}'`);
  const [features, feature, properties, property, value] = ['struct', 'feature', 'property', 'member', 'value'].map(
    (name) => attribute(enable, name),
  );
  if (features) return { providers, struct: registry.canonical(features).slice(2), member: feature };
  if (!properties || !property || !value) return { providers };
  const [struct, member] = olderHome(properties, property);
  return { providers, struct: struct.slice(2), member, bits: value === 'VK_TRUE' ? 1 : Number(values.integer(value)) };
}

export function readSpirvCapabilities(registry: Registry, values: Values): Capability[] {
  return registry.spirvCapabilities.flatMap((element) => {
    const name = attribute(element, 'name') as string;
    const number = CAPABILITY_NUMBERS.get(name);
    if (number === undefined) return [];
    return [{ name, number, requirements: at(element, 'enable').map((enable) => readWay(registry, values, enable)) }];
  });
}

export function readSpirvExtensions(registry: Registry, values: Values): Map<string, string[]> {
  return new Map(
    registry.spirvExtensions.map((element) => [
      attribute(element, 'name') as string,
      at(element, 'enable').flatMap((enable) => readWay(registry, values, enable).providers),
    ]),
  );
}
