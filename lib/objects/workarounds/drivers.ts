import { encodeDescriptorSetVariableDescriptorCountAllocateInfo } from '../../generated/encoders.js';
import { DescriptorSetVariableDescriptorCountAllocateInfoReader } from '../../generated/readers.js';
import type { PhysicalDeviceProperties } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { process } from '../../runtime/host.js';
import { makeApiVersion } from '../../runtime/scope.js';
import { replaceChain } from '../../runtime/values/chains.js';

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
  readonly needsViewUsage: boolean;
  readonly readsUnwrittenSamplers: boolean;
  readonly readsStaleDescriptors: boolean;
  readonly readsLayoutsLate: boolean;
  readonly readsInheritedPass: boolean;
  readonly updatesReadLayouts: boolean;
  readonly touchesTimelinesLate: boolean;
  readonly overflowsViewports: boolean;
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
  readonly walksEveryStageBit: boolean;
  /** Whether any of the next four holds. */
  readonly compilesForViews: boolean;
  readonly storesOnlyStorable: boolean;
  readonly cannotStoreTriples: boolean;
  readonly samplesByViewType: boolean;
  readonly cannotFetchCubes: boolean;
  readonly popsAbsentLabels: boolean;
  readonly hasOnlyPlainLinear: boolean;
  readonly readsOnlyVertexFormats: boolean;
  readonly overflowsDynamicCounts: boolean;
  readonly overflowsPools: boolean;
}

const STRAY_DYNAMIC_STATE = /pDynamicStates-(parameter|03578)$/;
const WHOLE_BIND_OF_SPARSE = /-(buffer-01030|image-01045)$/;
const VERTEX_FORMAT = /VkVertexInputAttributeDescription\w*-format-/;
const LACKED_ASPECT = /VkImageViewCreateInfo-subresourceRange-09594$/;
const NO_QUERIES = /queryCount-02763$/;
const OTHER_DYNAMIC_BUFFERS = /pDescriptorSets-00358$/;
const PUSHED_DYNAMIC_BUFFER = /VkDescriptorSetLayoutCreateInfo-flags-00280$/;
const HOST_COPY_WITHOUT_USAGE = /Image-09113$/;
const BLIT_TO_UNFIT_FORMAT = /dstImage-02000$/;
const DESCRIPTOR_WITH_NO_SAMPLER = /VkDescriptorGetInfoEXT-type-08019$/;

/** By a part of the device's name. Tested in fatal-mistakes.test.ts, ranges.test.ts and shaders.test.ts. */
const FATAL_RULES: Record<string, readonly RegExp[]> = {
  RADV: [
    PUSHED_DYNAMIC_BUFFER,
    // More shared memory than the device has.
    /Workgroup-06530$/,
    // A compute workgroup over the limits, on Polaris and Renoir.
    /RuntimeSpirv-[xyz]-064(29|30|31|32)$/,
    // A barrier for an image with no memory.
    /VkImageMemoryBarrier2?-image-01932$/,
    // A command buffer twice in one submission, which it chains to itself.
    /vkQueueSubmit2?-\w+-(00071|03875)$/,
    VERTEX_FORMAT,
    // A shader object with a next stage that cannot follow it.
    /VkShaderCreateInfoEXT-nextStage-/,
    // It takes this for a lack of memory.
    NO_QUERIES,
    // More descriptors to push than it has room for.
    /VkDescriptorSetLayoutCreateInfo-flags-00281$/,
    WHOLE_BIND_OF_SPARSE,
    DESCRIPTOR_WITH_NO_SAMPLER,
    STRAY_DYNAMIC_STATE,
    // The host's use of an event that is only for the device.
    /Event\w*-event-03(941|823|940)$/,
    // A blit between depth and colour.
    /srcImage-00231$/,
    BLIT_TO_UNFIT_FORMAT,
  ],
  // A resolve of depth or stencil with no mode.
  'RADV 26': [/-(aspectMask-10981|srcImage-10986|maintenance10-10994)$/],
  Turnip: [
    HOST_COPY_WITHOUT_USAGE,
    PUSHED_DYNAMIC_BUFFER,
    BLIT_TO_UNFIT_FORMAT,
    // A draw or a clear in a secondary buffer that continues no pass.
    /vkCmd(Draw\w*|ClearAttachments)-renderpass$/,
    // A library that is bound as a pipeline.
    /vkCmdBindPipeline-pipeline-03382$/,
    // Rendering that is resumed, and was not suspended.
    /-(pCommandBuffers-06193|commandBuffer-06192)$/,
    // A render area outside its framebuffer.
    /VkRenderPassBeginInfo-pNext-0285[0-3]$/,
    // A view of one plane in the format of all.
    /VkImageViewCreateInfo-image-01586$/,
    // It takes this for a lack of memory.
    NO_QUERIES,
    // One part of a pipeline in two libraries.
    /pLibraries-06611$/,
    // A transient image that is a density map.
    /VkImageCreateInfo-usage-00963$/,
    // The index of an input attachment past the limit.
    /pDepthInputAttachmentIndex-12274$/,
    LACKED_ASPECT,
    WHOLE_BIND_OF_SPARSE,
    DESCRIPTOR_WITH_NO_SAMPLER,
  ],
  Honeykrisp: [OTHER_DYNAMIC_BUFFERS, NO_QUERIES, BLIT_TO_UNFIT_FORMAT],
  NVK: [
    HOST_COPY_WITHOUT_USAGE,
    // More groups than the device allows.
    /groupCount[XYZ]-00(38[6-8]|42[4-6])$/,
    // An update of a buffer over 64 KiB.
    /dataSize-00037$/,
    // A view of planes in a format that does not suit them.
    /VkImageViewCreateInfo-(image-01586|format-12398)$/,
    // A view of a 3D image that is not 3D, or has layers.
    /VkImageViewCreateInfo-(subResourceRange-01021|image-(0672[38]|04970)|imageViewType-04973)$/,
    // An odd side of a subsampled image.
    /VkImageCreateInfo-format-0471[23]$/,
    // A view of a buffer in a format that is not for that.
    /VkBufferViewCreateInfo-format-08778$/,
    // A pipeline that was bound only before a secondary buffer ran.
    /vkCmd\w+-None-(08606|08684|10743)$/,
    // Sample locations that are enabled and not set.
    /None-06666$/,
    // A generated dispatch for the stages of graphics.
    /shaderStages-11109$/,
    OTHER_DYNAMIC_BUFFERS,
    DESCRIPTOR_WITH_NO_SAMPLER,
    LACKED_ASPECT,
    VERTEX_FORMAT,
  ],
  SwiftShader: [
    // A resolve from one sample, which the others take as a copy.
    /-(pResolveAttachments-00848|externalFormatResolve-09338|imageView-06861)$/,
    // An input attachment that the subpass lacks.
    /renderPass-06038$/,
    // A preserved attachment that the pass lacks.
    /VkRenderPassCreateInfo2?-attachment-/,
    // No viewport or scissor, where that is not dynamic.
    /VkPipelineViewportStateCreateInfo-\w+-0413[56]$/,
    // Too few bytes for a specialization constant.
    /constantID-00776$/,
    // A count of samples that the device lacks.
    /-(multisampledRenderToSingleSampled-(07285|06853)|subpass-00758)$/,
  ],
  llvmpipe: [
    // An image at an offset that is not aligned.
    /BindImageMemory(-None-10735|Info-pNext-016(16|20))$/,
    // A counter of transform feedback with no buffer.
    /firstCounter-09630$/,
    // A set that a shader uses, with no place in a descriptor buffer.
    /None-08600$/,
    // Triangles in a format that it cannot build from.
    /vertexFormat-03797$/,
  ],
  'lavapipe 22': [
    PUSHED_DYNAMIC_BUFFER,
    // An inline block to push.
    /VkDescriptorSetLayoutCreateInfo-flags-02208$/,
    STRAY_DYNAMIC_STATE,
  ],
  'lavapipe 26': [
    // A build or an update with no scratch memory.
    /pInfos-1226[01]$/,
    // Exporting what was not created for that.
    /GetFdInfoKHR-handleType-01(132|453)$/,
  ],
};

export function workaroundsFor(
  { deviceName, driverVersion, apiVersion }: PhysicalDeviceProperties,
  features: ReadonlySet<string>,
): Workarounds {
  const has = (name: string): boolean =>
    features.has('descriptorBindingVariableDescriptorCount') && deviceName.includes(name);
  const [isLavapipe, isSwiftShader] = ['llvmpipe', 'SwiftShader'].map((name) => deviceName.includes(name));
  const isNewLavapipe = isLavapipe && apiVersion >= makeApiVersion(0, 1, 4, 0);
  const isOldLavapipe = isLavapipe && !isNewLavapipe;
  const isMesa26 = driverVersion >= makeApiVersion(0, 26, 0, 0);
  const isOldRadv = deviceName.includes('RADV') && !isMesa26;
  // MoltenVK names the same chips, but not their generation.
  const isHoneykrisp = /^Apple .*\(G\d/.test(deviceName);
  const fullName = [
    deviceName,
    isOldLavapipe && 'lavapipe 22',
    isLavapipe && isMesa26 && 'lavapipe 26',
    deviceName.includes('RADV') && isMesa26 && 'RADV 26',
    isHoneykrisp && 'Honeykrisp',
  ].join();
  return {
    fatalRules: Object.entries(FATAL_RULES).flatMap(([name, rules]) => (fullName.includes(name) ? rules : [])),
    padsPools: has('SwiftShader'),
    fillsBindingGaps: has('RADV') && isOldRadv,
    listsMemoryOfSets: isOldRadv,
    usesSidePools: has('RADV') || has('Turnip'),
    dropsPhysicalDeviceName: isOldLavapipe,
    readsUnwrittenSamplers: isOldLavapipe,
    mapsEachObject: isNewLavapipe && process.platform === 'linux',
    needsViewUsage: isNewLavapipe,
    idlesForQueries: isLavapipe,
    readsStaleDescriptors: isOldLavapipe || isSwiftShader,
    readsLayoutsLate: isLavapipe,
    readsInheritedPass: deviceName.includes('Turnip'),
    updatesReadLayouts: isSwiftShader,
    touchesTimelinesLate: isLavapipe,
    overflowsViewports: isSwiftShader,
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
    followsAbsentLocations: /RADV|NVK/.test(deviceName),
    resolvesWholeImages: isSwiftShader,
    walksEveryStageBit: isNewLavapipe && features.has('descriptorBuffer'),
    compilesForViews: isLavapipe || isSwiftShader,
    storesOnlyStorable: isNewLavapipe,
    cannotStoreTriples: isOldLavapipe,
    samplesByViewType: isOldLavapipe,
    cannotFetchCubes: isSwiftShader,
    popsAbsentLabels: isOldLavapipe,
    hasOnlyPlainLinear: deviceName.includes('NVK'),
    readsOnlyVertexFormats: deviceName.includes('NVK'),
    overflowsDynamicCounts: /NVK|Honeykrisp/.test(fullName),
    overflowsPools: /NVK|Honeykrisp/.test(fullName),
    trustsPipelineInPass: isSwiftShader,
    remembersAttachments: isSwiftShader && !features.has('dynamicRenderingUnusedAttachments'),
  };
}

/** Gives the driver these variable counts in place of the caller's. No other struct can extend the allocate info. */
export function passCounts(allocateInfo: At<'DescriptorSetAllocateInfo'>, descriptorCounts: readonly number[]): void {
  const size = DescriptorSetVariableDescriptorCountAllocateInfoReader.sizeof;
  replaceChain(allocateInfo, size, encodeDescriptorSetVariableDescriptorCountAllocateInfo, { descriptorCounts });
}
