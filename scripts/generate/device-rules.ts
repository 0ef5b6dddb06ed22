// What makes a device valid, beyond what vk.xml says. Each row is keyed by its rule in validusage.json, less `VUID-`.
// `openDevice` follows these, and the generator stops at a rule for devices or features that has no row.

/** A feature, and another that must be enabled with it. */
export const FEATURE_NEEDS: Record<string, readonly [feature: string, needs: string]> = {
  'VkDeviceCreateInfo-None-04896': ['sparseImageInt64Atomics', 'shaderImageInt64Atomics'],
  'VkDeviceCreateInfo-None-04897': ['sparseImageFloat32Atomics', 'shaderImageFloat32Atomics'],
  'VkDeviceCreateInfo-None-04898': ['sparseImageFloat32AtomicAdd', 'shaderImageFloat32AtomicAdd'],
  'VkDeviceCreateInfo-sparseImageFloat32AtomicMinMax-04975': [
    'sparseImageFloat32AtomicMinMax',
    'shaderImageFloat32AtomicMinMax',
  ],
  'VkPhysicalDeviceVariablePointersFeatures-variablePointers-01431': [
    'variablePointers',
    'variablePointersStorageBuffer',
  ],
  'VkPhysicalDeviceMultiviewFeatures-multiviewGeometryShader-00580': ['multiviewGeometryShader', 'multiview'],
  'VkPhysicalDeviceMultiviewFeatures-multiviewTessellationShader-00581': ['multiviewTessellationShader', 'multiview'],
  'VkPhysicalDeviceMeshShaderFeaturesEXT-multiviewMeshShader-07032': ['multiviewMeshShader', 'multiview'],
  'VkPhysicalDeviceMeshShaderFeaturesEXT-primitiveFragmentShadingRateMeshShader-07033': [
    'primitiveFragmentShadingRateMeshShader',
    'primitiveFragmentShadingRate',
  ],
  'VkPhysicalDeviceRayTracingPipelineFeaturesKHR-rayTracingPipelineShaderGroupHandleCaptureReplayMixed-03575': [
    'rayTracingPipelineShaderGroupHandleCaptureReplayMixed',
    'rayTracingPipelineShaderGroupHandleCaptureReplay',
  ],
  'VkPhysicalDeviceRobustness2FeaturesKHR-robustBufferAccess2-04000': ['robustBufferAccess2', 'robustBufferAccess'],
};

/** A promoted extension, and the features that stand for it. They must be on if their version's struct is chained. */
export const EXTENSION_FEATURES: Record<string, readonly [extension: string, ...features: string[]]> = {
  'VkDeviceCreateInfo-ppEnabledExtensionNames-04476': ['VK_KHR_shader_draw_parameters', 'shaderDrawParameters'],
  'VkDeviceCreateInfo-ppEnabledExtensionNames-02831': ['VK_KHR_draw_indirect_count', 'drawIndirectCount'],
  'VkDeviceCreateInfo-ppEnabledExtensionNames-02832': [
    'VK_KHR_sampler_mirror_clamp_to_edge',
    'samplerMirrorClampToEdge',
  ],
  'VkDeviceCreateInfo-ppEnabledExtensionNames-02833': ['VK_EXT_descriptor_indexing', 'descriptorIndexing'],
  'VkDeviceCreateInfo-ppEnabledExtensionNames-02834': ['VK_EXT_sampler_filter_minmax', 'samplerFilterMinmax'],
  'VkDeviceCreateInfo-ppEnabledExtensionNames-02835': [
    'VK_EXT_shader_viewport_index_layer',
    'shaderOutputViewportIndex',
    'shaderOutputLayer',
  ],
  'VkDeviceCreateInfo-ppEnabledExtensionNames-10858': ['VK_KHR_push_descriptor', 'pushDescriptor'],
};

/**
 * What may not be enabled with any of some others. Each is a feature, a `Struct.feature`, an extension, or a version
 * that the device has. `unless` is a `Struct.member` of the device's properties that lifts the rule.
 */
export const EXCLUSIONS: Record<string, { one: string; others: readonly string[]; unless?: string }> = {
  'VkDeviceCreateInfo-ppEnabledExtensionNames-01840': { one: 'VK_AMD_negative_viewport_height', others: ['1.1'] },
  'VkDeviceCreateInfo-ppEnabledExtensionNames-00374': {
    one: 'VK_AMD_negative_viewport_height',
    others: ['VK_KHR_maintenance1'],
  },
  'VkDeviceCreateInfo-ppEnabledExtensionNames-03328': {
    one: 'VK_EXT_buffer_device_address',
    others: ['VK_KHR_buffer_device_address'],
  },
  'VkDeviceCreateInfo-pNext-04748': {
    one: 'VK_EXT_buffer_device_address',
    others: ['PhysicalDeviceVulkan12Features.bufferDeviceAddress'],
  },
  'VkDeviceCreateInfo-shadingRateImage-04478': { one: 'shadingRateImage', others: ['pipelineFragmentShadingRate'] },
  'VkDeviceCreateInfo-shadingRateImage-04479': { one: 'shadingRateImage', others: ['primitiveFragmentShadingRate'] },
  'VkDeviceCreateInfo-shadingRateImage-04480': { one: 'shadingRateImage', others: ['attachmentFragmentShadingRate'] },
  'VkDeviceCreateInfo-fragmentDensityMap-04481': { one: 'fragmentDensityMap', others: ['pipelineFragmentShadingRate'] },
  'VkDeviceCreateInfo-fragmentDensityMap-04482': {
    one: 'fragmentDensityMap',
    others: ['primitiveFragmentShadingRate'],
  },
  'VkDeviceCreateInfo-fragmentDensityMap-04483': {
    one: 'fragmentDensityMap',
    others: ['attachmentFragmentShadingRate'],
  },
  'VkDeviceCreateInfo-None-08095': { one: 'descriptorBuffer', others: ['VK_AMD_shader_fragment_mask'] },
  'VkDeviceCreateInfo-robustBufferAccess-10247': {
    one: 'robustBufferAccess',
    others: ['Uniform', 'Storage', 'UniformTexel', 'StorageTexel'].map(
      (kind) => `descriptorBinding${kind}BufferUpdateAfterBind`,
    ),
    unless: 'PhysicalDeviceDescriptorIndexingProperties.robustBufferAccessUpdateAfterBind',
  },
};

/** The rules that need no row above. */
export const OTHER_DEVICE_RULES: readonly string[] = [
  // Dependencies come from vk.xml, and the portability subset is always enabled.
  'vkCreateDevice-ppEnabledExtensionNames-01387',
  'VkDeviceCreateInfo-pProperties-04451',
  // A feature goes into its version's struct wherever the device has that, and never into `PhysicalDeviceFeatures2`.
  ...['02829', '02830', '06532', '10360', '00373'].map((number) => `VkDeviceCreateInfo-pNext-${number}`),
  // There is one queue, with no chain, and no layer.
  'VkDeviceCreateInfo-queueFamilyIndex-02802',
  'VkDeviceCreateInfo-pQueueCreateInfos-06755',
  'VkDeviceCreateInfo-pQueueCreateInfos-06654',
  'VkDeviceCreateInfo-None-10778',
  'VkDeviceCreateInfo-pNext-09396',
  'VkDeviceCreateInfo-pNext-09397',
  'VkDeviceCreateInfo-enabledLayerCount-12384',
  'VkDeviceCreateInfo-ppEnabledLayerNames-12385',
  // Left to the caller: a queue of Qualcomm's data graph engines needs the feature `dataGraphModel`.
  'VkDeviceCreateInfo-queueFamilyIndex-11831',
];
