import { expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, open, thrownBy } from '../../support/gpu.js';
import { allocate, spirv, Type } from '../../support/objects.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

const { VERTEX, FRAGMENT } = vk.ShaderStageFlags;
const vertex = (push = 'mat4 model;') =>
  spirv(
    `layout(binding = 0) uniform Camera { mat4 view; } camera;
    layout(push_constant) uniform P { ${push} };
    void main() { gl_Position = camera.view * model[0]; }`,
    'vertex',
  );
const fragment = (declarations, color) =>
  spirv(
    `#extension GL_EXT_nonuniform_qualifier : enable\n${declarations}\nlayout(location = 0) out vec4 color; void main() { color = ${color}; }`,
    'fragment',
  );
const TABLE = `layout(binding = 0) uniform Eye { vec4 eye; };
  layout(set = 2, binding = 3) uniform sampler2D table[];
  layout(set = 2, binding = 1) uniform texture2D bare[2]; layout(set = 2, binding = 1) uniform sampler own[2];
  layout(set = 3, binding = 0) uniform Unused { vec4 unused; };`;
const textured = () =>
  fragment(TABLE, 'texture(table[int(eye.x)], eye.xy) + texture(sampler2D(bare[1], own[1]), eye.xy)');

test('stages are merged, and the layouts lead to a pool of the exact size', () => {
  const { device } = open();
  const made = vi.spyOn(device, 'createDescriptorSetLayout');
  const options = { arrayLengths: { table: 5 }, dynamic: ['camera'] };
  const { layout, setLayouts, destroy } = vk.pipelineLayoutFor(device, [vertex(), textured()], options);
  const binding = (number, descriptorType, descriptorCount, stageFlags) => ({
    binding: number,
    descriptorType,
    descriptorCount,
    stageFlags,
  });
  expect(made.mock.calls.map(([{ bindings }]) => bindings)).toEqual([
    [binding(0, Type.UNIFORM_BUFFER_DYNAMIC, 1, VERTEX | FRAGMENT)],
    [],
    [binding(1, Type.COMBINED_IMAGE_SAMPLER, 2, FRAGMENT), binding(3, Type.COMBINED_IMAGE_SAMPLER, 5, FRAGMENT)],
  ]);
  const pool = device.createDescriptorPool(
    vk.descriptorPoolInfoFor(setLayouts.map((each) => ({ layout: each, sets: 1 }))),
  );
  allocate(device, pool, setLayouts);
  expect(pool.usage.descriptors.COMBINED_IMAGE_SAMPLER).toEqual({ used: 7, capacity: 7 });
  destroy();
  expect([layout, ...setLayouts].every(({ destroyed }) => destroyed)).toBe(true);
});

test.each([
  [
    'lie apart stay apart',
    'layout(offset = 64) vec4 tint;',
    [
      [VERTEX, 0, 64],
      [FRAGMENT, 64, 16],
    ],
  ],
  ['overlap become one', 'layout(offset = 48) vec4 tint; mat3 more;', [[VERTEX | FRAGMENT, 0, 108]]],
])('push constants that %s', (_, members, ranges) => {
  const { device } = open();
  const made = vi.spyOn(device, 'createPipelineLayout');
  vk.pipelineLayoutFor(device, [fragment(`layout(push_constant) uniform P { ${members} };`, 'tint'), vertex()]);
  expect(made.mock.calls[0][0].pushConstantRanges).toEqual(
    ranges.map(([stageFlags, offset, size]) => ({ stageFlags, offset, size })),
  );
});

test('a conflict names both sides', () => {
  const other = fragment('layout(binding = 0) uniform sampler2D picture;', 'texture(picture, vec2(0))');
  expectError(
    () => vk.pipelineLayoutFor(open().device, [vertex(), other]),
    vk.ValidationError,
    "binding 0 of set 0 is UNIFORM_BUFFER 'camera' in shaders[0] (VERTEX), but COMBINED_IMAGE_SAMPLER 'picture' in shaders[1] (FRAGMENT)",
  );
});

test.each([
  [{}, "options.arrayLengths needs a length for 'table'"],
  [{ arrayLengths: { tabel: 1 } }, "has 'tabel', which no shader uses. Did you mean 'table'?"],
  [{ arrayLengths: { 2.3: 0 } }, 'options.arrayLengths.2.3 must be an integer from 1'],
  [{ arrayLengths: { eye: 2 } }, 'options.arrayLengths.eye is not an array'],
  [
    { arrayLengths: { table: 1 }, dynamic: [0, '2.3'] },
    'options.dynamic[1] is a COMBINED_IMAGE_SAMPLER, but only a buffer',
  ],
])('the options %j are refused', (options, message) => {
  expect(thrownBy(() => vk.pipelineLayoutFor(open().device, [textured()], options)).message).toContain(message);
});

test('a failure leaves nothing behind', () => {
  const loader = testLoader();
  const { device } = open(loader.options);
  loader.calls();
  expectError(() => vk.pipelineLayoutFor(device, ['void main() {}']), TypeError, 'shaders[0] must be SPIR-V bytes');
  loader.returns('vkCreatePipelineLayout', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
  expect(() => vk.pipelineLayoutFor(device, [vertex()])).toThrow(vk.OutOfHostMemoryError);
  expect(unbalanced(loader.calls())).toEqual({ PipelineLayout: 1 });
});
