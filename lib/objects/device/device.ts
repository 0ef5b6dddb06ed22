import { DeviceKind } from '../../generated/ids.js';
import type {
  DeviceQueueCreateInfo,
  PhysicalDeviceLimits,
  PhysicalDeviceMemoryProperties,
} from '../../generated/structs.js';
import { ofKind, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { makeApiVersion, type Scope } from '../../runtime/scope.js';
import type { PhysicalDevice } from '../instance/physical-device.js';
import type { BufferDemands } from './buffer-demands.js';
import type { Workarounds } from './driver-flags.js';
import type { RunningWork } from './running-work.js';
import type { Schedule } from './schedule.js';

/** What a device was created with, and what its objects share. */
export interface DeviceState {
  readonly physicalDevice: PhysicalDevice;
  /** The names of the features that are on, from whichever struct enabled them. */
  readonly features: ReadonlySet<string>;
  readonly limits: PhysicalDeviceLimits;
  /** Beside `limits`, which has too many members for V8 to read quickly. */
  readonly maxPushConstantsSize: number;
  /** The limits that generated checks have asked for, by their ids. */
  readonly statedLimits: (number | undefined)[];
  readonly uniformBuffers: BufferDemands;
  readonly storageBuffers: BufferDemands;
  readonly memory: PhysicalDeviceMemoryProperties;
  readonly queues: readonly Required<Omit<DeviceQueueCreateInfo, 'next'>>[];
  /** The `QueueFlags` of each family, with the `TRANSFER` that graphics and compute imply. */
  readonly familyFlags: readonly number[];
  readonly workarounds: Workarounds;
  readonly schedule: Schedule;
  readonly running: RunningWork;
  /** The queues that have had a job. */
  readonly jobQueues: HandleRecord<'Queue'>[];
  /** The buffers from `allocateBuffer` that have yet to be filled with zeros. */
  readonly unzeroed: Set<HandleRecord<'Buffer'>>;
  /** Only if the program asked for `robustBufferAccess2`, so that its verdicts do not depend on the driver. */
  mayReadPastIndices: boolean;
  strictPools: boolean;
  updateAfterBindLimit: number | undefined;
  updateAfterBindUsed: number;
  allocationCount: number;
  /** Run while it is being destroyed, by helpers that have promises: work that has not ended by then never will. */
  readonly onSettle: Set<() => void>;
  /** Run when the device is destroyed, by helpers that end with it. */
  readonly onDestroy: Set<() => void>;
}

declare module '../../runtime/record.js' {
  interface States {
    Device: DeviceState;
  }
}

export const VERSION_1_1: number = makeApiVersion(0, 1, 1, 0);

/** The device that a live object belongs to. */
export function deviceOf(record: HandleRecord): HandleRecord<'Device'> {
  return ofKind(scopeOf(record).root, DeviceKind);
}

export function deviceState(record: HandleRecord): DeviceState {
  return deviceOf(record).state;
}

/** Without this, running out of a pool is not an error but undefined, and any error may mean fragmentation. */
export function hasMaintenance1(scope: Scope): boolean {
  return scope.version >= VERSION_1_1 || scope.hasExtension('VK_KHR_maintenance1');
}

export function hasProperties2({ instance }: Scope): boolean {
  return instance.version >= VERSION_1_1 || instance.hasExtension('VK_KHR_get_physical_device_properties2');
}
