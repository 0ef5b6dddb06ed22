import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { spirvCapabilityRows } from '../../../lib/generated/spirv-capabilities.js';
import * as library from '../../../lib/index.js';
import { checkCapabilities } from '../../../lib/objects/pipelines/shaders/capabilities.js';
import { RECORD } from '../../../lib/runtime/record.js';
import { catchWarnings } from '../../support/caught-warnings.js';
import { errorOf, open } from '../../support/gpu.js';
import * as build from '../../support/shader-builders.js';

const { Dynamic, Stage, Subset, graphics, make, stageOf } = build;
const Type = vk.DescriptorType;

describe('what most drivers survive is refused too, with the VUID that the layer gives', () => {
  const compute = (device, changes) => make(device, 'compute', changes);
  const blending = (device, attachments) =>
    device.createGraphicsPipelines(null, [graphics(device, { colorBlendState: { attachments } })]);
  const CLIP_DISTANCE = 32;

  test.for([
    ['descriptor-array-too-long', compute, build.constants([[3, 0]], [3]), build.constants([[3, 0]], [2])],
    ['push-constant-range-too-small', compute, { range: { size: 4 } }, {}],
    ['workgroup-too-large', compute, build.groupOf(64, 64), build.groupOf(16, 8)],
    ['too-few-blend-attachments', blending, [], [{}]],
  ])('%s', async ([, call, mistaken, valid], { skip }) => {
    const features = ['dynamicRendering'];
    const [plain, layered] = [{ validation: false }, { safety: false }].map((each) =>
      open({ features, skip, ...each }),
    );
    await Promise.all([plain, layered].map(({ device }) => call(device, valid)));
    const { vuid } = await errorOf(() => call(plain.device, mistaken));
    expect((await errorOf(() => call(layered.device, mistaken))).message).toContain(vuid);
  });

  test('a capability that the device has, and that was not enabled', async () => {
    const changes = { edit: (code) => build.withCapability(code, CLIP_DISTANCE) };
    const messageWith = async (options) => (await errorOf(() => compute(open(options).device, changes))).message;
    compute(open({ features: ['shaderClipDistance'] }).device, changes);
    const vuid = 'VUID-VkShaderModuleCreateInfo-pCode-08740';
    expect(await messageWith({ validation: false })).toContain(`Ask for the feature shaderClipDistance (${vuid})`);
    expect(await messageWith({ safety: false })).toContain(vuid);
  });
});

describe('what a pipeline will need', () => {
  const DATA = [{ set: 1, binding: 2, count: 2 }];
  const programOf = (made) => made[RECORD].state;

  test.for(Object.keys(build.WAYS))('is known when it is made as: %s', async (way, { skip }) => {
    const [stage, features] = build.WAYS[way];
    const program = programOf(await make(open({ features, skip, library }).device, way));
    expect(program).toMatchObject({ stages: way === 'graphics' ? stage | Stage.VERTEX : stage, bindings: DATA });
    expect(program.layout.sets[1].bindingAt(2).type).toBe(Type.STORAGE_BUFFER);
  });

  const VERTEX = `layout(location = 0) in mat2 turn; layout(location = 2) in vec4 unused;
    layout(binding = 0) uniform Place { vec2 place; };
    layout(set = 1, binding = 2) readonly buffer Data { float value; } data[1];
    void main() { gl_Position = vec4(turn * place, data[0].value, 1); }`;

  function textured(device) {
    const stageFlags = Stage.ALL_GRAPHICS;
    const { setLayouts, pushConstantRanges } = build.interfaceOf(device, stageFlags);
    setLayouts[0] = device.createDescriptorSetLayout({
      bindings: [{ descriptorType: Type.UNIFORM_BUFFER, descriptorCount: 1, stageFlags }],
    });
    return graphics(device, {
      ...build.inRenderPass(device),
      layout: device.createPipelineLayout({ setLayouts, pushConstantRanges }),
      stages: [stageOf(device, Stage.FRAGMENT, build.USES), stageOf(device, Stage.VERTEX, VERTEX)],
      vertexInputState: {
        vertexBindingDescriptions: [0, 1, 2, 3].map((binding) => ({ binding })),
        vertexAttributeDescriptions: [3, 1, 0].map((binding, location) => ({
          binding,
          location,
          format: vk.Format.R32G32_SFLOAT,
        })),
      },
    });
  }
  const TEXTURED = {
    stages: Stage.VERTEX | Stage.FRAGMENT,
    bindings: [{ set: 0, binding: 0, count: 1 }, ...DATA],
    vertexBindings: [1, 3],
    dynamicStates: new Set([Dynamic.VIEWPORT, Dynamic.SCISSOR]),
    switchedOn: [],
  };

  test('is what its stages use together', () => {
    const { device } = open({ library });
    const info = textured(device);
    const mayDiscard = { ...info, ...build.dynamic(0, 1, Dynamic.RASTERIZER_DISCARD_ENABLE) };
    const programs = device.createGraphicsPipelines(null, [info, mayDiscard]).map(programOf);
    expect(programs).toMatchObject([TEXTURED, { drawnStates: { length: 3 } }]);
  });

  test('is merged from its libraries, less the dynamic states of parts that they do not have', ({ skip }) => {
    const { device } = open({ features: ['graphicsPipelineLibrary'], skip, library });
    const info = textured(device);
    const libraries = build.SUBSETS.map((subset) => {
      const ignored = subset === Subset.FRAGMENT_SHADER_EXT && build.dynamic(Dynamic.LINE_WIDTH);
      return build.libraryOf(device, subset, { ...info, ...ignored });
    });
    const program = programOf(build.link(device, libraries, info.layout));
    expect(program).toMatchObject(TEXTURED);
    expect(program.layout).toBe(info.layout[RECORD].state);
  });

  test('is merged from libraries of ray tracing shaders', ({ skip }) => {
    const { device } = open({
      features: ['rayTracingPipeline'],
      extensions: ['VK_KHR_pipeline_library'],
      skip,
      library,
    });
    const layout = device.createPipelineLayout(build.interfaceOf(device, Stage.RAYGEN_KHR));
    const common = { layout, libraryInterface: { maxPipelineRayPayloadSize: 4, maxPipelineRayHitAttributeSize: 8 } };
    const stages = [stageOf(device, Stage.RAYGEN_KHR, `#extension GL_EXT_ray_tracing : require\n${build.USES}`)];
    const part = { ...common, flags: vk.PipelineCreateFlags.LIBRARY_KHR, stages, groups: [build.UNUSED_SHADERS] };
    const libraries = device.createRayTracingPipelinesKHR(null, null, [part]);
    const [linked] = device.createRayTracingPipelinesKHR(null, null, [{ ...common, libraryInfo: { libraries } }]);
    expect(programOf(linked)).toMatchObject({ stages: Stage.RAYGEN_KHR, bindings: DATA });
  });

  test('has no layout with descriptor buffers, or for a binary', ({ skip }) => {
    const { device } = open({ features: ['descriptorBuffer', 'shaderObject'], skip, library });
    const flags = vk.PipelineCreateFlags.DESCRIPTOR_BUFFER_EXT;
    const info = { flags, stage: stageOf(device, Stage.COMPUTE), layout: device.createPipelineLayout() };
    const code = device.getShaderBinaryDataEXT(make(device, 'object'));
    const binary = { stage: Stage.COMPUTE, name: 'main', code, ...build.interfaceOf(device, Stage.COMPUTE) };
    const made = [...device.createComputePipelines(null, [info]), ...device.createShadersEXT([binary]).value];
    expect(made.map((each) => programOf(each).layout)).toEqual([null, null]);
  });

  test('is not known with safety off, and nothing is refused', () => {
    const { device } = open({ library, validation: false, safety: false });
    expect(device.createShaderModule({ code: build.codeOf(build.USES).subarray(0, 20) }).destroyed).toBe(false);
    expect(programOf(make(device, 'compute', { binding: { descriptorType: Type.UNIFORM_BUFFER } }))).toBeNull();
  });
});

describe('a layout may differ from what the shader declares', () => {
  const uses = (declaration, use) => ({
    source: `layout(set = 1, binding = 2) ${declaration}; void main() { ${use}; }`,
  });
  const UNIFORM = uses('uniform Block { float value; }', 'float x = value');
  const mutable = {
    MutableDescriptorTypeCreateInfoEXT: { mutableDescriptorTypeLists: [{ descriptorTypes: [Type.STORAGE_BUFFER] }] },
  };
  const APART = uses(
    'uniform texture2D image; layout(set = 1, binding = 2) uniform sampler filtering',
    'vec4 x = textureLod(sampler2D(image, filtering), vec2(0), 0)',
  );

  test.for([
    ['COMBINED_IMAGE_SAMPLER', APART],
    ['UNIFORM_BUFFER_DYNAMIC', UNIFORM],
    ['INLINE_UNIFORM_BLOCK', UNIFORM, ['inlineUniformBlock']],
    ['MUTABLE_EXT', { next: mutable }, ['mutableDescriptorType']],
  ])('by being %s', ([type, changes, features], { skip }) => {
    const { device } = open({ features, skip });
    const binding = { descriptorType: Type[type], descriptorCount: 4 };
    expect(make(device, 'compute', { ...changes, binding }).destroyed).toBe(false);
  });

  test('by leaving out the set of another library', ({ skip }) => {
    const { device } = open({ features: ['graphicsPipelineLibrary'], skip });
    const { setLayouts, pushConstantRanges } = build.interfaceOf(device, Stage.VERTEX);
    const flags = vk.PipelineLayoutCreateFlags.INDEPENDENT_SETS_EXT;
    const layout = device.createPipelineLayout({ flags, setLayouts: [null, setLayouts[1]], pushConstantRanges });
    expect(build.WAYS.library[2](device, stageOf(device, Stage.VERTEX, build.USES), layout).destroyed).toBe(false);
  });
});

test('state that is all dynamic may be left out with VK_EXT_extended_dynamic_state3', ({ skip }) => {
  // lavapipe 22 has the extension, and crashes on this. A driver with shader objects is ready for it.
  const features = ['dynamicRendering', 'shaderObject'];
  const { device } = open({ features, extensions: ['VK_EXT_extended_dynamic_state3'], skip });
  const names =
    'VIEWPORT_WITH_COUNT SCISSOR_WITH_COUNT DEPTH_TEST_ENABLE DEPTH_WRITE_ENABLE DEPTH_COMPARE_OP DEPTH_BOUNDS_TEST_ENABLE STENCIL_TEST_ENABLE STENCIL_OP DEPTH_BOUNDS';
  const changes = {
    viewportState: null,
    depthStencilState: null,
    ...build.dynamic(...names.split(' ').map((name) => Dynamic[name])),
  };
  expect(device.createGraphicsPipelines(null, [graphics(device, changes)])).toHaveLength(1);
});

test('we and the layer miss the same capabilities', () => {
  const features = ['shaderClipDistance', 'multiview'];
  const [{ device }, warned] = [open({ library, features }), catchWarnings()];
  const messageOf = (action) => {
    try {
      action();
    } catch (error) {
      return error.message ?? error.problem;
    }
    return warned.pop();
  };
  const verdicts = Object.entries(spirvCapabilityRows()).map(([number, [name]]) => {
    const code = build.withCapability(build.codeOf(build.USES), Number(number));
    const ours = messageOf(() => checkCapabilities(device[RECORD], [Number(number)], '', 'VkShaderModuleCreateInfo'));
    return { name, ours, theirs: messageOf(() => device.createShaderModule({ code })) };
  });
  // The layer may stop earlier, at a capability whose extension the module does not declare.
  const compared = verdicts.filter(({ theirs }) => !theirs || theirs.includes('pCode-08740'));
  expect(compared.filter(({ ours, theirs }) => !ours !== !theirs)).toEqual([]);
  expect(compared.length).toBeGreaterThan(30);
});
