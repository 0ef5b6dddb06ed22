import * as vk from 'vulkan-napi';
import { area, COLOR, DEPTH, viewport } from './frame.js';

// The state of a graphics pipeline with every member written out, and the commands that set the same.

export const CORNER = 'vec4((gl_VertexIndex & 1) * 4 - 1, (gl_VertexIndex & 2) * 2 - 1, 0, 1)';
export const VERTEX = `layout(location = 0) in vec4 own; layout(location = 1) in vec4 shared_;
  layout(location = 0) out vec4 tint;
  void main() { tint = own + shared_; gl_Position = ${CORNER}; gl_PointSize = 1; }`;
export const FRAGMENT = `layout(constant_id = 0) const float scale = 1;
  layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color; void main() { color = tint * scale; }`;

export const bindings = [0, 1].map((binding) => ({ binding, stride: 4, inputRate: binding }));
export const attributes = [0, 1].map((binding) => ({ location: binding, binding, format: COLOR, offset: 0 }));
const equation = {
  srcColorBlendFactor: 1,
  dstColorBlendFactor: 1,
  colorBlendOp: 0,
  srcAlphaBlendFactor: 1,
  dstAlphaBlendFactor: 0,
  alphaBlendOp: 0,
};
const stencil = { failOp: 0, passOp: 2, depthFailOp: 0, compareOp: 7, compareMask: 1, writeMask: 1, reference: 1 };

export const RENDERING = {
  viewMask: 0,
  colorAttachmentFormats: [COLOR],
  depthAttachmentFormat: DEPTH,
  stencilAttachmentFormat: DEPTH,
};

export const FULL_STATE = {
  flags: 0,
  vertexInputState: { vertexBindingDescriptions: bindings, vertexAttributeDescriptions: attributes },
  inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST, primitiveRestartEnable: false },
  viewportState: { viewports: [viewport], scissors: [area] },
  rasterizationState: {
    depthClampEnable: false,
    rasterizerDiscardEnable: false,
    polygonMode: 0,
    cullMode: 0,
    frontFace: 0,
    depthBiasEnable: true,
    depthBiasConstantFactor: 1,
    lineWidth: 1,
  },
  multisampleState: {
    rasterizationSamples: 1,
    sampleShadingEnable: false,
    minSampleShading: 0,
    alphaToCoverageEnable: false,
    alphaToOneEnable: false,
  },
  depthStencilState: {
    depthTestEnable: true,
    depthWriteEnable: true,
    depthCompareOp: 7,
    depthBoundsTestEnable: false,
    stencilTestEnable: true,
    front: stencil,
    back: {},
  },
  colorBlendState: {
    logicOpEnable: false,
    logicOp: 0,
    attachments: [{ blendEnable: true, ...equation, colorWriteMask: 15 }],
    blendConstants: [0, 0, 0, 0],
  },
};

/** By the name of the dynamic state: those of Vulkan 1.3. */
export const CORE_SETTERS = {
  VIEWPORT_WITH_COUNT: ['setViewportWithCount', [viewport]],
  SCISSOR_WITH_COUNT: ['setScissorWithCount', [area]],
  LINE_WIDTH: ['setLineWidth', 1],
  DEPTH_BIAS: ['setDepthBias', 1, 0, 0],
  BLEND_CONSTANTS: ['setBlendConstants', [0, 0, 0, 0]],
  DEPTH_BOUNDS: ['setDepthBounds', 0, 1],
  STENCIL_COMPARE_MASK: ['setStencilCompareMask', 3, 1],
  STENCIL_WRITE_MASK: ['setStencilWriteMask', 3, 1],
  STENCIL_REFERENCE: ['setStencilReference', 3, 1],
  CULL_MODE: ['setCullMode', 0],
  FRONT_FACE: ['setFrontFace', 0],
  PRIMITIVE_TOPOLOGY: ['setPrimitiveTopology', vk.PrimitiveTopology.TRIANGLE_LIST],
  DEPTH_TEST_ENABLE: ['setDepthTestEnable', true],
  DEPTH_WRITE_ENABLE: ['setDepthWriteEnable', true],
  DEPTH_COMPARE_OP: ['setDepthCompareOp', 7],
  DEPTH_BOUNDS_TEST_ENABLE: ['setDepthBoundsTestEnable', false],
  STENCIL_TEST_ENABLE: ['setStencilTestEnable', true],
  STENCIL_OP: ['setStencilOp', 3, 0, 2, 0, 7],
  RASTERIZER_DISCARD_ENABLE: ['setRasterizerDiscardEnable', false],
  DEPTH_BIAS_ENABLE: ['setDepthBiasEnable', true],
  PRIMITIVE_RESTART_ENABLE: ['setPrimitiveRestartEnable', false],
};

export const INPUT_SETTERS = {
  VERTEX_INPUT_EXT: ['setVertexInputEXT', bindings.map((binding) => ({ ...binding, divisor: 1 })), attributes],
  COLOR_WRITE_ENABLE_EXT: ['setColorWriteEnableEXT', [true]],
};

export const OUTPUT_SETTERS = {
  POLYGON_MODE_EXT: ['setPolygonModeEXT', 0],
  RASTERIZATION_SAMPLES_EXT: ['setRasterizationSamplesEXT', 1],
  SAMPLE_MASK_EXT: ['setSampleMaskEXT', 1, [1]],
  ALPHA_TO_COVERAGE_ENABLE_EXT: ['setAlphaToCoverageEnableEXT', false],
  COLOR_BLEND_ENABLE_EXT: ['setColorBlendEnableEXT', 0, [true]],
  COLOR_BLEND_EQUATION_EXT: ['setColorBlendEquationEXT', 0, [equation]],
  COLOR_WRITE_MASK_EXT: ['setColorWriteMaskEXT', 0, [15]],
};
