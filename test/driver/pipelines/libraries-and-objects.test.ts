import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { open } from '../../support/gpu.js';
import { commandBuffers, STORAGE } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';
import {
  corner,
  COVER,
  DRAWS,
  format,
  paint,
  PAINT_WORD,
  RENDERING,
  scissors,
  STATE,
  viewports,
} from '../../support/valid/drawing.js';
import { destroying, recorded, run, valid } from '../../support/valid/program.js';
import {
  addressed,
  FOR_ADDRESSES,
  holding,
  memoryFor,
  setLayoutOf,
  setOf,
  wordsOf,
} from '../../support/valid/resources.js';
import { COPY_WORD, glsl, kernel, OUTPUT, Point, PUSHED, Stage, stageOf } from '../../support/valid/shaders.js';

const COLOR = 0x11223344;
const drawing = (...features) => ({ ...DRAWS, features: ['dynamicRendering', ...features] });

/** What PAINT_WORD needs, in set 1. Set 0 is never bound. */
function colorSet(device) {
  const setLayout = setLayoutOf(device, [[STORAGE]]);
  const [setLayouts, set] = [[setLayout, setLayout], setOf(device, setLayout, [holding(device, [COLOR])])];
  const layout = device.createPipelineLayout({ setLayouts });
  return {
    setLayout,
    setLayouts,
    set,
    layout,
    bind: (cmd) => cmd.bindDescriptorSets(Point.GRAPHICS, layout, 1, [set]),
  };
}

function pipelineOf(device, layout, shaders, state) {
  const stages = shaders.map((shader) => stageOf(device, shader));
  return device.createGraphicsPipelines(null, [{ next: RENDERING, layout, stages, ...state }])[0];
}

const WHOLE_STATE = { ...STATE.input, ...STATE.raster, ...STATE.output };

describe('shader objects', () => {
  const infoOf = ({ stage, code }, setLayouts, more) => ({
    stage,
    code,
    setLayouts,
    name: 'main',
    codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT,
    ...more,
  });

  valid(
    'for compute, between pipelines, and destroyed while the work is pending',
    { features: ['shaderObject'] },
    (context) => {
      const { device } = context;
      const layout = setLayoutOf(device, [[STORAGE], [STORAGE]]);
      const [input, ...outputs] = [7, 0, 0, 0].map((word) => holding(device, [word]));
      const sets = outputs.map((output) => setOf(device, layout, [output, input]));
      const copy = kernel(device, COPY_WORD, [layout]);
      const shaders = device.createShadersEXT([infoOf(COPY_WORD, [layout], { pushConstantRanges: PUSHED })]).value;
      const record = (cmd) => {
        copy.dispatch(cmd, [sets[0]]);
        cmd.bindShadersEXT([Stage.COMPUTE], shaders);
        cmd.bindDescriptorSets(Point.COMPUTE, copy.layout, 0, [sets[1]]);
        cmd.dispatch(1, 1, 1);
        cmd.bindShadersEXT([Stage.COMPUTE]);
        copy.dispatch(cmd, [sets[2]]);
      };
      run(context, record, destroying(shaders, input));
      expect(outputs.flatMap((output) => wordsOf(output, 1))).toEqual([7, 7, 7]);
    },
  );

  function setAllState(cmd) {
    cmd.setViewportWithCount(viewports);
    cmd.setScissorWithCount(scissors);
    cmd.setVertexInputEXT();
    cmd.setPrimitiveTopology(vk.PrimitiveTopology.TRIANGLE_LIST);
    cmd.setPolygonModeEXT(vk.PolygonMode.FILL);
    cmd.setCullMode(vk.CullModeFlags.NONE);
    cmd.setFrontFace(vk.FrontFace.CLOCKWISE);
    cmd.setRasterizationSamplesEXT(vk.SampleCountFlags._1);
    cmd.setSampleMaskEXT(vk.SampleCountFlags._1, [1]);
    cmd.setColorBlendEnableEXT(0, [false]);
    cmd.setColorWriteMaskEXT(0, [0xf]);
    for (const name of ['PrimitiveRestart', 'RasterizerDiscard', 'DepthTest', 'DepthWrite', 'DepthBias', 'StencilTest'])
      cmd[`set${name}Enable`](false);
    cmd.setAlphaToCoverageEnableEXT(false);
  }

  for (const [name, flags] of [
    ['unlinked', 0],
    ['linked', vk.ShaderCreateFlagsEXT.LINK_STAGE_EXT],
  ]) {
    valid(`for graphics, ${name}, and destroyed while the work is pending`, drawing('shaderObject'), (context) => {
      const { setLayouts, bind } = colorSet(context.device);
      const [vertex, fragment] = context.device.createShadersEXT([
        infoOf(COVER, setLayouts, { flags, nextStage: Stage.FRAGMENT }),
        infoOf(PAINT_WORD, setLayouts, { flags }),
      ]).value;
      const draw = (cmd) => {
        bind(cmd);
        cmd.bindShadersEXT([Stage.FRAGMENT], [fragment]);
        cmd.bindShadersEXT([Stage.VERTEX, Stage.GEOMETRY], [vertex, null]);
        setAllState(cmd);
        cmd.draw(3, 1, 0, 0);
      };
      expect(paint(context, draw, destroying(vertex, fragment))).toBe(COLOR);
    });
  }
});

describe('pipeline libraries', () => {
  const Part = vk.GraphicsPipelineLibraryFlagsEXT;
  const { LIBRARY_KHR, RETAIN_LINK_TIME_OPTIMIZATION_INFO_EXT, LINK_TIME_OPTIMIZATION_EXT } = vk.PipelineCreateFlags;
  const SHIFTED = glsl(
    'vertex',
    `layout(binding = 0) readonly buffer Shift { float shift; }; void main() { gl_Position = ${corner('gl_VertexIndex')} + shift; }`,
  );

  function parts(device, vertex, vertexLayout, fragmentLayout) {
    const library = (flags, info) => ({
      ...info,
      flags: LIBRARY_KHR | RETAIN_LINK_TIME_OPTIMIZATION_INFO_EXT,
      next: { ...RENDERING, GraphicsPipelineLibraryCreateInfoEXT: { flags } },
    });
    return device.createGraphicsPipelines(null, [
      library(Part.VERTEX_INPUT_INTERFACE_EXT, STATE.input),
      library(Part.PRE_RASTERIZATION_SHADERS_EXT, {
        ...STATE.raster,
        layout: vertexLayout,
        stages: [stageOf(device, vertex)],
      }),
      library(Part.FRAGMENT_SHADER_EXT, {
        depthStencilState: {},
        layout: fragmentLayout,
        stages: [stageOf(device, PAINT_WORD)],
      }),
      library(Part.FRAGMENT_OUTPUT_INTERFACE_EXT, STATE.output),
    ]);
  }

  const link = (device, libraries, layout, flags) =>
    device.createGraphicsPipelines(null, [{ layout, flags, next: { PipelineLibraryCreateInfoKHR: { libraries } } }])[0];

  valid('with independent sets, null set layouts and null sets', drawing('graphicsPipelineLibrary'), (context) => {
    const { device } = context;
    const [shifts, colors] = [Stage.VERTEX, Stage.FRAGMENT].map((stage) => setLayoutOf(device, [[STORAGE]], 0, stage));
    const [first, second, layout] = [
      [shifts, null],
      [null, colors],
      [shifts, colors],
    ].map((setLayouts) =>
      device.createPipelineLayout({ flags: vk.PipelineLayoutCreateFlags.INDEPENDENT_SETS_EXT, setLayouts }),
    );
    const libraries = parts(device, SHIFTED, first, second);
    const pipeline = link(device, libraries, layout, 0);
    const draw = (cmd) => {
      cmd.bindPipeline(Point.GRAPHICS, pipeline);
      cmd.bindDescriptorSets(Point.GRAPHICS, layout, 0, [null, setOf(device, colors, [holding(device, [COLOR])])]);
      cmd.bindDescriptorSets(Point.GRAPHICS, layout, 0, [setOf(device, shifts, [holding(device, [0])])]);
      cmd.draw(3, 1, 0, 0);
    };
    expect(paint(context, draw, destroying(libraries, pipeline))).toBe(COLOR);
  });

  valid('that are linked in two steps, and optimised', drawing('graphicsPipelineLibrary'), (context) => {
    const { device } = context;
    const { layout, bind } = colorSet(device);
    const [input, vertex, fragment, output] = parts(device, COVER, layout, layout);
    const shaders = link(device, [vertex, fragment], layout, LIBRARY_KHR | RETAIN_LINK_TIME_OPTIMIZATION_INFO_EXT);
    const pipeline = link(device, [input, shaders, output], layout, LINK_TIME_OPTIMIZATION_EXT);
    const draw = (cmd) => {
      cmd.bindPipeline(Point.GRAPHICS, pipeline);
      bind(cmd);
      cmd.draw(3, 1, 0, 0);
    };
    expect(paint(context, draw)).toBe(COLOR);
  });

  test('that are destroyed stay in the driver until the pipeline that links them ends', async ({ skip }) => {
    const loader = testLoader();
    const { device } = open({ ...loader.options, ...drawing('graphicsPipelineLibrary'), skip });
    const { layout } = colorSet(device);
    const [input, ...others] = parts(device, COVER, layout, layout);
    const inner = link(device, [input], layout, LIBRARY_KHR);
    const linking = device.createGraphicsPipelinesAsync(null, [
      { layout, next: { PipelineLibraryCreateInfoKHR: { libraries: [inner, ...others] } } },
    ]);
    const destroyed = () => loader.calls().filter((call) => call === 'vkDestroyPipeline').length;
    destroying(input, inner, others)();
    const [pipeline] = await linking;
    expect(destroyed()).toBe(0);
    pipeline.destroy();
    expect(destroyed()).toBe(6);
  });
});

describe('drawing', () => {
  const TASK = glsl('task', 'void main() { EmitMeshTasksEXT(1, 1, 1); }', 'mesh_shader');
  const MESH = glsl(
    'mesh',
    `layout(triangles, max_vertices = 3, max_primitives = 1) out;
    void main() {
      SetMeshOutputsEXT(3, 1);
      for (int i = 0; i < 3; i++) gl_MeshVerticesEXT[i].gl_Position = ${corner('i')};
      gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
    }`,
    'mesh_shader',
  );

  valid('with task and mesh shaders, directly and not', drawing('meshShader', 'taskShader'), (context) => {
    const { device } = context;
    const { layout, bind } = colorSet(device);
    const pipeline = pipelineOf(device, layout, [TASK, MESH, PAINT_WORD], { ...STATE.raster, ...STATE.output });
    const counts = holding(device, [1, 1, 1], vk.BufferUsageFlags.INDIRECT_BUFFER);
    const painted = (draw, whilePending) =>
      paint(
        context,
        (cmd) => {
          cmd.bindPipeline(Point.GRAPHICS, pipeline);
          bind(cmd);
          draw(cmd);
        },
        whilePending,
      );
    expect(
      painted((cmd) => {
        cmd.drawMeshTasksIndirectEXT(counts.buffer, 0, 0, 0);
        cmd.drawMeshTasksEXT(1, 1, 1);
      }),
    ).toBe(COLOR);
    expect(painted((cmd) => cmd.drawMeshTasksIndirectEXT(counts.buffer, 0, 1, 0), destroying(counts, pipeline))).toBe(
      COLOR,
    );
  });

  const FROM_ATTRIBUTE = glsl(
    'vertex',
    `layout(location = 0) in float shift; void main() { gl_Position = ${corner('gl_VertexIndex')} + shift; }`,
  );

  valid('with a null vertex buffer, and none for an unused binding', drawing('nullDescriptor'), (context) => {
    const { layout, bind } = colorSet(context.device);
    const vertexInputState = {
      vertexBindingDescriptions: [0, 3].map((binding) => ({ binding, stride: 4 })),
      vertexAttributeDescriptions: [{ location: 0, binding: 3, format: vk.Format.R32_SFLOAT }],
    };
    const pipeline = pipelineOf(context.device, layout, [FROM_ATTRIBUTE, PAINT_WORD], {
      ...WHOLE_STATE,
      vertexInputState,
    });
    const draw = (cmd) => {
      cmd.bindVertexBuffers(3, [null], [0]);
      cmd.bindPipeline(Point.GRAPHICS, pipeline);
      bind(cmd);
      cmd.draw(3, 1, 0, 0);
    };
    expect(paint(context, draw)).toBe(COLOR);
  });

  const STORE = glsl('vertex', `${OUTPUT} void main() { words[gl_VertexIndex] = 7; gl_Position = vec4(0); }`);

  valid(
    'with rasterization discarded, and no state for it',
    drawing('vertexPipelineStoresAndAtomics', 'dynamicRenderingUnusedAttachments'),
    (context) => {
      const { device } = context;
      const [{ layout, setLayout }, output] = [colorSet(device), holding(device, [0, 0, 0])];
      const pipeline = pipelineOf(device, layout, [STORE], {
        ...STATE.input,
        rasterizationState: { rasterizerDiscardEnable: true, lineWidth: 1 },
      });
      const draw = (cmd) => {
        cmd.bindPipeline(Point.GRAPHICS, pipeline);
        cmd.bindDescriptorSets(Point.GRAPHICS, layout, 0, [setOf(device, setLayout, [output])]);
        cmd.draw(3, 1, 0, 0);
      };
      expect([paint(context, draw), ...wordsOf(output, 3)]).toEqual([0, 7, 7, 7]);
    },
  );

  const nested = drawing('nestedCommandBuffer', 'nestedCommandBufferRendering');

  valid('from nested secondary buffers', nested, (context) => {
    const { device } = context;
    const { layout, bind } = colorSet(device);
    const pipeline = pipelineOf(device, layout, [COVER, PAINT_WORD], WHOLE_STATE);
    const inherited = { colorAttachmentFormats: [format], rasterizationSamples: vk.SampleCountFlags._1 };
    const secondary = (record) =>
      recorded(device, record, {
        level: vk.CommandBufferLevel.SECONDARY,
        flags: vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE,
        inheritanceInfo: { next: { CommandBufferInheritanceRenderingInfo: inherited } },
      });
    const inner = secondary((cmd) => {
      cmd.bindPipeline(Point.GRAPHICS, pipeline);
      bind(cmd);
      cmd.draw(3, 1, 0, 0);
    });
    const outer = secondary((cmd) => cmd.executeCommands([inner]));
    const flags = vk.RenderingFlags.CONTENTS_SECONDARY_COMMAND_BUFFERS;
    expect(paint(context, (cmd) => cmd.executeCommands([outer]), destroying(pipeline), flags)).toBe(COLOR);
  });
});

describe('device-generated commands', () => {
  const wanted = {
    features: ['deviceGeneratedCommands', 'bufferDeviceAddress', 'maintenance5'],
    extensions: ['VK_EXT_device_generated_commands'],
  };
  const Token = vk.IndirectCommandsTokenTypeEXT;
  const STORES = [0, 1].map((i) => glsl('compute', `${OUTPUT} void main() { words[${i}] = ${i + 7}; }`));

  /** Two generated dispatches, each of which chooses its pipeline. */
  function generated(device, flags) {
    const [setLayout, output] = [setLayoutOf(device, [[STORAGE]]), holding(device, [0, 0])];
    const next = { PipelineCreateFlags2CreateInfo: { flags: vk.PipelineCreateFlags2.INDIRECT_BINDABLE_EXT } };
    const [{ layout, pipeline: first }, { pipeline: second }] = STORES.map((shader) =>
      kernel(device, shader, [setLayout], { next }),
    );
    const type = vk.IndirectExecutionSetInfoTypeEXT.PIPELINES_EXT;
    const indirectExecutionSet = device.createIndirectExecutionSetEXT({
      type,
      info: { pipelineInfo: { initialPipeline: first, maxPipelineCount: 2 } },
    });
    device.updateIndirectExecutionSetPipelineEXT(indirectExecutionSet, [{ index: 1, pipeline: second }]);
    const indirectCommandsLayout = device.createIndirectCommandsLayoutEXT({
      flags,
      shaderStages: Stage.COMPUTE,
      indirectStride: 16,
      pipelineLayout: layout,
      tokens: [
        { type: Token.EXECUTION_SET_EXT, data: { executionSet: { type, shaderStages: Stage.COMPUTE } } },
        { type: Token.DISPATCH_EXT, offset: 4 },
      ],
    });
    const shared = { indirectExecutionSet, indirectCommandsLayout, maxSequenceCount: 2 };
    const stream = addressed(device, Uint32Array.of(0, 1, 1, 1, 1, 1, 1, 1), vk.BufferUsageFlags.INDIRECT_BUFFER);
    const { size, memoryTypeBits } = device.getGeneratedCommandsMemoryRequirementsEXT(shared).memoryRequirements;
    const usage = vk.BufferUsageFlags2.PREPROCESS_BUFFER_EXT | vk.BufferUsageFlags2.SHADER_DEVICE_ADDRESS;
    const buffer = device.createBuffer({ size, next: { BufferUsageFlags2CreateInfo: { usage } } });
    const needs = device.getBufferMemoryRequirements(buffer);
    const memory = memoryFor(
      device,
      { ...needs, memoryTypeBits: memoryTypeBits & needs.memoryTypeBits },
      FOR_ADDRESSES,
    );
    device.bindBufferMemory(buffer, memory, 0);
    const set = setOf(device, setLayout, [output]);
    const bind = (cmd) => {
      cmd.bindPipeline(Point.COMPUTE, first);
      cmd.bindDescriptorSets(Point.COMPUTE, layout, 0, [set]);
    };
    const info = {
      ...shared,
      shaderStages: Stage.COMPUTE,
      indirectAddress: stream.address,
      indirectAddressSize: stream.size,
      preprocessAddress: device.getBufferDeviceAddress({ buffer }),
      preprocessSize: size,
    };
    const objects = [first, second, indirectExecutionSet, indirectCommandsLayout, stream, buffer, memory];
    return { output, bind, info, objects };
  }

  valid('choose among pipelines that are destroyed while the work is pending', wanted, (context) => {
    const { output, bind, info, objects } = generated(context.device, 0);
    const record = (cmd) => {
      bind(cmd);
      cmd.executeGeneratedCommandsEXT(false, info);
    };
    run(context, record, destroying(objects));
    expect(wordsOf(output, 2)).toEqual([7, 8]);
  });

  valid('are prepared with the state of a command buffer that is freed at once', wanted, (context) => {
    const { device } = context;
    const { output, bind, info } = generated(device, vk.IndirectCommandsLayoutUsageFlagsEXT.EXPLICIT_PREPROCESS_EXT);
    run(context, (cmd) => {
      const [pool, state] = commandBuffers(device);
      state.begin();
      bind(state);
      cmd.preprocessGeneratedCommandsEXT(info, state);
      pool.destroy();
    });
    run(context, (cmd) => {
      bind(cmd);
      cmd.executeGeneratedCommandsEXT(true, info);
    });
    expect(wordsOf(output, 2)).toEqual([7, 8]);
  });
});
