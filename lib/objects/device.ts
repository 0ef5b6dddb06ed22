import type { Device } from '../generated/commands/device.js';
import type { PhysicalDeviceCommands } from '../generated/commands/physical-device.js';
import type { Queue } from '../generated/commands/queue.js';
import { decodeDeviceCreateInfo, decodeDeviceQueueInfo2, type Decoded } from '../generated/decoders.js';
import { ExtensionNotPresentError, FeatureNotPresentError } from '../generated/errors.js';
import { DeviceKind } from '../generated/ids.js';
import type { DeviceCreateInfo } from '../generated/structs.js';
import {
  callCreateDevice,
  callGetDeviceQueue,
  callGetDeviceQueue2,
  type Supervisors,
} from '../generated/supervision.js';
import { api } from '../runtime/api.js';
import { broken } from '../runtime/fault.js';
import { setLedgerRole } from '../runtime/ledger.js';
import { defineBehaviour } from '../runtime/lifetime.js';
import { native } from '../runtime/native.js';
import { quickBlock } from '../runtime/quick-memory.js';
import { linksOf, rawHandle, RECORD, scopeOf, type HandleRecord } from '../runtime/record.js';
import { Scope } from '../runtime/scope.js';
import { chainLinks } from '../runtime/values/chains.js';
import { explainMissing } from './missing.js';
import { offeredExtensions } from './physical-device.js';
import { deviceState, instanceState, type DeviceState, type QueueState } from './state.js';
import { finishWork } from './sync/drain.js';

defineBehaviour<DeviceState>(DeviceKind, {
  openScope(record, physicalDevice) {
    const parent = scopeOf(physicalDevice);
    const getDeviceProcAddr = parent.findProc('vkGetDeviceProcAddr');
    // An instance extension provides the debug commands, and some loaders give them out only for the instance.
    const findProc = (name: string): number =>
      native().procAddress(getDeviceProcAddr, rawHandle(record), name) ||
      (name.includes('DebugUtils') ? parent.findProc(name) : 0);
    return new Scope('device', record, parent, findProc);
  },
  beforeDestroy(record) {
    finishWork(record);
    for (const end of record.state.onDestroy) end();
  },
});

function namesOfTrue(features: object | null | undefined): string[] {
  return Object.entries(features ?? {}).flatMap(([name, value]: [string, unknown]) => {
    if (name === 'features') return namesOfTrue(value as object);
    return value === true ? [name] : [];
  });
}

function checkQueues(physicalDevice: PhysicalDeviceCommands, queues: DeviceState['queues']): void {
  const families = physicalDevice.getQueueFamilyProperties();
  for (const [i, { queueFamilyIndex, queuePriorities }] of queues.entries()) {
    const family = families.at(queueFamilyIndex);
    const path = `createInfo.queueCreateInfos[${i}]`;
    if (!family) {
      const problem = `is ${queueFamilyIndex}, but the device has ${families.length} queue families`;
      throw broken(`${path}.queueFamilyIndex`, problem, 'VUID-VkDeviceQueueCreateInfo-queueFamilyIndex-00381');
    }
    if (queuePriorities.length > family.queueCount) {
      const problem = `asks for ${queuePriorities.length} queues, but the family has ${family.queueCount}`;
      throw broken(`${path}.queuePriorities`, problem, 'VUID-VkDeviceQueueCreateInfo-queueCount-00382');
    }
  }
}

function explainFailure(
  error: unknown,
  physicalDevice: PhysicalDeviceCommands,
  info: Decoded<DeviceCreateInfo>,
): unknown {
  if (error instanceof ExtensionNotPresentError) {
    return explainMissing(error, info.enabledExtensionNames ?? [], offeredExtensions(physicalDevice));
  }
  if (!(error instanceof FeatureNotPresentError)) return error;
  return api.resultError(
    error.result,
    error.command,
    `${error.code}: compare the features asked for with getFeatures2(), or use openDevice`,
  );
}

/** VUIDs for a wrong family, wrong flags and a wrong index. */
type QueueRules = readonly [string, string, string];

function getQueue(
  device: HandleRecord,
  family: number,
  flags: number,
  index: number,
  vuids: QueueRules,
  get: () => Queue,
): Queue {
  const ofFamily = deviceState(device).queues.filter(({ queueFamilyIndex }) => queueFamilyIndex === family);
  const created = ofFamily.find((queue) => queue.flags === flags);
  if (ofFamily.length === 0)
    throw broken('queueFamilyIndex', `is ${family}, which is not among the device's queueCreateInfos`, vuids[0]);
  if (!created)
    throw broken('', `the queues of family ${family} were created with other flags. Pass those to getQueue2`, vuids[1]);
  const count = created.queuePriorities.length;
  if (index >= count)
    throw broken('queueIndex', `is ${index}, but the device was created with ${count} of that family`, vuids[2]);
  const queue = get();
  queue[RECORD].state = { familyIndex: family } satisfies QueueState;
  return queue;
}

export const deviceSupervisors = {
  vkCreateDevice(self, frame, createInfoAt): Device {
    const physicalDevice = self.object as PhysicalDeviceCommands;
    const info = decodeDeviceCreateInfo(createInfoAt);
    const chained = chainLinks(createInfoAt).map(({ at, row }) => row.decode?.(at));
    const { apiVersion, limits, deviceName } = physicalDevice.getProperties();
    const state: DeviceState = {
      physicalDevice,
      features: new Set([info.enabledFeatures, ...chained].flatMap(namesOfTrue)),
      limits,
      maxPushConstantsSize: limits.maxPushConstantsSize,
      memory: physicalDevice.getMemoryProperties(),
      queues: info.queueCreateInfos as DeviceState['queues'],
      isSwiftShader: deviceName.startsWith('SwiftShader'),
      strictPools: true,
      updateAfterBindLimit: undefined,
      updateAfterBindUsed: 0,
      onDestroy: new Set(),
    };
    checkQueues(physicalDevice, state.queues);
    let device: Device;
    try {
      device = callCreateDevice(self, frame);
    } catch (error) {
      throw explainFailure(error, physicalDevice, info);
    }
    const record = device[RECORD];
    const scope = scopeOf(record);
    const extensions = new Set(info.enabledExtensionNames);
    record.state = state;
    if (quickBlock.isUsable && !instanceState(record).validation) scope.quickEntries = scope.entries;
    scope.version = Math.min(scope.instance.version, apiVersion);
    scope.hasExtension = (name): boolean => extensions.has(name) || scope.instance.hasExtension(name);
    setLedgerRole(linksOf(record).ledgerRow, 'device', BigInt(scope.instance.findProc('vkGetDeviceProcAddr')));
    return device;
  },

  vkGetDeviceQueue(self, frame, queueFamilyIndex, queueIndex): Queue {
    const vuids = [
      'VUID-vkGetDeviceQueue-queueFamilyIndex-00384',
      'VUID-vkGetDeviceQueue-flags-01841',
      'VUID-vkGetDeviceQueue-queueIndex-00385',
    ] as const;
    return getQueue(self, queueFamilyIndex, 0, queueIndex, vuids, () => callGetDeviceQueue(self, frame));
  },

  vkGetDeviceQueue2(self, frame, queueInfoAt): Queue {
    const { queueFamilyIndex, flags, queueIndex } = decodeDeviceQueueInfo2(queueInfoAt);
    const vuids = [
      'VUID-VkDeviceQueueInfo2-queueFamilyIndex-01842',
      'VUID-VkDeviceQueueInfo2-flags-06225',
      'VUID-VkDeviceQueueInfo2-queueIndex-01843',
    ] as const;
    return getQueue(self, queueFamilyIndex, flags, queueIndex, vuids, () => callGetDeviceQueue2(self, frame));
  },
} satisfies Partial<Supervisors>;
