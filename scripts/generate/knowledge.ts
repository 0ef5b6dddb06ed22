// What the registry cannot say. Keys are C names; `Owner.member` is a member of a struct or a command's parameter.

/** Platforms that this package has no build for, and so could never test. */
export const OMITTED_PLATFORMS = ['android', 'directfb', 'fuchsia', 'ggp', 'ios', 'ohos', 'screen', 'sci', 'ubm', 'vi'];

const CALLER_SIZED = 'The caller must size its output by rules that are only in the text of the extension.';
const UNTYPED_OUTPUT = 'Its output is a bare `VkBaseOutStructure` or `void*`, whose type the registry does not give.';
const DEBUG_REPORT = '`VK_EXT_debug_report` is superseded: use `createDebugUtilsMessengerEXT`.';
const CUDA_QUEUE = 'It hands a queue to CUDA as untyped data.';

export const OMITTED_COMMANDS: Record<string, string> = {
  vkGetInstanceProcAddr: 'Internal: commands find their own entry points.',
  vkGetDeviceProcAddr: 'Internal: commands find their own entry points.',
  vkCreateDebugReportCallbackEXT: DEBUG_REPORT,
  vkDestroyDebugReportCallbackEXT: DEBUG_REPORT,
  vkDebugReportMessageEXT: DEBUG_REPORT,
  vkCreateExternalComputeQueueNV: CUDA_QUEUE,
  vkDestroyExternalComputeQueueNV: CUDA_QUEUE,
  vkGetExternalComputeQueueDataNV: CUDA_QUEUE,
  vkGetPipelinePropertiesEXT: UNTYPED_OUTPUT,
  vkGetPhysicalDeviceQueueFamilyDataGraphEngineOperationPropertiesARM: UNTYPED_OUTPUT,
  vkGetLatencyTimingsLegacyNV: UNTYPED_OUTPUT,
  vkGetShaderInstrumentationValuesARM: UNTYPED_OUTPUT,
  vkGetDeviceFaultInfoEXT: 'The counts of its arrays are in another parameter. `getDeviceFaultReportsKHR` replaces it.',
  vkGetPastPresentationTimingEXT: CALLER_SIZED,
  vkGetImageOpaqueCaptureDataEXT: CALLER_SIZED,
  vkGetTensorOpaqueCaptureDataARM: CALLER_SIZED,
  vkExportMetalObjectsEXT: 'Its chained structs are inputs and outputs at once.',
  vkGetDataGraphPipelinePropertiesARM: 'Its structs are inputs and outputs at once.',
  vkSetGpaDeviceClockModeAMD: 'Its struct is an input and an output at once.',
};

/** These get a layout, but no type and no encoder. */
export const OMITTED_STRUCTS: Record<string, string> = {
  VkAllocationCallbacks: 'Drivers allocate on any thread, where JavaScript cannot answer.',
  VkDeviceDeviceMemoryReportCreateInfoEXT: 'Its callback has no bridge to JavaScript.',
  VkDeviceMemoryReportCallbackDataEXT: 'Only the callback of `VK_EXT_device_memory_report` receives it.',
  VkDebugReportCallbackCreateInfoEXT: DEBUG_REPORT,
  VkBaseInStructure: '`next` takes its place.',
  VkBaseOutStructure: '`next` takes its place.',
  VkDeviceFaultInfoEXT: 'Only `vkGetDeviceFaultInfoEXT` takes it.',
  VkQueueFamilyDataGraphTOSAPropertiesARM: "It points into the driver's memory, and its command is left out.",
};

/**
 * Enums that Vulkan ignores in some pipelines, where real programs leave any number in them. The encoder
 * takes any, and `GraphicsState` checks those that count.
 */
export const OFTEN_IGNORED = `VkPipelineRenderingCreateInfo.pColorAttachmentFormats
  VkPipelineRenderingCreateInfo.depthAttachmentFormat VkPipelineRenderingCreateInfo.stencilAttachmentFormat`.split(
  /\s+/,
);

/** Bits that may be 0 where their state is dynamic, which `GraphicsState` checks. */
export const ZERO_IF_DYNAMIC = ['VkPipelineMultisampleStateCreateInfo.rasterizationSamples'];

/** Members that are 1 when they are left out, since 0 is never right for them. */
export const ONE_BY_DEFAULT = ['VkRenderingInfo.layerCount', 'VkFramebufferCreateInfo.layers'];

/** Vulkan SC names that the library offers on every driver. No ordinary header has them. */
export const FROM_VULKAN_SC = [
  'VkCommandPoolMemoryReservationCreateInfo',
  'VK_STRUCTURE_TYPE_COMMAND_POOL_MEMORY_RESERVATION_CREATE_INFO',
];

/** Types from the platforms' own headers, by the C type that has the same layout on 64-bit systems. */
export const PLATFORM_TYPES: Record<string, string> = {
  DWORD: 'uint32_t',
  xcb_window_t: 'uint32_t',
  xcb_visualid_t: 'uint32_t',
  ...Object.fromEntries(
    `Window VisualID RROutput HINSTANCE HWND HMONITOR HANDLE IOSurfaceRef VkRemoteAddressNV MTLDevice_id MTLBuffer_id
     MTLCommandQueue_id MTLTexture_id MTLSharedEvent_id PFN_vkGetInstanceProcAddrLUNARG`
      .split(/\s+/)
      .map((name) => [name, 'uint64_t']),
  ),
};

/** Platform types that are only ever pointed to. Such a pointer is an address. */
export const OPAQUE_TYPES = [
  'Display',
  'xcb_connection_t',
  'wl_display',
  'wl_surface',
  'CAMetalLayer',
  'SECURITY_ATTRIBUTES',
];

export type Meaning =
  /** Memory that the driver keeps or never reads, so a copy would not do. */
  | 'address'
  /** Bytes whose size follows from other state. */
  | 'unsized'
  /** Always NULL, since another member says the same. */
  | 'null'
  /** Declared without `const`, but only read. */
  | 'input'
  /** `pCode`, counted in bytes by `codeSize`. */
  | 'spirv'
  /** Laid out as the update template beside it says. */
  | 'templateData'
  /** An array of the type that `type` names. */
  | 'settingValues'
  | 'messengerCallback'
  /** Written along with the callback. */
  | 'callbackToken'
  /** Checked, but NULL for the driver: a deferred call would go on reading its arguments after it returned. */
  | 'neverDeferred';

function all(meaning: Meaning, members: string): [string, Meaning][] {
  return members.split(/\s+/).map((member) => [member, meaning]);
}

export const MEANINGS: Record<string, Meaning | undefined> = Object.fromEntries([
  ...all(
    'address',
    `VkImportMemoryHostPointerInfoEXT.pHostPointer vkGetMemoryHostPointerPropertiesEXT.pHostPointer
     VkImportMemoryMetalHandleInfoEXT.handle vkGetMemoryMetalHandlePropertiesEXT.pHandle
     VkMacOSSurfaceCreateInfoMVK.pView VkMemoryMapPlacedInfoEXT.pPlacedAddress
     VkDeviceOrHostAddressKHR.hostAddress VkDeviceOrHostAddressConstKHR.hostAddress
     VkDeviceOrHostAddressConstAMDX.hostAddress vkCmdSetCheckpointNV.pCheckpointMarker
     VkCheckpointDataNV.pCheckpointMarker VkCheckpointData2NV.pCheckpointMarker
     VkInitializePerformanceApiInfoINTEL.pUserData VkOpticalFlowSessionCreatePrivateDataInfoNV.pPrivateData
     VkQueryLowLatencySupportNV.pQueriedLowLatencyData VkDataGraphPipelineConstantARM.pConstantData`,
  ),
  ...all(
    'unsized',
    `VkMemoryToImageCopy.pHostPointer VkImageToMemoryCopy.pHostPointer
     VkRayTracingShaderGroupCreateInfoKHR.pShaderGroupCaptureReplayHandle
     VkOpaqueCaptureDescriptorDataCreateInfoEXT.opaqueCaptureDescriptorData
     vkGetBufferOpaqueCaptureDescriptorDataEXT.pData vkGetImageOpaqueCaptureDescriptorDataEXT.pData
     vkGetImageViewOpaqueCaptureDescriptorDataEXT.pData vkGetSamplerOpaqueCaptureDescriptorDataEXT.pData
     vkGetAccelerationStructureOpaqueCaptureDescriptorDataEXT.pData vkGetTensorOpaqueCaptureDescriptorDataARM.pData
     vkGetTensorViewOpaqueCaptureDescriptorDataARM.pData`,
  ),
  ...all(
    'null',
    `VkAccelerationStructureBuildGeometryInfoKHR.ppGeometries VkMicromapBuildInfoEXT.ppUsageCounts
     VkAccelerationStructureGeometryMicromapDataKHR.ppUsageCounts
     VkAccelerationStructureTrianglesOpacityMicromapEXT.ppUsageCounts
     VkAccelerationStructureTrianglesDisplacementMicromapNV.ppUsageCounts`,
  ),
  ...all(
    'input',
    `VkClusterAccelerationStructureOpInputNV.pClustersBottomLevel VkClusterAccelerationStructureOpInputNV.pMoveObjects
     VkClusterAccelerationStructureOpInputNV.pTriangleClusters VkImageCompressionControlEXT.pFixedRateFlags
     VkDataGraphProcessingEngineCreateInfoARM.pProcessingEngines VkPipelineBinaryDataKHR.pData
     VkRenderPassPerformanceCountersByRegionBeginInfoARM.pCounterIndices`,
  ),
  ...all(
    'templateData',
    `vkUpdateDescriptorSetWithTemplate.pData vkCmdPushDescriptorSetWithTemplate.pData
     vkCmdPushDescriptorSetWithTemplateKHR.pData VkPushDescriptorSetWithTemplateInfo.pData`,
  ),
  ...all('spirv', 'VkShaderModuleCreateInfo.pCode'),
  ...all('settingValues', 'VkLayerSettingEXT.pValues'),
  ...all('messengerCallback', 'VkDebugUtilsMessengerCreateInfoEXT.pfnUserCallback'),
  ...all('callbackToken', 'VkDebugUtilsMessengerCreateInfoEXT.pUserData'),
  ...all(
    'neverDeferred',
    `vkCreateRayTracingPipelinesKHR vkCreateDataGraphPipelinesARM vkBuildAccelerationStructuresKHR vkBuildMicromapsEXT
     vkCopyAccelerationStructureKHR vkCopyAccelerationStructureToMemoryKHR vkCopyMemoryToAccelerationStructureKHR
     vkCopyMicromapEXT vkCopyMicromapToMemoryEXT vkCopyMemoryToMicromapEXT`.replace(/\w+/g, '$&.deferredOperation'),
  ),
]);

/** Lengths that the registry leaves out or gives in prose. A number is a fixed length. */
export const LENGTHS: Record<string, string | undefined> = {
  'StdVideoH265HrdParameters.pSubLayerHrdParametersNal': 'STD_VIDEO_H265_SUBLAYERS_LIST_SIZE',
  'StdVideoH265HrdParameters.pSubLayerHrdParametersVcl': 'STD_VIDEO_H265_SUBLAYERS_LIST_SIZE',
  'StdVideoEncodeAV1PictureInfo.pBufferRemovalTimes': '32',
};

/** Arrays of arrays: the inner length is this member of the struct at the same index. */
export const INNER_LENGTHS: Record<string, string | undefined> = {
  'vkCmdBuildAccelerationStructuresKHR.ppBuildRangeInfos': 'pInfos->geometryCount',
  'vkBuildAccelerationStructuresKHR.ppBuildRangeInfos': 'pInfos->geometryCount',
  'vkCmdBuildAccelerationStructuresIndirectKHR.ppMaxPrimitiveCounts': 'pInfos->geometryCount',
};

/** Counts that mean something without their arrays, such as when the state is dynamic, and so may be given or read. */
export const FREE_COUNTS = `VkDescriptorSetLayoutBinding.descriptorCount VkWriteDescriptorSet.descriptorCount
  VkPipelineViewportStateCreateInfo.viewportCount VkPipelineViewportStateCreateInfo.scissorCount
  VkPipelineColorBlendStateCreateInfo.attachmentCount VkFramebufferCreateInfo.attachmentCount
  VkPipelineViewportWScalingStateCreateInfoNV.viewportCount VkPresentRegionsKHR.swapchainCount
  VkPipelineViewportShadingRateImageStateCreateInfoNV.viewportCount VkPresentIdKHR.swapchainCount
  VkPipelineDiscardRectangleStateCreateInfoEXT.discardRectangleCount VkPresentId2KHR.swapchainCount
  VkPipelineViewportExclusiveScissorStateCreateInfoNV.exclusiveScissorCount VkPresentTimesInfoGOOGLE.swapchainCount
  VkRenderingAttachmentLocationInfo.colorAttachmentCount VkRenderingInputAttachmentIndexInfo.colorAttachmentCount
  VkPipelineRenderingCreateInfo.colorAttachmentCount
  VkTensorCopyARM.dimensionCount VkPresentTimingsInfoEXT.swapchainCount VkPipelineBinaryKeyKHR.keySize`.split(/\s+/);

/** Rules that would be implicit, but have a number because their wording is special. */
export const NUMBERED_RULES: Record<string, string[] | undefined> = {
  vkFreeDescriptorSets: ['pDescriptorSets-parameter=vkFreeDescriptorSets-pDescriptorSets-00310'],
  vkFreeCommandBuffers: ['pCommandBuffers-parameter=vkFreeCommandBuffers-pCommandBuffers-00048'],
  vkEndCommandBuffer: ['commandBuffer-recording=vkEndCommandBuffer-commandBuffer-00059'],
  VkWriteDescriptorSet: [
    'dstSet-parameter=VkWriteDescriptorSet-dstSet-00320',
    'pTexelBufferView-parameter=VkWriteDescriptorSet-descriptorType-02994',
  ],
  VkDescriptorImageInfo: [
    'sampler-parameter=VkWriteDescriptorSet-descriptorType-00325',
    'imageView-parameter=VkWriteDescriptorSet-descriptorType-02996',
  ],
};

/** Counts of objects to create, which the limit on one call's elements covers. */
export const OBJECT_COUNTS = ['VkCommandBufferAllocateInfo.commandBufferCount'];

/** Methods whose name is not the one that the rule gives. */
export const METHOD_NAMES: Record<string, string | undefined> = {
  vkDeviceWaitIdle: 'waitIdle',
  vkGetDeviceQueue: 'getQueue',
  vkGetDeviceQueue2: 'getQueue2',
};

/** Commands that may block, and so have a promise twin. */
export const BLOCKING = `vkWaitForFences vkWaitSemaphores vkQueueWaitIdle vkDeviceWaitIdle vkCreateComputePipelines
  vkCreateGraphicsPipelines vkAcquireNextImageKHR`.split(/\s+/);

/** Handles whose class is written by hand, since it has more than the registry gives. */
export const HAND_WRITTEN_CLASSES: Record<string, string> = {
  VkPhysicalDevice: 'lib/objects/instance/physical-device.ts',
  VkDeviceMemory: 'lib/objects/resources/memory/device-memory.ts',
  VkDescriptorPool: 'lib/objects/descriptors/pool.ts',
};

/** The handles that are no use once what they are made from has ended, as `soleDependencyOf` and `dependenciesOf` follow it. */
export const WITH_DEPENDENCIES = 'Buffer BufferView Image ImageView Framebuffer AccelerationStructureKHR'.split(' ');
