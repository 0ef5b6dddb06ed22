// What the registry says of null values and of chains only in its sentences. Keys are `Owner.member` by C names, or a
// rule of validusage.json less `VUID-`. model/audit.ts stops the generator at a sentence of these forms with no row.

function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

/** Arrays of handles or of flags whose elements may be null or 0. */
export const NULLABLE_ELEMENTS: readonly string[] = words(`
  vkFreeDescriptorSets.pDescriptorSets vkFreeCommandBuffers.pCommandBuffers VkWriteDescriptorSet.pTexelBufferView
  vkCmdBeginTransformFeedbackEXT.pCounterBuffers vkCmdEndTransformFeedbackEXT.pCounterBuffers
  VkBindDescriptorSetsInfo.pDescriptorSets VkShaderCreateInfoEXT.pSetLayouts
  VkAttachmentSampleCountInfoAMD.pColorAttachmentSamples VkImageCompressionControlEXT.pFixedRateFlags`);

/** Members and parameters that vk.xml does not mark as optional, though no rule always demands them. */
export const NULLABLE_MEMBERS: readonly string[] = words(`
  VkDebugUtilsObjectNameInfoEXT.objectHandle VkMemoryMapPlacedInfoEXT.pPlacedAddress
  vkCmdSetCheckpointNV.pCheckpointMarker VkExportMemoryWin32HandleInfoKHR.name
  VkExportSemaphoreWin32HandleInfoKHR.name VkExportFenceWin32HandleInfoKHR.name`);

/** A sentence reads as if these could be null, but their implicit rule says otherwise, and null would mean nothing. */
export const NEVER_NULL: readonly string[] = words(`
  VkRenderingFragmentDensityMapAttachmentInfoEXT.imageView VkTensorCaptureDescriptorDataInfoARM.tensor
  VkTensorViewCaptureDescriptorDataInfoARM.tensorView vkCreateShaderModule.pCreateInfo
  vkCmdExecuteCommands.pCommandBuffers vkCmdBindShadersEXT.pStages`);

export interface NullCondition {
  /** A member or parameter of the rule's owner, or `parameter->member`. For an array of handles, its elements. */
  readonly path: string;
  /** The feature or extension that allows null. With neither this nor `flag`, nothing does. */
  readonly needs?: string;
  /** Or the bit that does, of a member `flags` that comes before it. */
  readonly flag?: string;
}

/** These take a layout or, with one of NVIDIA's features, its create info in their chain. */
const LAYOUT_TAKERS = words(`VkBindDescriptorSetsInfo VkPushDescriptorSetInfo VkPushDescriptorSetWithTemplateInfo
  VkPushConstantsInfo VkSetDescriptorBufferOffsetsInfoEXT VkBindDescriptorBufferEmbeddedSamplersInfoEXT`);

const SURFACELESS = 'VK_GOOGLE_surfaceless_query';

/** Nulls that the encoders refuse unless a condition holds, since a driver that does not expect one will follow it. */
export const NULL_CONDITIONS: Record<string, NullCondition> = {
  'vkCmdBindDescriptorSets-pDescriptorSets-06563': { path: 'pDescriptorSets', needs: 'graphicsPipelineLibrary' },
  'VkBindDescriptorSetsInfo-pDescriptorSets-06563': { path: 'pDescriptorSets', needs: 'graphicsPipelineLibrary' },
  'VkShaderCreateInfoEXT-setLayoutCount-13359': {
    path: 'pSetLayouts',
    flag: 'VK_SHADER_CREATE_INDEPENDENT_SETS_BIT_KHR',
  },
  'VkDescriptorGetTensorInfoARM-nullDescriptor-09899': { path: 'tensorView', needs: 'nullDescriptor' },
  'VkWriteDescriptorSetTensorARM-nullDescriptor-09898': { path: 'pTensorViews', needs: 'nullDescriptor' },
  'VkWriteDescriptorSetAccelerationStructureNV-pAccelerationStructures-03749': {
    path: 'pAccelerationStructures',
    needs: 'nullDescriptor',
  },
  'vkCmdSetSampleMaskEXT-pSampleMask-10999': { path: 'pSampleMask', needs: 'maintenance10' },
  'vkGetPhysicalDeviceSurfaceFormatsKHR-surface-06524': { path: 'surface', needs: SURFACELESS },
  'vkGetPhysicalDeviceSurfacePresentModesKHR-surface-06524': { path: 'surface', needs: SURFACELESS },
  'vkSetDebugUtilsObjectNameEXT-pNameInfo-02588': { path: 'pNameInfo->objectHandle' },
  ...Object.fromEntries(
    ['Capabilities2KHR', 'Formats2KHR', 'PresentModes2EXT'].map((query) => [
      `vkGetPhysicalDeviceSurface${query}-pSurfaceInfo-06521`,
      { path: 'pSurfaceInfo->surface', needs: SURFACELESS },
    ]),
  ),
  ...Object.fromEntries(
    LAYOUT_TAKERS.map((owner) => [`${owner}-None-09495`, { path: 'layout', needs: 'dynamicPipelineLayout' }]),
  ),
};

/** Rules of the same form that an encoder cannot apply, since they depend on more than the value and the feature. */
export const OTHER_NULL_CONDITIONS: readonly string[] = [
  // lib/objects/descriptors checks these, once it knows which of a write's arrays is read.
  ...words(`VkWriteDescriptorSet-descriptorType-02995 VkWriteDescriptorSet-descriptorType-02997
    VkDescriptorBufferInfo-buffer-02998 VkWriteDescriptorSetAccelerationStructureKHR-pAccelerationStructures-03580`),
  // Drivers survive these nulls while nothing uses them. A draw that does is refused.
  ...words(`VkPipelineLayoutCreateInfo-graphicsPipelineLibrary-06753 vkCmdBindVertexBuffers-pBuffers-04001
    vkCmdBindVertexBuffers2-pBuffers-04111 vkCmdBindIndexBuffer-None-09493 vkCmdBindIndexBuffer2-None-09493`),
  // The layer checks the rest.
  ...words(`VkCommandBufferBeginInfo-flags-09240 VkGraphicsPipelineCreateInfo-dynamicRendering-06576
    VkGraphicsPipelineCreateInfo-flags-06482 VkGraphicsPipelineCreateInfo-None-09526
    VkIndirectCommandsLayoutCreateInfoEXT-pTokens-11101 VkPhysicalDeviceSurfaceInfo2KHR-surface-07919`),
  ...words('11211 11212 11213 11457').map((number) => `VkResourceDescriptorInfoEXT-None-${number}`),
  ...words('08034 08035 08036 08037 08038 08039 08040').map((number) => `VkDescriptorDataEXT-type-${number}`),
];

const PIPELINE_INFOS = words(`VkGraphicsPipelineCreateInfo VkComputePipelineCreateInfo
  VkRayTracingPipelineCreateInfoKHR VkExecutionGraphPipelineCreateInfoAMDX`);

/** For a struct, those that a rule puts in its chain though vk.xml does not say that they extend it. */
export const EXTRA_EXTENDERS: Record<string, readonly string[]> = {
  VkPipelineCreateInfoKHR: PIPELINE_INFOS,
  VkAccelerationStructureCreateInfo2KHR: ['VkAccelerationStructureMotionInfoNV'],
  VkExecutionGraphPipelineCreateInfoAMDX: ['VkPipelineCreateFlags2CreateInfo', 'VkComputePipelineIndirectBufferInfoNV'],
};

/** Rules that read as if they did the same, but mean the chain of a member, or of a struct that is chained. */
export const OTHER_CHAINS: readonly string[] = words(`VkSubpassDescription2-attachment-06251
  VkBufferCreateInfo-pNext-10919 VkImageCreateInfo-pNext-10920 VkQueryPoolCreateInfo-pNext-10918`);

export interface RequiredChain {
  readonly struct: string;
  readonly oneOf: readonly string[];
  readonly isExclusive?: boolean;
  /** The handle in whose absence the chain is required. With none, it always is. */
  readonly whenNull?: string;
}

const GENERATED_FOR = {
  oneOf: ['VkGeneratedCommandsPipelineInfoEXT', 'VkGeneratedCommandsShaderInfoEXT'],
  whenNull: 'indirectExecutionSet',
};

/** Chains without which a struct describes nothing, and so a driver reads them without looking for null. */
export const REQUIRED_CHAINS: Record<string, RequiredChain> = {
  'VkPipelineCreateInfoKHR-pNext-09604': {
    struct: 'VkPipelineCreateInfoKHR',
    oneOf: PIPELINE_INFOS,
    isExclusive: true,
  },
  'VkDataGraphPipelineCreateInfoARM-pNext-09977': {
    struct: 'VkDataGraphPipelineCreateInfoARM',
    oneOf: words(`VkDataGraphPipelineShaderModuleCreateInfoARM VkDataGraphPipelineIdentifierCreateInfoARM
      VkDataGraphPipelineBuiltinModelCreateInfoQCOM VkDataGraphPipelineSingleNodeCreateInfoARM`),
    isExclusive: true,
  },
  'vkGetPhysicalDeviceVideoFormatPropertiesKHR-pNext-06812': {
    struct: 'VkPhysicalDeviceVideoFormatInfoKHR',
    oneOf: ['VkVideoProfileListInfoKHR'],
  },
  'VkGeneratedCommandsInfoEXT-indirectExecutionSet-11080': { struct: 'VkGeneratedCommandsInfoEXT', ...GENERATED_FOR },
  'VkGeneratedCommandsMemoryRequirementsInfoEXT-indirectExecutionSet-11012': {
    struct: 'VkGeneratedCommandsMemoryRequirementsInfoEXT',
    ...GENERATED_FOR,
  },
  ...Object.fromEntries(
    LAYOUT_TAKERS.map((struct) => [
      `${struct}-layout-09496`,
      { struct, oneOf: ['VkPipelineLayoutCreateInfo'], whenNull: 'layout' },
    ]),
  ),
};
