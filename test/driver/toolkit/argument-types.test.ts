import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { failureOf, openForJobs } from '../../support/jobs.js';

const ONE = { groups: 1 };
const OUT = 'layout(binding = 0) buffer Out { float o[]; };';
const N = 'layout(constant_id = 0) const int N = 2;';
const TYPES = '#extension GL_EXT_shader_explicit_arithmetic_types : require\n';
const ramp = (length) => Array.from({ length }, (_, i) => i + 1);

async function floats(context, source, length, args, options) {
  const o = new Float32Array(length);
  await context.kernel(source, options).run({ o, ...args }, ONE);
  needsExecution();
  return [...o];
}

describe('typed arrays for a storage buffer', () => {
  test.for([
    ['float v[]', new Float64Array(2), 'is a Float64Array, but the shader has float there. Give a Float32Array'],
    ['vec2 v[]', new Int32Array(2), 'is an Int32Array, but the shader has float there. Give a Float32Array'],
    ['uint v[]', new Float32Array(2), 'is a Float32Array, but the shader has uint there. Give a Uint32Array'],
    ['int v[]', new Float32Array(2), 'Give an Int32Array'],
    ['float16_t v[]', new Int16Array(2), 'Give a Float16Array or Uint16Array', 'storageBuffer16BitAccess'],
    ['vec3 v[]', new Float32Array(9), 'has 36 bytes, which end inside an element: each vec3 has a stride of 16 bytes'],
    ['uint n; uvec2 v[]', new Uint8Array(12), 'stride of 8 bytes, from byte 8 on'],
    ['float16_t v[]', new Uint16Array(2), 'no error', 'storageBuffer16BitAccess'],
    ['uint v[]', new Int16Array(2), 'no error'],
    ['int v[]', new BigUint64Array(2), 'no error'],
    ['float v[]', new Uint8ClampedArray(8), 'no error'],
    ['float v[]', new DataView(new ArrayBuffer(8)), 'no error'],
    ['uint n; float v[]', new Int32Array(2), 'no error'],
  ])('$0 with $1', async ([members, B, outcome, feature], { skip }) => {
    // The layer takes a storage block of SPIR-V 1.0 for a uniform one.
    const { kernel } = openForJobs({ skip, features: feature ? [feature, 'uniformAndStorageBuffer16BitAccess'] : [] });
    const source = `${TYPES}${OUT} layout(binding = 1) buffer B { ${members}; }; void main() { o[0] = v.length(); }`;
    expect(await failureOf(kernel(source).run({ o: new Float32Array(1), B }, ONE))).toContain(outcome);
  });

  test('any variable of a binding gives its name and its type, used or not', async () => {
    const context = openForJobs();
    const source = `${OUT} layout(binding = 1) buffer A { uint bits[]; }; layout(binding = 1) buffer B { vec4 four[]; }; void main() { o[0] = four[0].y; }`;
    const ones = new Uint32Array(new Float32Array(4).fill(1).buffer);
    expect(await floats(context, source, 1, { bits: ones })).toEqual([1]);
    expect(await floats(context, source, 1, { bits: ones, four: Float32Array.of(0, 2, 0, 0) })).toEqual([2]);
  });
});

describe('values', () => {
  test.each(['push_constant', 'binding = 1'])("under a member's name they are converted, in %s", async (where) => {
    const context = openForJobs();
    const source = `${OUT} layout(${where}) uniform U { uvec4 v; }; void main() { for (int i = 0; i < 4; i++) o[i] = v[i]; }`;
    const forms = [Float32Array, Float64Array, Uint8Array, Array].map((Form) =>
      floats(context, source, 4, { v: Form.from(ramp(4)) }),
    );
    expect(await Promise.all(forms)).toEqual(forms.map(() => ramp(4)));
    expect(await failureOf(floats(context, source, 4, { v: [1, 2, 3, -4] }))).toContain(
      'args.v[3] must be an integer from 0',
    );
  });

  test.each([
    ['N + 1', 5, 6],
    ['(N + 3) / 4', 9, 3],
    ['N > 4 ? N % 4 : 1', 7, 3],
  ])('an array of %s has the length that the constants give', async (size, constant, length) => {
    const source = `${OUT} ${N} layout(push_constant) uniform U { float v[${size}]; }; void main() { for (int i = 0; i < (${size}); i++) o[i] = v[i]; }`;
    expect(await floats(openForJobs(), source, length, { v: ramp(length) }, { constants: { N: constant } })).toEqual(
      ramp(length),
    );
  });

  test('an array that a constant makes overlap the next member is refused', () => {
    const source = `${OUT} ${N} layout(push_constant) uniform P { float v[N]; float last; }; void main() { o[0] = v[0] + last; }`;
    expect(() => openForJobs().kernel(source, { constants: { N: 3 } })).toThrow(
      "make 'v' 12 bytes long, so that it overlaps 'last'",
    );
  });

  test('an id with two defaults has the one with a name, and ids and numbers that the module lacks are passed over', async () => {
    const source = `${OUT} layout(local_size_x_id = 0) in; layout(constant_id = 0) const uint W = 4; void main() { o[0] = W; o[1] = gl_WorkGroupSize.x; }`;
    expect(await floats(openForJobs(), source, 2, { 7: new Uint8Array(4) }, { constants: { 9: 1 } })).toEqual([4, 4]);
  });

  test('two bytes of push constants are enough', async ({ skip }) => {
    const source = `${TYPES}${OUT} layout(push_constant) uniform P { uint16_t n; }; void main() { o[0] = float(uint(n)); }`;
    const context = openForJobs({ skip, features: ['storagePushConstant16', 'shaderInt16'] });
    expect(await floats(context, source, 1, { pushConstants: Uint8Array.of(7, 1) })).toEqual([263]);
  });
});

describe('resources', () => {
  test('a buffer that is smaller than its block is refused', async () => {
    const context = openForJobs();
    const source = `${OUT} layout(binding = 1) uniform U { float gain; mat4 m; }; void main() { o[0] = gain; }`;
    expect(await failureOf(floats(context, source, 1, { U: context.buffer(4) }))).toContain(
      'args.U has 4 bytes, but its block in the shader has 80',
    );
  });

  test.each([
    [
      'layout(binding = 0, rgba32f) uniform image2D p; void main() { imageStore(p, ivec2(0), vec4(1)); }',
      'declares R32G32B32A32_SFLOAT',
    ],
    [
      'layout(binding = 0) uniform usampler2D p; layout(binding = 1) buffer B { uint v; }; void main() { v = texelFetch(p, ivec2(0), 0).x; }',
      'reads it as uint',
    ],
  ])('an image of another format is refused: %#', async (source, problem) => {
    const { kernel, device } = openForJobs();
    const p = vk.allocateImage(device, { format: vk.Format.R8G8B8A8_UNORM, extent: { width: 2, height: 2 } });
    expect(await failureOf(kernel(source).run({ p, 1: new Uint32Array(1) }, ONE))).toContain(
      `args.p has the format R8G8B8A8_UNORM, but the shader ${problem}`,
    );
  });

  test('a region and an aspect of an image are moved alone', async () => {
    const { device, physicalDevice, commands } = openForJobs();
    const [extent, region] = [
      { width: 3, height: 2 },
      { x: 1, y: 1, width: 2, height: 1 },
    ];
    const { D24_UNORM_S8_UINT, D32_SFLOAT_S8_UINT, R8_UINT } = vk.Format;
    const format = [D32_SFLOAT_S8_UINT, D24_UNORM_S8_UINT].find(
      (each) => physicalDevice.getFormatProperties(each).optimalTilingFeatures,
    );
    const [color, both] = [R8_UINT, format].map((each) => vk.allocateImage(device, { format: each, extent }));
    const seen = [[color], [both, 'stencil']].map(([image, aspect]) => {
      void commands.upload(image, Uint8Array.of(7, 8), { region, aspect });
      return Promise.all([
        commands.download(image, new Uint8Array(6), { aspect }),
        commands.download(image, new Uint8Array(1), { aspect, region: { x: 2, y: 1 } }),
      ]);
    });
    expect(await failureOf(commands.download(color, new Uint8Array(6), { aspect: 'depth' }))).toContain(
      "is 'depth', which R8_UINT does not have",
    );
    expect(await failureOf(commands.download(color, new Uint8Array(3), { region: { ...region, width: 3 } }))).toContain(
      'options.region.width must be an integer from 1 to 2',
    );
    const outcomes = await Promise.all(seen);
    needsExecution();
    expect(outcomes.map(([all, corner]) => [...all, ...corner])).toEqual(seen.map(() => [0, 0, 0, 0, 7, 8, 8]));
  });
});

describe('reflection', () => {
  const reflect = (stage, body) =>
    vk.reflectShader(vk.compileShader(`#version 450\n${body}`, { stage })).entryPoints[0];
  const places = ({ inputs }) =>
    inputs.map(({ name, location, locationCount }) => `${name} ${location} ${locationCount}`);

  test('counts inputs as the specification does', () => {
    const block =
      'in B { layout(location = 2) float a; layout(location = 4) mat2 b; } v; layout(location = 0) out vec2 o; void main() { o = v.b[0] * v.a; }';
    const perVertex =
      'layout(triangles) in; layout(points, max_vertices = 1) out; layout(location = 0) in vec4 p[]; void main() { gl_Position = p[0]; EmitVertex(); }';
    expect([places(reflect('fragment', block)), places(reflect('geometry', perVertex))]).toEqual([
      ['v.a 2 1', 'v.b 4 2'],
      ['p 0 1'],
    ]);
  });

  test('gives the members of a buffer', () => {
    const [{ members }] = reflect(
      'compute',
      `${N} struct L { vec3 at; float power; }; layout(binding = 0) buffer B { mat3 m; L lights[N * 2]; }; void main() { m[0].x = 1; }`,
    ).bindings;
    const inner = [
      { name: 'at', type: 'vec3', offset: 0, size: 12 },
      { name: 'power', type: 'float', offset: 12, size: 4 },
    ];
    expect(members).toEqual([
      { name: 'm', type: 'mat3', offset: 0, size: 44, matrixStride: 16, rowMajor: false },
      { name: 'lights', type: 'L[4]', offset: 48, size: 64, arrayStride: 16, members: inner },
    ]);
  });

  test('source that is valid only at a later target is compiled for that', () => {
    const source =
      '#extension GL_KHR_shader_subgroup_ballot : require\nlayout(binding = 0) buffer D { uint v[]; }; void main() { v[0] = subgroupBroadcast(v[1], v[2]); }';
    expect(new Uint32Array(vk.compileShader(`#version 450\n${source}`, { stage: 'compute' }).buffer)[1]).toBe(0x10500);
  });
});
