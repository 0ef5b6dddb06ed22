import { DriverId } from '../../generated/enums.js';
import type { PhysicalDeviceProperties } from '../../generated/structs.js';
import { process } from '../../runtime/host.js';
import { RECORD, scopeOf } from '../../runtime/record.js';
import { makeApiVersion } from '../../runtime/scope.js';
import type { Guards } from '../../spirv/guard/guard.js';
import type { PhysicalDevice } from '../instance/physical-device.js';
import { hasProperties2 } from './device.js';

/** Which of the workarounds in `drivers` a device needs. Each file names the versions seen, and its tests. */
export interface Workarounds {
  readonly padsPools: boolean;
  readonly fillsBindingGaps: boolean;
  readonly listsMemoryOfSets: boolean;
  readonly usesSidePools: boolean;
  readonly mapsEachObject: boolean;
  readonly dropsPhysicalDeviceName: boolean;
  readonly idlesForQueries: boolean;
  readonly resetFreesQueries: boolean;
  readonly readsUnwrittenSamplers: boolean;
  readonly takesNullDescriptors: boolean;
  readonly ignoresVariableCounts: boolean;
  readonly followsBindlessEntries: boolean;
  readonly readsStaleDescriptors: boolean;
  readonly readsLayoutsLate: boolean;
  readonly readsInheritedPass: boolean;
  readonly updatesReadLayouts: boolean;
  readonly touchesTimelinesLate: boolean;
  readonly overflowsQueryPools: boolean;
  readonly overflowsBindingNumbers: boolean;
  readonly queriesNeedPipeline: boolean;
  readonly followsNullSets: boolean;
  /** The most descriptors in a set whose size the driver can work out. */
  readonly mostInSet: number | null;
  readonly locksWhileRunning: boolean;
  readonly clearsAbsentDepth: boolean;
  readonly followsAbsentState: boolean;
  readonly followsAbsentMasks: boolean;
  readonly followsAbsentLocations: boolean;
  readonly resolvesWholeImages: boolean;
  readonly walksEveryStageBit: boolean;
  readonly popsAbsentLabels: boolean;
  readonly misreadsDebugInfo: boolean;
  readonly findsUnusedImages: boolean;
  /** A submit blocks while 64 command buffers are in flight. */
  readonly blocksInSubmit: boolean;
  /** What its shaders need guarded, if anything. */
  readonly shaderGuards: Guards | null;
}

/** The drivers that have workarounds, with a part of the name of their devices. */
const NAMES = new Map([
  [DriverId.MESA_LLVMPIPE, 'llvmpipe'],
  [DriverId.GOOGLE_SWIFTSHADER, 'SwiftShader'],
  [DriverId.MESA_RADV, 'RADV'],
  [DriverId.MESA_NVK, 'NVK'],
  [DriverId.MESA_TURNIP, 'Turnip'],
]);

/** An instance of Vulkan 1.0 cannot ask for `driverID`, and has to go by the name. */
function identify(gpu: PhysicalDevice, { deviceName, apiVersion }: PhysicalDeviceProperties): DriverId | undefined {
  const scope = scopeOf(gpu[RECORD]);
  if (
    hasProperties2(scope) &&
    (apiVersion >= makeApiVersion(0, 1, 2, 0) || scope.hasExtension('VK_KHR_driver_properties'))
  )
    return gpu.getProperties2(['PhysicalDeviceDriverProperties']).next.PhysicalDeviceDriverProperties.driverID;
  return [...NAMES].find(([, name]) => deviceName.includes(name))?.[0];
}

/** `hasLayer` is for the validation layer, however it was loaded. */
export function workaroundsFor(
  gpu: PhysicalDevice,
  properties: PhysicalDeviceProperties,
  features: ReadonlySet<string>,
  hasLayer: boolean,
): Workarounds {
  const [driver, { driverVersion }] = [identify(gpu, properties), properties];
  const isLavapipe = driver === DriverId.MESA_LLVMPIPE;
  const isSwiftShader = driver === DriverId.GOOGLE_SWIFTSHADER;
  const isRadv = driver === DriverId.MESA_RADV;
  const isNvk = driver === DriverId.MESA_NVK;
  const isTurnip = driver === DriverId.MESA_TURNIP;
  const isMoltenVk = driver === DriverId.MOLTENVK;
  const isHoneykrisp = driver === DriverId.MESA_HONEYKRISP;
  // Its descriptors were rewritten for this extension in 23.2, and its driverVersion is 1 even in 25.0.
  const isNewLavapipe = isLavapipe && scopeOf(gpu[RECORD]).hasExtension('VK_EXT_descriptor_indexing');
  const isOldLavapipe = isLavapipe && !isNewLavapipe;
  const isOldRadv = isRadv && driverVersion < makeApiVersion(0, 26, 0, 0);
  const hasVariableCounts = features.has('descriptorBindingVariableDescriptorCount');
  return {
    padsPools: hasVariableCounts && isSwiftShader,
    fillsBindingGaps: hasVariableCounts && isOldRadv,
    // The layer would pass a program that uses the added feature without enabling it.
    listsMemoryOfSets: isOldRadv && !hasLayer,
    usesSidePools: hasVariableCounts && (isRadv || isTurnip || driver === DriverId.INTEL_OPEN_SOURCE_MESA),
    dropsPhysicalDeviceName: isOldLavapipe,
    readsUnwrittenSamplers: isOldLavapipe,
    mapsEachObject: isNewLavapipe && process.platform === 'linux',
    // Even without their feature.
    takesNullDescriptors: isNewLavapipe,
    // The layer would report our writes as mistakes of a valid program.
    followsBindlessEntries: (isNewLavapipe || isSwiftShader) && !hasLayer,
    // A later version may heed them, and would then have its heap written over.
    ignoresVariableCounts: isNewLavapipe && driverVersion < makeApiVersion(0, 26, 2, 0),
    idlesForQueries: isLavapipe,
    resetFreesQueries: isLavapipe,
    readsStaleDescriptors: isOldLavapipe || isSwiftShader,
    readsLayoutsLate: isLavapipe,
    readsInheritedPass: isTurnip,
    updatesReadLayouts: isSwiftShader,
    touchesTimelinesLate: isLavapipe,
    overflowsQueryPools: isLavapipe,
    overflowsBindingNumbers: isLavapipe || isSwiftShader || isRadv || isTurnip || isHoneykrisp || isNvk,
    queriesNeedPipeline: isOldLavapipe,
    followsNullSets: isOldLavapipe && features.has('graphicsPipelineLibrary'),
    mostInSet: isOldLavapipe ? 2 ** 16 - 1 : isNewLavapipe ? 2 ** 23 : null,
    locksWhileRunning: isNewLavapipe,
    clearsAbsentDepth: isSwiftShader,
    followsAbsentState: isOldLavapipe || isSwiftShader,
    followsAbsentMasks: isSwiftShader,
    followsAbsentLocations: isRadv || isNvk,
    resolvesWholeImages: isSwiftShader,
    walksEveryStageBit: isNewLavapipe && features.has('descriptorBuffer'),
    popsAbsentLabels: isOldLavapipe,
    misreadsDebugInfo: isSwiftShader,
    findsUnusedImages: isSwiftShader,
    blocksInSubmit: isMoltenVk,
    shaderGuards:
      isLavapipe || isSwiftShader
        ? { atomics: isSwiftShader, constants: !hasLayer, turns: isSwiftShader && !hasLayer }
        : null,
  };
}
