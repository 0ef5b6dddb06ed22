import { beforeEach, describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { harmsGpu, needsExecution } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import { colorTarget, transition } from '../../support/graphics.js';
import { STORAGE, times, Type } from '../../support/objects.js';
import { expectForStrays, fromStage, program, PUSH, pushConstantRanges } from '../../support/strays.js';
import { corner, COVER, DRAWS, paint, RENDERING, STATE } from '../../support/valid/drawing.js';
import { run } from '../../support/valid/program.js';
import { GENERAL, holding, setLayoutOf, texture, UNDEFINED, wordsOf } from '../../support/valid/resources.js';
import { glsl, Point, redOf, Stage, stageOf } from '../../support/valid/shaders.js';

// An index outside its array reads the first element and writes nothing. Each shader takes its index as `at`.

beforeEach(({ skip }) => harmsGpu(skip));

describe.for([
  ['with', true],
  ['without', false],
])('%s the layer', ([, validation]) => {
  const openWith = (features = [], more = {}) =>
    open({ validation, features: ['timelineSemaphore', ...features], ...more });
  const [FILL, SHOW] = ['items[k] = 10 + k;', 'words[k] = items[k];'].map(
    (step) => `for (int k = 0; k < 3; k++) ${step}`,
  );

  test.for([
    ['a store', 'items[at] = 7', [10, 7, 12, 0], [10, 11, 12, 0]],
    ['a load', 'words[3] = items[at]', [10, 11, 12, 11], [10, 11, 12, 10]],
    ['an atomic sum', 'words[3] = atomicAdd(items[at], 5)', [10, 16, 12, 11], [10, 11, 12, 0]],
    ['an atomic swap', 'words[3] = atomicCompSwap(items[at], 11, 5)', [10, 5, 12, 11], [10, 11, 12, 0]],
  ])('%s outside a shared array', ([, step, inside, outside]) => {
    const source = `shared uint items[3]; void main() { ${FILL} ${step}; ${SHOW} }`;
    const runWith = program(openWith(), source);
    expect(runWith(1)).toEqual(inside);
    expectForStrays(runWith, outside);
    expect(runWith(3)).toEqual(outside);
  });

  test('the invocations at the edges of a stencil lose their writes, and the others keep theirs', () => {
    const source = `layout(local_size_x = 8) in; shared uint items[8];
      void main() { int i = int(gl_LocalInvocationIndex);
        items[i] = 9; barrier(); items[i + at] = i; barrier(); words[i] = items[i]; }`;
    const runWith = program(openWith(), source, { count: 8 });
    expect([runWith(-1).join(''), runWith(3).join('')]).toEqual(['12345679', '99901234']);
  });

  test('an index that runs on into the next row still reaches it', () => {
    const source = `shared uint tile[2][2];
      void main() { for (int k = 0; k < 4; k++) tile[k / 2][k % 2] = 1; tile[words[0] + 1][at] = 7;
        for (int k = 0; k < 4; k++) words[k] = tile[k / 2][k % 2]; }`;
    const runWith = program(openWith(), source);
    expect([-3, -2, -1, 0, 1, 2].map((at) => runWith(at).join(''))).toEqual('1111 7111 1711 1171 1117 1111'.split(' '));
  });

  test('each array within a struct is held to its own length', () => {
    const source = `struct Cell { uint pair[2]; uint last; }; shared Cell cells[2];
      void main() { cells[0] = cells[1] = Cell(uint[2](1, 1), 1); cells[at].last = 2; cells[0].pair[at] = 3;
        words[0] = cells[0].pair[1]; words[1] = cells[0].last; words[2] = cells[1].last; words[3] = cells[1].pair[0]; }`;
    const runWith = program(openWith(), source);
    expect([runWith(1), runWith(2)].join(' ')).toBe('3,1,2,1 1,1,1,1');
    expectForStrays(runWith, [1, 1, 1, 1]);
  });

  test.for([
    ['a run-time array', 'words[at]', 0],
    ['an array that is declared too short', 'few.one[at]', 1],
    ['the vectors in an array of structs', 'cells[at >> 2].pairs[(at >> 1) & 1][at & 1]', 0],
  ])('an atomic operation on %s keeps to the range of its descriptor', ([, target, shift]) => {
    const source = `struct Cell { uvec2 pairs[2]; };
      layout(binding = 0) buffer Few { uint first; uint one[1]; } few; layout(binding = 0) buffer Cells { Cell cells[99]; };
      void main() { atomicAdd(${target}, 1); }`;
    const runWith = program(openWith(), source, { range: { range: 32 }, count: 10 });
    expect([7, 8].map((at) => runWith(at - shift).join(''))).toEqual(['0000000100', '0000000000']);
    for (const at of [64, 5000, 1e7, -5, -1e7]) expect(runWith(at).join('')).toBe('0000000000');
  });

  describe('a table of descriptors', () => {
    const features = ['shaderStorageBufferArrayDynamicIndexing'];

    function buffers(context, source, more) {
      const all = [5, 6, 7].map((word) => holding(context.device, [word]));
      const writes = [{ descriptorType: STORAGE, bufferInfo: all.map(({ buffer }) => ({ buffer, range: 4 })) }];
      const runWith = program(context, source, { rows: [[STORAGE, 3]], writes, count: 1, ...more });
      return (at) => [...runWith(at), ...all.flatMap((each) => wordsOf(each, 1))];
    }

    const TABLE = 'layout(binding = 1) buffer Entry { uint word; } all';

    test.for([
      ['of no declared length', '[]', 'at', 'runtimeDescriptorArray'],
      ['declared shorter than its binding', '[1]', 'at'],
      ['that differs between invocations', '[3]', 'nonuniformEXT(at)', 'shaderStorageBufferArrayNonUniformIndexing'],
    ])('%s is held to the length of its binding', ([, length, index, ...more], { skip }) => {
      const source = `${TABLE}${length}; void main() { words[0] = all[${index}].word; all[${index}].word = 1;
        atomicAdd(all[${index}].word, 1); }`;
      const runWith = buffers(openWith([...features, ...more], { skip }), source);
      expect(runWith(2)).toEqual([7, 5, 6, 2]);
      expectForStrays(runWith, [5, 5, 6, 2]);
      expect(runWith(3)).toEqual([5, 5, 6, 2]);
    });

    const specializationInfo = {
      mapEntries: [{ constantID: 4, offset: 1, size: 4 }],
      data: Uint8Array.of(9, 100, 0, 0, 0, 9),
    };
    const WAYS = {
      'a module': [
        (device, shader, layout) => fromStage(device, layout, { ...stageOf(device, shader), specializationInfo }),
      ],
      'code in the chain': [
        (device, { stage, code }, layout) =>
          fromStage(device, layout, {
            stage,
            name: 'main',
            specializationInfo,
            next: { ShaderModuleCreateInfo: { code } },
          }),
        'maintenance5',
      ],
      'a shader object': [
        (device, { stage, code }, _, setLayouts) => {
          const info = { stage, code, name: 'main', setLayouts, pushConstantRanges, specializationInfo };
          const shaders = device.createShadersEXT([{ ...info, codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT }]).value;
          return (cmd) => cmd.bindShadersEXT([stage], shaders);
        },
        'shaderObject',
      ],
    };

    test.for(Object.keys(WAYS))("is guarded in %s, which keeps the caller's constants", (way, { skip }) => {
      const [create, ...more] = WAYS[way];
      const source = `layout(constant_id = 4) const uint MORE = 0; ${TABLE}[3]; void main() { words[0] = all[at].word + MORE; }`;
      const runWith = buffers(openWith([...features, ...more], { skip }), source, { create });
      expect(runWith(1)[0]).toBe(106);
      expectForStrays(runWith, [105, 5, 6, 7]);
    });

    test('of textures gives its first', ({ skip }) => {
      const wanted = ['shaderSampledImageArrayDynamicIndexing', 'runtimeDescriptorArray'];
      const context = openWith(wanted, { skip });
      const descriptorType = Type.COMBINED_IMAGE_SAMPLER;
      const writes = [{ descriptorType, imageInfo: [30, 40].map((red) => texture(context, red).info) }];
      const source = `layout(binding = 1) uniform sampler2D all[]; void main() { words[0] = ${redOf('all[at]')}; }`;
      const runWith = program(context, source, { rows: [[descriptorType, 2]], writes, count: 1 });
      expect([runWith(1), runWith(2)]).toEqual([[40], [30]]);
      expectForStrays(runWith, [30]);
    });

    test('of images to store to has none of them changed', ({ skip }) => {
      const wanted = ['shaderStorageImageArrayDynamicIndexing', 'runtimeDescriptorArray'];
      const context = openWith(wanted, { skip });
      const targets = times(2, () => colorTarget(context.device, 1, vk.ImageUsageFlags.STORAGE));
      run(context, (cmd) => targets.forEach(({ image }) => transition(cmd, image, UNDEFINED)));
      const imageInfo = targets.map(({ view }) => ({ imageView: view, imageLayout: GENERAL }));
      const source = `layout(binding = 1, rgba8) uniform coherent image2D all[];
        void main() { for (int k = 0; k < 2; k++) imageStore(all[k], ivec2(0), vec4(0));
          imageStore(all[at], ivec2(0), vec4(1)); memoryBarrierImage();
          for (int k = 0; k < 2; k++) words[k] = uint(imageLoad(all[k], ivec2(0)).r); }`;
      const writes = [{ descriptorType: Type.STORAGE_IMAGE, imageInfo }];
      const runWith = program(context, source, { rows: [[Type.STORAGE_IMAGE, 2]], writes, count: 2 });
      expect([runWith(0), runWith(1)].join(' ')).toBe('1,0 0,1');
      expectForStrays(runWith, [0, 0]);
    });
  });

  describe('a draw', () => {
    const shader = (stage, body, ...extensions) => glsl(stage, `${PUSH} ${body}`, ...extensions);
    const COLOR = 'layout(location = 0) out vec4 color;';
    const [WHITE, NOTHING] = [0xffffffff, 0];
    const PAINT = shader('fragment', `${COLOR} void main() { color = vec4(1); }`);

    function painter(skip, features, shaders, state) {
      const context = openWith(['dynamicRendering', ...features], { ...DRAWS, skip });
      const { device } = context;
      const layout = device.createPipelineLayout({ pushConstantRanges });
      const stages = shaders.map((each) => stageOf(device, each));
      const info = { next: RENDERING, layout, stages, ...STATE.raster, ...STATE.output, ...state };
      const [pipeline] = device.createGraphicsPipelines(null, [info]);
      needsExecution();
      return (at) =>
        paint(context, (cmd) => {
          cmd.bindPipeline(Point.GRAPHICS, pipeline);
          cmd.pushConstants(layout, Stage.ALL, 0, Int32Array.of(at));
          if (state) cmd.draw(3, 1, 0, 0);
          else cmd.drawMeshTasksEXT(1, 1, 1);
        });
    }

    test('interpolates the first of its inputs', ({ skip }) => {
      const vertex = `layout(location = 0) out vec4 shades[2];
        void main() { shades = vec4[2](vec4(1), vec4(0, 1, 0, 0)); gl_Position = ${corner('gl_VertexIndex')}; }`;
      const fragment = `layout(location = 0) in vec4 shades[2]; ${COLOR}
        void main() { color = interpolateAtCentroid(shades[at]); }`;
      const shaders = [shader('vertex', vertex), shader('fragment', fragment)];
      const drawWith = painter(skip, ['sampleRateShading'], shaders, STATE.input);
      expect(drawWith(1)).toBe(0xff00);
      expectForStrays(drawWith, WHITE);
    });

    test('needs no feature for stores to load atomically from a read-only buffer', () => {
      const { device } = openWith(['dynamicRendering'], DRAWS);
      const fragment = `#extension GL_KHR_memory_scope_semantics : require
        layout(binding = 0) readonly buffer Data { uint word; }; ${COLOR}
        void main() { color = vec4(atomicLoad(word, gl_ScopeDevice, 0, 0)); }`;
      const stages = [COVER, glsl('fragment', fragment)].map((each) => stageOf(device, each));
      const layout = device.createPipelineLayout({ setLayouts: [setLayoutOf(device, [[STORAGE]])] });
      const info = { next: RENDERING, layout, stages, ...STATE.input, ...STATE.raster, ...STATE.output };
      expect(device.createGraphicsPipelines(null, [info])).toEqual([expect.any(vk.Pipeline)]);
    });

    test('keeps to the vertices and the outputs of a patch', ({ skip }) => {
      const control = `layout(vertices = 3) out; layout(location = 0) patch out float spare[2];
        void main() { gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
          gl_TessLevelOuter = float[4](1, 1, 1, 1); gl_TessLevelInner = float[2](1, 1); barrier();
          spare[at] = gl_in[at].gl_Position.x + gl_out[at].gl_Position.x; gl_TessLevelOuter[at] = 0; }`;
      const evaluation = `layout(triangles) in; layout(location = 0) patch in float spare[2];
        void main() { gl_Position = vec4(0); for (int k = 0; k < 3; k++) gl_Position += gl_in[k].gl_Position * gl_TessCoord[k]; }`;
      const shaders = [
        COVER,
        shader('tessellationControl', control),
        shader('tessellationEvaluation', evaluation),
        PAINT,
      ];
      const drawWith = painter(skip, ['tessellationShader'], shaders, {
        vertexInputState: {},
        inputAssemblyState: { topology: vk.PrimitiveTopology.PATCH_LIST },
        tessellationState: { patchControlPoints: 3 },
      });
      expect(drawWith(1)).toBe(NOTHING);
      expectForStrays(drawWith, WHITE);
    });

    const mesh = (last, counts = '3, 1') =>
      shader(
        'mesh',
        `layout(triangles, max_vertices = 3, max_primitives = 1) out; taskPayloadSharedEXT uint load[2];
        void main() { SetMeshOutputsEXT(${counts}); gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
          for (int k = 0; k < 3; k++) gl_MeshVerticesEXT[k].gl_Position = ${corner('k')}; ${last}; }`,
        'mesh_shader',
      );
    const TASK = shader(
      'task',
      'taskPayloadSharedEXT uint load[2]; void main() { load = uint[2](2, 2); load[at] = 0; EmitMeshTasksEXT(1, 1, 1); }',
      'mesh_shader',
    );

    test.for([
      ['vertices', mesh('gl_MeshVerticesEXT[at].gl_Position = vec4(9, 9, 0, 1)'), 0],
      ['primitives', mesh('gl_PrimitiveTriangleIndicesEXT[at] = uvec3(1)'), 0],
      ['indices', mesh('gl_PrimitiveTriangleIndicesEXT[0] = uvec3(at, 1, 2)'), 1],
      ['counts', mesh('', 'at, at'), 0],
      ['payload', mesh('gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, load[at])'), 1],
    ])('keeps to the %s that a mesh has room for', ([, stage, spoiling], { skip }) => {
      const drawWith = painter(skip, ['meshShader', 'taskShader'], [TASK, stage, PAINT]);
      expect(drawWith(spoiling)).toBe(NOTHING);
      expectForStrays(drawWith, WHITE);
    });
  });
});

// The layer refuses a shader that declares more descriptors than its binding has.
describe.for([
  ['a constant', (at) => at],
  ['a specialization constant', () => 'AT'],
])('an index that is %s', ([, indexOf]) => {
  // The shader's array is longer than its binding.
  const allow = ['VUID-VkComputePipelineCreateInfo-layout-07991'];

  function runAt(at, entry, source) {
    const context = open({ validation: false, features: ['timelineSemaphore'], allow });
    const write = entry(context);
    const declared = `layout(constant_id = 0) const int AT = ${at}; ${source.replaceAll('@', indexOf(at))}`;
    return program(context, declared, { rows: [[write.descriptorType, 2]], writes: [write], count: 2 })(0);
  }

  test('past its binding of textures gives the first', () => {
    const textures = (context) => ({
      descriptorType: Type.COMBINED_IMAGE_SAMPLER,
      imageInfo: [30, 40].map((red) => texture(context, red).info),
    });
    const source = `layout(binding = 1) uniform sampler2D all[6000]; void main() { words[0] = ${redOf('all[@]')}; }`;
    expect([1, 2, 5000].map((at) => runAt(at, textures, source)[0])).toEqual([40, 30, 30]);
  });

  test('past its binding of buffers writes nothing', () => {
    const buffers = ({ device }) => ({
      descriptorType: STORAGE,
      bufferInfo: [5, 6].map((word) => ({ buffer: holding(device, [word]).buffer, range: 4 })),
    });
    const source = `layout(binding = 1) coherent buffer Entry { uint word; } all[6000];
      void main() { all[@].word = 1; atomicAdd(all[@].word, 1); words[0] = all[0].word; words[1] = all[1].word; }`;
    expect([1, 2, 5000].map((at) => runAt(at, buffers, source).join())).toEqual(['5,2', '5,6', '5,6']);
  });
});
