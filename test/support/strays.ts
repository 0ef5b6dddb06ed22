// A shader that takes an index as `at`, and indices that lie outside any small array.
import { expect } from 'vitest';
import { STORAGE } from './objects.js';
import { run } from './valid/program.js';
import { holding, setLayoutOf, setOf, wordsOf } from './valid/resources.js';
import { glsl, Point, Stage, stageOf } from './valid/shaders.js';

export const STRAYS = [-1, 64, 300, 5000, 1e7, -1e7, 2 ** 29 - 1, 2 ** 31 - 1];
export const PUSH = 'layout(push_constant) uniform Push { int at; };';
export const pushConstantRanges = [{ stageFlags: Stage.ALL, size: 4 }];
export const DATA = 'layout(binding = 0) buffer Data { uint words[]; };';

/** Returns a function that runs a compute shader with one index, and gives the first words of its output. */
export function program(context, source, { rows = [], writes = [], range, count = 4, create = fromModule } = {}) {
  const { device } = context;
  const setLayouts = [setLayoutOf(device, [[STORAGE], ...rows], 0, Stage.COMPUTE)];
  const [output, set] = [holding(device, [0]), setOf(device, setLayouts[0])];
  const first = { descriptorType: STORAGE, bufferInfo: [{ buffer: output.buffer, range: 256, ...range }] };
  device.updateDescriptorSets([first, ...writes].map((write, dstBinding) => ({ dstSet: set, dstBinding, ...write })));
  const layout = device.createPipelineLayout({ setLayouts, pushConstantRanges });
  const shader = glsl('compute', `${PUSH} ${DATA}\n${source}`, 'nonuniform_qualifier');
  const bind = create(device, shader, layout, setLayouts);
  return (at) => {
    output.write(new Uint32Array(64));
    run(context, (cmd) => {
      bind(cmd);
      cmd.bindDescriptorSets(Point.COMPUTE, layout, 0, [set]);
      cmd.pushConstants(layout, Stage.ALL, 0, Int32Array.of(at));
      cmd.dispatch(1, 1, 1);
    });
    return wordsOf(output, count);
  };
}

export function fromStage(device, layout, stage) {
  const [pipeline] = device.createComputePipelines(null, [{ layout, stage }]);
  return (cmd) => cmd.bindPipeline(Point.COMPUTE, pipeline);
}

const fromModule = (device, shader, layout) => fromStage(device, layout, stageOf(device, shader));

export function expectForStrays(runWith, expected) {
  expect(STRAYS.map((at) => runWith(at))).toEqual(STRAYS.map(() => expected));
}
