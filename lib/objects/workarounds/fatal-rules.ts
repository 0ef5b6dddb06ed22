// Mistakes that crash or hang one driver, and so are refused there. The others survive them, and get a warning.

const STRAY_DYNAMIC_STATE = /pDynamicStates-(parameter|03578)$/;
const WHOLE_BIND_OF_SPARSE = /-(buffer-01030|image-01045)$/;
const VERTEX_FORMAT = /VkVertexInputAttributeDescription\w*-format-/;
const LACKED_ASPECT = /VkImageViewCreateInfo-subresourceRange-09594$/;
const PLANE_AMONG_ASPECTS = /-(aspectMask-01670|subresourceRange-07818)$/;
const NO_QUERIES = /queryCount-02763$/;
const OTHER_DYNAMIC_BUFFERS = /pDescriptorSets-00358$/;
const PUSHED_DYNAMIC_BUFFER = /VkDescriptorSetLayoutCreateInfo-flags-00280$/;
const HOST_COPY_WITHOUT_USAGE = /Image-09113$/;
const BLIT_TO_UNFIT_FORMAT = /dstImage-02000$/;
const LOCATION_PAST_THE_LAST = /Location-06272$/;
const EMPTY_LOCAL_ARRAY = /pSpecializationInfo-06849$/;
const OTHER_INHERITED_FRAMEBUFFER = /VkCommandBufferBeginInfo-flags-00055$/;
const DESCRIPTOR_WITH_NO_SAMPLER = /VkDescriptorGetInfoEXT-type-08019$/;
const IMAGE_OF_HALVES = /OpTypeImage-04656$/;
const NESTED_IMAGES = /UniformConstant-04655$/;
const BARYCENTRICS_OF_AMD = / SPV_AMD_shader_explicit_vertex_parameter$/;

/**
 * By a part of the device's name. For an extension of SPIR-V, its name follows the VUID.
 * Tested in fatal-mistakes.test.ts, ranges.test.ts and the shader tests.
 */
const FATAL_RULES: Record<string, readonly RegExp[]> = {
  RADV: [
    PUSHED_DYNAMIC_BUFFER,
    // More shared memory than the device has.
    /Workgroup-06530$/,
    // An atomic operation on a float that the chip has no instruction for.
    /RuntimeSpirv-None-0628[456]$/,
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
    OTHER_INHERITED_FRAMEBUFFER,
    // A blit between depth and colour.
    /srcImage-00231$/,
    BLIT_TO_UNFIT_FORMAT,
    IMAGE_OF_HALVES,
  ],
  'RADV 26': [
    EMPTY_LOCAL_ARRAY,
    // A resolve of depth or stencil with no mode.
    /-(aspectMask-10981|srcImage-10986|maintenance10-10994)$/,
  ],
  Turnip: [
    IMAGE_OF_HALVES,
    LOCATION_PAST_THE_LAST,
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
    PLANE_AMONG_ASPECTS,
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
  Honeykrisp: [
    NESTED_IMAGES,
    OTHER_INHERITED_FRAMEBUFFER,
    EMPTY_LOCAL_ARRAY,
    OTHER_DYNAMIC_BUFFERS,
    NO_QUERIES,
    BLIT_TO_UNFIT_FORMAT,
    BARYCENTRICS_OF_AMD,
  ],
  NVK: [
    NESTED_IMAGES,
    PLANE_AMONG_ASPECTS,
    OTHER_INHERITED_FRAMEBUFFER,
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
    // An input attachment that the subpass or the rendering lacks.
    /renderPass-(06038|09652)$/,
    // A preserved attachment that the pass lacks.
    /VkRenderPassCreateInfo2?-attachment-/,
    // No viewport or scissor, where that is not dynamic.
    /VkPipelineViewportStateCreateInfo-\w+-0413[56]$/,
    // Too few bytes for a specialization constant.
    /constantID-00776$/,
    // A cache that is merged into itself, whose lock it takes twice.
    /dstCache-00770$/,
    LOCATION_PAST_THE_LAST,
    EMPTY_LOCAL_ARRAY,
    // A count of samples that the device lacks.
    /-(multisampledRenderToSingleSampled-(07285|06853)|subpass-00758)$/,
    / SPV_AMD_shader_ballot$/,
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
    BARYCENTRICS_OF_AMD,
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

/** `names` has the device's name, and those by which the table knows some versions. */
export function fatalRulesFor(names: string): RegExp[] {
  return Object.entries(FATAL_RULES).flatMap(([name, rules]) => (names.includes(name) ? rules : []));
}
