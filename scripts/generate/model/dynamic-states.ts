import { at, textAt } from '../xml.js';
import type { Registry } from './registry.js';
import type { Capability, EnumType } from './types.js';

const FEATURES = 'PhysicalDeviceExtendedDynamicState3FeaturesEXT';

/** What a device needs for each dynamic state. One extension has a feature for each of its own, named after it. */
export function readDynamicStates(registry: Registry, { values }: EnumType): Capability[] {
  const struct = registry.types.get(`Vk${FEATURES}`);
  const features = (struct ? at(struct, 'member') : []).map((member) => textAt(member, 'name') as string);
  return values
    .filter(({ isAlias }) => !isAlias)
    .map(({ name, value }) => {
      const words = name.replace(/_(EXT|NV)$|_/g, '').toLowerCase();
      const member = features.find((feature) => feature.toLowerCase() === `extendeddynamicstate3${words}`);
      const providers = values.flatMap((each) => (each.value === value ? each.providers : []));
      const requirement = { providers: [...new Set(providers)], ...(member && { struct: FEATURES, member }) };
      return { name, number: Number(value), requirements: [requirement] };
    });
}
