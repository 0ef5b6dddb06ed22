import * as vk from 'vulkan-napi';
import { graphicsInfo } from '../../support/graphics.js';
import { computeInfo, spirv } from '../../support/objects.js';
import { area, RGBA } from '../../support/rig.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const { ShaderStageFlags: Stage, DynamicState: Dynamic } = vk;
const { PATCH_LIST, TRIANGLE_LIST } = vk.PrimitiveTopology;
const viewport = { width: 16, height: 16, maxDepth: 1 };
const limitOf = (rig, name) => rig.physicalDevice.getProperties().limits[name];
const propertyOf = (rig, struct, name) => rig.physicalDevice.getProperties2([struct]).next[struct][name];
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function pipeline({ device }, changes) {
  const info = graphicsInfo(device);
  return device.createGraphicsPipelines(null, [
    { ...info, ...(typeof changes === 'function' ? changes(info) : changes) },
  ])[0];
}

const chained = (rig, chain) => pipeline(rig, ({ next }) => ({ next: { ...next, ...chain } }));
const dynamic = (...more) => ({ dynamicState: { dynamicStates: [Dynamic.VIEWPORT, Dynamic.SCISSOR, ...more] } });

function draw(rig, made, set) {
  const cmd = rig.ready();
  cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, made);
  set?.(cmd);
  cmd.draw(3, 1, 0, 0);
}

const vertexInput = [
  {
    send: (rig, vertexBindingDescriptions, vertexAttributeDescriptions) =>
      pipeline(rig, { vertexInputState: { vertexBindingDescriptions, vertexAttributeDescriptions } }),
    counts: ['vertexBindingDescriptionCount-00613', 'vertexAttributeDescriptionCount-00614', 'binding-00615'].map(
      (rule) => `VkPipelineVertexInputStateCreateInfo-${rule}`,
    ),
    members: ['-binding-00618', '-location-00620', '-binding-00621', '-format-00623'],
    undescribed: refuses,
  },
  {
    send: (rig, bindings, attributes) =>
      rig.begin().setVertexInputEXT(
        bindings.map((binding) => ({ ...binding, divisor: 1 })),
        attributes,
      ),
    counts: ['vertexBindingDescriptionCount-04791', 'vertexAttributeDescriptionCount-04792', 'binding-04793'].map(
      (rule) => `vkCmdSetVertexInputEXT-${rule}`,
    ),
    members: ['-binding-04796', '-location-06228', '-binding-06229', '-format-04805'].map((rule) => `2EXT${rule}`),
    undescribed: refuses,
    features: ['vertexInputDynamicState'],
  },
].flatMap(({ send, counts, members, undescribed, features }) => {
  const [binding, ...ofAttribute] = members;
  const [location, attributeBinding, format] = ofAttribute.map((rule) => `VkVertexInputAttributeDescription${rule}`);
  const bindings = (rig, bad) => limitOf(rig, 'maxVertexInputBindings') + bad;
  const attributes = (rig, bad) => limitOf(rig, 'maxVertexInputAttributes') + bad;
  const one = (rig, attribute, described = 0) => send(rig, [{ binding: described }], [{ format: RGBA, ...attribute }]);
  const more = { features };
  return [
    refuses(
      counts[0],
      'too many',
      (rig, bad) =>
        send(
          rig,
          times(bindings(rig, bad), (i) => ({ binding: i })),
          [],
        ),
      more,
    ),
    refuses(
      counts[1],
      'too many',
      (rig, bad) =>
        send(
          rig,
          [{}],
          times(attributes(rig, bad), (i) => ({ location: i, format: RGBA })),
        ),
      more,
    ),
    undescribed(counts[2], 'a binding with no description', (rig, bad) => one(rig, { binding: bad }), more),
    refuses(
      `VkVertexInputBindingDescription${binding}`,
      'past the last',
      (rig, bad) => send(rig, [{ binding: bindings(rig, bad) - 1 }], []),
      more,
    ),
    refuses(location, 'past the last', (rig, bad) => one(rig, { location: attributes(rig, bad) - 1 }), more),
    refuses(
      attributeBinding,
      'past the last',
      (rig, bad) => one(rig, { binding: bindings(rig, bad) - 1 }, bindings(rig, -1)),
      more,
    ),
    // A rule refuses once, so each form has one of these.
    refuses(
      format,
      features ? 'of blocks' : 'left out',
      (rig, bad) => one(rig, bad && { format: features && vk.Format.BC1_RGB_UNORM_BLOCK }),
      more,
    ),
  ];
});

const rectangles = [
  ['viewport', viewport, 'setViewportWithCount', ['01218', '04135', '03394']],
  ['scissor', area(16), 'setScissorWithCount', ['01219', '04136', '03397']],
].flatMap(([name, one, setter, rules]) => {
  const most = (rig, bad) => limitOf(rig, 'maxViewports') + bad;
  const more = { features: ['multiViewport'] };
  const counts = (rig, bad) => ({
    viewportCount: most(rig, 0),
    scissorCount: most(rig, 0),
    [`${name}Count`]: most(rig, bad),
  });
  const fixed = (bad) => ({ viewports: [viewport], scissors: [area(16)], [`${name}s`]: bad ? [] : [one] });
  const [tooMany, none] = rules.map((rule) => `VkPipelineViewportStateCreateInfo-${name}Count-${rule}`);
  return [
    refuses(tooMany, 'too many', (rig, bad) => pipeline(rig, { viewportState: counts(rig, bad) }), more),
    refuses(none, 'none', (rig, bad) => pipeline(rig, { viewportState: fixed(bad), dynamicState: null }), {}),
    refuses(
      `vkCmd${setter.replace('s', 'S')}-${name}Count-${rules[2]}`,
      'too many',
      (rig, bad) => rig.begin()[setter](times(most(rig, bad), () => one)),
      more,
    ),
  ];
});

const colors = (rig, bad) => limitOf(rig, 'maxColorAttachments') + bad;
const blended = (rig, formats, attachments) =>
  pipeline(rig, {
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: times(formats, () => RGBA) } },
    colorBlendState: { attachments: times(attachments, () => ({})) },
  });
const localRead = { features: ['dynamicRenderingLocalRead'] };
const locations = (rig, colorAttachmentLocations) =>
  rig.rendering().setRenderingAttachmentLocations({ colorAttachmentLocations });

const attachments = [
  refuses('VkPipelineRenderingCreateInfo-colorAttachmentCount-09533', 'too many', (rig, bad) =>
    blended(rig, colors(rig, bad), colors(rig, bad)),
  ),
  refuses('VkGraphicsPipelineCreateInfo-renderPass-06055', 'too many', (rig, bad) =>
    blended(rig, colors(rig, 0), colors(rig, bad)),
  ),
  refuses(
    'vkCmdSetColorWriteEnableEXT-attachmentCount-06656',
    'too many',
    (rig, bad) => rig.begin().setColorWriteEnableEXT(times(colors(rig, bad), () => true)),
    { features: ['colorWriteEnable'] },
  ),
  refuses(
    'VkRenderingAttachmentLocationInfo-pColorAttachmentLocations-09515',
    'in a pipeline',
    (rig, bad) =>
      chained(rig, { RenderingAttachmentLocationInfo: { colorAttachmentLocations: [colors(rig, bad) - 1] } }),
    localRead,
  ),
  refuses(
    'VkRenderingAttachmentLocationInfo-pColorAttachmentLocations-09515',
    'in a command',
    (rig, bad) => locations(rig, [colors(rig, bad) - 1]),
    localRead,
  ),
  refuses(
    'vkCmdSetRenderingAttachmentLocations-pLocationInfo-09510',
    'too few',
    (rig, bad) => locations(rig, bad ? [] : [0]),
    localRead,
  ),
  ...[
    ['in a command', (rig, info) => rig.rendering().setRenderingInputAttachmentIndices(info)],
    ['in a pipeline', (rig, info) => chained(rig, { RenderingInputAttachmentIndexInfo: info })],
  ].map(([title, send]) =>
    refuses(
      'VkRenderingInputAttachmentIndexInfo-colorAttachmentCount-09525',
      title,
      (rig, bad) =>
        send(rig, { colorAttachmentInputIndices: times(bad ? colors(rig, 1) : 1, () => vk.ATTACHMENT_UNUSED) }),
      localRead,
    ),
  ),
  refuses(
    'VkRenderingInputAttachmentIndexInfo-pDepthInputAttachmentIndex-12274',
    'past the limit',
    (rig, bad) =>
      rig.rendering().setRenderingInputAttachmentIndices({
        colorAttachmentInputIndices: [vk.ATTACHMENT_UNUSED],
        depthInputAttachmentIndex: bad * limitOf(rig, 'maxPerStageDescriptorInputAttachments'),
      }),
    localRead,
  ),
];

function tessellated(rig, patchControlPoints, more) {
  const stages = [
    [Stage.TESSELLATION_CONTROL, 'tessellationControl', 'layout(vertices = 3) out;'],
    [Stage.TESSELLATION_EVALUATION, 'tessellationEvaluation', 'layout(triangles) in;'],
  ].map(([stage, name, head]) => ({
    stage,
    name: 'main',
    module: rig.device.createShaderModule({ code: spirv(`${head} void main() {}`, name) }),
  }));
  return pipeline(rig, (info) => ({
    stages: [...info.stages, ...stages],
    inputAssemblyState: { topology: PATCH_LIST },
    tessellationState: { patchControlPoints },
    ...more,
  }));
}

const tessellation = { features: ['tessellationShader'] };
const dynamicPatches = { features: ['tessellationShader', 'extendedDynamicState2PatchControlPoints'] };

const patches = [
  refuses(
    'VkGraphicsPipelineCreateInfo-topology-08889',
    'no tessellation',
    (rig, bad) => pipeline(rig, { inputAssemblyState: { topology: bad ? PATCH_LIST : TRIANGLE_LIST } }),
    tessellation,
  ),
  refuses(
    'vkCmdDraw-primitiveTopology-10747',
    'no tessellation',
    (rig, bad) =>
      draw(rig, pipeline(rig, dynamic(Dynamic.PRIMITIVE_TOPOLOGY)), (cmd) => {
        cmd.setPrimitiveTopology(TRIANGLE_LIST);
        cmd.draw(3, 1, 0, 0);
        if (bad) cmd.setPrimitiveTopology(PATCH_LIST);
      }),
    tessellation,
  ),
  refuses(
    'VkPipelineTessellationStateCreateInfo-patchControlPoints-01214',
    'left out',
    (rig, bad) => tessellated(rig, 1 - bad),
    tessellation,
  ),
  refuses(
    'vkCmdSetPatchControlPointsEXT-patchControlPoints-04874',
    'too many',
    (rig, bad) => rig.begin().setPatchControlPointsEXT(limitOf(rig, 'maxTessellationPatchSize') + bad),
    dynamicPatches,
  ),
  refuses(
    'vkCmdDraw-None-04875',
    'never set',
    (rig, bad) =>
      draw(rig, tessellated(rig, 0, dynamic(Dynamic.PATCH_CONTROL_POINTS_EXT)), (cmd) => {
        if (!bad) cmd.setPatchControlPointsEXT(3);
      }),
    dynamicPatches,
  ),
];

const hasSixteenSamples = (gpu) =>
  gpu.getProperties().limits.framebufferNoAttachmentsSampleCounts & 16 && 'a count of samples that it cannot draw with';
const samples = (bad) => ({ multisampleState: { rasterizationSamples: bad ? 16 : 1 } });
const discards = { extensions: ['VK_EXT_discard_rectangles'] };
const mostDiscards = (rig, bad) =>
  propertyOf(rig, 'PhysicalDeviceDiscardRectanglePropertiesEXT', 'maxDiscardRectangles') + bad;

const otherState = [
  refuses(
    'vkCmdDraw-multisampledRenderToSingleSampled-07285',
    'samples that the device lacks',
    (rig, bad) => draw(rig, pipeline(rig, samples(bad))),
    {
      lacking: hasSixteenSamples,
    },
  ),
  accepts('a pipeline with such samples that never draws', (rig) => pipeline(rig, samples(1))),
  refuses(
    'VkGraphicsPipelineCreateInfo-subpass-00758',
    'samples that the device lacks',
    (rig, bad) =>
      pipeline(rig, { ...samples(bad), next: null, renderPass: rig.device.createRenderPass({ subpasses: [{}] }) }),
    { lacking: hasSixteenSamples },
  ),
  refuses(
    'VkPipelineDynamicStateCreateInfo-pDynamicStates-parameter',
    'a state that is not enabled',
    (rig, bad) => pipeline(rig, dynamic(bad ? Dynamic.EXCLUSIVE_SCISSOR_NV : Dynamic.CULL_MODE)),
    { message: 'it needs VK_NV_scissor_exclusive' },
  ),
  refuses(
    'VkVertexInputBindingDivisorDescription-binding-01869',
    'past the last',
    (rig, bad) => {
      const binding = limitOf(rig, 'maxVertexInputBindings') - 1;
      const divisors = { vertexBindingDivisors: [{ binding: binding + bad, divisor: 1 }] };
      const next = { PipelineVertexInputDivisorStateCreateInfo: divisors };
      pipeline(rig, { vertexInputState: { vertexBindingDescriptions: [{ binding, inputRate: 1 }], next } });
    },
    { features: ['vertexAttributeInstanceRateDivisor'] },
  ),
  refuses(
    'VkPipelineDiscardRectangleStateCreateInfoEXT-discardRectangleCount-00582',
    'too many',
    (rig, bad) => {
      const discardRectangles = times(mostDiscards(rig, bad), () => area(1));
      chained(rig, { PipelineDiscardRectangleStateCreateInfoEXT: { discardRectangles } });
    },
    discards,
  ),
  refuses(
    'vkCmdSetDiscardRectangleEXT-firstDiscardRectangle-00585',
    'past the last',
    (rig, bad) => rig.begin().setDiscardRectangleEXT(mostDiscards(rig, bad) - 1, [area(1)]),
    discards,
  ),
];

function specialized({ device }, size, value) {
  const info = computeInfo(device, [], 'layout(local_size_x_id = 0) in; void main() {}');
  info.stage.specializationInfo = { mapEntries: [{ size }], data: Uint32Array.of(value) };
  device.createComputePipelines(null, [info]);
}

const vertexShader = ({ device }, nextStage) =>
  device.createShadersEXT([
    {
      stage: Stage.VERTEX,
      nextStage,
      codeType: 1,
      name: 'main',
      code: spirv('void main() { gl_Position = vec4(0); }', 'vertex'),
    },
  ]).value;

const libraryOf = (rig, parts, more) =>
  pipeline(rig, ({ next, stages }) => ({
    flags: vk.PipelineCreateFlags.LIBRARY_KHR,
    stages: stages.slice(0, 1),
    next: { ...next, ...(parts && { GraphicsPipelineLibraryCreateInfoEXT: { flags: parts } }) },
    ...more,
  }));
const libraries = { features: ['graphicsPipelineLibrary'] };

const shaders = [
  refuses(
    'VkSpecializationMapEntry-constantID-00776',
    'a byte for a word',
    (rig, bad) => specialized(rig, bad ? 1 : 4, 1),
    {},
  ),
  refuses('VkSpecializationMapEntry-constantID-00776', 'no size', (rig, bad) =>
    specialized(rig, bad ? undefined : 4, 1),
  ),
  refuses('VkPipelineShaderStageCreateInfo-pSpecializationInfo-06849', 'an empty workgroup', (rig, bad) =>
    specialized(rig, 4, 1 - bad),
  ),
  refuses(
    'VkShaderCreateInfoEXT-nextStage-08427',
    'itself',
    (rig, bad) => vertexShader(rig, bad ? Stage.VERTEX : Stage.FRAGMENT),
    { features: ['shaderObject'] },
  ),
  refuses(
    'vkCmdBindShadersEXT-pShaders-08469',
    'of another stage',
    (rig, bad) => rig.begin().bindShadersEXT([bad ? Stage.FRAGMENT : Stage.VERTEX], vertexShader(rig, Stage.FRAGMENT)),
    { features: ['shaderObject'] },
  ),
  refuses(
    'VkGraphicsPipelineCreateInfo-flags-06642',
    'no layout',
    (rig, bad) => libraryOf(rig, 2, bad && { layout: null }),
    libraries,
  ),
  refuses('VkGraphicsPipelineCreateInfo-flags-06608', 'no parts', (rig, bad) => libraryOf(rig, bad ? 0 : 2), libraries),
  refuses(
    'vkCmdBindPipeline-pipeline-03382',
    'a library',
    (rig, bad) => {
      const parts = bad ? libraryOf(rig, 2) : pipeline(rig, {});
      rig.begin().bindPipeline(vk.PipelineBindPoint.GRAPHICS, parts);
    },
    libraries,
  ),
];

const READ_INPUT = `layout(input_attachment_index = 1, binding = 0) uniform subpassInput earlier;
  layout(location = 0) out vec4 color;
  void main() { color = subpassLoad(earlier); }`;

function readingInput(rig, changes) {
  const { device } = rig;
  const bindings = [
    { descriptorType: vk.DescriptorType.INPUT_ATTACHMENT, descriptorCount: 1, stageFlags: Stage.FRAGMENT },
  ];
  const module = device.createShaderModule({ code: spirv(READ_INPUT, 'fragment') });
  pipeline(rig, ({ stages }) => ({
    ...changes,
    stages: [stages[0], { ...stages[1], module }],
    layout: device.createPipelineLayout({ setLayouts: [device.createDescriptorSetLayout({ bindings })] }),
  }));
}

const inputAttachments = refuses(
  'VkGraphicsPipelineCreateInfo-renderPass-06038',
  'an input that the subpass leaves unused',
  (rig, bad) => {
    const { device } = rig;
    const layout = vk.ImageLayout.GENERAL;
    const [first, second] = [0, 1].map((attachment) => ({ attachment, layout }));
    const renderPass = device.createRenderPass({
      attachments: times(2, () => ({ format: RGBA, samples: 1, initialLayout: layout, finalLayout: layout })),
      subpasses: [
        { colorAttachments: [first], inputAttachments: [second, bad ? { attachment: vk.ATTACHMENT_UNUSED } : second] },
      ],
    });
    readingInput(rig, { next: null, renderPass });
  },
);

const renderedInputs = refuses(
  'VkGraphicsPipelineCreateInfo-renderPass-09652',
  'an input past the colour attachments of a rendering',
  (rig, bad) => {
    const colorAttachmentFormats = times(2 - bad, () => RGBA);
    readingInput(rig, {
      next: { PipelineRenderingCreateInfo: { colorAttachmentFormats } },
      colorBlendState: { attachments: colorAttachmentFormats.map(() => ({})) },
    });
  },
  { features: ['dynamicRenderingLocalRead'] },
);

testCases([
  inputAttachments,
  renderedInputs,
  ...vertexInput,
  ...rectangles,
  ...attachments,
  ...patches,
  ...otherState,
  ...shaders,
]);
