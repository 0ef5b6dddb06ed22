import * as vk from 'vulkan-napi';
import { computeInfo } from '../../support/objects.js';
import { COLOR, GENERAL, PLANE_1, RGBA, Usage } from '../../support/rig.js';
import { refuses, testCases } from '../../support/cases.js';

const Use = vk.BufferUsageFlags;
const feedback = { features: ['transformFeedback'] };
const captured = (rig) =>
  rig.buffer({ usage: Use.TRANSFORM_FEEDBACK_BUFFER_EXT | Use.TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT });

const FEEDBACK = 'PhysicalDeviceTransformFeedbackPropertiesEXT';
const feedbackOf = (gpu) => gpu.getProperties2([FEEDBACK]).next[FEEDBACK];
const lastSlot = (rig, bad) => feedbackOf(rig.physicalDevice).maxTransformFeedbackBuffers - 1 + bad;

function capturing(rig, count) {
  const cmd = rig.ready(undefined, 'feedback');
  if (count > 0) cmd.bindTransformFeedbackBuffersEXT(0, Array(count).fill(captured(rig)), Array(count).fill(0));
  return cmd;
}

const transformFeedback = [
  refuses(
    'vkCmdBindTransformFeedbackBuffersEXT-firstBinding-02357',
    'past the last',
    (rig, bad) =>
      rig.begin().bindTransformFeedbackBuffersEXT(lastSlot(rig, bad) - 1, Array(2).fill(captured(rig)), [0, 128]),
    feedback,
  ),
  refuses(
    'vkCmdBeginTransformFeedbackEXT-firstCounter-02369',
    'past the last',
    (rig, bad) => capturing(rig, lastSlot(rig, 1)).beginTransformFeedbackEXT(lastSlot(rig, bad) - 1, [null, null]),
    feedback,
  ),
  refuses(
    'vkCmdEndTransformFeedbackEXT-firstCounterBuffer-02377',
    'past the last',
    (rig, bad) => {
      const cmd = capturing(rig, lastSlot(rig, 1));
      cmd.beginTransformFeedbackEXT(0);
      cmd.endTransformFeedbackEXT(lastSlot(rig, bad) - 1, [null, null]);
    },
    feedback,
  ),
  refuses(
    'vkCmdBeginTransformFeedbackEXT-firstCounter-09630',
    'no buffer',
    (rig, bad) => capturing(rig, 1 - bad).beginTransformFeedbackEXT(0, [captured(rig)]),
    feedback,
  ),
  refuses(
    'vkCmdEndTransformFeedbackEXT-None-02375',
    'an end with no beginning',
    (rig, bad) => {
      const cmd = capturing(rig, 1);
      if (!bad) cmd.beginTransformFeedbackEXT(0);
      cmd.endTransformFeedbackEXT(0);
    },
    feedback,
  ),
  refuses(
    'vkCmdDrawIndirectByteCountEXT-vertexStride-02289',
    'no stride',
    (rig, bad) => rig.ready().drawIndirectByteCountEXT(1, 0, captured(rig), 0, 0, bad ? 0 : 4),
    { ...feedback, lacking: (gpu) => !feedbackOf(gpu).transformFeedbackDraw && 'transformFeedbackDraw' },
  ),
];

const attachments = [{ format: RGBA, samples: 1, initialLayout: GENERAL, finalLayout: GENERAL }];

function withInputAspect({ device }, reference) {
  const subpasses = [{ inputAttachments: [{ layout: GENERAL }] }];
  const next = {
    RenderPassInputAttachmentAspectCreateInfo: { aspectReferences: [{ aspectMask: COLOR, ...reference }] },
  };
  device.createRenderPass({ attachments, subpasses, next });
}

const passes = [
  refuses('VkRenderPassCreateInfo-pNext-01926', 'a stray subpass', (rig, subpass) => withInputAspect(rig, { subpass })),
  refuses('VkRenderPassCreateInfo-pNext-01927', 'a stray input', (rig, inputAttachmentIndex) =>
    withInputAspect(rig, { inputAttachmentIndex }),
  ),
  refuses(
    'VkRenderPassCreateInfo-pNext-01928',
    'too few view masks',
    ({ device }, bad) => {
      const next = { RenderPassMultiviewCreateInfo: { viewMasks: [1, 1].slice(bad) } };
      device.createRenderPass({ subpasses: [{}, {}], next });
    },
    { features: ['multiview'] },
  ),
  ...[
    ['createRenderPass', 'VkRenderPassCreateInfo-attachment-00834'],
    ['createRenderPass2', 'VkRenderPassCreateInfo2-attachment-03051'],
  ].map(([call, vuid]) =>
    refuses(vuid, 'a stray preserved attachment', ({ device }, bad) =>
      device[call]({ attachments, subpasses: [{ preserveAttachments: [bad] }] }),
    ),
  ),
];

function bindWhole({ device }, kind, resource, isSecondForm) {
  const { size, memoryTypeBits } = device[`get${kind}MemoryRequirements`](resource);
  const memory = device.allocateMemory({
    allocationSize: size,
    memoryTypeIndex: Math.log2(memoryTypeBits & -memoryTypeBits),
  });
  try {
    if (isSecondForm) device[`bind${kind}Memory2`]([{ [kind.toLowerCase()]: resource, memory }]);
    else device[`bind${kind}Memory`](resource, memory, 0);
  } catch (error) {
    // That is how lavapipe 26 answers for a sparse image, after our warning.
    if (!(error instanceof vk.OutOfDeviceMemoryError)) throw error;
  }
}

const others = [
  ...[
    ['Buffer', 'vkBindBufferMemory-buffer-01030', false],
    ['Image', 'VkBindImageMemoryInfo-image-01045', true],
  ].map(([kind, vuid, isSecondForm]) =>
    refuses(
      vuid,
      'sparse',
      (rig, flags) => bindWhole(rig, kind, rig[kind.toLowerCase()]({ unbound: true, flags }), isSecondForm),
      { features: ['sparseBinding'] },
    ),
  ),
  refuses('VkImageViewCreateInfo-subresourceRange-09594', 'a plane that it lacks', (rig, bad) =>
    rig.view({}, bad && { aspectMask: PLANE_1 }),
  ),
  refuses('VkImageViewCreateInfo-subresourceRange-09594', 'stencil of a colour image', (rig, bad) =>
    rig.view({}, bad && { aspectMask: vk.ImageAspectFlags.STENCIL }),
  ),
  refuses(
    'VkSamplerCreateInfo-borderColor-04011',
    'no colour',
    ({ device }, bad) => {
      const next = bad ? null : { SamplerCustomBorderColorCreateInfoEXT: { format: RGBA } };
      device.createSampler({ borderColor: vk.BorderColor.FLOAT_CUSTOM_EXT, next });
    },
    { features: ['customBorderColors'] },
  ),
  refuses(
    'vkEndCommandBuffer-None-01978',
    'a condition left on',
    (rig, bad) => {
      const cmd = rig.begin();
      cmd.beginConditionalRenderingEXT({ buffer: rig.buffer({ usage: Use.CONDITIONAL_RENDERING_EXT }) });
      if (!bad) cmd.endConditionalRenderingEXT();
      cmd.end();
    },
    { features: ['conditionalRendering'] },
  ),
];

const inBuffers = { features: ['descriptorBuffer'] };

function describeTexture(rig, hasSampler) {
  const struct = 'PhysicalDeviceDescriptorBufferPropertiesEXT';
  const size = rig.physicalDevice.getProperties2([struct]).next[struct].combinedImageSamplerDescriptorSize;
  const [sampler, imageView] = [hasSampler ? rig.device.createSampler() : null, rig.view({ usage: Usage.SAMPLED })];
  const data = { combinedImageSampler: { sampler, imageView, imageLayout: GENERAL } };
  rig.device.getDescriptorEXT({ type: vk.DescriptorType.COMBINED_IMAGE_SAMPLER, data }, new Uint8Array(size));
}

const queries = [
  refuses(
    undefined,
    'the offset of a binding past the last',
    ({ device }, bad) => {
      const flags = vk.DescriptorSetLayoutCreateFlags.DESCRIPTOR_BUFFER_EXT;
      const bindings = [{ binding: 3, descriptorType: vk.DescriptorType.STORAGE_BUFFER, descriptorCount: 1 }];
      device.getDescriptorSetLayoutBindingOffsetEXT(device.createDescriptorSetLayout({ flags, bindings }), 3 + bad);
    },
    { ...inBuffers, layerMisses: true, message: "past the layout's last" },
  ),
  refuses('VkDescriptorGetInfoEXT-type-08019', 'no sampler', (rig, bad) => describeTexture(rig, !bad), {
    ...inBuffers,
  }),
  ...['Statistics', 'InternalRepresentations'].map((what) =>
    refuses(
      'VkPipelineExecutableInfoKHR-executableIndex-03275',
      what,
      ({ device }, executableIndex) => {
        const flags =
          vk.PipelineCreateFlags.CAPTURE_STATISTICS_KHR | vk.PipelineCreateFlags.CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
        const [pipeline] = device.createComputePipelines(null, [
          { ...computeInfo(device, [], 'void main() {}'), flags },
        ]);
        device[`getPipelineExecutable${what}KHR`]({ pipeline, executableIndex });
      },
      { features: ['pipelineExecutableInfo'] },
    ),
  ),
];

testCases([...transformFeedback, ...passes, ...queries, ...others]);
