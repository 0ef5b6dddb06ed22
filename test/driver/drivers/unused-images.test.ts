import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsCpuDriver, needsExecution } from '../../support/execution.js';
import { isOn, open } from '../../support/gpu.js';
import { colorTarget, drawTriangle, graphicsInfo } from '../../support/graphics.js';
import { COMPUTE, spirv, storageBuffer, STORE_SEVEN } from '../../support/objects.js';
import { withExtension } from '../../support/shader-builders.js';
import { linked, wordsOf } from '../../support/spirv-samples.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

// A layout needs only what the entry point uses.

const imageAt = (place) => `layout(${place}) uniform sampler2D picture;`;
const painter = (place) =>
  spirv(
    `${imageAt(place)} layout(location = 0) out vec4 color; void main() { color = texture(picture, vec2(0)); }`,
    'fragment',
  );
/** It keeps SwiftShader's optimizer from removing what is not used. */
const keepingAll = (code) => withExtension(wordsOf(code), 'SPV_KHR_variable_pointers');
const IDLE = linked(painter('set = 1, binding = 0'), spirv('void main() {}'));

const MODULES = {
  'another entry point': (place, source) => linked(painter(place), spirv(source)),
  'an extension': (place, source) => keepingAll(spirv(imageAt(place) + source)),
};

test.for(
  Object.keys(MODULES).flatMap((name) =>
    ['set = 1, binding = 0', 'set = 9, binding = 0', 'binding = 60000'].map((place) => [name, place]),
  ),
)('a kernel runs beside an image that is kept by %s, at %s', async ([name, place]) => {
  const { queue } = open();
  const result = new Uint32Array(1);
  await vk.createKernel(queue, MODULES[name](place, STORE_SEVEN)).run({ value: result }, { groups: 1 });
  needsExecution();
  expect(result[0]).toBe(7);
});

test('its indices are still held against the lengths of its own bindings', async ({ skip }) => {
  // On a GPU the index would be a mistake.
  needsCpuDriver('guarded shaders', skip);
  needsExecution(skip);
  const { device, queue } = open({ features: ['shaderStorageBufferArrayDynamicIndexing'] });
  const source = `layout(binding = 0) buffer Out { uint value; }; layout(binding = 1) buffer Row { uint word; } rows[2];
    void main() { value = rows[value].word; }`;
  const other = `layout(set = 1, binding = 0) uniform sampler2D all[3]; layout(location = 0) flat in int at;
    layout(location = 0) out vec4 color; void main() { color = texture(all[at], vec2(0)); }`;
  const kernel = vk.createKernel(queue, linked(spirv(other, 'fragment'), spirv(source)));
  const rows = [5, 6].map((word) => {
    const row = storageBuffer(device);
    row.write(Uint32Array.of(word));
    return row;
  });
  const values = [Uint32Array.of(1), Uint32Array.of(1_000_000)];
  await Promise.all(values.map((value) => kernel.run({ value, rows }, { groups: 1 })));
  expect(values.join()).toBe('6,5');
});

test('a fragment shader draws beside one', async () => {
  const context = open({ features: ['dynamicRendering'] });
  const info = graphicsInfo(context.device);
  const source = `${imageAt('binding = 0')} layout(location = 0) out vec4 color; void main() { color = vec4(1); }`;
  info.stages[1].module = context.device.createShaderModule({ code: keepingAll(spirv(source, 'fragment')) });
  expect(await drawTriangle(context, colorTarget(context.device, 1), info)).toEqual(Uint8Array.of(255, 255, 255, 255));
});

test('the code may be chained', ({ skip }) => {
  const { device } = open({ skip, features: ['graphicsPipelineLibrary'] });
  const stage = { stage: COMPUTE, name: 'main', next: { ShaderModuleCreateInfo: { code: IDLE } } };
  expect(device.createComputePipelines(null, [{ stage, layout: device.createPipelineLayout() }])).toHaveLength(1);
});

test('a module that is made for the driver serves again, and ends with the last use of its source', async () => {
  const loader = testLoader();
  const context = open(loader.options);
  const { device } = context;
  const layout = device.createPipelineLayout();
  loader.calls();
  const module = device.createShaderModule({ code: IDLE });
  const infos = [{ stage: { stage: COMPUTE, name: 'main', module }, layout }];
  device.createComputePipelines(null, infos);
  const pending = device.createComputePipelinesAsync(null, infos);
  module.destroy();
  const before = loader.calls();
  expect(unbalanced(before).ShaderModule).toBe(isOn(context, 'SwiftShader') ? 2 : 1);
  await pending;
  expect(unbalanced([...before, ...loader.calls()])).toEqual({ Pipeline: 2 });
});
