import * as vk from 'vulkan-napi';
import { compiled } from './compiled.js';
import { instructionStarts, wordsOf } from './spirv-samples.js';

export const Stage = vk.ShaderStageFlags;
export const Dynamic = vk.DynamicState;
export const Subset = vk.GraphicsPipelineLibraryFlagsEXT;
const Type = vk.DescriptorType;
export const { R8G8B8A8_UNORM: COLOR, D16_UNORM: DEPTH } = vk.Format;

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

export function withExtension(code, name) {
  const words = wordsOf(Buffer.from(name.padEnd((name.length + 4) & ~3, '\0')));
  const at = instructionStarts(code).find((start) => code[start] !== code[5]);
  return Uint32Array.from([...code].toSpliced(at, 0, ((words.length + 1) << 16) | 10, ...words));
}

export const EMPTY = 'void main() {}';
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

export const GROUP = 'layout(local_size_x_id = 0, local_size_y_id = 1) in; void main() {}';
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

export const dynamic = (...states) => ({ dynamicState: { dynamicStates: states } });
