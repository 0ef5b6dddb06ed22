import * as vk from 'vulkan-napi';
import { compiled } from '../compiled.js';

export const Stage = vk.ShaderStageFlags;
export const Point = vk.PipelineBindPoint;

const STAGE_FLAGS = {
  compute: Stage.COMPUTE,
  vertex: Stage.VERTEX,
  tessellationControl: Stage.TESSELLATION_CONTROL,
  tessellationEvaluation: Stage.TESSELLATION_EVALUATION,
  fragment: Stage.FRAGMENT,
  task: Stage.TASK_EXT,
  mesh: Stage.MESH_EXT,
  raygen: Stage.RAYGEN_KHR,
  miss: Stage.MISS_KHR,
  closestHit: Stage.CLOSEST_HIT_KHR,
};

/** A shader that is compiled when its code is first asked for. Extensions are named without `GL_EXT_`. */
export function glsl(stage, body, ...extensions) {
  const head = extensions.map((name) => `#extension GL_EXT_${name} : require\n`).join('');
  const source = `#version 460\n${head}${body}`;
  return {
    stage: STAGE_FLAGS[stage],
    get code() {
      return compiled(source, stage, 'vulkan1.2');
    },
  };
}

export function stageOf(device, { stage, code }) {
  return { stage, name: 'main', module: device.createShaderModule({ code }) };
}

export const OUTPUT = 'layout(binding = 0) buffer Output { uint words[]; };';
export const COPY_WORD = glsl(
  'compute',
  `${OUTPUT} layout(binding = 1) buffer Input { uint word; }; void main() { words[0] = word; }`,
);
export const redOf = (name) => `uint(round(textureLod(${name}, vec2(0.5), 0).r * 255))`;
export const COPY_RED = glsl(
  'compute',
  `${OUTPUT} layout(binding = 1) uniform sampler2D image; void main() { words[0] = ${redOf('image')}; }`,
);
export const PUSHED = [{ stageFlags: Stage.COMPUTE, size: 16 }];

/** A compute pipeline, and `dispatch`, which binds it and any sets, and runs it once. */
export function kernel(device, shader, setLayouts, info = {}) {
  const layout = device.createPipelineLayout({ setLayouts, pushConstantRanges: PUSHED });
  const [pipeline] = device.createComputePipelines(null, [{ layout, stage: stageOf(device, shader), ...info }]);
  const dispatch = (cmd, sets = [], dynamicOffsets = []) => {
    cmd.bindPipeline(Point.COMPUTE, pipeline);
    if (sets.length > 0) cmd.bindDescriptorSets(Point.COMPUTE, layout, 0, sets, dynamicOffsets);
    cmd.dispatch(1, 1, 1);
  };
  return { layout, pipeline, dispatch };
}
