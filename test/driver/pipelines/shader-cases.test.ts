import * as vk from 'vulkan-napi';
import {
  COLOR,
  constants,
  DEPTH,
  Dynamic,
  dynamic,
  EMPTY,
  graphics,
  GROUP,
  groupOf,
  inRenderPass,
  libraryOf,
  link,
  make,
  Stage,
  stageOf,
  SUBSETS,
  WAYS,
  withCapability,
  withExtension,
} from '../../support/shader-builders.js';
import { instructionStarts } from '../../support/spirv-samples.js';
import { either, refuses, testCases } from '../../support/cases.js';

const Type = vk.DescriptorType;

const OWNERS = { graphics: 'Graphics', library: 'Graphics', rays: 'RayTracing' };

/** Declares `CoreBuiltinsARM` and its extension. */
const forArm = (code) => withCapability(withExtension(code, 'SPV_ARM_core_builtins'), 4165);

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
  return [...common, ...(way === 'compute' || isObject ? rarer : [])].map(([rule, message, refused, accepted]) =>
    refuses(
      rule,
      `${way}: ${message.source}`,
      either(({ device }, changes) => make(device, way, changes), refused, accepted),
      {
        features: WAYS[way][1],
        // Spoiled code that is not in a module of its own ends the process under the layer too.
        layerMisses: (isObject || way === 'chained') && rule.endsWith('08737'),
        message,
      },
    ),
  );
}

const compute = ({ device }, changes) => make(device, 'compute', changes);

const OTHER_ROWS = [
  refuses('RuntimeSpirv-x-06429', 'too wide a workgroup', either(compute, groupOf(2048, 64), groupOf(16, 8)), {
    message: /stage has workgroups of 2048 x 64 x 1, but the device allows/,
  }),
  refuses(
    'VkComputePipelineCreateInfo-stage-00701',
    'a vertex shader',
    either(compute, { source: EMPTY, compiledFor: Stage.VERTEX, given: { stage: Stage.VERTEX } }, { source: EMPTY }),
    { message: /stage.stage is VERTEX, but a compute pipeline/ },
  ),
];

const SOURCES = {
  [Stage.TESSELLATION_CONTROL]: `layout(vertices = 3) out; ${EMPTY}`,
  [Stage.TESSELLATION_EVALUATION]: `layout(triangles) in; ${EMPTY}`,
};
const BOTH = Object.keys(SOURCES).map(Number);

function create({ device }, { subpass, only, ...changes } = {}) {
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
].map(([rule, member, refused, mend, features], index) =>
  refuses(
    rule.startsWith('Vk') ? rule : `VkGraphicsPipelineCreateInfo-${rule}`,
    `${member} (${index})`,
    either(create, refused, { ...refused, ...mend }),
    {
      message: `createInfos[0].${member} `,
      features,
      // It crashes on blend attachments that are left out, and takes dynamic discarding to be as the struct says.
      layerMisses: rule.endsWith('07353') || refused.rasterizationState?.rasterizerDiscardEnable,
    },
  ),
);

function linkAllBut({ device }, { subset, ...changes } = {}) {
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
].map(([rule, message, refused]) =>
  refuses(`VkGraphicsPipelineCreateInfo-${rule}`, `libraries: ${message}`, either(linkAllBut, refused), {
    features: ['graphicsPipelineLibrary'],
    // The layer waits for the link, and lavapipe 22 crashes before that.
    layerMisses: 'colorBlendState' in refused,
    message,
  }),
);

const MESH = `#extension GL_EXT_mesh_shader : require
  layout(points, max_vertices = 1, max_primitives = 1) out; ${GROUP}`;

function meshPipeline(rig, { given }) {
  const stages = [{ ...stageOf(rig.device, Stage.MESH_EXT, MESH), ...given }];
  create(rig, { stages, vertexInputState: null, inputAssemblyState: null });
}

const MESH_ROW = refuses(
  'RuntimeSpirv-MeshEXT-07298',
  'the workgroups of a mesh shader, which needs no vertex input',
  either(meshPipeline, groupOf(64, 64), groupOf(16, 8)),
  { message: 'stages[0] has workgroups of 64 x 64 x 1', features: ['meshShader', 'maintenance4'] },
);

testCases([MESH_ROW, ...Object.keys(WAYS).flatMap(codeRows), ...OTHER_ROWS, ...STATE_ROWS, ...LIBRARY_ROWS]);
