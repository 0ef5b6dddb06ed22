import type { Device } from '../../generated/classes/device.js';
import { PhysicalDeviceCommands } from '../../generated/classes/physical-device.js';
import { PhysicalDeviceKind } from '../../generated/ids.js';
import type { DeviceCreateInfo } from '../../generated/structs.js';
import { checking, typeFault } from '../../runtime/fault.js';
import { noteScopeChanged } from '../../runtime/frame.js';
import { nextSerial } from '../../runtime/handle.js';
import { defineBehaviour, defineClass } from '../../runtime/lifetime.js';
import { RECORD, scopeOf } from '../../runtime/record.js';
import { Scope } from '../../runtime/scope.js';
import { mapList } from '../../runtime/values/lists.js';
import { optional, readOptions } from '../../runtime/values/structs.js';

export interface DeviceOptions {
  /** `false` leaves the exhaustion of descriptor pools to the driver. The default is `true`. */
  strictPools?: boolean;
  /** `false` turns off the checks and the tracking that keep a mistake from crashing a driver. The default is `true`. */
  safety?: boolean;
  /** The VUIDs of rules that are not to be checked, as an error gives them. The driver then gets the call as it is. */
  allow?: readonly string[];
}

function readVuid(value: unknown, path: string): string {
  if (typeof value === 'string' && /^VUID-\w+-[\w:-]+$/.test(value)) return value;
  throw typeFault("a whole VUID, such as 'VUID-vkCmdDraw-None-08600'", value, path);
}

/** `VkPhysicalDevice`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/VkPhysicalDevice.html} */
export class PhysicalDevice extends PhysicalDeviceCommands {
  private constructor() {
    super();
  }

  static {
    defineClass(PhysicalDeviceKind, PhysicalDevice.prototype, function (record) {
      this.serial = nextSerial();
      this[RECORD] = record;
    });
  }

  /** `vkCreateDevice`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/vkCreateDevice.html} */
  override createDevice(createInfo?: DeviceCreateInfo | null, options?: DeviceOptions | null): Device {
    const [strictPools, safety, allow] = checking('vkCreateDevice', () => {
      const given = readOptions(options, 'options', ['strictPools', 'safety', 'allow']);
      return [
        optional(given.strictPools, 'boolean', 'options.strictPools'),
        optional(given.safety, 'boolean', 'options.safety'),
        mapList(given.allow ?? [], 'options.allow', undefined, readVuid),
      ] as const;
    });
    const device = super.createDevice(createInfo);
    device[RECORD].state.strictPools = strictPools ?? true;
    scopeOf(device[RECORD]).allowed = new Set(allow);
    scopeOf(device[RECORD]).safety = safety ?? true;
    noteScopeChanged();
    return device;
  }
}

export function offeredExtensions(physicalDevice: PhysicalDeviceCommands): string[] {
  return physicalDevice.enumerateDeviceExtensionProperties().map(({ extensionName }) => extensionName);
}

defineBehaviour(PhysicalDeviceKind, {
  openScope(record, instance) {
    const parent = scopeOf(instance);
    const scope = new Scope('physical device', record, parent, parent.findProc);
    let offered: string[] | undefined;
    scope.version = parent.version;
    // The queries of a device extension may be used as soon as the physical device offers it.
    scope.hasExtension = (name) =>
      parent.hasExtension(name) || (offered ??= offeredExtensions(record.object)).includes(name);
    return scope;
  },
});
