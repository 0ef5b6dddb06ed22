import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { compileShader } from 'vulkan-napi';
import { Fault } from '../../lib/runtime/fault.js';
import { withoutDebugInfo } from '../../lib/spirv/debug-info.js';
import { guardSpirv } from '../../lib/spirv/guard/guard.js';
import { usesOf } from '../../lib/spirv/module.js';
import { readSpirv } from '../../lib/spirv/read.js';
import { assemble, buildSamples, bytesOf, complaintsOf, mutationsOf, wordsOf } from '../support/spirv-samples.js';

// That the guarded code is valid. What it does on a driver is in drivers/stray-indices.test.ts.

const folder = mkdtempSync(join(tmpdir(), 'vulkan-napi-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

const guard = (words, guards = { atomics: true, constants: true, turns: true }) => guardSpirv(bytesOf(words), guards);

const textOf = (code) => execFileSync('spirv-dis', ['-'], { input: code, encoding: 'utf8' });

const glsl = (body, ...extensions) =>
  `#version 460\n${extensions.map((name) => `#extension GL_${name} : require\n`).join('')}
  layout(binding = 0) buffer Data { int i, j; uint words[]; };\n${body}`;

/** Each has something to guard. */
const SOURCES = {
  'nested types': [
    'comp',
    glsl(`struct Cell { mat3 turn; bool flags[3]; vec2 points[2][4]; }; shared Cell cells[4][2];
    void main() { cells[i][j] = cells[j][1]; cells[1][i].turn[j][i] = 1; cells[i][0].flags[j] = cells[0][0].flags[i];
      cells[0][1].points[i] = cells[i][j].points[1]; cells[i][j].points[1][j].yx = vec2(i, j);
      words[0] = uint(cells[j][i].turn[i][j]); }`),
  ],
  'loops and samplers': [
    'comp',
    glsl(`layout(binding = 1) uniform texture2D image; layout(binding = 2) uniform sampler pick; shared int counts[8];
    void main() { for (int k = 0; counts[k]++ < j; counts[i] += k++) if (k == i) continue;
      do counts[j] = i; while (counts[i] > 0);
      words[0] = uint(textureLod(sampler2D(image, pick), vec2(counts[i]++), 0).x); }`),
  ],
  'lengths that are specialized': [
    'comp',
    glsl(`layout(constant_id = 0) const int N = 4; layout(constant_id = 1) const uint AT = 1; shared uint tile[N][N * 2];
    void main() { tile[3][AT] = tile[0][0]; words[0] = tile[i][j]; }`),
  ],
  'indices and values of other widths': [
    'comp',
    glsl(
      `shared float16_t halves[4]; shared u8vec2 bytes[4]; shared uint64_t longs[4];
      void main() { halves[int16_t(i)] = 1.0hf; bytes[uint8_t(i)] = u8vec2(j); atomicAdd(longs[uint16_t(j)], 1ul); }`,
      'EXT_shader_explicit_arithmetic_types',
      'EXT_shader_atomic_int64',
    ),
  ],
  'narrow values that may only be stored': [
    'comp',
    glsl(
      'layout(binding = 1) buffer Halves { float16_t value; } all[2]; void main() { all[i].value = float16_t(float(j)); }',
      'EXT_shader_16bit_storage',
    ),
  ],
  'addresses as values': [
    'comp',
    glsl(
      `layout(buffer_reference) buffer Node { uint value; }; shared Node nodes[4];
      void main() { nodes[i] = nodes[j]; atomicAdd(nodes[i].value, 1); }`,
      'EXT_buffer_reference',
    ),
  ],
  'every atomic operation, with scopes': [
    'comp',
    glsl(
      `#pragma use_vulkan_memory_model
      shared uint sums[4]; shared float total[2]; layout(binding = 1) coherent buffer More { uvec2 pairs[3]; } more[2];
      void main() { atomicMin(sums[i], atomicMax(words[i], 1)); atomicCompSwap(sums[j], atomicExchange(words[j], 2), 3);
        atomicStore(sums[i], atomicLoad(words[j], gl_ScopeQueueFamily, 0, 0), gl_ScopeWorkgroup, 0, 0);
        atomicAnd(more[i].pairs[j][i], atomicOr(more[1].pairs[0].y, atomicXor(i, 1))); atomicAdd(total[i], 1.0);
        sums[j] = 1; more[j].pairs[i] = uvec2(1); }`,
      'KHR_memory_scope_semantics',
      'EXT_shader_atomic_float',
    ),
  ],
  'tables of images to write': [
    'comp',
    glsl(
      `layout(binding = 1, r32ui) uniform uimage3D boxes[]; layout(binding = 1, r32ui) uniform uimageBuffer rows[];
      void main() { imageStore(boxes[nonuniformEXT(i)], ivec3(j), uvec4(1)); imageStore(rows[j], i, uvec4(1));
        imageAtomicAdd(boxes[i], ivec3(j), imageAtomicAdd(rows[nonuniformEXT(j)], 0, 1)); }`,
      'EXT_nonuniform_qualifier',
    ),
  ],
  'tables with constant indices': [
    'frag',
    glsl(`layout(constant_id = 0) const int AT = 2; layout(binding = 1) buffer Entry { uint word; } all[4];
    layout(binding = 2, input_attachment_index = 0) uniform usubpassInput inputs[2];
    void main() { all[AT + 1].word = all[1u].word + subpassLoad(inputs[1]).x; atomicAdd(all[3].word, all[0].word); }`),
  ],
  'entries that differ between invocations': [
    'frag',
    glsl(
      `#define OWN nonuniformEXT(int(gl_FragCoord.x))
      struct Cell { mat2 turn; uint pair[2]; }; layout(binding = 1) buffer Cells { Cell cells[]; } all[];
      layout(binding = 2) uniform Rows { vec4 rows[4]; } fixed_[2]; layout(binding = 3, r32i) uniform iimage2DMS samples[];
      void main() { Cell cell = all[OWN].cells[i]; all[OWN].cells[j] = cell; atomicAdd(all[OWN].cells[i].pair[1], all[OWN].cells.length());
        words[0] = uint(fixed_[OWN].rows[j].y) + imageLoad(samples[OWN], imageSize(samples[OWN]), i).x; }`,
      'EXT_nonuniform_qualifier',
    ),
  ],
  'swaps in each kind of image': [
    'comp',
    glsl(
      Object.entries({
        Buffer: 'i',
        '1DArray': 'ivec2(i)',
        '2DMS': 'ivec2(i), j',
        '3D': 'ivec3(1)',
        Cube: 'ivec3(i)',
        CubeArray: 'ivec3(i)',
      })
        .map(
          ([kind, at]) => `layout(binding = 1, r32ui) uniform uimage${kind} of${kind};
          void swap${kind}() { words[0] = imageAtomicCompSwap(of${kind}, ${at}, 0, 1); }`,
        )
        .join('\n') + 'void main() { swapBuffer(); swap1DArray(); swap2DMS(); swap3D(); swapCube(); swapCubeArray(); }',
    ),
  ],
  'shared blocks': [
    'comp',
    glsl(
      'shared A { uint a[8]; }; shared B { uvec2 b[4]; }; void main() { a[i] = b[j][i]; }',
      'EXT_shared_memory_block',
    ),
  ],
  patches: [
    'tesc',
    glsl(`layout(vertices = 3) out; layout(location = 0) patch out vec4 extra[2];
    void main() { gl_out[gl_InvocationID].gl_Position = gl_in[i].gl_Position; extra[j] = gl_out[i].gl_Position; }`),
  ],
  fragments: [
    'frag',
    glsl(`layout(location = 0) in vec4 given[4]; layout(location = 0) out vec4 colors[2];
    void main() { colors[i] = interpolateAtCentroid(given[j]); if (i > j) discard; }`),
  ],
  tasks: [
    'task',
    glsl(
      'taskPayloadSharedEXT uint load[4]; void main() { load[i] = 1; EmitMeshTasksEXT(1, 1, 1); }',
      'EXT_mesh_shader',
    ),
  ],
  ...Object.fromEntries(
    [
      ['points', 'Point', 'uint'],
      ['lines', 'Line', 'uvec2'],
      ['triangles', 'Triangle', 'uvec3'],
    ].map(([kind, name, type]) => [
      `a mesh of ${kind}`,
      [
        'mesh',
        glsl(
          `layout(${kind}, max_vertices = 6, max_primitives = 2) out;
          void main() { SetMeshOutputsEXT(i, j); gl_MeshVerticesEXT[i].gl_Position = vec4(1);
            gl_Primitive${name}IndicesEXT[i] = ${type}(j); gl_Primitive${name}IndicesEXT[0] = ${type}(i); }`,
          'EXT_mesh_shader',
        ),
      ],
    ]),
  ),
  HLSL: [
    'comp',
    `groupshared float4 tile[8][8]; RWStructuredBuffer<uint> bins : register(u0); Texture2D images[4] : register(t1);
    [numthreads(8, 8, 1)] void main(uint3 id : SV_DispatchThreadID) {
      tile[id.y][id.x] = images[id.z].Load(id); InterlockedAdd(bins[uint(tile[id.x][id.y].x)], 1); }`,
    ['-xhlsl'],
  ],
};

const BUILDS = [['vulkan1.0'], ['vulkan1.1', '-O'], ['vulkan1.2', '-g'], ['vulkan1.3', '-O']];

/** Some extensions need SPIR-V 1.4, and glslc writes no valid HLSL for that. */
const buildsFor = (input) =>
  BUILDS.slice(
    /mesh_shader|shared_memory_block|memory_model/.test(input) ? 2 : 0,
    input.startsWith('#version') ? 4 : 2,
  );

const written = Object.entries(SOURCES).flatMap(([name, [stage, input, more = []]]) =>
  buildsFor(input).map(([target, ...flags]) => {
    const options = [`-fshader-stage=${stage}`, `--target-env=${target}`, ...flags, ...more, '-o', '-', '-'];
    return { title: `${name}, for ${target}`, code: wordsOf(execFileSync('glslc', options, { input })) };
  }),
);
const samples = [...written, ...buildSamples(folder).filter(({ code }) => guard(code))];

function bindingsOf(code) {
  const [entry] = readSpirv(bytesOf(code)).entryPoints;
  return new Set(usesOf(entry).resources.map(({ set, binding, descriptor }) => `${set} ${binding} ${descriptor}`));
}

test.for(samples)('guarded code is valid, and uses the same bindings: $title', ({ title, code }) => {
  const guarded = guard(code).code;
  const underLayer = /differ|tables/.test(title) && guard(code, { atomics: true })?.code;
  expect([complaintsOf(code), complaintsOf(guarded), underLayer ? complaintsOf(underLayer) : null]).toEqual([
    null,
    null,
    null,
  ]);
  expect(bindingsOf(guarded)).toEqual(bindingsOf(code));
});

describe('what compilers of GLSL do not write', () => {
  const moduleOf = (body, declarations = '') =>
    assemble(`OpCapability Shader OpCapability Int64 OpMemoryModel Logical GLSL450
      OpEntryPoint GLCompute %main "main" %index OpExecutionMode %main LocalSize 1 1 1
      OpDecorate %index BuiltIn LocalInvocationIndex
      %void = OpTypeVoid %action = OpTypeFunction %void %uint = OpTypeInt 32 0 %long = OpTypeInt 64 1
      %one = OpConstant %uint 1 %four = OpConstant %long 4 %row = OpTypeArray %uint %four %rows = OpTypeArray %row %four
      %toRows = OpTypePointer Workgroup %rows %toRow = OpTypePointer Workgroup %row %toWord = OpTypePointer Workgroup %uint
      %toInput = OpTypePointer Input %uint %index = OpVariable %toInput Input %tile = OpVariable %toRows Workgroup
      ${declarations}
      %main = OpFunction %void None %action %start = OpLabel %i = OpLoad %uint %index ${body} OpReturn OpFunctionEnd`);

  test('a pointer is followed through several chains and a copy, with indices and lengths of 64 bits', () => {
    const { code } = guard(
      moduleOf(`%wide = OpSConvert %long %i %a = OpInBoundsAccessChain %toRow %tile %wide %b = OpCopyObject %toRow %a
        %c = OpAccessChain %toWord %b %i OpStore %c %one`),
    );
    expect([complaintsOf(code), textOf(code).match(/OpFunctionCall/g).length]).toEqual([null, 1]);
  });

  test('a module whose indices are all known to be inside is left as it is', () => {
    const body = '%a = OpAccessChain %toWord %tile %zero %zero OpStore %a %i';
    expect(guard(moduleOf(body, '%zero = OpConstant %uint 0'))).toBe(null);
  });

  test('a module grows in step with its writes, and one with too many is left as it is', () => {
    const writes = (length) =>
      moduleOf(
        Array.from({ length }, (_, k) => `%p${k} = OpAccessChain %toWord %tile %i %i OpStore %p${k} %i`).join(' '),
      );
    const [few, many] = [10, 10_000].map((count) => guard(writes(count)).code.length / writes(count).length);
    expect(Math.max(few, many)).toBeLessThan(8);
    expect(guard(writes(100_000))).toBe(null);
  });

  test('so is one with no ids to spare', () => {
    const code = moduleOf('%a = OpAccessChain %toWord %tile %i %i OpStore %a %i');
    expect([guard(code.with(3, 0x3fff00)) === null, guard(code.with(3, 0x3ffffe))]).toEqual([false, null]);
  });
});

test('atomics on buffers are guarded only where that is asked for', () => {
  const counter = wordsOf(compileShader(glsl('void main() { atomicAdd(words[i], 1); }'), { stage: 'compute' }));
  expect([guard(counter) === null, guard(counter, { atomics: false })]).toEqual([false, null]);
});

test('code without its debug information is valid, and any other is left as it is', () => {
  writeFileSync(
    join(folder, 'a.comp'),
    glsl('uint twice(int x) { return abs(x) * 2; } void main() { words[0] = twice(i); }'),
  );
  execFileSync('glslangValidator', ['-V', '-gVS', 'a.comp', '-o', 'a.out'], { cwd: folder });
  const code = wordsOf(readFileSync(join(folder, 'a.out')));
  const plain = wordsOf(withoutDebugInfo(bytesOf(code)));
  expect(complaintsOf(plain)).toBe(null);
  expect([code, plain].map((each) => /Debug[A-Z]/.test(textOf(each)))).toEqual([true, false]);
  expect(textOf(plain)).toMatch('SAbs');
  expect(withoutDebugInfo(bytesOf(plain))).toBe(null);
});

test('a spoiled module that the reader takes is guarded, left or refused, and grows by a bounded factor', () => {
  let guardedCount = 0;
  const property = fc.property(mutationsOf(samples), (words) => {
    try {
      readSpirv(bytesOf(words));
      const length = guard(words)?.code.length ?? 0;
      guardedCount += Math.sign(length);
      return length < words.length * 8;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
  });
  fc.assert(property, { seed: 2, numRuns: Number(process.env.VULKAN_NAPI_TEST_FUZZ_RUNS ?? 3000) });
  expect(guardedCount).toBeGreaterThan(300);
});
