import { encodeDescriptorSetVariableDescriptorCountAllocateInfo } from '../../generated/encoders.js';
import { DescriptorSetVariableDescriptorCountAllocateInfoReader } from '../../generated/readers.js';
import type { PhysicalDeviceProperties } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { process } from '../../runtime/host.js';
import { makeApiVersion } from '../../runtime/scope.js';
import { replaceChain } from '../../runtime/values/chains.js';
import type { Guards } from '../../spirv/guard/guard.js';
import { fatalRulesFor } from './fatal-rules.js';

/** Which of the workarounds in this folder a device needs. Each file names the versions seen, and its tests. */
export interface Workarounds {
  /** The VUIDs of the mistakes that are refused on this driver, and get a warning on others. */
  readonly fatalRules: readonly RegExp[];
  readonly padsPools: boolean;
  readonly fillsBindingGaps: boolean;
  readonly listsMemoryOfSets: boolean;
  readonly usesSidePools: boolean;
  readonly mapsEachObject: boolean;
  readonly dropsPhysicalDeviceName: boolean;
  readonly idlesForQueries: boolean;
  readonly resetFreesQueries: boolean;
  readonly needsViewUsage: boolean;
  readonly readsUnwrittenSamplers: boolean;
  readonly takesNullDescriptors: boolean;
  readonly ignoresVariableCounts: boolean;
  readonly followsTableEntries: boolean;
  readonly readsStaleDescriptors: boolean;
  readonly addsOffsetsLate: boolean;
  readonly readsLayoutsLate: boolean;
  readonly readsInheritedPass: boolean;
  readonly heedsSparseFlags: boolean;
  readonly needsOwnPipeline: boolean;
  readonly updatesReadLayouts: boolean;
  readonly touchesTimelinesLate: boolean;
  readonly overflowsViewports: boolean;
  readonly overflowsLocations: boolean;
  readonly overflowsQueryPools: boolean;
  readonly overflowsBindingNumbers: boolean;
  readonly queriesNeedPipeline: boolean;
  readonly hasStageTables: boolean;
  readonly followsNullSets: boolean;
  /** The most descriptors in a set whose size the driver can work out. */
  readonly mostInSet: number | null;
  readonly locksWhileRunning: boolean;
  readonly clearsAbsentDepth: boolean;
  readonly trustsPipelineInPass: boolean;
  readonly remembersAttachments: boolean;
  readonly followsAbsentState: boolean;
  readonly followsAbsentMasks: boolean;
  readonly wrapsUnnormalized: boolean;
  readonly followsAbsentLocations: boolean;
  readonly resolvesWholeImages: boolean;
  readonly takesSlicesForLayers: boolean;
  readonly walksEveryStageBit: boolean;
  /** Whether any of the next five holds. */
  readonly compilesForViews: boolean;
  readonly storesOnlyStorable: boolean;
  readonly cannotStoreTriples: boolean;
  readonly samplesByViewType: boolean;
  readonly comparesBySampler: boolean;
  readonly cannotFetchCubes: boolean;
  readonly cannotViewCompressedLines: boolean;
  readonly popsAbsentLabels: boolean;
  readonly hasOnlyPlainLinear: boolean;
  readonly readsOnlyVertexFormats: boolean;
  readonly overflowsDynamicCounts: boolean;
  readonly overflowsPools: boolean;
  readonly misreadsDebugInfo: boolean;
  readonly findsUnusedImages: boolean;
  readonly compilesReadsByFormat: boolean;
  /** What its shaders need guarded, if anything. */
  readonly shaderGuards: Guards | null;
}

/** `hasLayer` is for the validation layer, however it was loaded. */
export function workaroundsFor(
  { deviceName, driverVersion, apiVersion }: PhysicalDeviceProperties,
  features: ReadonlySet<string>,
  hasLayer: boolean,
): Workarounds {
  const has = (name: string): boolean =>
    features.has('descriptorBindingVariableDescriptorCount') && deviceName.includes(name);
  const [isLavapipe, isSwiftShader, isRadv, isNvk, isTurnip] = ['llvmpipe', 'SwiftShader', 'RADV', 'NVK', 'Turnip'].map(
    (name) => deviceName.includes(name),
  );
  const isNewLavapipe = isLavapipe && apiVersion >= makeApiVersion(0, 1, 4, 0);
  const isOldLavapipe = isLavapipe && !isNewLavapipe;
  const isMesa26 = driverVersion >= makeApiVersion(0, 26, 0, 0);
  const isOldRadv = isRadv && !isMesa26;
  // MoltenVK names the same chips, but not their generation.
  const isHoneykrisp = /^Apple .*\(G\d/.test(deviceName);
  const fullName = [
    deviceName,
    isOldLavapipe && 'lavapipe 22',
    isLavapipe && isMesa26 && 'lavapipe 26',
    isRadv && isMesa26 && 'RADV 26',
    isHoneykrisp && 'Honeykrisp',
  ].join();
  return {
    fatalRules: fatalRulesFor(fullName),
    padsPools: has('SwiftShader'),
    fillsBindingGaps: has('RADV') && isOldRadv,
    // The layer would pass a program that uses the added feature without enabling it.
    listsMemoryOfSets: isOldRadv && !hasLayer,
    usesSidePools: has('RADV') || has('Turnip'),
    dropsPhysicalDeviceName: isOldLavapipe,
    readsUnwrittenSamplers: isOldLavapipe,
    mapsEachObject: isNewLavapipe && process.platform === 'linux',
    // Even without their feature.
    takesNullDescriptors: isNewLavapipe,
    // The layer would report our writes as mistakes of a valid program.
    followsTableEntries: (isNewLavapipe || isSwiftShader) && !hasLayer,
    // A later version may heed them, and would then have its heap written over.
    ignoresVariableCounts: isNewLavapipe && driverVersion < makeApiVersion(0, 26, 2, 0),
    needsViewUsage: isNewLavapipe,
    idlesForQueries: isLavapipe,
    resetFreesQueries: isLavapipe,
    readsStaleDescriptors: isOldLavapipe || isSwiftShader,
    addsOffsetsLate: isLavapipe || isSwiftShader,
    readsLayoutsLate: isLavapipe,
    readsInheritedPass: isTurnip,
    heedsSparseFlags: isTurnip,
    needsOwnPipeline: isRadv || isTurnip,
    updatesReadLayouts: isSwiftShader,
    touchesTimelinesLate: isLavapipe,
    overflowsViewports: isSwiftShader,
    overflowsLocations: isLavapipe,
    overflowsQueryPools: isLavapipe,
    overflowsBindingNumbers: /llvmpipe|SwiftShader|RADV|Turnip|Honeykrisp|NVK/.test(fullName),
    queriesNeedPipeline: isOldLavapipe,
    hasStageTables: isOldLavapipe,
    followsNullSets: isOldLavapipe && features.has('graphicsPipelineLibrary'),
    mostInSet: isOldLavapipe ? 2 ** 16 - 1 : isNewLavapipe ? 2 ** 23 : null,
    locksWhileRunning: isNewLavapipe,
    clearsAbsentDepth: isSwiftShader,
    followsAbsentState: isOldLavapipe || isSwiftShader,
    followsAbsentMasks: isSwiftShader,
    wrapsUnnormalized: isSwiftShader,
    followsAbsentLocations: isRadv || isNvk,
    resolvesWholeImages: isSwiftShader,
    takesSlicesForLayers: isSwiftShader,
    walksEveryStageBit: isNewLavapipe && features.has('descriptorBuffer'),
    compilesForViews: isLavapipe || isSwiftShader,
    storesOnlyStorable: isNewLavapipe,
    cannotStoreTriples: isOldLavapipe,
    samplesByViewType: isOldLavapipe,
    comparesBySampler: isOldLavapipe,
    cannotFetchCubes: isSwiftShader,
    cannotViewCompressedLines: isNewLavapipe && !isMesa26,
    popsAbsentLabels: isOldLavapipe,
    hasOnlyPlainLinear: isNvk,
    readsOnlyVertexFormats: isNvk,
    overflowsDynamicCounts: isNvk || isHoneykrisp,
    overflowsPools: isNvk || isHoneykrisp,
    misreadsDebugInfo: isSwiftShader,
    findsUnusedImages: isSwiftShader,
    compilesReadsByFormat: isSwiftShader,
    shaderGuards:
      isLavapipe || isSwiftShader
        ? { atomics: isSwiftShader, constants: !hasLayer, turns: isSwiftShader && !hasLayer }
        : null,
    trustsPipelineInPass: isSwiftShader,
    remembersAttachments: isSwiftShader && !features.has('dynamicRenderingUnusedAttachments'),
  };
}

/** Gives the driver these variable counts in place of the caller's. No other struct can extend the allocate info. */
export function passCounts(allocateInfo: At<'DescriptorSetAllocateInfo'>, descriptorCounts: readonly number[]): void {
  const size = DescriptorSetVariableDescriptorCountAllocateInfoReader.sizeof;
  replaceChain(allocateInfo, size, encodeDescriptorSetVariableDescriptorCountAllocateInfo, { descriptorCounts });
}
