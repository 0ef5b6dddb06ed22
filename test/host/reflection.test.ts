import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError } from '../support/gpu.js';
import { seededPick } from '../support/model.js';
import { COMPUTE, spirv, Type } from '../support/objects.js';
import { assemble, instructionStarts, withoutNames, wordsOf } from '../support/spirv-samples.js';

const SOURCE = `#extension GL_EXT_nonuniform_qualifier : require
  #extension GL_ARB_gpu_shader_int64 : require
  layout(local_size_x = 8, local_size_y_id = 2) in;
  layout(constant_id = 0) const int COUNT = 3;
  layout(constant_id = 1) const float GAIN = -0.5;
  layout(constant_id = 5) const bool ON = true;
  layout(constant_id = 6) const int64_t FAR = -5000000000l;
  layout(set = 1, binding = 0) readonly buffer In { float values[]; } inputs[COUNT];
  layout(binding = 2) buffer Out { float total; };
  layout(binding = 1, r32f) readonly uniform image2D pictures[];
  layout(binding = 7) uniform sampler2D unused;
  layout(push_constant) uniform P { layout(offset = 16) int index; mat3 turn; };
  void main() { total = ON ? inputs[1].values[0] * GAIN + imageLoad(pictures[index], ivec2(FAR)).x : 0; }`;

test('a compute shader', () => {
  const binding = (set, number, name, descriptorType, descriptorCount, readonly) => ({
    set,
    binding: number,
    name,
    descriptorType,
    descriptorCount,
    readonly,
    ...(descriptorType === Type.STORAGE_BUFFER && { members: expect.any(Array) }),
  });
  const members = [
    { name: 'index', type: 'int', offset: 16, size: 4 },
    { name: 'turn', type: 'mat3', offset: 32, size: 44, matrixStride: 16, rowMajor: false },
  ];
  expect(vk.reflectShader(spirv(SOURCE))).toEqual({
    entryPoints: [
      {
        name: 'main',
        stage: COMPUTE,
        workgroupSize: [8, 1, 1],
        inputs: [],
        pushConstants: { offset: 16, size: 60, members },
        bindings: [
          binding(0, 1, 'pictures', Type.STORAGE_IMAGE, 0, true),
          binding(0, 2, 'Out', Type.STORAGE_BUFFER, 1, false),
          binding(1, 0, 'inputs', Type.STORAGE_BUFFER, 3, true),
        ],
      },
    ],
    constants: [
      { id: 0, name: 'COUNT', type: 'int', value: 3 },
      { id: 1, name: 'GAIN', type: 'float', value: -0.5 },
      { id: 2, name: 'local_size_y', type: 'uint', value: 1 },
      { id: 5, name: 'ON', type: 'bool', value: true },
      { id: 6, name: 'FAR', type: 'int64_t', value: -5_000_000_000n },
    ],
  });
});

test('the inputs of a vertex shader, from bytes at any offset, with and without names', () => {
  const source = `layout(location = 5) in uvec2 id; layout(location = 0) in vec3 at; layout(location = 1) in mat4 model;
    void main() { gl_Position = model * vec4(at, id.x + gl_VertexIndex); }`;
  const code = spirv(source, 'vertex');
  const inputs = [
    { location: 0, name: 'at', format: vk.Format.R32G32B32_SFLOAT, locationCount: 1 },
    { location: 1, name: 'model', format: vk.Format.R32G32B32A32_SFLOAT, locationCount: 4 },
    { location: 5, name: 'id', format: vk.Format.R32G32_UINT, locationCount: 1 },
  ];
  const [entry] = vk.reflectShader(Uint8Array.of(0, ...code).subarray(1)).entryPoints;
  expect(entry).toMatchObject({ stage: vk.ShaderStageFlags.VERTEX, workgroupSize: null, pushConstants: null, inputs });
  expect(vk.reflectShader(withoutNames(code)).entryPoints[0].inputs).toEqual(
    inputs.map((each) => ({ ...each, name: '' })),
  );
});

test('what is not SPIR-V is named, and so are types nested past its limit', () => {
  expectError(() => vk.reflectShader(SOURCE), TypeError, 'code must be SPIR-V bytes');
  expectError(
    () => vk.reflectShader(spirv(SOURCE).subarray(0, 400)),
    vk.ValidationError,
    'reflectShader: code is not valid SPIR-V',
  );
  const nested = Array.from({ length: 300 }, (_, i) => `%t${i + 1} = OpTypeStruct %t${i}`).join('\n');
  const code = assemble(`OpCapability Shader\nOpMemoryModel Logical GLSL450\nOpEntryPoint GLCompute %main "main"
    %void = OpTypeVoid\n%action = OpTypeFunction %void\n%t0 = OpTypeFloat 32\n${nested}
    %main = OpFunction %void None %action\n%1 = OpLabel\nOpReturn\nOpFunctionEnd`);
  expectError(() => vk.reflectShader(code), vk.ValidationError, 'nests types more than 255 deep');
});

test('a module with mutated words is reflected, or gets our error', () => {
  const [words, pick, outcomes] = [wordsOf(spirv(SOURCE)), seededPick(1), new Set()];
  const starts = instructionStarts(words);
  for (let i = 0; i < 20_000; i++) {
    const mutated = words.slice();
    const at = starts[pick(starts.length)];
    if (pick(4) === 0) mutated[at] = (words[at] & 0xffff0000) | pick(76);
    else mutated[at + 1 + pick(4)] = [pick(8), pick(words[3]), 2 ** 32 - 1][pick(3)];
    try {
      outcomes.add(typeof vk.reflectShader(mutated));
    } catch (error) {
      outcomes.add(error.message.startsWith('reflectShader: ') ? 'refused' : error.stack);
    }
  }
  expect(outcomes).toEqual(new Set(['object', 'refused']));
});
