import type { PhysicalDeviceCommands } from '../generated/commands/physical-device.js';
import type {
  DeviceQueueCreateInfo,
  PhysicalDeviceLimits,
  PhysicalDeviceMemoryProperties,
} from '../generated/structs.js';
import { scopeOf, type HandleRecord } from '../runtime/record.js';
import { makeApiVersion, type Scope } from '../runtime/scope.js';

export interface InstanceState {
  readonly externalBuffers: boolean;
  readonly loaderPath: string;
  readonly validation: boolean;
}

/** What a device was created with, and what its objects share. */
export interface DeviceState {
  readonly physicalDevice: PhysicalDeviceCommands;
  /** The names of the features that are on, from whichever struct enabled them. */
  readonly features: ReadonlySet<string>;
  readonly limits: PhysicalDeviceLimits;
  /** Beside `limits`, which has too many members for V8 to read quickly. */
  readonly maxPushConstantsSize: number;
  readonly memory: PhysicalDeviceMemoryProperties;
  readonly queues: readonly Required<Omit<DeviceQueueCreateInfo, 'next'>>[];
  readonly isSwiftShader: boolean;
  strictPools: boolean;
  updateAfterBindLimit: number | undefined;
  updateAfterBindUsed: number;
  /** Run when the device is destroyed, by helpers that end with it. */
  readonly onDestroy: Set<() => void>;
}

export interface QueueState {
  readonly familyIndex: number;
}

export const VERSION_1_1: number = makeApiVersion(0, 1, 1, 0);

/** The device that a live object belongs to. */
export function deviceOf(record: HandleRecord): HandleRecord<DeviceState> {
  return scopeOf(record).root as HandleRecord<DeviceState>;
}

export function deviceState(record: HandleRecord): DeviceState {
  return deviceOf(record).state;
}

export function instanceState(record: HandleRecord): InstanceState {
  return (scopeOf(record).instance.root as HandleRecord<InstanceState>).state;
}

/** Without this, running out of a pool is not an error but undefined, and any error may mean fragmentation. */
export function hasMaintenance1(scope: Scope): boolean {
  return scope.version >= VERSION_1_1 || scope.hasExtension('VK_KHR_maintenance1');
}

export function hasProperties2({ instance }: Scope): boolean {
  return instance.version >= VERSION_1_1 || instance.hasExtension('VK_KHR_get_physical_device_properties2');
}
