import { beforeEach, describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { harmsGpu, needsExecution } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import { imageInfo, transition } from '../../support/graphics.js';
import { STORAGE, times, Type } from '../../support/objects.js';
import { program } from '../../support/strays.js';
import { corner, DRAWS, paint, RENDERING, STATE } from '../../support/valid/drawing.js';
import { run } from '../../support/valid/program.js';
import { GENERAL, holding, memoryFor, setLayoutOf, setOf, UNDEFINED, wordsOf } from '../../support/valid/resources.js';
import { glsl, Point, stageOf } from '../../support/valid/shaders.js';

// An access outside the buffer or the image of a descriptor, where SwiftShader itself does not hold it to that.

beforeEach(({ skip }) => harmsGpu(skip));

const FAR = [-1, 64, 5000, 1e7, -1e7];
const LANES =
  'layout(local_size_x = 8) in;\n#define LANE int(gl_LocalInvocationIndex)\n#define OWN nonuniformEXT(LANE % 3)\n';
const format = vk.Format.R32_UINT;

const openWith = (skip, features, more) =>
  open({ validation: false, features: ['timelineSemaphore', ...features], skip, ...more });

/** Every texel of it is `word`. */
function filledImage(context, word, side, { viewType = vk.ImageViewType._2D, ...more } = {}) {
  const { device } = context;
  const image = device.createImage({ ...imageInfo(side, vk.ImageUsageFlags.STORAGE), format, ...more });
  device.bindImageMemory(image, memoryFor(device, device.getImageMemoryRequirements(image)), 0);
  const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: more.arrayLayers ?? 1 };
  run(context, (cmd) => {
    const barrier = { oldLayout: UNDEFINED, newLayout: GENERAL, image, subresourceRange };
    const { ALL_COMMANDS } = vk.PipelineStageFlags;
    cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [barrier]);
    cmd.clearColorImage(image, GENERAL, { uint32: [word, 0, 0, 0] }, [subresourceRange]);
    transition(cmd, image, GENERAL);
  });
  return { imageView: device.createImageView({ image, viewType, format, subresourceRange }), imageLayout: GENERAL };
}

describe('buffers that differ between invocations', () => {
  const features = ['shaderStorageBufferArrayNonUniformIndexing'];
  const TABLE = 'layout(binding = 1) buffer Entry { uint own[]; } all[3];';

  /** The buffer at `i` has `i + 2` words, which count up from `10 * (i + 1)`. */
  function counting(device) {
    const all = times(3, (_, i) =>
      holding(
        device,
        times(i + 2, (_, k) => 10 * (i + 1) + k),
      ),
    );
    return {
      all,
      write: { descriptorType: STORAGE, bufferInfo: all.map(({ buffer }, i) => ({ buffer, range: 4 * (i + 2) })) },
    };
  }

  function buffers(skip, body) {
    const context = openWith(skip, features);
    const { all, write } = counting(context.device);
    const options = { rows: [[STORAGE, 3]], writes: [write], count: 8 };
    const runWith = program(context, `${LANES} ${TABLE} void main() { ${body} }`, options);
    return {
      deviceName: context.physicalDevice.getProperties().deviceName,
      runWith: (at) => runWith(at).join(' '),
      contents: () => all.map((each) => wordsOf(each, 3)).join(' '),
    };
  }

  test('each is read within its own range', ({ skip }) => {
    const { runWith } = buffers(skip, 'words[LANE] = all[OWN].own[at];');
    expect([1, 2, 3].map(runWith)).toEqual(['11 21 31 11 21 31 11 21', '0 22 32 0 22 32 0 22', '0 0 33 0 0 33 0 0']);
    expect(FAR.map(runWith)).toEqual(FAR.map(() => '0 0 0 0 0 0 0 0'));
  });

  test('each has its own length', ({ skip }) => {
    const { runWith, deviceName } = buffers(skip, 'words[LANE] = all[OWN].own.length();');
    skip(deviceName.includes('llvmpipe'), 'the driver lacks a length for each invocation, and gives all the first');
    expect(runWith(0)).toBe('2 3 4 2 3 4 2 3');
  });

  test('each is read by the invocations that are still in a loop', ({ skip }) => {
    const body =
      'uint sum = 0; for (int k = 0; k < LANE; k++) if (k != at) sum += all[nonuniformEXT((LANE + k) % 3)].own[k & 1];';
    expect(buffers(skip, `${body} words[LANE] = sum;`).runWith(2)).toBe('0 20 41 31 72 82 93 133');
  });

  test.for([
    ['a store', 'all[OWN].own[at] = 7', '10,11,0 20,21,7 30,31,7'],
    ['an atomic sum', 'atomicAdd(all[OWN].own[at], 100)', '10,11,0 20,21,322 30,31,232'],
  ])('%s keeps to the range of each', ([, step, expected], { skip }) => {
    const { runWith, contents } = buffers(skip, `${step};`);
    [2, ...FAR].forEach(runWith);
    expect(contents()).toBe(expected);
  });

  test('each is read by its own vertex, and by a fragment that has helpers', ({ skip }) => {
    const context = openWith(skip, [...features, 'dynamicRendering'], DRAWS);
    const { device } = context;
    const table = 'layout(binding = 0) readonly buffer Entry { uint own[]; } all[3];';
    const vertex = `${table} layout(location = 0) out float shade;
      void main() { gl_Position = ${corner('all[nonuniformEXT(gl_VertexIndex)].own[0] / 10 - 1')}; shade = all[nonuniformEXT(gl_VertexIndex)].own[9999999]; }`;
    const fragment = `${table} layout(location = 0) in float shade; layout(location = 0) out vec4 color;
      void main() { float word = all[nonuniformEXT(int(gl_FragCoord.x) + 1)].own[1]; color = vec4(word, dFdx(word), shade, 0) / 255; }`;
    const setLayout = setLayoutOf(device, [[STORAGE, 3]]);
    const [layout, dstSet] = [device.createPipelineLayout({ setLayouts: [setLayout] }), setOf(device, setLayout)];
    device.updateDescriptorSets([{ dstSet, ...counting(device).write }]);
    const stages = Object.entries({ vertex, fragment }).map(([name, source]) =>
      stageOf(device, glsl(name, source, 'nonuniform_qualifier')),
    );
    const info = { next: RENDERING, layout, stages, ...STATE.input, ...STATE.raster, ...STATE.output };
    const [pipeline] = device.createGraphicsPipelines(null, [info]);
    needsExecution();
    const pixel = paint(context, (cmd) => {
      cmd.bindPipeline(Point.GRAPHICS, pipeline);
      cmd.bindDescriptorSets(Point.GRAPHICS, layout, 0, [dstSet]);
      cmd.draw(3, 1, 0, 0);
    });
    expect(pixel).toBe(21 + (10 << 8));
  });

  test('one that is unwritten reads as zero', ({ skip }) => {
    const context = openWith(skip, [...features, 'descriptorBindingPartiallyBound']);
    const { write } = counting(context.device);
    const rows = [[STORAGE, 3, vk.DescriptorBindingFlags.PARTIALLY_BOUND]];
    const options = { rows, writes: [{ ...write, bufferInfo: write.bufferInfo.slice(0, 2) }], count: 4 };
    const source = `${LANES} ${TABLE} void main() { words[LANE] = all[OWN].own[at]; }`;
    expect(program(context, source, options)(0)).toEqual([10, 20, 0, 10]);
  });
});

describe('storage images that differ between invocations', () => {
  test.for([
    ['a load', 'imageLoad(all[OWN], ivec2(at)).x', '0 20 30 0', '0 0 0 0'],
    ['an atomic operation', 'imageAtomicMax(all[OWN], ivec2(at), 1)', '0 20 30 0', '0 0 0 0'],
    ['their size', 'imageSize(all[OWN]).x', '1 2 3 1', '1 2 3 1'],
  ])('%s is of each', ([, value, near, far], { skip }) => {
    const context = openWith(skip, ['shaderStorageImageArrayNonUniformIndexing']);
    const write = {
      descriptorType: Type.STORAGE_IMAGE,
      imageInfo: [1, 2, 3].map((side) => filledImage(context, side * 10, side)),
    };
    const source = `${LANES} layout(binding = 1, r32ui) uniform uimage2D all[3]; void main() { words[LANE] = ${value}; }`;
    const runWith = program(context, source, { rows: [[Type.STORAGE_IMAGE, 3]], writes: [write] });
    expect([1, ...FAR].map((at) => runWith(at).join(' '))).toEqual([near, ...FAR.map(() => far)]);
  });
});

describe.for([true, false])('an atomic swap, with validation %s,', (validation) => {
  const { _2D_ARRAY, CUBE } = vk.ImageViewType;

  test.for([
    ['a row', '2D', 'ivec2(at, 1)', 1, {}],
    ['a column', '2D', 'ivec2(1, at)', 1, {}],
    ['the layers', '2DArray', 'ivec3(1, 1, at)', 2, { viewType: _2D_ARRAY, arrayLayers: 3 }],
    [
      'the faces',
      'Cube',
      'ivec3(1, 1, at)',
      5,
      { viewType: CUBE, arrayLayers: 6, flags: vk.ImageCreateFlags.CUBE_COMPATIBLE },
    ],
  ])('keeps to %s of its image', ([, kind, place, last, shape], { skip }) => {
    const context = openWith(skip, [], { validation });
    const write = { descriptorType: Type.STORAGE_IMAGE, imageInfo: [filledImage(context, 5, 2, shape)] };
    const source = `layout(binding = 1, r32ui) uniform uimage${kind} image;
      void main() { for (int k = 0; k < 2; k++) words[k] = imageAtomicCompSwap(image, ${place}, 5, 6); }`;
    const runWith = program(context, source, { rows: [[Type.STORAGE_IMAGE]], writes: [write], count: 2 });
    expect([last + 1, ...FAR, last].map((at) => runWith(at).join())).toEqual([
      ...times(FAR.length + 1, () => '0,0'),
      '5,6',
    ]);
  });
});
