import { decodeDeviceCreateInfo } from '../../generated/decoders.js';
import { QueueFlags } from '../../generated/enums.js';
import { ExtensionNotPresentError, FeatureNotPresentError } from '../../generated/errors.js';
import { DescriptorPoolKind, DeviceKind } from '../../generated/ids.js';
import { FEATURES_OF_EXTENSIONS } from '../../generated/small-tables.js';
import type { QueueFamilyProperties } from '../../generated/structs.js';
import { api } from '../../runtime/api.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { noteScopeChanged } from '../../runtime/frame.js';
import { childrenOf, defineBehaviour } from '../../runtime/lifetime.js';
import { native } from '../../runtime/native.js';
import { rawHandle, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { Scope } from '../../runtime/scope.js';
import { setTeardownRole } from '../../runtime/teardown.js';
import { chainLinks } from '../../runtime/values/chains.js';
import { bufferDemands } from '../device/buffer-demands.js';
import type { DeviceState } from '../device/device.js';
import { workaroundsFor } from '../device/driver-flags.js';
import { releaseKept } from '../device/retainer.js';
import { RunningWork } from '../device/running-work.js';
import { Schedule } from '../device/schedule.js';
import { askForOneMemoryList } from '../drivers/memory-list.js';
import { explainMissing } from '../instance/not-offered.js';
import { offeredExtensions } from '../instance/physical-device.js';
import { VALIDATION_LAYER } from '../instance/validation.js';
import { finishWork } from './finish-work.js';

defineBehaviour(DeviceKind, {
  openScope(record, physicalDevice) {
    const parent = scopeOf(physicalDevice);
    const getDeviceProcAddr = parent.findProc('vkGetDeviceProcAddr');
    // The debug commands are an instance extension's. Only the loader's entry points for those can take the handles
    // that it wraps, such as a physical device.
    const findProc = (name: string): number =>
      (name.includes('DebugUtils') ? parent.findProc(name) : 0) ||
      native().procAddress(getDeviceProcAddr, rawHandle(record), name);
    return new Scope('device', record, parent, findProc);
  },
  beforeDestroy(record) {
    finishWork(record);
    // No set is updated again, so layouts can go in their turn.
    for (const child of childrenOf(record)) if (child.kind === DescriptorPoolKind) releaseKept(child);
    for (const end of record.state.onDestroy) end();
  },
});

function namesOfTrue(features: object | null | undefined): string[] {
  return Object.entries(features ?? {}).flatMap(([name, value]: [string, unknown]) => {
    if (name === 'features') return namesOfTrue(value as object);
    return value === true ? [name] : [];
  });
}

function withImpliedFlags({ queueFlags }: QueueFamilyProperties): number {
  return queueFlags & (QueueFlags.GRAPHICS | QueueFlags.COMPUTE) ? queueFlags | QueueFlags.TRANSFER : queueFlags;
}

function checkQueues(families: readonly QueueFamilyProperties[], queues: DeviceState['queues']): void {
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

type NewDevice = Omit<DeviceState, 'running'>;

/** @before vkCreateDevice */
export function readDevice(
  physicalDevice: HandleRecord<'PhysicalDevice'>,
  createInfo: At<'DeviceCreateInfo'>,
): NewDevice {
  const gpu = physicalDevice.object;
  const info = decodeDeviceCreateInfo(createInfo);
  const chained = chainLinks(createInfo).map(({ at, row }) => row.decode?.(at));
  const properties = gpu.getProperties();
  const { limits } = properties;
  const features = new Set([info.enabledFeatures, ...chained].flatMap(namesOfTrue));
  for (const [extension, ...given] of FEATURES_OF_EXTENSIONS)
    if (info.enabledExtensionNames?.includes(extension)) for (const name of given) features.add(name);
  const queues = info.queueCreateInfos as DeviceState['queues'];
  const families = gpu.getQueueFamilyProperties();
  checkQueues(families, queues);
  const hasLayer = gpu.enumerateDeviceLayerProperties().some(({ layerName }) => layerName === VALIDATION_LAYER);
  const workarounds = workaroundsFor(gpu, properties, features, hasLayer);
  if (workarounds.listsMemoryOfSets) askForOneMemoryList(createInfo);
  return {
    physicalDevice: gpu,
    features,
    limits,
    maxPushConstantsSize: limits.maxPushConstantsSize,
    statedLimits: [],
    uniformBuffers: bufferDemands(limits, 'Uniform'),
    storageBuffers: bufferDemands(limits, 'Storage'),
    memory: gpu.getMemoryProperties(),
    queues,
    familyFlags: families.map(withImpliedFlags),
    workarounds,
    schedule: new Schedule(),
    jobQueues: [],
    unzeroed: new Set(),
    mayReadPastIndices: features.has('robustBufferAccess2'),
    strictPools: true,
    updateAfterBindLimit: undefined,
    updateAfterBindUsed: 0,
    allocationCount: 0,
    onSettle: new Set(),
    onDestroy: new Set(),
  };
}

/** @failed vkCreateDevice */
export function explainDeviceFailure(error: unknown, state: NewDevice, createInfo: At<'DeviceCreateInfo'>): unknown {
  if (error instanceof ExtensionNotPresentError) {
    const wanted = decodeDeviceCreateInfo(createInfo).enabledExtensionNames ?? [];
    return explainMissing(error, wanted, offeredExtensions(state.physicalDevice));
  }
  if (!(error instanceof FeatureNotPresentError)) return error;
  const fix = 'compare the features asked for with getFeatures2(), or use openDevice';
  return api.resultError(error.result, error.command, `${error.code}: ${fix}`);
}

/** @after vkCreateDevice */
export function noteDevice(made: HandleRecord<'Device'>, state: NewDevice, createInfo: At<'DeviceCreateInfo'>): void {
  const scope = scopeOf(made);
  const extensions = new Set(decodeDeviceCreateInfo(createInfo).enabledExtensionNames);
  made.state = { ...state, running: new RunningWork(made) };
  // A messenger would hear of a queued command only during some later call.
  scope.queuesCommands = scope.queuesUpdates = !scope.instance.hasExtension('VK_EXT_debug_utils');
  noteScopeChanged();
  scope.version = Math.min(scope.instance.version, state.physicalDevice.getProperties().apiVersion);
  scope.hasExtension = (name): boolean => extensions.has(name) || scope.instance.hasExtension(name);
  scope.hasFeature = (name): boolean => state.features.has(name);
  setTeardownRole(made, 'device', BigInt(scope.instance.findProc('vkGetDeviceProcAddr')));
}
