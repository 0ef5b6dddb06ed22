import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { harmsGpu, needsExecution } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import { imageInfo, transition } from '../../support/graphics.js';
import { bufferWrite, gatedBy, timeline, Type } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';
import { recorded, run } from '../../support/valid/program.js';
import { GENERAL, holding, memoryFor, setLayoutOf, setOf, UNDEFINED, wordsOf } from '../../support/valid/resources.js';
import { glsl, kernel, OUTPUT } from '../../support/valid/shaders.js';

// A shader that reaches an element of an array which is unwritten or stale. It reads nothing, and does not crash.

beforeEach(({ skip }) => harmsGpu(skip));

const { PARTIALLY_BOUND, VARIABLE_DESCRIPTOR_COUNT } = vk.DescriptorBindingFlags;
const features = [
  'timelineSemaphore',
  'descriptorBindingPartiallyBound',
  'descriptorBindingVariableDescriptorCount',
  'shaderUniformTexelBufferArrayDynamicIndexing',
  'shaderStorageTexelBufferArrayDynamicIndexing',
];
const [COUNT, MARK, format] = [7, 200, vk.Format.R8G8B8A8_UINT];
const range = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };

/** For each type: how a shader declares an array of it, and reads an element. */
const READS = {
  COMBINED_IMAGE_SAMPLER: [') uniform usampler2D', 'textureLod(all[i], vec2(1.5), 0).r'],
  SAMPLED_IMAGE: [') uniform utexture2D', 'texelFetch(all[i], ivec2(0), 0).r'],
  STORAGE_IMAGE: [', rgba8ui) uniform uimage2D', 'imageLoad(all[i], ivec2(0)).r'],
  UNIFORM_TEXEL_BUFFER: [') uniform usamplerBuffer', 'texelFetch(all[i], 0).r'],
  STORAGE_TEXEL_BUFFER: [', rgba8ui) uniform uimageBuffer', 'imageLoad(all[i], 0).r'],
  UNIFORM_BUFFER: [') uniform Input { uvec4 rows[8]; }', 'all[i].rows[i].x'],
  STORAGE_BUFFER: [') buffer Input { uint word; }', 'all[i].word'],
};

function markedImage(context) {
  const { device } = context;
  const { SAMPLED, STORAGE } = vk.ImageUsageFlags;
  const image = device.createImage({ ...imageInfo(4, SAMPLED | STORAGE), format });
  const memory = memoryFor(device, device.getImageMemoryRequirements(image));
  device.bindImageMemory(image, memory, 0);
  run(context, (cmd) => {
    transition(cmd, image, UNDEFINED);
    cmd.clearColorImage(image, GENERAL, { uint32: [MARK, 0, 0, 0] }, [range]);
    transition(cmd, image, GENERAL);
  });
  const imageView = device.createImageView({ image, viewType: vk.ImageViewType._2D, format, subresourceRange: range });
  const info = { sampler: device.createSampler(), imageView, imageLayout: GENERAL };
  return { view: imageView, resource: image, memory, write: { imageInfo: [info] } };
}

function markedBuffer(context, name) {
  const { device } = context;
  const buffer = device.createBuffer({
    size: 256,
    usage: vk.BufferUsageFlags[name] | vk.BufferUsageFlags.TRANSFER_DST,
  });
  const memory = memoryFor(device, device.getBufferMemoryRequirements(buffer));
  device.bindBufferMemory(buffer, memory, 0);
  run(context, (cmd) => cmd.fillBuffer(buffer, 0, 256, MARK));
  if (!name.includes('TEXEL')) return { resource: buffer, memory, write: { bufferInfo: [{ buffer, range: 256 }] } };
  const view = device.createBufferView({ buffer, format, range: 256 });
  return { view, resource: buffer, memory, write: { texelBufferView: [view] } };
}

const destroy = ({ view, resource, memory }) => [view, resource, memory].forEach((object) => object?.destroy());

function table(skip, name, flags, more, samplersOf) {
  const context = open({ features, validation: false, skip, ...more });
  const { device } = context;
  const [declaration, read] = READS[name];
  const source = `${OUTPUT} layout(binding = 1${declaration} all[${COUNT}];
    void main() { uint i = words[0]; words[1] = ${read}; }`;
  const layout = setLayoutOf(
    device,
    [[Type.STORAGE_BUFFER], [Type[name], COUNT, flags, samplersOf?.(device)]],
    0,
    vk.ShaderStageFlags.COMPUTE,
  );
  const { dispatch } = kernel(device, glsl('compute', source, 'samplerless_texture_functions'), [layout]);
  const output = holding(device, [0]);
  const newSet = (variableCount = COUNT) =>
    setOf(device, layout, [output], flags & VARIABLE_DESCRIPTOR_COUNT ? { variableCount } : {});
  const set = newSet();
  return {
    ...context,
    layout,
    set,
    newSet,
    output,
    commands: () => recorded(device, (cmd) => dispatch(cmd, [set])),
    put(dstArrayElement, dstSet = set) {
      const made = name.includes('IMAGE') ? markedImage(context) : markedBuffer(context, name);
      const place = { dstSet, dstBinding: 1, dstArrayElement, descriptorType: Type[name] };
      device.updateDescriptorSets([{ ...place, ...made.write }]);
      return made;
    },
    lookUp(index, from = set) {
      output.write(Uint32Array.of(index, MARK + 1));
      run(context, (cmd) => dispatch(cmd, [from]));
      return wordsOf(output, 2)[1];
    },
  };
}

describe.for(Object.keys(READS))('%s', (name) => {
  test.for([
    ['a plain array', 0],
    ['a partially bound one', PARTIALLY_BOUND],
    ['one of a variable count', PARTIALLY_BOUND | VARIABLE_DESCRIPTOR_COUNT],
  ])('each unwritten element of %s reads as zero', ([, flags], { skip }) => {
    const { put, lookUp } = table(skip, name, flags);
    put(2);
    expect(Array.from({ length: COUNT }, (_, i) => lookUp(i))).toEqual([0, 0, MARK, 0, 0, 0, 0]);
  });

  test('an array reads as zero on a device that has made no view or sampler', ({ skip }) => {
    expect(table(skip, name, PARTIALLY_BOUND).lookUp(1)).toBe(0);
  });

  test('an element reads as zero where a set had one before the reset of its pool', ({ skip }) => {
    const { device, layout, output, put, lookUp } = table(skip, name, PARTIALLY_BOUND);
    const descriptorPool = device.createDescriptorPool(vk.descriptorPoolInfoFor([{ layout, sets: 1 }]));
    const allocate = () => device.allocateDescriptorSets({ descriptorPool, setLayouts: [layout] })[0];
    put(1, allocate());
    device.resetDescriptorPool(descriptorPool);
    const set = allocate();
    device.updateDescriptorSets([bufferWrite(set, 0, output.buffer)]);
    expect(lookUp(1, set)).toBe(0);
  });

  test.for([0, 2])('each element past a variable count of %d reads as zero', (count, { skip }) => {
    const { physicalDevice, newSet, lookUp } = table(skip, name, PARTIALLY_BOUND | VARIABLE_DESCRIPTOR_COUNT);
    skip(
      !physicalDevice.getProperties().deviceName.includes('llvmpipe'),
      'the driver lacks room past a variable count',
    );
    const short = newSet(count);
    expect(Array.from({ length: COUNT }, (_, i) => lookUp(i, short))).toEqual(Array(COUNT).fill(0));
  });

  test('an entry whose memory is gone reads as zero, until it is written again', ({ skip }) => {
    const { put, lookUp } = table(skip, name, PARTIALLY_BOUND);
    const [, second] = [put(0), put(1)];
    expect(lookUp(1)).toBe(MARK);
    destroy(second);
    expect([lookUp(1), lookUp(0)]).toEqual([0, MARK]);
    put(1);
    expect(lookUp(1)).toBe(MARK);
  });
});

test('an unwritten sampler reads as zero from an unwritten image, on a device that has made neither', ({ skip }) => {
  const context = open({ features, validation: false, skip });
  const { device } = context;
  const rows = [Type.SAMPLED_IMAGE, Type.SAMPLER].map((type) => [type, 1, PARTIALLY_BOUND]);
  const layout = setLayoutOf(device, [[Type.STORAGE_BUFFER], ...rows], 0, vk.ShaderStageFlags.COMPUTE);
  const source = `${OUTPUT} layout(binding = 1) uniform utexture2D image; layout(binding = 2) uniform sampler pick;
    void main() { words[0] = textureLod(usampler2D(image, pick), vec2(0.5), 0).r; }`;
  const { dispatch } = kernel(device, glsl('compute', source), [layout]);
  const output = holding(device, [MARK]);
  const set = setOf(device, layout, [output]);
  run(context, (cmd) => dispatch(cmd, [set]));
  expect(wordsOf(output, 1)).toEqual([0]);
});

test('beside immutable samplers, an unwritten or stale entry reads as zero, and each keeps its own sampler', ({
  skip,
}) => {
  const border = { addressModeU: vk.SamplerAddressMode.CLAMP_TO_BORDER, borderColor: vk.BorderColor.INT_OPAQUE_WHITE };
  const samplersOf = (device) => Array.from({ length: COUNT }, (_, i) => device.createSampler(i === 3 ? border : {}));
  const { put, lookUp } = table(skip, 'COMBINED_IMAGE_SAMPLER', PARTIALLY_BOUND, {}, samplersOf);
  const [, stale] = [put(1), put(2), put(3)];
  destroy(stale);
  expect([0, 1, 2, 3].map((i) => lookUp(i))).toEqual([0, MARK, 0, 1]);
});

test('an unwritten element of an array of dynamic uniform buffers reads as zero', ({ skip }) => {
  const context = open({
    features: ['timelineSemaphore', 'shaderUniformBufferArrayDynamicIndexing'],
    validation: false,
    skip,
  });
  const { device } = context;
  const descriptorType = Type.UNIFORM_BUFFER_DYNAMIC;
  const layout = setLayoutOf(device, [[Type.STORAGE_BUFFER], [descriptorType, 2]], 0, vk.ShaderStageFlags.COMPUTE);
  const source = `${OUTPUT} layout(binding = 1${READS.UNIFORM_BUFFER[0]} all[2];
    void main() { uint i = words[0]; words[0] = ${READS.UNIFORM_BUFFER[1]}; }`;
  const { dispatch } = kernel(device, glsl('compute', source), [layout]);
  const output = holding(device, [1]);
  const dstSet = setOf(device, layout, [output]);
  device.updateDescriptorSets([
    { dstSet, dstBinding: 1, descriptorType, ...markedBuffer(context, 'UNIFORM_BUFFER').write },
  ]);
  run(context, (cmd) => dispatch(cmd, [dstSet], [0, 0]));
  expect(wordsOf(output, 1)).toEqual([0]);
});

test('an entry that was replaced is not touched when its old resource ends', ({ skip }) => {
  const { put, lookUp } = table(skip, 'STORAGE_BUFFER', PARTIALLY_BOUND);
  const old = put(0);
  put(0);
  destroy(old);
  expect(lookUp(0)).toBe(MARK);
});

test('an entry still works when only its view has ended', ({ skip }) => {
  const { put, lookUp } = table(skip, 'SAMPLED_IMAGE', PARTIALLY_BOUND);
  put(0).view.destroy();
  expect(lookUp(0)).toBe(MARK);
});

test('the entries of a table are followed into its copy', ({ skip }) => {
  const { device, set, newSet, put, lookUp } = table(skip, 'STORAGE_IMAGE', PARTIALLY_BOUND);
  const [before, after] = [put(0), put(1), put(2)];
  const copy = newSet();
  lookUp(0, copy);
  destroy(before);
  lookUp(0, copy);
  device.updateDescriptorSets(
    [],
    [{ srcSet: set, srcBinding: 1, dstSet: copy, dstBinding: 1, descriptorCount: COUNT }],
  );
  expect([0, 1, 2, 3].map((i) => lookUp(i, copy))).toEqual([0, MARK, MARK, 0]);
  destroy(after);
  expect([1, 2].map((i) => lookUp(i, copy))).toEqual([0, MARK]);
});

test('a live view of a destroyed image is written over where the driver would follow it', ({ skip }) => {
  const loader = testLoader();
  const { physicalDevice, put, lookUp } = table(skip, 'SAMPLED_IMAGE', PARTIALLY_BOUND, { loader: loader.path });
  put(0);
  put(1).resource.destroy();
  loader.calls();
  expect(lookUp(0)).toBe(MARK);
  const writes = loader.calls().filter((call) => call.startsWith('vkUpdateDescriptorSets'));
  expect(writes).toHaveLength(+physicalDevice.getProperties().deviceName.includes('SwiftShader'));
});

test('frames that always overlap read an entry while its first user runs, and then let its memory go', ({ skip }) => {
  const loader = testLoader();
  const { device, queue, put, output, commands } = table(skip, 'STORAGE_BUFFER', PARTIALLY_BOUND, {
    loader: loader.path,
  });
  const [entry, gate] = [put(0), timeline(device)];
  const frames = [1, 2, 3].map((value) => ({ value, cmd: commands(), fence: device.createFence() }));
  const submit = ({ value, cmd, fence }) => queue.submit([gatedBy(gate, value, [cmd])], fence);
  const finish = ({ value, fence }) => {
    device.signalSemaphore({ semaphore: gate, value });
    device.waitForFences([fence], true, Infinity);
    return wordsOf(output, 2)[1];
  };
  needsExecution();
  const frees = () => loader.calls().filter((call) => call.startsWith('vkFreeMemory')).length;
  loader.calls();
  submit(frames[0]);
  destroy(entry);
  submit(frames[1]);
  expect([finish(frames[0]), frees()]).toEqual([MARK, 0]);
  submit(frames[2]);
  expect([finish(frames[1]), frees()]).toEqual([0, 1]);
  expect(finish(frames[2])).toBe(0);
});

test('a layer from the environment sees no writes but those of the program', ({ skip }) => {
  vi.stubEnv('VK_INSTANCE_LAYERS', 'VK_LAYER_KHRONOS_validation');
  onTestFinished(() => vi.unstubAllEnvs());
  const loader = testLoader();
  const { put, lookUp } = table(skip, 'SAMPLED_IMAGE', PARTIALLY_BOUND, { loader: loader.path });
  put(0);
  destroy(put(1));
  expect(lookUp(0)).toBe(MARK);
  expect(loader.calls().filter((call) => call.startsWith('vkUpdateDescriptorSets'))).toHaveLength(3);
});
