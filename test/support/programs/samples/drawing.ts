import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { area, codeOf, COLOR, DEPTH, extent, GENERAL, newBuffer, newStage } from './frame.js';
import { newTarget, renderingInfo, Stage, submitted, unswept } from './frame.js';
import { basics, drawn, pipelineWith, plainStages } from './scene.js';
import { CORE_SETTERS, FRAGMENT, FULL_STATE, INPUT_SETTERS, OUTPUT_SETTERS, RENDERING, VERTEX } from './states.js';

const Use = vk.BufferUsageFlags;

function fixedState(world) {
  const parts = basics(world);
  const stages = plainStages(world);
  stages[1].specializationInfo = { mapEntries: [{ constantID: 0, offset: 0, size: 4 }], data: Float32Array.of(1) };
  const pipeline = pipelineWith(world, parts, {
    ...FULL_STATE,
    stages,
    next: { PipelineRenderingCreateInfo: RENDERING },
  });
  drawn(world, parts, (command) => command('bindPipeline', 0, pipeline));
}

const dynamicState = (setters) => (world) => {
  const parts = basics(world);
  const dynamicStates = Object.keys(setters).map((name) => vk.DynamicState[name]);
  const viewportState = setters.VIEWPORT_WITH_COUNT ? {} : FULL_STATE.viewportState;
  const pipeline = pipelineWith(world, parts, { dynamicState: { dynamicStates }, viewportState });
  drawn(world, parts, (command) => {
    command('bindPipeline', 0, pipeline);
    for (const setter of Object.values(setters)) command(...setter);
  });
};

function dynamicStrides(world) {
  const parts = basics(world);
  const dynamicStates = [vk.DynamicState.VERTEX_INPUT_BINDING_STRIDE];
  const pipeline = pipelineWith(world, parts, { dynamicState: { dynamicStates } });
  drawn(world, parts, (command) => {
    command('bindPipeline', 0, pipeline);
    command('bindVertexBuffers2', 0, [parts.vertices, parts.vertices], [0, 0], [64, 64], [4, 4]);
  });
}

const PASSED_ON = 'layout(location = 0) in vec4 tints[]; layout(location = 0) out vec4';
const GEOMETRY = `layout(triangles) in; layout(triangle_strip, max_vertices = 3) out; ${PASSED_ON} tint;
  void main() { for (int i = 0; i < 3; i++) { tint = tints[i]; gl_Position = gl_in[i].gl_Position; EmitVertex(); } }`;
const CONTROL = `layout(vertices = 3) out; ${PASSED_ON} passed[]; void main() {
  passed[gl_InvocationID] = tints[gl_InvocationID];
  gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
  gl_TessLevelOuter = float[](2, 2, 2, 2); gl_TessLevelInner = float[](2, 2); }`;
const EVALUATION = `layout(triangles) in; ${PASSED_ON} tint; void main() { tint = tints[0];
  gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord; }`;

function tessellation(world) {
  const parts = basics(world);
  const more = Object.entries({ tessellationControl: CONTROL, tessellationEvaluation: EVALUATION, geometry: GEOMETRY });
  const pipeline = pipelineWith(world, parts, {
    stages: [...plainStages(world), ...more.map((each) => newStage(world, ...each))],
    inputAssemblyState: { topology: vk.PrimitiveTopology.PATCH_LIST },
    tessellationState: { patchControlPoints: 3 },
  });
  drawn(world, parts, (command) => command('bindPipeline', 0, pipeline));
}

const MESH = `#extension GL_EXT_mesh_shader : require
  layout(triangles, max_vertices = 3, max_primitives = 1) out; layout(location = 0) out vec4 tint[];
  void main() {
    SetMeshOutputsEXT(3, 1);
    for (int i = 0; i < 3; i++) { tint[i] = vec4(1); gl_MeshVerticesEXT[i].gl_Position = vec4(i & 1, i / 2, 0, 1); }
    gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
  }`;

function mesh(world) {
  const parts = basics(world);
  const stages = [newStage(world, 'mesh', MESH), newStage(world, 'fragment', FRAGMENT)];
  const pipeline = pipelineWith(world, parts, { stages });
  const bind = (command) => command('bindPipeline', 0, pipeline);
  drawn(world, parts, bind, (command) => command('drawMeshTasksEXT', 1, 1, 1));
}

function transformFeedback(world) {
  const parts = basics(world);
  const captured = VERTEX.replace('location = 0) out', 'location = 0, xfb_buffer = 0, xfb_offset = 0) out');
  const stages = [newStage(world, 'vertex', captured), newStage(world, 'fragment', FRAGMENT)];
  const pipeline = pipelineWith(world, parts, { stages });
  const output = newBuffer(world, Use.TRANSFORM_FEEDBACK_BUFFER_EXT);
  const counter = newBuffer(world, Use.TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT | Use.INDIRECT_BUFFER);
  parts.needs.buffers.push(counter);
  drawn(world, parts, (command) => {
    command('bindPipeline', 0, pipeline);
    command('bindTransformFeedbackBuffersEXT', 0, [output], [0], [4096]);
    command('beginTransformFeedbackEXT', 0, [counter], [0]);
    command('draw', 3, 1, 0, 0);
    command('endTransformFeedbackEXT', 0, [counter], [0]);
    command('drawIndirectByteCountEXT', 1, 0, counter, 0, 0, 16);
  });
}

function conditionalRendering(world) {
  const parts = basics(world);
  const pipeline = pipelineWith(world, parts, { flags: 0 });
  const buffer = newBuffer(world, Use.CONDITIONAL_RENDERING_EXT);
  parts.needs.buffers.push(buffer);
  drawn(world, parts, (command) => {
    command('bindPipeline', 0, pipeline);
    command('beginConditionalRenderingEXT', { buffer, offset: 0, flags: 1 });
    command('draw', 3, 1, 0, 0);
    command('endConditionalRenderingEXT');
  });
}

/** Shader objects need these too, where another sample has turned on what they belong to. */
const OPTIONAL_SETTERS = [
  ['VK_EXT_discard_rectangles', 'setDiscardRectangleEnableEXT', false],
  ['VK_EXT_sample_locations', 'setSampleLocationsEnableEXT', false],
  ['pipelineFragmentShadingRate', 'setFragmentShadingRateKHR', { width: 1, height: 1 }, [0, 0]],
];

function shaderObjects(world) {
  const parts = basics(world);
  const common = { flags: 0, codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT, name: 'main' };
  const shaders = world.make([world.thing('shader'), world.thing('shader')], DEVICE, 'createShadersEXT', [
    { ...common, stage: Stage.VERTEX, nextStage: Stage.FRAGMENT, code: codeOf('vertex', VERTEX) },
    { ...common, stage: Stage.FRAGMENT, nextStage: 0, code: codeOf('fragment', FRAGMENT) },
  ]);
  const { enabled } = world.offer;
  const unused = [
    ...(enabled.has('tessellationShader') ? [Stage.TESSELLATION_CONTROL, Stage.TESSELLATION_EVALUATION] : []),
    ...(enabled.has('geometryShader') ? [Stage.GEOMETRY] : []),
    ...(enabled.has('meshShader') ? [Stage.MESH_EXT] : []),
  ];
  drawn(world, parts, (command) => {
    command('bindShadersEXT', [Stage.VERTEX, Stage.FRAGMENT], shaders);
    command('bindShadersEXT', unused, null);
    for (const setter of Object.values({ ...CORE_SETTERS, ...INPUT_SETTERS, ...OUTPUT_SETTERS })) command(...setter);
    for (const [name, ...setter] of OPTIONAL_SETTERS) if (enabled.has(name)) command(...setter);
  });
}

const describe = (format, samples) => ({
  format,
  samples,
  loadOp: vk.AttachmentLoadOp.CLEAR,
  storeOp: 0,
  stencilLoadOp: vk.AttachmentLoadOp.CLEAR,
  initialLayout: GENERAL,
  finalLayout: GENERAL,
});
const clearValues = [{ color: { uint32: [0, 0, 0, 0] } }, { depthStencil: { depth: 1 } }, { depthStencil: {} }];
const refer = (attachment) => ({ attachment, layout: GENERAL });

/** Two views, four samples and a resolve, and then a subpass that only keeps them. */
const renderPass = (isSecondForm) => (world) => {
  const parts = basics(world, { samples: 4, arrayLayers: 2 });
  const resolved = newTarget(world, { arrayLayers: 2 });
  const [masks, viewOffset] = isSecondForm ? [{ viewMask: 3 }, { viewOffset: 0 }] : [];
  const { ALL_GRAPHICS } = vk.PipelineStageFlags;
  const stageMasks = { srcStageMask: ALL_GRAPHICS, dstStageMask: ALL_GRAPHICS };
  const attachments = {
    colorAttachments: [refer(0)],
    depthStencilAttachment: refer(1),
    resolveAttachments: [refer(2)],
  };
  const multiview = { viewMasks: [3, 3], viewOffsets: [0], correlationMasks: [3] };
  const pass = world.make(world.thing('renderPass'), DEVICE, isSecondForm ? 'createRenderPass2' : 'createRenderPass', {
    attachments: [describe(COLOR, 4), describe(DEPTH, 4), describe(COLOR, 1)],
    subpasses: [
      { pipelineBindPoint: 0, ...attachments, ...masks },
      { preserveAttachments: [2], ...masks },
    ],
    dependencies: [{ srcSubpass: 0, dstSubpass: 1, ...stageMasks, dependencyFlags: 0, ...viewOffset }],
    ...(isSecondForm ? { correlatedViewMasks: [3] } : { next: { RenderPassMultiviewCreateInfo: multiview } }),
  });
  const multisampleState = { rasterizationSamples: 4, sampleMask: [15] };
  const pipeline = pipelineWith(world, parts, { multisampleState, renderPass: pass, subpass: 0, next: null });
  const views = [parts.color, parts.depth, resolved].map(({ view }) => view);
  const framebuffer = world.create('framebuffer', { renderPass: pass, attachments: views, ...extent, layers: 1 });
  parts.needs.images.push(resolved);
  submitted(world, parts.needs, (command) => {
    command('beginRenderPass', { renderPass: pass, framebuffer, renderArea: area, clearValues }, 0);
    command('bindPipeline', 0, pipeline);
    unswept(world, () => command('bindVertexBuffers', 0, [parts.vertices, parts.vertices], [0, 0]));
    command('draw', 3, 2, 0, 0);
    command('nextSubpass', 0);
    command('endRenderPass');
  });
};

function multiviewRendering(world) {
  const parts = basics(world, { arrayLayers: 2 });
  const pipeline = pipelineWith(world, parts, { next: { PipelineRenderingCreateInfo: { ...RENDERING, viewMask: 3 } } });
  submitted(world, parts.needs, (command) => {
    command('beginRendering', { flags: 0, ...renderingInfo(parts.color, parts.depth), viewMask: 3 });
    unswept(world, () => {
      command('bindPipeline', 0, pipeline);
      command('bindVertexBuffers', 0, [parts.vertices, parts.vertices], [0, 0]);
      command('draw', 3, 2, 0, 0);
      command('endRendering');
    });
  });
}

const OUTPUT_FEATURES = ['PolygonMode', 'RasterizationSamples', 'SampleMask', 'AlphaToCoverageEnable']
  .concat('ColorBlendEnable', 'ColorBlendEquation', 'ColorWriteMask')
  .map((name) => `extendedDynamicState3${name}`);
const INPUT_FEATURES = ['vertexInputDynamicState', 'colorWriteEnable'];

/** Each with the features and extensions that it needs. */
export const DRAWING = [
  [fixedState],
  [dynamicState(CORE_SETTERS)],
  [dynamicStrides],
  [dynamicState(INPUT_SETTERS), ...INPUT_FEATURES],
  [dynamicState(OUTPUT_SETTERS), ...OUTPUT_FEATURES],
  [renderPass(false), 'multiview'],
  [renderPass(true), 'multiview'],
  [multiviewRendering, 'multiview'],
  [tessellation, 'tessellationShader', 'geometryShader'],
  [mesh, 'meshShader'],
  [transformFeedback, 'transformFeedback'],
  [conditionalRendering, 'conditionalRendering'],
  [shaderObjects, 'shaderObject', ...INPUT_FEATURES],
];
