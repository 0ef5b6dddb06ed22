import type { OutputChains } from '../../generated/structs.js';
import type { DeviceState } from './device.js';

type Structs = OutputChains['PhysicalDeviceProperties2'];

const known = new WeakMap<DeviceState, Partial<Structs>>();

/** The properties of an extension that is enabled. The driver is asked once. */
export function propertiesOf<Name extends keyof Structs>(device: DeviceState, name: Name): Structs[Name] {
  let structs = known.get(device);
  if (structs === undefined) known.set(device, (structs = {}));
  return (structs[name] ??= device.physicalDevice.getProperties2([name]).next[name]) as Structs[Name];
}
