import * as vk from 'vulkan-napi';
import { compiled } from './compiled.js';
import { instructionStarts, wordsOf } from './spirv-samples.js';

export const Stage = vk.ShaderStageFlags;
export const Dynamic = vk.DynamicState;
export const Subset = vk.GraphicsPipelineLibraryFlagsEXT;
const Type = vk.DescriptorType;
const { R8G8B8A8_UNORM: COLOR, D16_UNORM: DEPTH } = vk.Format;

const STAGE_NAMES = {
  [Stage.VERTEX]: 'vertex',
  [Stage.TESSELLATION_CONTROL]: 'tessellationControl',
  [Stage.TESSELLATION_EVALUATION]: 'tessellationEvaluation',
  [Stage.FRAGMENT]: 'fragment',
  [Stage.COMPUTE]: 'compute',
  [Stage.MESH_EXT]: 'mesh',
  [Stage.RAYGEN_KHR]: 'raygen',
};

export function codeOf(source, stage = Stage.COMPUTE) {
  return wordsOf(compiled(`#version 460\n${source}`, STAGE_NAMES[stage]));
}

export function withCapability(code, capability) {
  return Uint32Array.from([...code].toSpliced(5, 0, 0x20011, capability));
}

const EMPTY = 'void main() {}';
/** It uses a buffer through a call, and push constants. It declares more than it uses. */
export const USES = `layout(constant_id = 3) const int LENGTH = 2;
  layout(set = 1, binding = 2) readonly buffer Data { float value; } data[LENGTH];
  layout(set = 3, binding = 0) uniform sampler2D unused;
  layout(push_constant) uniform Options { layout(offset = 4) float a; float b; };
  float read() { return data[0].value + a + b; }
  void main() { float sum = read(); }`;
const EXTENSIONS = { [Stage.RAYGEN_KHR]: '#extension GL_EXT_ray_tracing : require\n' };

/** The set layouts and ranges that USES needs, with changes. */
export function interfaceOf(device, stageFlags, { binding, range, sets = 2, next } = {}) {
  const bindings = [{ binding: 2, descriptorType: Type.STORAGE_BUFFER, descriptorCount: 2, stageFlags, ...binding }];
  const setLayouts = [device.createDescriptorSetLayout(), device.createDescriptorSetLayout({ bindings, next })];
  return { setLayouts: setLayouts.slice(0, sets), pushConstantRanges: [{ stageFlags, offset: 4, size: 8, ...range }] };
}

export function stageOf(device, stage, source = EMPTY) {
  return { stage, name: 'main', module: device.createShaderModule({ code: codeOf(source, stage) }) };
}

export function graphics(device, changes = {}) {
  return {
    next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [COLOR], depthAttachmentFormat: DEPTH } },
    stages: [stageOf(device, Stage.VERTEX), stageOf(device, Stage.FRAGMENT)],
    vertexInputState: {},
    inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
    viewportState: { viewportCount: 1, scissorCount: 1 },
    rasterizationState: { lineWidth: 1 },
    multisampleState: { rasterizationSamples: 1 },
    depthStencilState: {},
    colorBlendState: { attachments: [{}] },
    dynamicState: { dynamicStates: [Dynamic.VIEWPORT, Dynamic.SCISSOR] },
    layout: device.createPipelineLayout(),
    ...changes,
  };
}

/** Subpass 0 has colour and depth. Subpass 1 has a place for each, and uses neither. */
export function inRenderPass(device, subpass = 0) {
  const layout = vk.ImageLayout.GENERAL;
  const loadOp = vk.AttachmentLoadOp.DONT_CARE;
  const attachments = [COLOR, DEPTH].map((format) => ({
    format,
    samples: 1,
    loadOp,
    stencilLoadOp: loadOp,
    finalLayout: layout,
  }));
  const subpasses = [
    [0, 1],
    [vk.ATTACHMENT_UNUSED, vk.ATTACHMENT_UNUSED],
  ].map(([color, depth]) => ({
    colorAttachments: [{ attachment: color, layout }],
    depthStencilAttachment: { attachment: depth, layout },
  }));
  return { next: undefined, renderPass: device.createRenderPass({ attachments, subpasses }), subpass };
}

/** A library of one part of `info`, which holds only the members that the part needs. */
export function libraryOf(device, subset, info) {
  const { stages, layout, renderPass, dynamicState, ...state } = info;
  const members = {
    [Subset.VERTEX_INPUT_INTERFACE_EXT]: ['vertexInputState', 'inputAssemblyState'],
    [Subset.PRE_RASTERIZATION_SHADERS_EXT]: ['viewportState', 'rasterizationState'],
    [Subset.FRAGMENT_SHADER_EXT]: ['depthStencilState', 'multisampleState'],
    [Subset.FRAGMENT_OUTPUT_INTERFACE_EXT]: ['colorBlendState', 'multisampleState'],
  }[subset];
  const subsetOf = ({ stage }) =>
    stage === Stage.FRAGMENT ? Subset.FRAGMENT_SHADER_EXT : Subset.PRE_RASTERIZATION_SHADERS_EXT;
  const own = {
    ...Object.fromEntries(members.map((member) => [member, state[member]])),
    flags: vk.PipelineCreateFlags.LIBRARY_KHR,
    next: { GraphicsPipelineLibraryCreateInfoEXT: { flags: subset } },
    stages: stages.filter((stage) => subsetOf(stage) === subset),
  };
  return device.createGraphicsPipelines(null, [{ ...own, layout, renderPass, dynamicState }])[0];
}

export const SUBSETS = [1, 2, 4, 8];

export function link(device, libraries, layout) {
  return device.createGraphicsPipelines(null, [{ layout, next: { PipelineLibraryCreateInfoKHR: { libraries } } }])[0];
}

export const UNUSED_SHADERS = {
  closestHitShader: vk.SHADER_UNUSED_KHR,
  anyHitShader: vk.SHADER_UNUSED_KHR,
  intersectionShader: vk.SHADER_UNUSED_KHR,
};

/** Each way to give a driver code: its stage, the features it needs, and how it makes an object of a stage and an interface. */
export const WAYS = {
  compute: [Stage.COMPUTE, [], (device, stage, layout) => device.createComputePipelines(null, [{ stage, layout }])[0]],
  promise: [
    Stage.COMPUTE,
    [],
    async (device, stage, layout) => (await device.createComputePipelinesAsync(null, [{ stage, layout }]))[0],
  ],
  graphics: [
    Stage.FRAGMENT,
    ['dynamicRendering'],
    async (device, stage, layout) => {
      const info = graphics(device, { layout, stages: [stageOf(device, Stage.VERTEX), stage] });
      return (await device.createGraphicsPipelinesAsync(null, [info]))[0];
    },
  ],
  library: [
    Stage.VERTEX,
    ['graphicsPipelineLibrary'],
    (device, stage, layout) =>
      libraryOf(
        device,
        Subset.PRE_RASTERIZATION_SHADERS_EXT,
        graphics(device, { ...inRenderPass(device), layout, stages: [stage] }),
      ),
  ],
  rays: [
    Stage.RAYGEN_KHR,
    ['rayTracingPipeline'],
    (device, stage, layout) =>
      device.createRayTracingPipelinesKHR(null, null, [{ stages: [stage], groups: [UNUSED_SHADERS], layout }])[0],
  ],
  chained: [
    Stage.COMPUTE,
    ['maintenance5'],
    (device, stage, layout) => device.createComputePipelines(null, [{ stage, layout }])[0],
  ],
  object: [Stage.COMPUTE, ['shaderObject']],
};

/** Makes a pipeline or a shader object of USES, with changes. */
export function make(device, way, { source = USES, compiledFor, edit = (code) => code, given, ...changes } = {}) {
  const [stage, , create] = WAYS[way];
  const code = edit(codeOf((EXTENSIONS[compiledFor ?? stage] ?? '') + source, compiledFor ?? stage));
  const [common, sets] = [{ stage, name: 'main', ...given }, interfaceOf(device, stage, changes)];
  if (way === 'object')
    return device.createShadersEXT([{ ...common, ...sets, codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT, code }]).value[0];
  const holder =
    way === 'chained'
      ? { next: { ShaderModuleCreateInfo: { code } } }
      : { module: device.createShaderModule({ code }) };
  return create(device, { ...common, ...holder }, device.createPipelineLayout(sets));
}

export const constants = (entries, data) => ({
  given: {
    specializationInfo: {
      mapEntries: entries.map(([constantID, offset]) => ({ constantID, offset, size: 4 })),
      data: Uint32Array.from(data),
    },
  },
});

const OWNERS = { graphics: 'Graphics', library: 'Graphics', rays: 'RayTracing' };

/** Declares `CoreBuiltinsARM` and its extension. */
function forArm(code) {
  const name = wordsOf(Buffer.from('SPV_ARM_core_builtins\0\0\0'));
  const at = instructionStarts(code).find((start) => code[start] !== code[5]);
  return withCapability([...code].toSpliced(at, 0, ((name.length + 1) << 16) | 10, ...name), 4165);
}

const lastStart = (code) => instructionStarts(code).at(-1);

/** Rows of a rule, what the error says, the refused input and the nearest accepted one, for each way. */
function codeRows(way) {
  const isObject = way === 'object';
  const owner = `Vk${OWNERS[way] ?? 'Compute'}PipelineCreateInfo${way === 'rays' ? 'KHR' : ''}`;
  const layout = (rule, own) => (isObject ? `VkShaderCreateInfoEXT-codeType-${own}` : `${owner}-layout-${rule}`);
  const code = `${isObject ? 'VkShaderCreateInfoEXT' : 'VkShaderModuleCreateInfo'}-pCode`;
  const name = isObject ? 'VkShaderCreateInfoEXT-pName-08440' : 'VkPipelineShaderStageCreateInfo-pName-00707';
  const elsewhere = { stageFlags: Stage.GEOMETRY };
  const [common, rarer] = [
    [
      [
        `${code}-08737`,
        /code is not valid SPIR-V: it ends within a function/,
        { edit: (all) => all.subarray(0, lastStart(all)) },
      ],
      [name, /name is 'Main', but the code's entry points are: 'main'/, { given: { name: 'Main' } }],
      [layout('07988', 10383), /set 1, binding 2 \('data'\), which setLayouts\[1\] lacks/, { binding: { binding: 1 } }],
    ],
    [
      [`${code}-08737`, /instruction at byte 20 has a length of 0/, { edit: (all) => all.with(5, 17) }],
      [`${code}-08737`, /has 8 bytes of zeros after/, { edit: (all) => Uint32Array.of(...all, 0, 0) }],
      [
        `${code}-08740`,
        /capability CoreBuiltinsARM, which this device lacks: it needs the feature shaderCoreBuiltins/,
        { edit: forArm },
      ],
      [name, /stage is COMPUTE, but 'main' was compiled for VERTEX/, { compiledFor: Stage.VERTEX }],
      [layout('07988', 10383), /but setLayouts has 1 elements/, { sets: 1 }],
      [
        layout('07988', 10383),
        /whose stageFlags lack COMPUTE/,
        { binding: elsewhere },
        { binding: { stageFlags: Stage.ALL } },
      ],
      [
        layout('07990', 10384),
        /as STORAGE_BUFFER, but its descriptorType is UNIFORM_BUFFER/,
        { binding: { descriptorType: Type.UNIFORM_BUFFER } },
        { binding: { descriptorType: Type.STORAGE_BUFFER_DYNAMIC } },
      ],
      [layout('07991', 10385), /whose descriptorCount is 0/, { binding: { descriptorCount: 0 } }],
      [
        layout('07987', 10064),
        /bytes 4 to 12 of the push constants \('Options'\), but no element/,
        { range: elsewhere },
      ],
      [
        'VkSpecializationInfo-offset-00773',
        /mapEntries\[0\] takes 4 bytes at offset 4, but data has 4/,
        constants([[3, 4]], [2]),
        constants([[3, 0]], [2]),
      ],
      [
        'VkSpecializationInfo-pMapEntries-00774',
        /takes 4 bytes at offset 2/,
        constants([[3, 2]], [2]),
        constants([[3, 0]], [2]),
      ],
    ],
  ];
  return [...common, ...(way === 'compute' || isObject ? rarer : [])].map(([rule, message, refused, accepted]) => ({
    title: `${way}: ${rule}, ${message.source}`,
    features: WAYS[way][1],
    // Spoiled code that is not in a module of its own ends the process under the layer too.
    layerMisses: (isObject || way === 'chained') && rule.endsWith('08737'),
    call: (device, changes) => make(device, way, changes),
    rule,
    message,
    refused,
    accepted,
  }));
}

const GROUP = 'layout(local_size_x_id = 0, local_size_y_id = 1) in; void main() {}';
export const groupOf = (x, y) => ({
  source: GROUP,
  ...constants(
    [
      [0, 0],
      [1, 4],
    ],
    [x, y],
  ),
});

const OTHER_ROWS = [
  {
    rule: 'RuntimeSpirv-x-06429',
    message: /stage has workgroups of 2048 x 64 x 1, but the device allows/,
    refused: groupOf(2048, 64),
    accepted: groupOf(16, 8),
  },
  {
    rule: 'VkComputePipelineCreateInfo-stage-00701',
    message: /stage.stage is VERTEX, but a compute pipeline/,
    refused: { source: EMPTY, compiledFor: Stage.VERTEX, given: { stage: Stage.VERTEX } },
    accepted: { source: EMPTY },
  },
].map((row) => ({ ...row, title: row.rule, call: (device, changes) => make(device, 'compute', changes) }));

export const dynamic = (...states) => ({ dynamicState: { dynamicStates: states } });
const SOURCES = {
  [Stage.TESSELLATION_CONTROL]: `layout(vertices = 3) out; ${EMPTY}`,
  [Stage.TESSELLATION_EVALUATION]: `layout(triangles) in; ${EMPTY}`,
};
const BOTH = Object.keys(SOURCES).map(Number);

function create(device, { subpass, only, ...changes } = {}) {
  const stages = only && { stages: only.map((stage) => stageOf(device, stage, SOURCES[stage])) };
  const pass = subpass !== undefined && inRenderPass(device, subpass);
  device.createGraphicsPipelines(null, [graphics(device, { ...stages, ...pass, ...changes })]);
}

const patches = (stages, tessellationState = { patchControlPoints: 3 }) => ({
  only: [Stage.VERTEX, ...stages],
  inputAssemblyState: { topology: vk.PrimitiveTopology.PATCH_LIST },
  tessellationState,
});
const discarding = { only: [Stage.VERTEX], rasterizationState: { lineWidth: 1, rasterizerDiscardEnable: true } };
const rendering = (info) => ({ next: { PipelineRenderingCreateInfo: info } });
const counted = dynamic(Dynamic.VIEWPORT_WITH_COUNT, Dynamic.SCISSOR_WITH_COUNT);
const TESSELLATION = ['tessellationShader'];

/** Rows of a rule, the member at fault, a change that is refused, and a further change that makes it valid again. */
const STATE_ROWS = [
  ['pStages-02097', 'vertexInputState', { vertexInputState: null }, { vertexInputState: {} }],
  [
    'pStages-02097',
    'vertexInputState',
    { vertexInputState: null },
    dynamic(0, 1, Dynamic.VERTEX_INPUT_EXT),
    ['vertexInputDynamicState'],
  ],
  [
    'dynamicPrimitiveTopologyUnrestricted-09031',
    'inputAssemblyState',
    { inputAssemblyState: null },
    { inputAssemblyState: { topology: 3 } },
  ],
  ['stage-02096', 'stages', { only: [Stage.FRAGMENT] }, { only: [Stage.VERTEX] }],
  ['pStages-00729', 'stages', patches([BOTH[0]]), patches(BOTH), TESSELLATION],
  ['pStages-00730', 'stages', patches([BOTH[1]]), patches(BOTH), TESSELLATION],
  ['pStages-09022', 'tessellationState', patches(BOTH, null), patches(BOTH), TESSELLATION],
  ['pRasterizationState-06601', 'rasterizationState', { rasterizationState: null }, discarding],
  ['rasterizerDiscardEnable-09024', 'viewportState', { viewportState: null }, discarding],
  ['rasterizerDiscardEnable-09024', 'viewportState', { viewportState: null, ...counted }, { viewportState: {} }],
  [
    'rasterizerDiscardEnable-09024',
    'viewportState',
    { viewportState: null, ...discarding, ...dynamic(Dynamic.RASTERIZER_DISCARD_ENABLE) },
    dynamic(),
  ],
  ['pDynamicStates-04130', 'viewportState.viewports', dynamic(Dynamic.SCISSOR), discarding],
  ['pDynamicStates-04131', 'viewportState.scissors', dynamic(Dynamic.VIEWPORT), dynamic(0, 1)],
  ['pMultisampleState-09026', 'multisampleState', { multisampleState: null }, discarding],
  [
    'renderPass-09033',
    'depthStencilState',
    { depthStencilState: null },
    rendering({ colorAttachmentFormats: [COLOR] }),
  ],
  ['renderPass-09028', 'depthStencilState', { depthStencilState: null, subpass: 0 }, { subpass: 1 }],
  ['renderPass-09037', 'colorBlendState', { colorBlendState: null }, rendering({ depthAttachmentFormat: DEPTH })],
  ['renderPass-09030', 'colorBlendState', { colorBlendState: null, subpass: 0 }, { subpass: 1 }],
  ['renderPass-06046', 'subpass', { subpass: 2 }, { subpass: 1 }],
  [
    'VkPipelineColorBlendStateCreateInfo-pAttachments-07353',
    'colorBlendState.attachments',
    { colorBlendState: { attachmentCount: 1 } },
    dynamic(0, 1, Dynamic.COLOR_BLEND_ENABLE_EXT, Dynamic.COLOR_BLEND_EQUATION_EXT, Dynamic.COLOR_WRITE_MASK_EXT),
    [
      'extendedDynamicState3ColorBlendEnable',
      'extendedDynamicState3ColorBlendEquation',
      'extendedDynamicState3ColorWriteMask',
    ],
  ],
].map(([rule, member, refused, mend, features = []], index) => ({
  title: `${rule} (case ${index})`,
  rule: rule.startsWith('Vk') ? rule : `VkGraphicsPipelineCreateInfo-${rule}`,
  message: `createInfos[0].${member} `,
  features: ['dynamicRendering', ...features],
  // It crashes on blend attachments that are left out, and takes dynamic discarding to be as the struct says.
  layerMisses: rule.endsWith('07353') || refused.rasterizationState?.rasterizerDiscardEnable,
  call: create,
  refused,
  accepted: { ...refused, ...mend },
}));

function linkAllBut(device, { subset, ...changes } = {}) {
  const info = graphics(device, { ...inRenderPass(device), ...changes });
  link(
    device,
    SUBSETS.filter((each) => each !== subset).map((each) => libraryOf(device, each, info)),
    info.layout,
  );
}

const LIBRARY_ROWS = [
  ['flags-08899', 'lacks the part VERTEX_INPUT_INTERFACE_EXT', { subset: 1 }],
  ['flags-08901', 'lacks the part PRE_RASTERIZATION_SHADERS_EXT', { subset: 2 }],
  ['flags-08909', 'lacks the part FRAGMENT_SHADER_EXT', { subset: 4 }],
  ['flags-08909', 'lacks the part FRAGMENT_OUTPUT_INTERFACE_EXT', { subset: 8 }],
  ['pStages-02097', 'vertexInputState is required', { vertexInputState: null }],
  ['renderPass-09030', 'colorBlendState is required', { colorBlendState: null }],
].map(([rule, message, refused]) => ({
  title: `libraries: ${message}`,
  rule: `VkGraphicsPipelineCreateInfo-${rule}`,
  features: ['graphicsPipelineLibrary'],
  // The layer waits for the link, and lavapipe 22 crashes before that.
  layerMisses: 'colorBlendState' in refused,
  call: linkAllBut,
  message,
  refused,
}));

const MESH = `#extension GL_EXT_mesh_shader : require
  layout(points, max_vertices = 1, max_primitives = 1) out; ${GROUP}`;

const MESH_ROW = {
  title: 'the workgroups of a mesh shader, which needs no vertex input',
  rule: 'RuntimeSpirv-MeshEXT-07298',
  message: 'stages[0] has workgroups of 64 x 64 x 1',
  features: ['dynamicRendering', 'meshShader', 'maintenance4'],
  call(device, { given }) {
    const stages = [{ ...stageOf(device, Stage.MESH_EXT, MESH), ...given }];
    create(device, { stages, vertexInputState: null, inputAssemblyState: null });
  },
  refused: groupOf(64, 64),
  accepted: groupOf(16, 8),
};

export const SHADER_CASES = [
  MESH_ROW,
  ...Object.keys(WAYS).flatMap(codeRows),
  ...OTHER_ROWS,
  ...STATE_ROWS,
  ...LIBRARY_ROWS,
];
